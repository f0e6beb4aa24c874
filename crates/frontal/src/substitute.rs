//! `x ← L⁻¹ x`, `x ← D⁻¹ x` and `x ← L⁻ᵀ x` within one front, for `V` lines of right-hand sides at a time.
//!
//! Columns are too short for the CPU to notice a stream, so the kernels prefetch: they move a pointer `ahead`
//! through memory at the pace at which they consume `L`, past its ends and into the next front's.

use std::ops::Range;

use num_complex::Complex;
use pprks_grid::simd::{Lanes, Real, Simd, array, holds_tiles, prefetch, product};

use crate::eliminate::Link;
use crate::front::packed_len;
use crate::precision::quantised;

/// Columns of `L` that the forward substitution reads side by side.
const STREAMS: usize = 16;
/// Least distance, in entries, between what is read and what is prefetched.
const LEAD: usize = 512;

/// One row of a strip of right-hand sides.
pub(crate) type Row<T, const V: usize> = [Lanes<T>; V];

/// Makes a block this many rows of zeros.
pub(crate) fn clear<T: Real, const V: usize>(block: &mut Vec<Row<T, V>>, rows: usize) {
    block.clear();
    // This becomes one `memset`, where `resize` would copy row by row.
    block.resize_with(rows, || [Lanes::ZERO; V]);
}

/// The eliminated columns of a front.
#[derive(Clone, Copy)]
pub(crate) struct Trapezoid<'a, T> {
    pub(crate) order: usize,
    pub(crate) pivots: usize,
    /// Column after column from the diagonal down. The diagonal is that of `D⁻¹`.
    pub(crate) entries: &'a [Complex<T>],
    pub(crate) links: &'a [Link<T>],
}

impl<T: Real> Trapezoid<'_, T> {
    /// Where entry `(i, k)`, `i ≥ k`, is.
    #[inline(always)]
    fn at(&self, i: usize, k: usize) -> usize {
        packed_len(self.order, k) + i - k
    }

    #[inline(always)]
    pub(crate) fn forward<S: Simd, const V: usize>(&self, simd: S, x: &mut [Row<T, V>]) {
        for first in (0..self.pivots).step_by(STREAMS) {
            let end = self.pivots.min(first + STREAMS);
            let ahead =
                &mut self.entries.as_ptr().wrapping_add(self.at(end, end).max(self.at(first, first) + LEAD));
            let mut i = first + 1;
            while i < self.order {
                if holds_tiles(simd) && i >= end && i + 4 <= self.order {
                    self.forward_rows::<S, V, 4>(simd, x, i, first..end, ahead);
                    i += 4;
                } else {
                    self.forward_rows::<S, V, 1>(simd, x, i, first..end.min(i), ahead);
                    i += 1;
                }
            }
        }
    }

    /// `x[i .. i + N] -= L[i .. i + N, first .. end] x[first .. end]`.
    #[inline(always)]
    fn forward_rows<S: Simd, const V: usize, const N: usize>(
        &self,
        simd: S,
        x: &mut [Row<T, V>],
        i: usize,
        Range { start: first, end }: Range<usize>,
        ahead: &mut *const Complex<T>,
    ) {
        let (known, mut at) = (&x[first..end], self.at(i, first));
        let sums = product::<S, T, V, N>(
            simd,
            known.len(),
            #[inline(always)]
            |t| {
                let l = &self.entries[at..at + N];
                at += self.order - first - t - 1;
                prefetch(*ahead);
                *ahead = ahead.wrapping_add(N);
                (known[t], array(|n| &l[n]))
            },
        );
        subtract(simd, &mut x[i..], sums);
    }

    #[inline(always)]
    pub(crate) fn divide<S: Simd, const V: usize>(&self, simd: S, x: &mut [Row<T, V>]) {
        let (mut k, mut links) = (0, self.links);
        while k < self.pivots {
            let diagonal = self.entries[self.at(k, k)];
            if let Some(&(_, link)) = links.first().filter(|link| link.0 as usize == k) {
                let (a, b, next) = (x[k], x[k + 1], self.entries[self.at(k + 1, k + 1)]);
                for (row, [of_a, of_b]) in x[k..].iter_mut().zip([[diagonal, link], [link, next]]) {
                    for v in 0..V {
                        let sum = a[v].times_complex(simd, of_a).plus(simd, b[v].times_complex(simd, of_b));
                        row[v] = quantised(simd, sum);
                    }
                }
                (k, links) = (k + 2, &links[1..]);
            } else {
                for line in &mut x[k] {
                    *line = quantised(simd, line.times_complex(simd, diagonal));
                }
                k += 1;
            }
        }
    }

    #[inline(always)]
    pub(crate) fn backward<S: Simd, const V: usize>(&self, simd: S, x: &mut [Row<T, V>]) {
        let mut end = self.pivots;
        let ahead = &mut self.entries.as_ptr_range().end.wrapping_sub(LEAD.max(4 * self.order));
        while holds_tiles(simd) && end >= 4 {
            self.backward_rows::<S, V, 4>(simd, x, end - 4, end..self.order, ahead);
            for k in (end - 4..end - 1).rev() {
                self.backward_rows::<S, V, 1>(simd, x, k, k + 1..end, ahead);
            }
            end -= 4;
        }
        for k in (0..end).rev() {
            self.backward_rows::<S, V, 1>(simd, x, k, k + 1..self.order, ahead);
        }
    }

    /// `x[k .. k + N] -= L[first .. end, k .. k + N]ᵀ x[first .. end]`.
    #[inline(always)]
    fn backward_rows<S: Simd, const V: usize, const N: usize>(
        &self,
        simd: S,
        x: &mut [Row<T, V>],
        k: usize,
        Range { start: first, end }: Range<usize>,
        ahead: &mut *const Complex<T>,
    ) {
        let known = &x[first..end];
        let l: [&[Complex<T>]; N] = array(|n| &self.entries[self.at(first, k + n)..][..known.len()]);
        let sums = product::<S, T, V, N>(
            simd,
            known.len(),
            #[inline(always)]
            |t| {
                *ahead = ahead.wrapping_sub(N);
                prefetch(*ahead);
                (known[t], array(|n| &l[n][t]))
            },
        );
        subtract(simd, &mut x[k..], sums);
    }
}

/// `x[.. N] -= amounts`.
#[inline(always)]
fn subtract<S: Simd, T: Real, const V: usize, const N: usize>(
    simd: S,
    x: &mut [Row<T, V>],
    amounts: [Row<T, V>; N],
) {
    for (row, amount) in x[..N].iter_mut().zip(amounts) {
        for v in 0..V {
            row[v] = quantised(simd, row[v].minus(simd, amount[v]));
        }
    }
}

/// Adds the last `rows.len()` rows of a half's block to `x[rows]`.
#[inline(always)]
pub(crate) fn pass_up<S: Simd, T: Real, const V: usize>(
    simd: S,
    half: &[Row<T, V>],
    rows: &[u32],
    x: &mut [Row<T, V>],
) {
    for (&i, update) in rows.iter().zip(&half[half.len() - rows.len()..]) {
        for (line, &update) in x[i as usize].iter_mut().zip(update) {
            *line = line.plus(simd, update);
        }
    }
}

/// Copies `x[rows]` to the last `rows.len()` rows of a half's block.
#[inline(always)]
pub(crate) fn pass_down<T: Real, const V: usize>(x: &[Row<T, V>], rows: &[u32], half: &mut [Row<T, V>]) {
    let first = half.len() - rows.len();
    for (row, &i) in half[first..].iter_mut().zip(rows) {
        *row = x[i as usize];
    }
}
