//! `x ← D⁻¹ L⁻¹ x` and `x ← L⁻ᵀ x` within one front, for `4 V` right-hand sides at a time.
//!
//! Columns are too short for the CPU to notice a stream, so the kernels prefetch: they move a pointer `ahead`
//! through memory at the pace at which they consume `L`, past its ends and into the next front's.

use std::ops::Range;

use pulp::Simd;

use crate::C;
use crate::eliminate::Pair;
use crate::front::packed_len;
use crate::simd::{Quad, array, is_wide, prefetch, product, subtract};

/// Columns of `L` that the forward substitution reads side by side.
const STREAMS: usize = 16;
/// Least distance, in entries, between what is read and what is prefetched.
const LEAD: usize = 512;

/// The eliminated columns of a front.
#[derive(Clone, Copy)]
pub(crate) struct Trapezoid<'a> {
    pub(crate) order: usize,
    pub(crate) pivots: usize,
    /// Column after column from the diagonal down. The diagonal is that of `D⁻¹`.
    pub(crate) entries: &'a [C],
    pub(crate) pairs: &'a [Pair],
}

impl Trapezoid<'_> {
    /// Where entry `(i, k)`, `i ≥ k`, is.
    #[inline(always)]
    fn at(&self, i: usize, k: usize) -> usize {
        packed_len(self.order, k) + i - k
    }

    #[inline(always)]
    pub(crate) fn forward<S: Simd, const V: usize>(&self, simd: S, x: &mut [[Quad; V]]) {
        for first in (0..self.pivots).step_by(STREAMS) {
            let end = self.pivots.min(first + STREAMS);
            let ahead =
                &mut self.entries.as_ptr().wrapping_add(self.at(end, end).max(self.at(first, first) + LEAD));
            let mut i = first + 1;
            while i < self.order {
                if is_wide::<S>() && i >= end && i + 4 <= self.order {
                    self.forward_rows::<S, V, 4>(simd, x, i, first..end, ahead);
                    i += 4;
                } else {
                    self.forward_rows::<S, V, 1>(simd, x, i, first..end.min(i), ahead);
                    i += 1;
                }
            }
        }
        let (mut k, mut pairs) = (0, self.pairs);
        while k < self.pivots {
            let diagonal = self.entries[self.at(k, k)];
            if let Some(&(_, link)) = pairs.first().filter(|pair| pair.0 as usize == k) {
                let (a, b, next) = (x[k], x[k + 1], self.entries[self.at(k + 1, k + 1)]);
                for v in 0..V {
                    x[k][v] = a[v].times(simd, diagonal).plus(simd, b[v].times(simd, link));
                    x[k + 1][v] = a[v].times(simd, link).plus(simd, b[v].times(simd, next));
                }
                (k, pairs) = (k + 2, &pairs[1..]);
            } else {
                for quad in &mut x[k] {
                    *quad = quad.times(simd, diagonal);
                }
                k += 1;
            }
        }
    }

    /// `x[i .. i + N] -= L[i .. i + N, first .. end] x[first .. end]`.
    #[inline(always)]
    fn forward_rows<S: Simd, const V: usize, const N: usize>(
        &self,
        simd: S,
        x: &mut [[Quad; V]],
        i: usize,
        Range { start: first, end }: Range<usize>,
        ahead: &mut *const C,
    ) {
        let (known, mut at) = (&x[first..end], self.at(i, first));
        let sums = product::<S, V, N>(simd, known.len(), |t| {
            let l = &self.entries[at..at + N];
            at += self.order - first - t - 1;
            prefetch(*ahead);
            *ahead = ahead.wrapping_add(N);
            (known[t], array(|n| l[n]))
        });
        for (n, row) in x[i..i + N].iter_mut().enumerate() {
            subtract(simd, row, sums[n]);
        }
    }

    #[inline(always)]
    pub(crate) fn backward<S: Simd, const V: usize>(&self, simd: S, x: &mut [[Quad; V]]) {
        let mut end = self.pivots;
        let ahead = &mut self.entries.as_ptr_range().end.wrapping_sub(LEAD.max(4 * self.order));
        while is_wide::<S>() && end >= 4 {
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
        x: &mut [[Quad; V]],
        k: usize,
        Range { start: first, end }: Range<usize>,
        ahead: &mut *const C,
    ) {
        let known = &x[first..end];
        let l: [&[C]; N] = array(|n| &self.entries[self.at(first, k + n)..][..known.len()]);
        let sums = product::<S, V, N>(simd, known.len(), |t| {
            *ahead = ahead.wrapping_sub(N);
            prefetch(*ahead);
            (known[t], array(|n| l[n][t]))
        });
        for (n, row) in x[k..k + N].iter_mut().enumerate() {
            subtract(simd, row, sums[n]);
        }
    }
}
