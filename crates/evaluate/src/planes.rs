//! Several real arrays on one tile, and their inner products.

use std::ops::Range;

use faer::{MatMut, MatRef};
use pprks_grid::simd::{Lanes, Simd};
use pprks_grid::vectorized;

/// Planes that one kernel call treats together.
pub(crate) const GROUP: usize = 4;
const LANES: usize = 8;

/// Arrays of equal length, each aligned to a cache line. Their number is rounded up to whole groups.
#[derive(Default)]
pub(crate) struct Planes {
    store: Vec<f64>,
    first: usize,
    stride: usize,
    count: usize,
    length: usize,
}

impl Planes {
    /// Makes room for `count` planes. The planes that fill the last group are zero; the others are not set.
    pub(crate) fn reshape(&mut self, count: usize, length: usize) {
        // An odd number of cache lines apart, the planes fall into different cache sets.
        self.stride = (length.div_ceil(LANES) | 1) * LANES;
        (self.count, self.length) = (count.next_multiple_of(GROUP), length);
        if self.store.len() < self.count * self.stride + LANES {
            self.store = vec![0.0; self.count * self.stride + LANES];
        }
        self.first = self.store.as_ptr().align_offset(8 * LANES) % LANES;
        self.iter_mut().skip(count).for_each(|plane| plane.fill(0.0));
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn plane(&self, k: usize) -> &[f64] {
        &self.store[self.first + k * self.stride..][..self.length]
    }

    /// `N` consecutive planes.
    pub(crate) fn several<const N: usize>(&self, first: usize) -> [&[f64]; N] {
        std::array::from_fn(|k| self.plane(first + k))
    }

    pub(crate) fn several_mut<const N: usize>(&mut self, first: usize) -> [&mut [f64]; N] {
        let mut planes = self.store[self.first + first * self.stride..].chunks_mut(self.stride);
        std::array::from_fn(|_| &mut planes.next().expect("the plane exists")[..self.length])
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let length = self.length;
        self.store[self.first..]
            .chunks_mut(self.stride)
            .take(self.count)
            .map(move |plane| &mut plane[..length])
    }

    /// Zeroes the same stretches of every plane.
    pub(crate) fn clear(&mut self, stretches: &[Range<usize>]) {
        for plane in self.iter_mut() {
            stretches.iter().for_each(|stretch| plane[stretch.clone()].iter_mut().for_each(|v| *v = 0.0));
        }
    }

    /// The planes as the columns of a matrix.
    pub(crate) fn matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice_with_stride(
            &self.store[self.first..],
            self.length,
            self.count,
            self.stride,
        )
    }

    pub(crate) fn matrix_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(
            &mut self.store[self.first..][..self.count * self.stride],
            self.stride,
            self.count,
        )
        .subrows_mut(0, self.length)
    }

    /// Adds the products of the planes from `column` on, over the stretch from `start`, with a group of
    /// arrays to the columns from `column` of a square column-major matrix of order [`count`](Self::count).
    pub(crate) fn add_products(&self, start: usize, right: [&[f64]; GROUP], column: usize, sums: &mut [f64]) {
        vectorized!(simd => for row in (column..self.count).step_by(GROUP) {
            let products = dots(simd, self.several(row).map(|plane| &plane[start..][..right[0].len()]), right);
            for (j, products) in products.iter().enumerate() {
                let sums = &mut sums[(column + j) * self.count + row..];
                sums.iter_mut().zip(products).for_each(|(sum, product)| *sum += product);
            }
        })
    }
}

/// `result[j][i] = left[i] . right[j]`, with all sixteen sums in registers.
#[inline(always)]
fn dots(simd: impl Simd, left: [&[f64]; GROUP], right: [&[f64]; GROUP]) -> [[f64; GROUP]; GROUP] {
    let vectors = right[0].len() / LANES;
    let a = left.map(|plane| &plane.as_chunks::<LANES>().0[..vectors]);
    let b = right.map(|plane| &plane.as_chunks::<LANES>().0[..vectors]);
    let mut sums = [[Lanes::ZERO; GROUP]; GROUP];
    for p in 0..vectors {
        for (sums, b) in sums.iter_mut().zip(b) {
            for (sum, a) in sums.iter_mut().zip(a) {
                // SAFETY: each of `a` and `b` was cut to this many vectors.
                *sum =
                    unsafe { sum.plus_product(simd, Lanes(*a.get_unchecked(p)), Lanes(*b.get_unchecked(p))) };
            }
        }
    }
    let mut result = [[0.0; GROUP]; GROUP];
    for j in 0..GROUP {
        for i in 0..GROUP {
            result[j][i] = sums[j][i].sum(simd);
        }
    }
    for p in vectors * LANES..right[0].len() {
        (0..GROUP * GROUP)
            .for_each(|k| result[k / GROUP][k % GROUP] += left[k % GROUP][p] * right[k / GROUP][p]);
    }
    result
}
