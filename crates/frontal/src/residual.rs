//! `r = b - A x`, and the backward error `‖S r‖ / (‖S⁻¹ x‖ + ‖S b‖)` of the equilibrated system, whose
//! entries are of size 1. Norms are maxima over the nodes, taken for each right-hand side.

use std::ops::Range;

use rayon::prelude::*;

use crate::C;
use crate::error::SolveError;
use crate::matrix::Rows;
use crate::simd::{Quad, is_zero, larger, size, vectorized};

/// Rows in one parallel task.
const CHUNK: usize = 1024;

/// The right-hand sides without their zeros, so that sparse ones cost next to no memory.
pub(crate) struct Sources {
    count: usize,
    chunks: Vec<Chunk>,
}

struct Chunk {
    rows: Range<usize>,
    /// Where each of `values` began in the right-hand side, ascending.
    places: Vec<usize>,
    values: Vec<Quad>,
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
        matrix: &Rows,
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
            let [r, x, b] =
                [0, 1, 2].map(|i| norms.iter().map(|of| size(of[k / 4][i].0[k % 4])).fold(0.0, larger));
            if r == 0.0 { 0.0 } else { r / (x + b) }
        };
        Ok((0..self.count).map(error).fold(0.0, larger))
    }
}

vectorized! {
    /// The quads of these rows that are not zero, if all are finite.
    fn keep_nonzero(simd, rhs: &[C], count: usize, rows: Range<usize>) -> Option<Chunk> {
        let mut places = Vec::new();
        for i in rows.clone() {
            for (q, values) in rhs[i * count..][..count].chunks(4).enumerate() {
                if !is_zero(&Quad::load(simd, values).0) {
                    places.push(i * count + 4 * q);
                }
            }
        }
        let (mut values, mut poison) = (Vec::with_capacity(places.len()), Quad::ZERO);
        for &place in &places {
            let quad = Quad::load(simd, &rhs[place..][..count - place % count]);
            poison = poison.plus_scaled(simd, 0.0, quad);
            values.push(quad);
        }
        is_zero(&poison.0).then_some(Chunk { rows, places, values })
    }
}

vectorized! {
    /// Bounds on `S r`, `S⁻¹ x` and `S b` over a chunk for each quad of right-hand sides, if `r` is finite.
    fn norms(simd, matrix: &Rows, chunk: &Chunk, x: &[C], count: usize, residual: &mut [C]) -> Option<Vec<[Quad; 3]>> {
        let mut norms = vec![[Quad::ZERO; 3]; count.div_ceil(4)];
        // Maxima lose a NaN, but `Σ 0 · r` keeps it.
        let (mut poison, mut next) = (Quad::ZERO, 0);
        for i in chunk.rows.clone() {
            let scale = matrix.scale[i];
            for (q, norms) in norms.iter_mut().enumerate() {
                let (place, width) = (i * count + 4 * q, 4.min(count - 4 * q));
                let (mut re, mut im, mut b) = (Quad::ZERO, Quad::ZERO, Quad::ZERO);
                matrix.for_each_in_row(i, #[inline(always)] |j, a| {
                    let x = Quad::load(simd, &x[j * count + 4 * q..][..width]);
                    (re, im) = (re.plus_scaled(simd, a.re, x), im.plus_scaled(simd, a.im, x));
                });
                if chunk.places.get(next) == Some(&place) {
                    (b, next) = (chunk.values[next], next + 1);
                }
                let r = b.minus(simd, re.plus_i(simd, im));
                poison = poison.plus_scaled(simd, 0.0, r);
                norms[0] = norms[0].bound(simd, r.scaled(simd, scale));
                norms[1] = norms[1].bound(simd, Quad::load(simd, &x[place..][..width]).scaled(simd, scale.recip()));
                norms[2] = norms[2].bound(simd, b.scaled(simd, scale));
                if !residual.is_empty() {
                    r.store(simd, &mut residual[place - chunk.rows.start * count..][..width]);
                }
            }
        }
        is_zero(&poison.0).then_some(norms)
    }
}
