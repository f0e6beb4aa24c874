//! A dense symmetric matrix, stored as its lower triangle in whole cache lines of `w` complex numbers.
//!
//! A group is `w` columns. Column `j` holds rows `w ⌊j/w⌋ ..`, and the order is padded to a multiple of `w`
//! with zeros. Kernels then need no masks. The few stored entries above the diagonal mean nothing.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use pprks_grid::simd::{Lanes, Real};
use rayon::prelude::*;

/// Columns in one parallel task.
const TASK_COLUMNS: usize = 64;
/// The most columns that are not worth sharing between threads.
const SERIAL_COLUMNS: usize = 256;
/// The highest order of a front that one thread clears. Above it, the pages are new and slow to map.
const SERIAL_CLEARING: usize = 768;
/// Lines of zeros before the first column and after the last, into which a load may stray.
const MARGIN: usize = 2;

#[derive(Default)]
pub(crate) struct Front<T: Real> {
    order: usize,
    lines: Vec<Lanes<T>>,
}

impl<T: Real> Front<T> {
    const WIDTH: usize = Lanes::<T>::COMPLEX;

    /// Makes this the zero matrix of the given order.
    pub(crate) fn reset(&mut self, order: usize) {
        self.order = order;
        let len = first_line::<T>(self.height(), Self::WIDTH * self.height()) + MARGIN;
        if len > self.lines.capacity() {
            // Growing would copy what is dead.
            self.lines = Vec::new();
            self.lines.reserve_exact(len);
        }
        self.lines.clear();
        if order <= SERIAL_CLEARING {
            self.lines.resize_with(len, || Lanes::ZERO);
        } else {
            self.lines.par_extend(rayon::iter::repeat_n(Lanes::ZERO, len));
        }
    }

    #[inline(always)]
    pub(crate) fn order(&self) -> usize {
        self.order
    }

    /// Lines in a full column.
    #[inline(always)]
    pub(crate) fn height(&self) -> usize {
        self.order.div_ceil(Self::WIDTH)
    }

    /// Lines `⌊j/w⌋ ..` of column `j`.
    #[inline(always)]
    pub(crate) fn lines_mut(&mut self, j: usize) -> &mut [Lanes<T>] {
        let (start, len) = (first_line::<T>(self.height(), j), self.height() - j / Self::WIDTH);
        &mut self.lines[start..start + len]
    }

    /// Shares the groups from `first` on between tasks. Each gets a range of groups and their columns' lines.
    pub(crate) fn for_groups(&mut self, first: usize, task: impl Fn(Range<usize>, &mut [Lanes<T>]) + Sync) {
        let height = self.height();
        let start = |group: usize| first_line::<T>(height, Self::WIDTH * group);
        let mut rest = &mut self.lines[start(first)..];
        if (height - first) * Self::WIDTH <= SERIAL_COLUMNS {
            return task(first..height, rest);
        }
        let (mut tasks, step) = (Vec::new(), TASK_COLUMNS / Self::WIDTH);
        for group in (first..height).step_by(step) {
            let end = height.min(group + step);
            let (lines, tail) = rest.split_at_mut(start(end) - start(group));
            tasks.push((group..end, lines));
            rest = tail;
        }
        tasks.into_par_iter().with_max_len(1).for_each(|(groups, lines)| task(groups, lines));
    }

    /// Where entry `(i, j)` is among the complex numbers.
    #[inline(always)]
    fn place(&self, i: usize, j: usize) -> usize {
        Self::WIDTH * (first_line::<T>(self.height(), j) - j / Self::WIDTH) + i
    }

    /// Entry `(i, j)`, `i ≥ j`.
    #[inline(always)]
    pub(crate) fn entry_mut(&mut self, i: usize, j: usize) -> &mut Complex<T> {
        let place = self.place(i, j);
        &mut cast_slice_mut(&mut self.lines)[place]
    }

    /// Rows `j ..` of column `j`.
    #[inline(always)]
    pub(crate) fn column(&self, j: usize) -> &[Complex<T>] {
        &cast_slice(&self.lines)[self.place(j, j)..][..self.order - j]
    }

    #[inline(always)]
    pub(crate) fn column_mut(&mut self, j: usize) -> &mut [Complex<T>] {
        let start = self.place(j, j);
        &mut cast_slice_mut(&mut self.lines)[start..][..self.order - j]
    }

    /// All entries, and where row 0 of column `j` would be. Two lines beyond either end of the column exist.
    #[inline(always)]
    pub(crate) fn surroundings(&self, j: usize) -> (&[Complex<T>], usize) {
        (cast_slice(&self.lines), self.place(0, j))
    }

    /// Exchanges rows `a < b`, and columns `a` and `b`.
    pub(crate) fn swap(&mut self, a: usize, b: usize) {
        for j in 0..a {
            self.exchange((a, j), (b, j));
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
        let (first, second) = (self.place(first.0, first.1), self.place(second.0, second.1));
        cast_slice_mut::<_, Complex<T>>(&mut self.lines).swap(first, second);
    }
}

/// The first line of column `j` in a front with `height` lines in a full column.
#[inline(always)]
pub(crate) fn first_line<T: Real>(height: usize, j: usize) -> usize {
    let width = Lanes::<T>::COMPLEX;
    let group = j / width;
    MARGIN + width / 2 * group * (2 * height + 1 - group) + j % width * (height - group)
}

/// Entries in the first `columns` columns of a lower triangle that is stored without padding.
#[inline(always)]
pub(crate) fn packed_len(order: usize, columns: usize) -> usize {
    columns * (2 * order + 1 - columns) / 2
}
