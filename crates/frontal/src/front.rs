//! A dense symmetric matrix, stored as its lower triangle in whole quads.
//!
//! Column `j` holds rows `4 ⌊j/4⌋ ..`, and the order is padded to a multiple of four with zeros. Kernels
//! then need no masks. The few stored entries above the diagonal mean nothing.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::C;
use crate::memory::reserve;
use crate::simd::Quad;

#[derive(Default)]
pub(crate) struct Front {
    order: usize,
    quads: Vec<Quad>,
}

impl Front {
    /// Makes this the zero matrix of the given order.
    pub(crate) fn reset(&mut self, order: usize) {
        self.order = order;
        let len = 2 * self.height() * (self.height() + 1);
        self.quads.clear();
        reserve(&mut self.quads, len);
        self.quads.resize(len, Quad::ZERO);
    }

    #[inline(always)]
    pub(crate) fn order(&self) -> usize {
        self.order
    }

    /// Quads in a full column.
    #[inline(always)]
    pub(crate) fn height(&self) -> usize {
        self.order.div_ceil(4)
    }

    /// Where column `j` begins in `quads`.
    #[inline(always)]
    fn start(&self, j: usize) -> usize {
        let (group, height) = (j / 4, self.height());
        2 * group * (2 * height + 1 - group) + j % 4 * (height - group)
    }

    /// Quads `⌊j/4⌋ ..` of column `j`.
    #[inline(always)]
    pub(crate) fn quads_mut(&mut self, j: usize) -> &mut [Quad] {
        let (start, len) = (self.start(j), self.height() - j / 4);
        &mut self.quads[start..start + len]
    }

    /// Columns `4 group ..`, one after another.
    pub(crate) fn groups_mut(&mut self, group: usize) -> &mut [Quad] {
        let start = self.start(4 * group);
        &mut self.quads[start..]
    }

    /// Rows `j ..` of column `j`.
    #[inline(always)]
    pub(crate) fn column(&self, j: usize) -> &[C] {
        &cast_slice(&self.quads)[4 * self.start(j) + j % 4..][..self.order - j]
    }

    #[inline(always)]
    pub(crate) fn column_mut(&mut self, j: usize) -> &mut [C] {
        let start = 4 * self.start(j) + j % 4;
        &mut cast_slice_mut(&mut self.quads)[start..][..self.order - j]
    }

    /// Exchanges rows `a < b`, and columns `a` and `b`.
    pub(crate) fn swap(&mut self, a: usize, b: usize) {
        for j in 0..a {
            self.column_mut(j).swap(a - j, b - j);
        }
        self.exchange((a, a), (b, b));
        for i in a + 1..b {
            self.exchange((i, a), (b, i));
        }
        for i in b + 1..self.order {
            self.exchange((i, a), (i, b));
        }
    }

    #[inline(always)]
    fn exchange(&mut self, first: (usize, usize), second: (usize, usize)) {
        let [first, second] = [first, second].map(|(i, j)| 4 * self.start(j) + i - j / 4 * 4);
        cast_slice_mut::<Quad, C>(&mut self.quads).swap(first, second);
    }

    /// Adds the last `rows.len()` rows and columns of `child` at `rows`, which ascend.
    pub(crate) fn extend_add(&mut self, child: &Self, rows: &[u32]) {
        let first = child.order - rows.len();
        for (j, &row) in rows.iter().enumerate() {
            let target = self.column_mut(row as usize);
            for (&i, value) in rows[j..].iter().zip(child.column(first + j)) {
                target[(i - row) as usize] += value;
            }
        }
    }
}

/// Entries in the first `columns` columns of a lower triangle that is stored without padding.
#[inline(always)]
pub(crate) fn packed_len(order: usize, columns: usize) -> usize {
    columns * (2 * order + 1 - columns) / 2
}
