//! The part of a separable map between two blocks, and its kernels.

use std::ops::Range;

use crate::simd::{Lanes, Simd};
use crate::{Block, Taps, vectorized};

/// Rows along z that one vector instruction computes.
const LANES: usize = 8;

/// The first column of a row, counted from the start of the window's reach, and its weights.
type Run<'a> = (usize, &'a [f64]);

/// A part of a [`Separable`](crate::Separable) map, ready to apply many times.
pub struct Window<'a> {
    columns: Block,
    reach: Block,
    shape: [usize; 3],
    x: Vec<Run<'a>>,
    y: Vec<Run<'a>>,
    /// Each eight rows along z are a small dense matrix, so that no gather is needed: its first column,
    /// and where its columns lie in `weights`.
    panels: Vec<(usize, Range<usize>)>,
    weights: Vec<Lanes>,
}

impl<'a> Window<'a> {
    /// `reach` is the part of `columns` that the rows take.
    pub(crate) fn new(taps: &'a [Taps; 3], rows: &Block, columns: Block, reach: Block) -> Self {
        let [x, y, z] = [0, 1, 2].map(|a| -> Vec<Run> {
            let kept = reach.range(a);
            let run = |i: isize| {
                let (first, weights) = if (0..taps[a].shape().0 as isize).contains(&i) {
                    taps[a].row(i as usize)
                } else {
                    (0, &[][..])
                };
                let [from, to] = [kept.start, kept.end]
                    .map(|end| (end - first as isize).clamp(0, weights.len() as isize) as usize);
                if from < to {
                    (first + from - kept.start as usize, &weights[from..to])
                } else {
                    (0, &[][..])
                }
            };
            rows.range(a).map(run).collect()
        });
        let mut weights = Vec::with_capacity(reach.shape[2] + z.len());
        let panel = |rows: &[Run]| {
            let used = || rows.iter().enumerate().filter(|(_, row)| !row.1.is_empty());
            let (first, start) = (used().map(|(_, row)| row.0).min().unwrap_or(0), weights.len());
            weights.resize(
                start + used().map(|(_, row)| row.0 + row.1.len() - first).max().unwrap_or(0),
                Lanes::ZERO,
            );
            for (lane, row) in used() {
                weights[start + row.0 - first..]
                    .iter_mut()
                    .zip(row.1)
                    .for_each(|(column, w)| column.reals_mut()[lane] = *w);
            }
            (first, start..weights.len())
        };
        let panels = z.chunks(LANES).map(panel).collect();
        Self { columns, reach, shape: rows.shape, x, y, panels, weights }
    }

    /// Overwrites `out` with the image of `values`.
    pub fn apply(&self, values: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        if self.reach.count() == 0 {
            return out.fill(0.0);
        }
        let ([nx, ny, nz], [rx, ry, rz]) = (self.shape, self.reach.shape);
        let strides = [self.columns.shape[1] * self.columns.shape[2], self.columns.shape[2]];
        let values = &values[self.columns.index(self.reach.start)..];
        let flat = ny == 1 && self.y[0].1 == [1.0];
        // The pass along z is the dear one: do it where there are fewer lines.
        let upward = nx * ny >= rx * ry;
        let sizes = if upward { [rx * ry * nz, rx * ny * nz] } else { [nx * ny * rz, ry * rz] };
        if scratch.len() < sizes[0] + sizes[1] + LANES {
            scratch.resize(sizes[0] + sizes[1] + LANES, 0.0);
        }
        let aligned = scratch.as_ptr().align_offset(8 * LANES) % LANES;
        let (first, second) = scratch[aligned..][..sizes[0] + sizes[1]].split_at_mut(sizes[0]);
        vectorized!(simd => if upward {
            if flat {
                self.along_z(simd, values, strides[0], first);
            } else {
                for (i, sheet) in first.chunks_exact_mut(ry * nz).enumerate() {
                    self.along_z(simd, &values[i * strides[0]..], strides[1], sheet);
                    for (row, line) in self.y.iter().zip(second[i * ny * nz..].chunks_exact_mut(nz)) {
                        combine(simd, row, sheet, nz, line);
                    }
                }
            }
            for (row, sheet) in self.x.iter().zip(out.chunks_exact_mut(ny * nz)) {
                combine(simd, row, if flat { first } else { second }, ny * nz, sheet);
            }
        } else {
            for (row, sheet) in self.x.iter().zip(first.chunks_exact_mut(ny * rz)) {
                if flat {
                    combine(simd, row, values, strides[0], sheet);
                    continue;
                }
                for (j, line) in second.chunks_exact_mut(rz).enumerate() {
                    combine(simd, row, &values[j * strides[1]..], strides[0], line);
                }
                for (row, line) in self.y.iter().zip(sheet.chunks_exact_mut(rz)) {
                    combine(simd, row, second, rz, line);
                }
            }
            self.along_z(simd, first, rz, &mut out[..nx * ny * nz]);
        })
    }

    /// Maps lines that lie `stride` apart to the consecutive lines of `out`.
    #[inline(always)]
    fn along_z(&self, simd: impl Simd, lines: &[f64], stride: usize, out: &mut [f64]) {
        let (nz, count) = (self.shape[2], out.len() / self.shape[2]);
        let mut done = 0;
        while done < count {
            let (lines, out) = (&lines[done * stride..], &mut out[done * nz..]);
            done += match count - done {
                8.. => self.several_lines::<8>(simd, lines, stride, out),
                7 => self.several_lines::<7>(simd, lines, stride, out),
                6 => self.several_lines::<6>(simd, lines, stride, out),
                4.. => self.several_lines::<4>(simd, lines, stride, out),
                _ => self.several_lines::<1>(simd, lines, stride, out),
            };
        }
    }

    /// Lines together share the weights, and hide the latency of each other's sums.
    #[inline(always)]
    fn several_lines<const N: usize>(
        &self,
        simd: impl Simd,
        lines: &[f64],
        stride: usize,
        out: &mut [f64],
    ) -> usize {
        let nz = self.shape[2];
        assert!(lines.len() >= (N - 1) * stride + self.reach.shape[2] && out.len() >= N * nz);
        for (at, (first, weights)) in (0..nz).step_by(LANES).zip(&self.panels) {
            let mut sums = [Lanes::ZERO; N];
            for (k, column) in (*first..).zip(&self.weights[weights.clone()]) {
                for (line, sum) in sums.iter_mut().enumerate() {
                    // SAFETY: a panel's columns lie within the reach, which each line holds.
                    *sum = sum.plus_product(
                        simd,
                        *column,
                        Lanes::splat(simd, unsafe { *lines.get_unchecked(line * stride + k) }),
                    );
                }
            }
            for (line, sum) in sums.iter().enumerate() {
                sum.store(simd, &mut out[line * nz + at..][..LANES.min(nz - at)]);
            }
        }
        N
    }
}

/// `out = sum_k weights[k] * lines[first + k]`, where the lines lie `stride` apart.
#[inline(always)]
fn combine(simd: impl Simd, row: &Run, lines: &[f64], stride: usize, out: &mut [f64]) {
    let lines = &lines[row.0 * stride..];
    let done = combine_vectors::<8>(simd, row.1, lines, stride, out, 0);
    let done = combine_vectors::<2>(simd, row.1, lines, stride, out, done);
    let done = combine_vectors::<1>(simd, row.1, lines, stride, out, done);
    if done < out.len() && out.len() >= LANES {
        // The last vector overlaps the one before.
        combine_vectors::<1>(simd, row.1, lines, stride, out, out.len() - LANES);
    } else {
        for (at, out) in out.iter_mut().enumerate().skip(done) {
            *out = row
                .1
                .iter()
                .enumerate()
                .fold(0.0, |sum, (k, weight)| weight.mul_add(lines[k * stride + at], sum));
        }
    }
}

#[inline(always)]
fn combine_vectors<const N: usize>(
    simd: impl Simd,
    weights: &[f64],
    lines: &[f64],
    stride: usize,
    out: &mut [f64],
    mut at: usize,
) -> usize {
    while at + N * LANES <= out.len() {
        let mut sums = [Lanes::ZERO; N];
        for (k, weight) in weights.iter().enumerate() {
            let (line, weight) = (&lines[k * stride + at..][..N * LANES], Lanes::splat(simd, *weight));
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = sum.plus_product(simd, weight, Lanes::load(&line[i * LANES..]));
            }
        }
        for (sum, out) in sums.iter().zip(out[at..][..N * LANES].as_chunks_mut().0) {
            *out = sum.0;
        }
        at += N * LANES;
    }
    at
}
