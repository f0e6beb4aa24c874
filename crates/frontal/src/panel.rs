//! The pending update `F -= L Wᵀ`, `W = L D`, of the latest pivots of a front.
//!
//! Single columns are brought up to date to choose pivots; the rest of the front waits for a full panel.

use std::ops::Range;

use bytemuck::cast_slice_mut;
use num_complex::Complex;
use pprks_grid::simd::{Lanes, Real, Simd, array, holds_tiles, product};
use pprks_grid::vectorized;

use crate::front::{Front, first_line};
use crate::precision::quantised;

/// Lines of rows of `L` that stay in cache while a task passes over its columns.
const BLOCK_LINES: usize = 96;
/// Columns of the front that are updated together.
const TILE_COLUMNS: usize = 4;
/// Pivots in a panel. A wide one saves passes over a front that has left the cache, but makes each pivot
/// dearer.
const NARROW: usize = 24;
const WIDE: usize = 64;
/// Fronts of a higher order get the wide panel.
const CACHED_ORDER: usize = 1200;

/// Line `q` of column `t` is at `q · capacity + t`.
#[derive(Default)]
pub(crate) struct Panel<T: Real> {
    l: Vec<Lanes<T>>,
    w: Vec<Lanes<T>>,
    height: usize,
    capacity: usize,
    len: usize,
}

impl<T: Real> Panel<T> {
    const WIDTH: usize = Lanes::<T>::COMPLEX;

    pub(crate) fn reset(&mut self, front: &Front<T>, candidates: usize) {
        let pivots = if front.order() > CACHED_ORDER { WIDE } else { NARROW };
        // One spare column for a final 2 x 2 pivot; an odd stride also avoids cache conflicts.
        self.capacity = candidates.min(pivots) + 1;
        self.height = front.height();
        self.len = 0;
        let lines = self.height * self.capacity;
        if self.l.len() < lines {
            self.l.resize(lines, Lanes::ZERO);
            self.w.resize(lines, Lanes::ZERO);
        }
    }

    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        self.len + 1 >= self.capacity
    }

    /// Appends a column to `L` and to `W`, and returns their lines from `first` on, to be filled.
    #[inline(always)]
    pub(crate) fn push(&mut self, first: usize) -> impl Iterator<Item = (&mut Lanes<T>, &mut Lanes<T>)> {
        let (start, column) = (first * self.capacity, self.len);
        self.len += 1;
        let rows = self.l[start..].chunks_mut(self.capacity).zip(self.w[start..].chunks_mut(self.capacity));
        rows.map(move |(l, w)| (&mut l[column], &mut w[column]))
    }

    pub(crate) fn swap_rows(&mut self, a: usize, b: usize) {
        let width = Self::WIDTH;
        let [a, b] = [a, b].map(|i| i / width * width * self.capacity + i % width);
        for factor in [&mut self.l, &mut self.w] {
            let entries = cast_slice_mut::<_, Complex<T>>(factor);
            (0..self.len).for_each(|t| entries.swap(a + width * t, b + width * t));
        }
    }

    /// `V` lines from line `q` of the `N` columns from `j` of `L Wᵀ`. `N` divides `j`.
    #[inline(always)]
    fn tile<S: Simd, const V: usize, const N: usize>(
        &self,
        simd: S,
        q: usize,
        j: usize,
    ) -> [[Lanes<T>; V]; N] {
        let len = self.len;
        let l: [&[Lanes<T>]; V] = array(|v| &self.l[(q + v) * self.capacity..][..len]);
        let w = &self.w[j / Self::WIDTH * self.capacity..][..len];
        let lane = j % Self::WIDTH / N * N;
        product(
            simd,
            len,
            #[inline(always)]
            |t| (array(|v| l[v][t]), array(|n| &w[t].complex()[lane + n])),
        )
    }

    /// Writes the up-to-date column `j` to `column`, given the front's own. Both are from some line to the
    /// last.
    #[inline(always)]
    pub(crate) fn update_column<S: Simd>(
        &self,
        simd: S,
        j: usize,
        stale: &[Lanes<T>],
        column: &mut [Lanes<T>],
    ) {
        let mut q = self.height - stale.len();
        while q < self.height {
            q += match self.height - q {
                1 => self.update_lines::<S, 1>(simd, (q, j), stale, column),
                2 => self.update_lines::<S, 2>(simd, (q, j), stale, column),
                _ => self.update_lines::<S, 3>(simd, (q, j), stale, column),
            };
        }
    }

    /// The same for `V` lines from line `q`. Returns `V`.
    #[inline(always)]
    fn update_lines<S: Simd, const V: usize>(
        &self,
        simd: S,
        (q, j): (usize, usize),
        stale: &[Lanes<T>],
        column: &mut [Lanes<T>],
    ) -> usize {
        let ([amount], at) = (self.tile::<S, V, 1>(simd, q, j), q + stale.len() - self.height);
        let (stale, column) = (&stale[at..][..V], &mut column[at..][..V]);
        for v in 0..V {
            column[v] = quantised(simd, stale[v].minus(simd, amount[v]));
        }
        V
    }

    /// Updates `V` lines from line `q` in the tile's columns from `j`, except in the first `skip`. `lines`
    /// begins with column `j`.
    #[inline(always)]
    fn update_tile<S: Simd, const V: usize>(
        &self,
        simd: S,
        (q, j): (usize, usize),
        skip: usize,
        lines: &mut [Lanes<T>],
    ) {
        let group = j / Self::WIDTH;
        let (stride, offset) = (self.height - group, q - group);
        if holds_tiles(simd) {
            let tile = self.tile::<S, V, TILE_COLUMNS>(simd, q, j);
            for (n, amount) in tile.into_iter().enumerate() {
                if n >= skip {
                    subtract(simd, &mut lines[n * stride + offset..], amount);
                }
            }
        } else {
            for n in skip..TILE_COLUMNS {
                let [amount] = self.tile::<S, V, 1>(simd, q, j + n);
                subtract(simd, &mut lines[n * stride + offset..], amount);
            }
        }
    }

    /// Updates some columns of the front. `lines` begins with the group of the first.
    fn update_columns(&self, columns: Range<usize>, lines: &mut [Lanes<T>]) {
        let first_group = columns.start / Self::WIDTH;
        let origin = first_line::<T>(self.height, first_group * Self::WIDTH);
        vectorized!(simd => for top in (first_group..self.height).step_by(BLOCK_LINES) {
            let bottom = self.height.min(top + BLOCK_LINES);
            let end = columns.end.min(bottom * Self::WIDTH);
            let tiles = columns.start / TILE_COLUMNS..end.div_ceil(TILE_COLUMNS);
            for j in tiles.map(|tile| tile * TILE_COLUMNS) {
                let lines = &mut lines[first_line::<T>(self.height, j) - origin..];
                let (mut q, skip) = (top.max(j / Self::WIDTH), columns.start.saturating_sub(j));
                while q < bottom {
                    match bottom - q {
                        1 => self.update_tile::<_, 1>(simd, (q, j), skip, lines),
                        2 => self.update_tile::<_, 2>(simd, (q, j), skip, lines),
                        _ => self.update_tile::<_, 3>(simd, (q, j), skip, lines),
                    }
                    q += 3;
                }
            }
        });
    }

    /// Updates columns `first ..` of the front and empties the panel.
    pub(crate) fn flush(&mut self, front: &mut Front<T>, first: usize) {
        let order = front.order();
        if self.len > 0 && first < order {
            front.for_groups(first / Self::WIDTH, |groups, lines| {
                self.update_columns(
                    first.max(Self::WIDTH * groups.start)..order.min(Self::WIDTH * groups.end),
                    lines,
                );
            });
        }
        self.len = 0;
    }
}

/// `target -= amount`.
#[inline(always)]
fn subtract<S: Simd, T: Real, const V: usize>(simd: S, target: &mut [Lanes<T>], amount: [Lanes<T>; V]) {
    let target = &mut target[..V];
    for v in 0..V {
        target[v] = target[v].minus(simd, amount[v]);
    }
}
