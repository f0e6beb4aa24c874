//! A dense symmetric matrix, stored as its lower triangle in whole quads.
//!
//! Column `j` holds rows `4 ⌊j/4⌋ ..`, and the order is padded to a multiple of four with zeros. Kernels
//! then need no masks. The few stored entries above the diagonal mean nothing.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use rayon::prelude::*;

use crate::C;
use crate::simd::Quad;

/// Groups of four columns in one parallel task.
const TASK_GROUPS: usize = 16;
/// The most groups that are not worth sharing between threads.
const SERIAL_GROUPS: usize = 64;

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
        if self.height() <= SERIAL_GROUPS {
            self.quads.resize(len, Quad::ZERO);
        } else {
            self.quads.par_extend(rayon::iter::repeat_n(Quad::ZERO, len));
        }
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

    /// Quads `⌊j/4⌋ ..` of column `j`.
    #[inline(always)]
    pub(crate) fn quads_mut(&mut self, j: usize) -> &mut [Quad] {
        let (start, len) = (start(self.height(), j), self.height() - j / 4);
        &mut self.quads[start..start + len]
    }

    /// Shares the groups from `first` on between tasks. Each gets a range of groups and their columns' quads.
    pub(crate) fn for_groups(&mut self, first: usize, task: impl Fn(Range<usize>, &mut [Quad]) + Sync) {
        let (height, start) = (self.height(), start(self.height(), 4 * first));
        let mut rest = &mut self.quads[start..];
        if height - first <= SERIAL_GROUPS {
            return task(first..height, rest);
        }
        let mut tasks = Vec::new();
        for group in (first..height).step_by(TASK_GROUPS) {
            let groups = group..height.min(group + TASK_GROUPS);
            let (quads, tail) = rest.split_at_mut(groups.clone().map(|g| 4 * (height - g)).sum());
            tasks.push((groups, quads));
            rest = tail;
        }
        tasks.into_par_iter().with_max_len(1).for_each(|(groups, quads)| task(groups, quads));
    }

    /// Rows `j ..` of column `j`.
    #[inline(always)]
    pub(crate) fn column(&self, j: usize) -> &[C] {
        &cast_slice(&self.quads)[4 * start(self.height(), j) + j % 4..][..self.order - j]
    }

    #[inline(always)]
    pub(crate) fn column_mut(&mut self, j: usize) -> &mut [C] {
        let start = 4 * start(self.height(), j) + j % 4;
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
        let [first, second] = [first, second].map(|(i, j)| 4 * start(self.height(), j) + i - j / 4 * 4);
        cast_slice_mut::<Quad, C>(&mut self.quads).swap(first, second);
    }

    /// Adds the last `rows.len()` rows and columns of `child` at `rows`, which ascend.
    pub(crate) fn extend_add(&mut self, child: &Self, rows: &[u32]) {
        let (first, height) = (child.order - rows.len(), self.height());
        self.for_groups(0, |groups, quads| {
            let (entries, origin) = (cast_slice_mut::<Quad, C>(quads), start(height, 4 * groups.start));
            let [begin, end] =
                [groups.start, groups.end].map(|g| rows.partition_point(|&row| row < 4 * g as u32));
            for j in begin..end {
                let column = rows[j] as usize;
                let (target, top) = (&mut entries[4 * (start(height, column) - origin)..], column / 4 * 4);
                for (&i, value) in rows[j..].iter().zip(child.column(first + j)) {
                    target[i as usize - top] += value;
                }
            }
        });
    }
}

/// The first quad of column `j` in a front with `height` quads in a full column.
#[inline(always)]
fn start(height: usize, j: usize) -> usize {
    let group = j / 4;
    2 * group * (2 * height + 1 - group) + j % 4 * (height - group)
}

/// Entries in the first `columns` columns of a lower triangle that is stored without padding.
#[inline(always)]
pub(crate) fn packed_len(order: usize, columns: usize) -> usize {
    columns * (2 * order + 1 - columns) / 2
}
