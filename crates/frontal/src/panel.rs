//! The pending update `F -= L Wᵀ`, `W = L D`, of the latest pivots of a front.
//!
//! Single columns are brought up to date to choose pivots; the rest of the front waits for a full panel.

use bytemuck::cast_slice_mut;
use pulp::Simd;

use crate::C;
use crate::front::Front;
use crate::simd::{Quad, array, is_wide, product, subtract, vectorized};

/// Quads of rows of `L` that stay in cache while a task passes over its columns.
const BLOCK_QUADS: usize = 96;

/// Rows `4q .. 4q + 4` of column `t` are at `q · capacity + t`.
#[derive(Default)]
pub(crate) struct Panel {
    l: Vec<Quad>,
    w: Vec<Quad>,
    height: usize,
    capacity: usize,
    len: usize,
}

impl Panel {
    pub(crate) fn reset(&mut self, front: &Front, candidates: usize) {
        // A wide panel saves passes over a front that has left the cache, but makes each pivot dearer.
        let width = if front.order() > 1200 { 64 } else { 24 };
        // One spare column for a final 2 x 2 pivot; an odd stride also avoids cache conflicts.
        self.capacity = candidates.min(width) + 1;
        self.height = front.height();
        self.len = 0;
        let quads = self.height * self.capacity;
        if self.l.len() < quads {
            self.l.resize(quads, Quad::ZERO);
            self.w.resize(quads, Quad::ZERO);
        }
    }

    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        self.len + 1 >= self.capacity
    }

    /// Appends a column of `L` and of `W`, both given from the same quad to the last.
    #[inline(always)]
    pub(crate) fn push(&mut self, l: &[Quad], w: &[Quad]) {
        let mut at = (self.height - l.len()) * self.capacity + self.len;
        for (l, w) in l.iter().zip(w) {
            (self.l[at], self.w[at]) = (*l, *w);
            at += self.capacity;
        }
        self.len += 1;
    }

    pub(crate) fn swap_rows(&mut self, a: usize, b: usize) {
        let [a, b] = [a, b].map(|i| i / 4 * 4 * self.capacity + i % 4);
        for factor in [&mut self.l, &mut self.w] {
            let entries = cast_slice_mut::<Quad, C>(factor);
            (0..self.len).for_each(|t| entries.swap(a + 4 * t, b + 4 * t));
        }
    }

    /// `V` quads from quad `q` of the `N` columns from `j` of `L Wᵀ`; these lie in one group of four.
    #[inline(always)]
    fn tile<S: Simd, const V: usize, const N: usize>(&self, simd: S, q: usize, j: usize) -> [[Quad; V]; N] {
        let len = self.len;
        let l: [&[Quad]; V] = array(|v| &self.l[(q + v) * self.capacity..][..len]);
        let w = &self.w[j / 4 * self.capacity..][..len];
        let lane = if N == 4 { 0 } else { j % 4 };
        product(simd, len, |t| (array(|v| l[v][t]), array(|n| w[t].0[lane + n])))
    }

    /// Updates `column`, which holds column `j` from quad `first` on.
    #[inline(always)]
    pub(crate) fn update_column<S: Simd>(&self, simd: S, j: usize, first: usize, column: &mut [Quad]) {
        for (i, quads) in column.chunks_mut(3).enumerate() {
            let q = first + 3 * i;
            match quads.len() {
                3 => subtract(simd, quads, self.tile::<S, 3, 1>(simd, q, j)[0]),
                2 => subtract(simd, quads, self.tile::<S, 2, 1>(simd, q, j)[0]),
                _ => subtract(simd, quads, self.tile::<S, 1, 1>(simd, q, j)[0]),
            }
        }
    }

    /// Updates `V` quads from quad `q` in the four columns of `group`, except in the first `skip`.
    #[inline(always)]
    fn update_tile<S: Simd, const V: usize>(
        &self,
        simd: S,
        (q, group): (usize, usize),
        skip: usize,
        columns: &mut [Quad],
    ) {
        let (stride, offset) = (self.height - group, q - group);
        if is_wide::<S>() {
            let tile = self.tile::<S, V, 4>(simd, q, 4 * group);
            for (n, amount) in tile.into_iter().enumerate() {
                if n >= skip {
                    subtract(simd, &mut columns[n * stride + offset..], amount);
                }
            }
        } else {
            for n in skip..4 {
                let [amount] = self.tile::<S, V, 1>(simd, q, 4 * group + n);
                subtract(simd, &mut columns[n * stride + offset..], amount);
            }
        }
    }

    /// Updates columns `first ..` of the front and empties the panel.
    pub(crate) fn flush(&mut self, front: &mut Front, first: usize) {
        if self.len > 0 && first < front.order() {
            front.for_groups(first / 4, |groups, quads| {
                update_groups(self, first.max(4 * groups.start), groups.end, quads);
            });
        }
        self.len = 0;
    }
}

vectorized! {
    /// Updates columns `first .. 4 end`; `quads` begins with the group of `first`.
    fn update_groups(simd, panel: &Panel, first: usize, end: usize, quads: &mut [Quad]) {
        for top in (first / 4..panel.height).step_by(BLOCK_QUADS) {
            let bottom = panel.height.min(top + BLOCK_QUADS);
            let mut start = 0;
            for group in first / 4..end.min(bottom) {
                let (columns, skip) = (&mut quads[start..], first.saturating_sub(4 * group));
                let mut q = top.max(group);
                while q < bottom {
                    match bottom - q {
                        1 => panel.update_tile::<S, 1>(simd, (q, group), skip, columns),
                        2 => panel.update_tile::<S, 2>(simd, (q, group), skip, columns),
                        _ => panel.update_tile::<S, 3>(simd, (q, group), skip, columns),
                    }
                    q += 3;
                }
                start += 4 * (panel.height - group);
            }
        }
    }
}
