//! The extend-add `F[rows, rows] += S` of a half's complement to a front.
//!
//! The rows come in runs, as the sides of a region lie on separators. So each line of the front takes its
//! entries from a few stretches of the complement's column, the same ones in every column.

use bytemuck::cast_slice;
use pprks_grid::simd::{Lanes, Real};
use pprks_grid::vectorized;

use crate::front::{Front, first_line};

/// The part of a run that falls into one line of the front.
#[derive(Clone, Copy)]
pub(crate) struct Piece<T: Real> {
    /// One in the lanes that the run covers, and zero in the others.
    mask: Lanes<T>,
    line: usize,
    /// The row of the half's front that meets the line's first lane. It may be negative.
    source: isize,
}

/// Adds the last `rows.len()` rows and columns of `half` at `rows`, which ascend.
pub(crate) fn extend_add<T: Real>(
    front: &mut Front<T>,
    half: &Front<T>,
    rows: &[u32],
    pieces: &mut Vec<Piece<T>>,
) {
    let width = Lanes::<T>::COMPLEX;
    let (first, height) = (half.order() - rows.len(), front.height());
    pieces.clear();
    for (source, &row) in (first..).zip(rows) {
        let (line, lane) = (row as usize / width, row as usize % width);
        let source = source as isize - lane as isize;
        if pieces.last().is_none_or(|piece| (piece.line, piece.source) != (line, source)) {
            pieces.push(Piece { mask: Lanes::ZERO, line, source });
        }
        let last = pieces.len() - 1;
        pieces[last].mask.reals_mut()[2 * lane..][..2].fill(T::one());
    }
    let pieces = &pieces[..];
    front.for_groups(0, |groups, lines| {
        let before = |group: usize| rows.partition_point(|&row| (row as usize) < width * group);
        let (begin, end) = (before(groups.start), before(groups.end));
        let (origin, mut pieces) = (first_line::<T>(height, width * groups.start), pieces);
        vectorized!(simd => for (j, &column) in (first + begin..).zip(&rows[begin..end]) {
            let top = column as usize / width;
            while pieces[0].line < top {
                pieces = &pieces[1..];
            }
            let target = &mut lines[first_line::<T>(height, column as usize) - origin..][..height - top];
            let (entries, row_zero) = half.surroundings(j);
            for piece in pieces {
                let start = row_zero.wrapping_add_signed(piece.source);
                let stretch = Lanes::load(cast_slice(&entries[start..][..width]));
                let line = &mut target[piece.line - top];
                *line = line.plus_product(simd, stretch, piece.mask);
            }
        });
    });
}
