//! `P F Pᵀ = [L₁; L₂] D [L₁; L₂]ᵀ + [0 0; 0 S]`: partial factorisation of a front with threshold rook pivoting.
//!
//! Pivots of order 1 or 2 come from the leading rows, the candidates, and must keep every entry of `L`, in
//! all rows, below about `1 / threshold`. Candidates that give no such pivot stay in `S`. If every row is a
//! candidate, that happens only when `S` vanishes.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use pprks_grid::simd::{Lanes, Real, Simd};
use pprks_grid::vectorized;

use crate::front::Front;
use crate::magnitude::size;
use crate::panel::Panel;
use crate::precision::quantised;

/// What a pivot must satisfy.
#[derive(Clone, Copy)]
pub(crate) struct Pivoting<T> {
    /// Least ratio of a pivot to its column. Up to 1/3, a non-zero matrix always has a pivot.
    pub(crate) threshold: T,
    /// Entries up to this size count as zero.
    pub(crate) floor: T,
}

/// `(k, D⁻¹[k + 1, k])` for a pivot of order 2 in rows `k` and `k + 1`.
pub(crate) type Link<T> = (u32, Complex<T>);

/// Buffers that one front after another reuses.
#[derive(Default)]
pub(crate) struct Scratch<T: Real> {
    panel: Panel<T>,
    /// Up-to-date columns of the two rows under test, with zeros on the diagonal and in eliminated rows.
    columns: [Vec<Lanes<T>>; 2],
    /// A column that is not the next, as the front has it.
    gathered: Vec<Lanes<T>>,
}

/// A row under test.
#[derive(Clone, Copy)]
struct Trial<T> {
    row: usize,
    diagonal: Complex<T>,
    /// Size of the largest other entry of its column.
    largest: T,
}

/// Returns the number of eliminated rows and the pivots of order 2. The front then holds `L` with the diagonal
/// of `D⁻¹` on its diagonal, followed by `S`. Each candidate has a label, and these are permuted like the rows.
pub(crate) fn eliminate<T: Real>(
    front: &mut Front<T>,
    labels: &mut [u32],
    pivoting: Pivoting<T>,
    scratch: &mut Scratch<T>,
) -> (usize, Vec<Link<T>>) {
    let (Scratch { panel, columns: [first, second], gathered }, candidates) = (scratch, labels.len());
    panel.reset(front, candidates);
    let [first, second, gathered] = [first, second, gathered].map(|column| {
        column.resize(column.len().max(front.height()), Lanes::ZERO);
        &mut column[..front.height()]
    });
    let columns = [first, second];
    vectorized!(simd => {
        let mut state =
            Elimination { front, labels, panel, columns, gathered, pivoting, done: 0, links: Vec::new() };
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
        (state.done, state.links)
    })
}

struct Elimination<'a, T: Real> {
    front: &'a mut Front<T>,
    labels: &'a mut [u32],
    panel: &'a mut Panel<T>,
    columns: [&'a mut [Lanes<T>]; 2],
    gathered: &'a mut [Lanes<T>],
    pivoting: Pivoting<T>,
    done: usize,
    links: Vec<Link<T>>,
}

impl<T: Real> Elimination<'_, T> {
    const WIDTH: usize = Lanes::<T>::COMPLEX;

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
            let column = cast_slice::<_, Complex<T>>(self.columns[0]);
            for (i, &entry) in column[..self.labels.len()].iter().enumerate().skip(self.done) {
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
    fn try_row<S: Simd>(&mut self, simd: S, row: usize) -> Trial<T> {
        let (column, first) = (&mut *self.columns[0], self.done / Self::WIDTH);
        let stale = if row == self.done {
            self.front.lines_mut(row)
        } else {
            // Above the diagonal, the column is stored as a row.
            self.gathered[row / Self::WIDTH..].copy_from_slice(self.front.lines_mut(row));
            for j in self.done..row {
                cast_slice_mut(self.gathered)[j] = *self.front.entry_mut(row, j);
            }
            &mut self.gathered[first..]
        };
        self.panel.update_column(simd, row, stale, &mut column[first..]);
        // Masks clear the lanes, as a line that is loaded just after a narrower store to it stalls.
        let (own, lane) = (&mut column[row / Self::WIDTH], row % Self::WIDTH);
        let diagonal = own.complex()[lane];
        *own = own.times(simd, Lanes::mask_outside(simd, lane..lane + 1));
        column[first] = column[first].times(simd, Lanes::mask_outside(simd, 0..self.done % Self::WIDTH));
        let mut bound = Lanes::ZERO;
        for &line in &column[first..] {
            bound = bound.bound(simd, line);
        }
        Trial { row, diagonal, largest: bound.largest(simd) }
    }

    /// Entries `(0, 0)`, `(1, 0)`, `(1, 1)` of `E⁻¹`, if the block `E` of two rows passes the test of Duff
    /// and Reid, `|E⁻¹| largest ≤ 1 / threshold`.
    fn invert_pair(&self, a: Trial<T>, b: Trial<T>) -> Option<[Complex<T>; 3]> {
        let link = cast_slice::<_, Complex<T>>(self.columns[1])[a.row];
        let determinant = a.diagonal * b.diagonal - link * link;
        let passes = |a: Trial<T>, b: Trial<T>| {
            self.pivoting.threshold * (size(b.diagonal) * a.largest + size(link) * b.largest)
                <= size(determinant)
        };
        (passes(a, b) && passes(b, a))
            .then(|| [b.diagonal, -link, a.diagonal].map(|entry| entry / determinant))
    }

    #[inline(always)]
    fn take_single<S: Simd>(&mut self, simd: S, trial: Trial<T>) {
        let (k, inverse) = (self.done, trial.diagonal.inv());
        self.swap(k, trial.row);
        let (l, w) = (self.front.lines_mut(k), &self.columns[0][k / Self::WIDTH..]);
        for ((l, &w), pending) in l.iter_mut().zip(w).zip(self.panel.push(k / Self::WIDTH)) {
            let line = quantised(simd, w.times_complex(simd, inverse));
            (*l, *pending.0, *pending.1) = (line, line, w);
        }
        l[0].complex_mut()[k % Self::WIDTH] = inverse;
        self.done += 1;
    }

    #[inline(always)]
    fn take_pair<S: Simd>(&mut self, simd: S, rows: [usize; 2], inverse: [Complex<T>; 3]) {
        let first = self.done;
        self.swap(first, rows[0]);
        self.swap(first + 1, if rows[1] == first { rows[0] } else { rows[1] });
        for column in &mut self.columns {
            cast_slice_mut(column)[first..first + 2].fill(Complex::<T>::ZERO);
        }
        for i in 0..2 {
            let k = first + i;
            let (l, top) = (self.front.lines_mut(k), k / Self::WIDTH);
            let w = [&self.columns[0][top..], &self.columns[1][top..]];
            for ((q, l), pending) in l.iter_mut().enumerate().zip(self.panel.push(top)) {
                let terms =
                    [w[0][q].times_complex(simd, inverse[i]), w[1][q].times_complex(simd, inverse[i + 1])];
                *l = quantised(simd, terms[0].plus(simd, terms[1]));
                (*pending.0, *pending.1) = (*l, w[i][q]);
            }
            l[0].complex_mut()[k % Self::WIDTH] = inverse[2 * i];
        }
        self.links.push((first as u32, inverse[1]));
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
                cast_slice_mut::<_, Complex<T>>(column).swap(a, b);
            }
        }
    }
}
