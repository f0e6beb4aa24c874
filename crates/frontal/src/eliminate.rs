//! `P F Pᵀ = [L₁; L₂] D [L₁; L₂]ᵀ + [0 0; 0 S]`: partial factorisation of a front with threshold rook pivoting.
//!
//! Pivots of order 1 or 2 come from the leading rows, the candidates, and must keep every entry of `L`, in
//! all rows, below about `1 / threshold`. Candidates that give no such pivot stay in `S`. If every row is a
//! candidate, that happens only when `S` vanishes.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use crate::C;
use crate::front::Front;
use crate::panel::Panel;
use crate::simd::{Quad, size, vectorized};

/// What a pivot must satisfy.
#[derive(Clone, Copy)]
pub(crate) struct Pivoting {
    /// Least ratio of a pivot to its column. Up to 1/3, a non-zero matrix always has a pivot.
    pub(crate) threshold: f64,
    /// Entries up to this size count as zero.
    pub(crate) floor: f64,
}

/// `(k, D⁻¹[k + 1, k])` for a pivot of order 2 in rows `k` and `k + 1`.
pub(crate) type Pair = (u32, C);

/// Buffers that one front after another reuses.
#[derive(Default)]
pub(crate) struct Scratch {
    panel: Panel,
    /// Up-to-date columns of the two rows under test, with zeros on the diagonal and in eliminated rows.
    columns: [Vec<Quad>; 2],
}

/// A row under test.
#[derive(Clone, Copy)]
struct Trial {
    row: usize,
    diagonal: C,
    /// Size of the largest other entry of its column.
    largest: f64,
}

vectorized! {
    /// Returns the number of eliminated rows and the pivots of order 2. The front then holds `L` with the
    /// diagonal of `D⁻¹` on its diagonal, followed by `S`; `labels` is permuted like its rows.
    pub(crate) fn eliminate(
        simd,
        front: &mut Front,
        labels: &mut [u32],
        candidates: usize,
        pivoting: Pivoting,
        scratch: &mut Scratch,
    ) -> (usize, Vec<Pair>) {
        let Scratch { panel, columns } = scratch;
        panel.reset(front, candidates);
        let columns = columns.each_mut().map(|column| {
            column.resize(column.len().max(front.height()), Quad::ZERO);
            &mut column[..front.height()]
        });
        let mut state = Elimination { front, labels, panel, columns, candidates, pivoting, done: 0, pairs: Vec::new() };
        // Rows `untried .. candidates` have failed in this round. Later pivots change them, so they try again.
        let (mut untried, mut round_start) = (candidates, 0);
        while state.done < candidates {
            if state.done >= untried {
                if state.done == round_start {
                    break;
                }
                (untried, round_start) = (candidates, state.done);
            }
            if !state.take_pivot(simd) {
                untried -= 1;
                state.swap(state.done, untried);
            } else if state.panel.is_full() {
                state.panel.flush(state.front, state.done);
            }
        }
        state.panel.flush(state.front, state.done);
        (state.done, state.pairs)
    }
}

struct Elimination<'a> {
    front: &'a mut Front,
    labels: &'a mut [u32],
    panel: &'a mut Panel,
    columns: [&'a mut [Quad]; 2],
    candidates: usize,
    pivoting: Pivoting,
    done: usize,
    pairs: Vec<Pair>,
}

impl Elimination<'_> {
    /// Walks from the next row along ever larger entries until a pivot passes, and eliminates it.
    #[inline(always)]
    fn take_pivot<S: Simd>(&mut self, simd: S) -> bool {
        let Pivoting { threshold, floor } = self.pivoting;
        let (mut row, mut previous, mut link) = (self.done, None, floor);
        loop {
            let trial = self.try_row(simd, row);
            if size(trial.diagonal) > floor && size(trial.diagonal) >= threshold * trial.largest {
                self.take_single(simd, trial);
                return true;
            }
            if let Some(previous) = previous
                && let Some(inverse) = self.invert_pair(trial, previous)
            {
                self.take_pair(simd, [trial.row, previous.row], inverse);
                return true;
            }
            let column = cast_slice::<Quad, C>(self.columns[0]);
            for (i, &entry) in column[..self.candidates].iter().enumerate().skip(self.done) {
                if size(entry) > link {
                    (row, link) = (i, size(entry));
                }
            }
            if row == trial.row {
                return false;
            }
            previous = Some(trial);
            self.columns.swap(0, 1);
        }
    }

    /// Computes the current column of `row` in `columns[0]`.
    #[inline(always)]
    fn try_row<S: Simd>(&mut self, simd: S, row: usize) -> Trial {
        let (column, first) = (&mut *self.columns[0], self.done / 4);
        column[row / 4..].copy_from_slice(self.front.quads_mut(row));
        for j in self.done..row {
            column[j / 4].0[j % 4] = self.front.column(j)[row - j];
        }
        self.panel.update_column(simd, row, first, &mut column[first..]);
        let diagonal = std::mem::take(&mut column[row / 4].0[row % 4]);
        for lane in 0..3 {
            if lane < self.done % 4 {
                column[first].0[lane] = C::ZERO;
            }
        }
        let mut bound = Quad::ZERO;
        for &quad in &column[first..] {
            bound = bound.bound(simd, quad);
        }
        Trial { row, diagonal, largest: bound.largest(simd) }
    }

    /// Entries `(0, 0)`, `(1, 0)`, `(1, 1)` of `E⁻¹`, if the block `E` of two rows passes the test of Duff
    /// and Reid, `|E⁻¹| largest ≤ 1 / threshold`.
    fn invert_pair(&self, a: Trial, b: Trial) -> Option<[C; 3]> {
        let link = self.columns[1][a.row / 4].0[a.row % 4];
        let determinant = a.diagonal * b.diagonal - link * link;
        let passes = |a: Trial, b: Trial| {
            self.pivoting.threshold * (size(b.diagonal) * a.largest + size(link) * b.largest)
                <= size(determinant)
        };
        (passes(a, b) && passes(b, a))
            .then(|| [b.diagonal, -link, a.diagonal].map(|entry| entry / determinant))
    }

    #[inline(always)]
    fn take_single<S: Simd>(&mut self, simd: S, trial: Trial) {
        let (k, inverse) = (self.done, trial.diagonal.inv());
        self.swap(k, trial.row);
        let (l, w) = (self.front.quads_mut(k), &self.columns[0][k / 4..]);
        for (l, w) in l.iter_mut().zip(w) {
            *l = w.times(simd, inverse);
        }
        self.panel.push(l, w);
        l[0].0[k % 4] = inverse;
        self.done += 1;
    }

    #[inline(always)]
    fn take_pair<S: Simd>(&mut self, simd: S, rows: [usize; 2], inverse: [C; 3]) {
        let first = self.done;
        self.swap(first, rows[0]);
        self.swap(first + 1, if rows[1] == first { rows[0] } else { rows[1] });
        for column in &mut self.columns {
            cast_slice_mut(column)[first..first + 2].fill(C::ZERO);
        }
        for i in 0..2 {
            let k = first + i;
            let (l, w) = (self.front.quads_mut(k), [&self.columns[0][k / 4..], &self.columns[1][k / 4..]]);
            for (q, l) in l.iter_mut().enumerate() {
                *l = w[0][q].times(simd, inverse[i]).plus(simd, w[1][q].times(simd, inverse[i + 1]));
            }
            self.panel.push(l, w[i]);
            l[0].0[k % 4] = inverse[2 * i];
        }
        self.pairs.push((first as u32, inverse[1]));
        self.done += 2;
    }

    /// Exchanges rows and columns `a ≤ b` everywhere.
    #[inline(always)]
    fn swap(&mut self, a: usize, b: usize) {
        if a != b {
            self.front.swap(a, b);
            self.panel.swap_rows(a, b);
            self.labels.swap(a, b);
            for column in &mut self.columns {
                cast_slice_mut::<Quad, C>(column).swap(a, b);
            }
        }
    }
}
