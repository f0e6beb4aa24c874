//! The relative error of computed forms, measured in double precision.
//!
//! For inexact solutions `u` of `A u = b` and `v` of `A v = c`, the stationary formula `cᵀu + bᵀv - vᵀA u`
//! gives `cᵀA⁻¹b` with the product of their errors. Take for `b` one left load, and for `c` the sum of the
//! right loads that are paired with it, each over the size of its form and with a random phase. The same sum
//! of the computed forms then misses the formula by the sum of their relative errors with those phases, whose
//! mean square is the sum of their squares. So two solutions test all pairs of a load, and a weak pair counts
//! like a strong one.

use std::f64::consts::TAU;

use bytemuck::cast_slice;
use num_complex::Complex;
use pprks_grid::simd::{Lanes, Real};
use pprks_grid::vectorized;
use rayon::prelude::*;

use super::Side;
use super::field::Fields;
use super::path::Ranked;
use crate::C;
use crate::magnitude::size;
use crate::matrix::Matrix;
use crate::precision::is_single;

/// Rows of the matrix in one parallel task.
const CHUNK: usize = 4096;
/// Solutions are prefetched this many nodes beyond the last column of a row.
const LEAD: usize = 24;
/// A receiver on a node of a standing wave has a form of zero, whose relative error means nothing. In double
/// precision a form therefore counts as no less than this share of the weaker of its neighbours.
const NULL_SHARE: f64 = 1e-3;

/// The test of one left load's pairs.
#[derive(Default)]
struct Probe {
    /// The taps of `b` and of `c`.
    vectors: [Vec<(u32, C)>; 2],
    /// `cᵀA⁻¹b` from the computed forms.
    computed: C,
    /// The size of each term of that sum, and their number.
    term: f64,
    pairs: usize,
}

impl Probe {
    fn new(
        load: u32,
        sides: &[Side; 2],
        forms: &[(u32, C)],
        null_share: f64,
        random: &mut fastrand::Rng,
    ) -> Self {
        let size_of = |k: usize| {
            let neighbours = [k.wrapping_sub(1), k + 1].into_iter().filter_map(|k| forms.get(k));
            let weaker = neighbours.map(|form| form.1.norm()).reduce(f64::min).unwrap_or(0.0);
            forms[k].1.norm().max(null_share * weaker)
        };
        let sizes: Vec<f64> = (0..forms.len()).map(size_of).collect();
        // With the weakest form as the size of a term, no weight overflows.
        let term = sizes.iter().copied().fold(f64::INFINITY, f64::min);
        let mut probe =
            Self { vectors: [sides[0].taps(load).collect(), Vec::new()], term, ..Self::default() };
        for (&(partner, value), size) in forms.iter().zip(sizes) {
            let share = C::from_polar(term / size, TAU * random.f64());
            probe.vectors[1].extend(sides[1].taps(partner).map(|(node, weight)| (node, share * weight)));
            probe.computed += share * value;
            probe.pairs += 1;
        }
        probe
    }
}

/// The root mean square of the relative errors in the pairs of a few left loads, spread over the list. Forms
/// that vanish are left out.
pub(super) fn round_off<T: Real>(
    factors: &Ranked<T>,
    matrix: Matrix,
    sides: &[Side; 2],
    pairs: &[[u32; 2]],
    values: &[C],
    buffer: &mut Vec<Lanes<T>>,
) -> f64 {
    let forms = || pairs.iter().zip(values).filter(|(_, value)| size(**value) >= f64::MIN_POSITIVE);
    // One line holds the solutions of all probes: first every `u`, then every `v`.
    let (count, testable) = (Lanes::<T>::COMPLEX / 2, forms().count());
    let mut random = fastrand::Rng::with_seed(0);
    let null_share = if is_single::<T>() { 0.0 } else { NULL_SHARE };
    let probe = |k: usize| {
        let (&[load, _], _) = forms().nth((2 * k + 1) * testable / (2 * count))?;
        let own = forms().filter(|(pair, _)| pair[0] == load).map(|(pair, &value)| (pair[1], value));
        Some(Probe::new(load, sides, &own.collect::<Vec<_>>(), null_share, &mut random))
    };
    let Some(probes) = (0..count).map(probe).collect::<Option<Vec<_>>>() else { return 0.0 };

    let vectors = (0..2).flat_map(|side| probes.iter().map(move |probe| probe.vectors[side].iter().copied()));
    let fields = Fields::<T, 1>::new(factors, vectors, buffer);
    let energies = energies(matrix, &fields);
    let mean_square = |(k, probe): (usize, &Probe)| {
        let [b, c] = probe.vectors.each_ref().map(|taps| taps.iter().copied());
        let exact = fields.sampled(k, c) + fields.sampled(count + k, b) - energies[k];
        ((probe.computed - exact) / probe.term).norm_sqr() / probe.pairs as f64
    };
    (probes.iter().enumerate().map(mean_square).sum::<f64>() / count as f64).sqrt()
}

/// `vᵀ S A S u` for each probe.
fn energies<T: Real>(matrix: Matrix, fields: &Fields<T, 1>) -> Vec<C> {
    let order = matrix.pattern.order();
    let part = |chunk: usize| {
        vectorized!(simd => {
            // Sums of products lane by lane, with the other solution and with `i` times it.
            let [mut plain, mut turned] = [Lanes::<f64>::ZERO; 2];
            for i in chunk * CHUNK..order.min((chunk + 1) * CHUNK) {
                // `A = U + Uᵀ`, where `U` is the upper triangle with half of the diagonal.
                let (places, columns) = matrix.pattern.upper_row(i);
                fields.prefetch(columns[columns.len() - 1] as usize + LEAD);
                let (mut re, mut im, mut share) = ([Lanes::ZERO; 2], [Lanes::ZERO; 2], 0.5);
                for (&j, value) in columns.iter().zip(&matrix.values[places]) {
                    let weight = share * matrix.scale[j as usize];
                    for (side, other) in widened(fields.at(j)).into_iter().enumerate() {
                        let other = other.scaled(simd, weight);
                        re[side] = re[side].plus_scaled(simd, value.re, other);
                        im[side] = im[side].plus_scaled(simd, value.im, other);
                    }
                    share = 1.0;
                }
                let own = widened(fields.at(i as u32));
                for side in 0..2 {
                    let applied = re[side].plus_i(simd, im[side]).scaled(simd, matrix.scale[i]);
                    plain = plain.plus_product(simd, applied, own[1 - side]);
                    turned = turned.plus_product(simd, applied, Lanes::ZERO.plus_i(simd, own[1 - side]));
                }
            }
            // Lane by lane, `a b` is `(a.re b.re, a.im b.im)`, and `a (i b)` is `(-a.re b.im, a.im b.re)`.
            let sum = |(plain, turned): (&C, &C)| C::new(plain.re - plain.im, turned.im - turned.re);
            plain.complex().iter().zip(turned.complex()).map(sum).collect::<Vec<C>>()
        })
    };
    let parts: Vec<_> = (0..order.div_ceil(CHUNK)).into_par_iter().map(part).collect();
    (0..Lanes::<T>::COMPLEX / 2).map(|k| parts.iter().map(|sums| sums[k]).sum()).collect()
}

/// The two halves of a line of solutions, in double precision.
#[inline(always)]
fn widened<T: Real>(solutions: &[Complex<T>]) -> [Lanes; 2] {
    let parts: &[T] = cast_slice(solutions);
    let (mut halves, count) = ([Lanes::<f64>::ZERO; 2], Lanes::<T>::LEN / 2);
    for (side, half) in halves.iter_mut().enumerate() {
        for k in 0..count {
            half.reals_mut()[k] = parts[side * count + k].widen();
        }
    }
    halves
}
