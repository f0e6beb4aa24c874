//! `r = b - A x`, and the backward error `‖S r‖ / (‖S⁻¹ x‖ + ‖S b‖)` of the equilibrated system, whose
//! entries are of size 1. Norms are maxima over the nodes, taken for each right-hand side.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use pprks_grid::simd::{Lanes, Simd};
use pprks_grid::vectorized;
use rayon::prelude::*;

use crate::C;
use crate::error::SolveError;
use crate::magnitude::{is_zero, larger, size};
use crate::matrix::Matrix;

/// Rows in one parallel task.
const CHUNK: usize = 1024;
/// Right-hand sides in a line.
const WIDTH: usize = Lanes::<f64>::COMPLEX;

/// The right-hand sides without their zeros, so that sparse ones cost next to no memory.
pub(crate) struct Sources {
    count: usize,
    chunks: Vec<Chunk>,
}

struct Chunk {
    rows: Range<usize>,
    /// Where each of `values` began in the right-hand side, ascending.
    places: Vec<usize>,
    values: Vec<Lanes>,
}

impl Sources {
    /// `count` must be positive.
    pub(crate) fn new(rhs: &[C], count: usize) -> Result<Self, SolveError> {
        let n = rhs.len() / count;
        let chunk = |i| keep_nonzero(rhs, count, i * CHUNK..n.min((i + 1) * CHUNK));
        let chunks: Option<_> = (0..n.div_ceil(CHUNK)).into_par_iter().map(chunk).collect();
        Ok(Self { count, chunks: chunks.ok_or(SolveError::NonFinite)? })
    }

    /// The largest backward error of `x`. Also writes `r` to `residual`, unless that is empty.
    pub(crate) fn backward_error(
        &self,
        matrix: Matrix,
        x: &[C],
        residual: &mut [C],
    ) -> Result<f64, SolveError> {
        let mut parts = residual.chunks_mut(CHUNK * self.count);
        let tasks: Vec<_> =
            self.chunks.iter().map(|chunk| (chunk, parts.next().unwrap_or_default())).collect();
        let norms: Option<Vec<_>> =
            tasks.into_par_iter().map(|(b, r)| norms(matrix, b, x, self.count, r)).collect();
        let norms = norms.ok_or(SolveError::NonFinite)?;
        let error = |k: usize| {
            let [r, x, b] = [0, 1, 2].map(|i| {
                norms.iter().map(|of| size(of[k / WIDTH][i].complex()[k % WIDTH])).fold(0.0, larger)
            });
            if r == 0.0 { 0.0 } else { r / (x + b) }
        };
        Ok((0..self.count).map(error).fold(0.0, larger))
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[C]) -> Lanes {
    Lanes::load_padded(simd, cast_slice(values))
}

/// The lines of these rows that are not zero, if all are finite.
fn keep_nonzero(rhs: &[C], count: usize, rows: Range<usize>) -> Option<Chunk> {
    vectorized!(simd => {
        let mut places = Vec::new();
        for i in rows.clone() {
            for (q, values) in rhs[i * count..][..count].chunks(WIDTH).enumerate() {
                if !is_zero(load(simd, values).complex()) {
                    places.push(i * count + WIDTH * q);
                }
            }
        }
        let (mut values, mut poison) = (Vec::with_capacity(places.len()), Lanes::<f64>::ZERO);
        for &place in &places {
            let line = load(simd, &rhs[place..][..count - place % count]);
            poison = poison.plus_scaled(simd, 0.0, line);
            values.push(line);
        }
        is_zero(poison.complex()).then_some(Chunk { rows, places, values })
    })
}

/// Bounds on `S r`, `S⁻¹ x` and `S b` over a chunk for each line of right-hand sides, if `r` is finite.
fn norms(
    matrix: Matrix,
    chunk: &Chunk,
    x: &[C],
    count: usize,
    residual: &mut [C],
) -> Option<Vec<[Lanes; 3]>> {
    vectorized!(simd => {
        let mut norms = vec![[Lanes::<f64>::ZERO; 3]; count.div_ceil(WIDTH)];
        // Maxima lose a NaN, but `Σ 0 · r` keeps it.
        let (mut poison, mut next) = (Lanes::<f64>::ZERO, 0);
        for i in chunk.rows.clone() {
            let scale = matrix.scale[i];
            for (q, [of_r, of_x, of_b]) in norms.iter_mut().enumerate() {
                let (place, width) = (i * count + WIDTH * q, WIDTH.min(count - WIDTH * q));
                let [mut re, mut im, mut b] = [Lanes::<f64>::ZERO; 3];
                matrix.pattern.for_each_in_row(i, #[inline(always)] |j, entry| {
                    let (a, x) = (matrix.values[entry], load(simd, &x[j * count + WIDTH * q..][..width]));
                    (re, im) = (re.plus_scaled(simd, a.re, x), im.plus_scaled(simd, a.im, x));
                });
                if chunk.places.get(next) == Some(&place) {
                    (b, next) = (chunk.values[next], next + 1);
                }
                let r = b.minus(simd, re.plus_i(simd, im));
                poison = poison.plus_scaled(simd, 0.0, r);
                *of_r = of_r.bound(simd, r.scaled(simd, scale));
                *of_x = of_x.bound(simd, load(simd, &x[place..][..width]).scaled(simd, scale.recip()));
                *of_b = of_b.bound(simd, b.scaled(simd, scale));
                if !residual.is_empty() {
                    r.store(simd, cast_slice_mut(&mut residual[place - chunk.rows.start * count..][..width]));
                }
            }
        }
        is_zero(poison.complex()).then_some(norms)
    })
}
