//! Interpolation from a level to the next finer one, and its transpose, one axis at a time.
//!
//! The coarsest level has about three points a wavelength, where only a windowed sinc keeps a wave apart from
//! its alias.

use std::f64::consts::PI;

use bytemuck::cast_slice;
use num_complex::Complex64 as C;
use pprks_grid::simd::{Lanes, Simd};
use pprks_grid::{Edge, Taps, vectorized};
use rayon::prelude::*;

use super::elements::Elements;
use super::field::{Field, Frame, Split, real_parts};
use super::ruler::Ruler;

/// Of the windowed sinc. A fourth saves no iteration.
const LOBES: f64 = 3.0;
/// The coarsest level amplifies waves near its Nyquist limit that the fine one does not, so those are weakened.
const ROLL_OFF: f64 = 0.09;

/// For each node of a frame's axis, the first node of the other level that it takes, and their weights.
struct Band(Vec<(usize, Vec<f32>)>);

/// The same along z, for a cache line of nodes at a time: each node of the other level has a weight in each lane.
struct Columns(Vec<(usize, Vec<Lanes<f32>>)>);

/// A map in one direction.
struct Map {
    along_x: Band,
    along_y: Band,
    along_z: Columns,
}

pub(super) struct Transfer {
    up: Map,
    down: Map,
    /// On the coarse level, its [scale](crate::Operator::scale) over the fine one's. It makes the waves of both
    /// equally strong.
    gain: Field,
}

/// The weight of each neighbour in the smoothing before an interpolation to a grid that is `ratio` times finer.
fn roll_off(ratio: f64) -> f64 {
    ROLL_OFF * (1.0 - ratio.powi(-2)).max(0.0)
}

/// What that smoothing leaves of a wave with this `(s H / v)^2`, averaged over its directions.
pub(super) fn passed(kappa: C, ratio: f64) -> C {
    1.0 + roll_off(ratio) * kappa * (1.0 + kappa / 18.0)
}

/// The nodes around `x` with their weights: Lanczos's kernel, after a smoothing over three nodes.
fn kernel(x: f64, roll_off: f64) -> Vec<(isize, f64)> {
    let sinc = |t: f64| if t == 0.0 { 1.0 } else { (PI * t).sin() / (PI * t) };
    let lanczos = |t: f64| if t.abs() < LOBES { sinc(t) * sinc(t / LOBES) } else { 0.0 };
    let weight =
        |t: f64| (1.0 - 2.0 * roll_off) * lanczos(t) + roll_off * (lanczos(t - 1.0) + lanczos(t + 1.0));
    let nodes = (x - LOBES).floor() as isize + 1..(x + LOBES).ceil() as isize;
    let sum: f64 = nodes.clone().map(|node| weight(node as f64 - x)).sum();
    nodes.map(|node| (node, weight(node as f64 - x) / sum)).collect()
}

/// The weights `[fine node][coarse node]`, which vanish for the zeros at the ends.
fn interpolation(fine: &Ruler, coarse: &Ruler, low: Edge) -> Vec<Vec<f32>> {
    // A rigid surface mirrors the field in the first unknown, and any other end in the zero before it.
    let (mirror, nodes) = (usize::from(low == Edge::Even), coarse.places.len());
    let row = |&place: &f64| {
        let density = |ruler: &Ruler| ruler.locate(place + 0.5) - ruler.locate(place - 0.5);
        kernel(coarse.locate(place) - mirror as f64, roll_off(density(fine) / density(coarse)))
    };
    let taps = Taps::from_weights(fine.places.iter().map(row).collect(), nodes - mirror, low);
    let mut weights = vec![vec![0.0; nodes]; fine.places.len()];
    for (node, row) in weights.iter_mut().enumerate().take(fine.places.len() - 1).skip(1) {
        let (first, taps) = taps.row(node);
        row[first + mirror..nodes - 1].iter_mut().zip(taps).for_each(|(weight, &tap)| *weight = tap as f32);
    }
    weights
}

fn transposed(weights: &[Vec<f32>]) -> Vec<Vec<f32>> {
    (0..weights[0].len()).map(|column| weights.iter().map(|row| row[column]).collect()).collect()
}

/// The columns from the first to the last in which any of these rows has a weight.
fn reach(rows: &[Vec<f32>]) -> std::ops::Range<usize> {
    let is_used = |&column: &usize| rows.iter().any(|row| row[column].abs() > f32::EPSILON);
    let first = (0..rows[0].len()).find(is_used).unwrap_or(0);
    first..(0..rows[0].len()).rfind(is_used).map_or(0, |last| last + 1)
}

impl Map {
    fn new([along_x, along_y, along_z]: &[Vec<Vec<f32>>; 3], target: Frame) -> Self {
        let band = |weights: &[Vec<f32>]| {
            Band(weights.chunks(1).map(|row| (reach(row).start, row[0][reach(row)].to_vec())).collect())
        };
        let columns = |rows: &[Vec<f32>]| {
            let column = |column: usize| {
                let mut lanes = Lanes::<f32>::ZERO;
                lanes.reals_mut().iter_mut().zip(rows).for_each(|(lane, row)| *lane = row[column]);
                lanes
            };
            (reach(rows).start, reach(rows).map(column).collect())
        };
        let along_z = along_z.chunks(Lanes::<f32>::LEN).take(target.part_lanes::<f32>());
        Self {
            along_x: band(along_x),
            along_y: band(along_y),
            along_z: Columns(along_z.map(columns).collect()),
        }
    }
}

impl Band {
    /// Sets `out` to a node's combination of arrays that lie `stride` apart in `from`.
    #[inline(always)]
    fn combine(
        &self,
        simd: impl Simd,
        node: usize,
        from: &[Lanes<f32>],
        stride: usize,
        out: &mut [Lanes<f32>],
    ) {
        let (first, weights) = &self.0[node];
        // Lines have an even number of cache lines.
        for (pair, out) in out.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let mut sums = [Lanes::ZERO; 2];
            for (tap, &weight) in weights.iter().enumerate() {
                let from = &from[(first + tap) * stride + 2 * pair..][..2];
                sums =
                    [sums[0].plus_scaled(simd, weight, from[0]), sums[1].plus_scaled(simd, weight, from[1])];
            }
            *out = sums;
        }
    }
}

impl Columns {
    /// Maps one line.
    #[inline(always)]
    fn apply(&self, simd: impl Simd, from: &[Lanes<f32>], out: &mut [Lanes<f32>]) {
        let (re, im) = cast_slice::<_, f32>(from).split_at(from.len() * Lanes::<f32>::LEN / 2);
        for (at, (first, columns)) in self.0.iter().enumerate() {
            let mut sum = Split::<f32>::ZERO;
            for ((&column, &re), &im) in columns.iter().zip(&re[*first..]).zip(&im[*first..]) {
                sum = Split {
                    re: sum.re.plus_scaled(simd, re, column),
                    im: sum.im.plus_scaled(simd, im, column),
                };
            }
            sum.store(out, at, self.0.len());
        }
    }
}

impl Transfer {
    /// `top` continues a field above the first row.
    pub(super) fn new(
        fine: &Elements<f32>,
        coarse: &Elements<f32>,
        top: Edge,
        gain: impl Fn([isize; 3]) -> C,
    ) -> Self {
        let low = |a: usize| if a == 2 && top == Edge::Even { Edge::Even } else { Edge::Odd };
        let weights = [0, 1, 2].map(|a| interpolation(&fine.rulers[a], &coarse.rulers[a], low(a)));
        let mut gains = Field::zeros(coarse.frame);
        coarse.frame.unknowns.nodes().for_each(|node| gains.add(coarse.frame.place(node), gain(node)));
        Self {
            up: Map::new(&weights, fine.frame),
            down: Map::new(&weights.map(|weights| transposed(&weights)), coarse.frame),
            gain: gains,
        }
    }

    /// The cache lines of work space that a transfer needs.
    pub(super) fn work_lanes(&self) -> usize {
        2 * self.gain.frame.lines() * self.up.along_z.0.len() * self.up.along_x.0.len()
    }

    /// Sets `coarse` to `factor` times the transpose of the interpolation, applied to `fine`.
    pub(super) fn restrict(&self, fine: &Field, factor: f32, coarse: &mut Field, work: &mut [Lanes<f32>]) {
        let [line, coarse_line] = [fine.frame, coarse.frame].map(|frame| 2 * frame.part_lanes::<f32>());
        let (plane, map) = (coarse.frame.lines() * line, &self.down);
        let planes = work[..fine.frame.planes() * plane].par_chunks_exact_mut(plane).enumerate();
        planes.with_min_len(fine.frame.planes_a_task()).for_each(|(x, out)| {
            vectorized!(simd => for (y, out) in out.chunks_exact_mut(line).enumerate() {
                map.along_y.combine(simd, y, fine.plane(x), line, out);
            })
        });
        coarse.planes_mut().for_each(|(x, out)| {
            let mut combined = vec![Lanes::ZERO; line];
            vectorized!(simd => {
                for (y, out) in out.chunks_exact_mut(coarse_line).enumerate() {
                    map.along_x.combine(simd, x, &work[y * line..], plane, &mut combined);
                    map.along_z.apply(simd, &combined, out);
                }
                self.amplify(simd, x, factor, out);
            })
        });
    }

    /// Sets `fine` to the interpolation of `coarse`, which is spoiled.
    pub(super) fn prolong(&self, coarse: &mut Field, fine: &mut Field, work: &mut [Lanes<f32>]) {
        let [line, coarse_line] = [fine.frame, coarse.frame].map(|frame| 2 * frame.part_lanes::<f32>());
        let (plane, map) = (coarse.frame.lines() * line, &self.up);
        coarse.planes_mut().zip(work[plane..].par_chunks_exact_mut(plane)).for_each(|((x, from), out)| {
            vectorized!(simd => {
                self.amplify(simd, x, 1.0, from);
                for (from, out) in from.chunks_exact(coarse_line).zip(out.chunks_exact_mut(line)) {
                    map.along_z.apply(simd, from, out);
                }
            })
        });
        fine.planes_mut().for_each_init(
            || vec![Lanes::ZERO; plane],
            |combined, (x, out)| {
                vectorized!(simd => {
                    map.along_x.combine(simd, x, work, plane, combined);
                    for (y, out) in out.chunks_exact_mut(line).enumerate() {
                        map.along_y.combine(simd, y, combined, line, out);
                    }
                })
            },
        );
    }

    /// Multiplies a coarse plane by the gain and a factor.
    #[inline(always)]
    fn amplify(&self, simd: impl Simd, x: usize, factor: f32, plane: &mut [Lanes<f32>]) {
        let part = self.gain.frame.part_lanes::<f32>();
        for at in real_parts(plane.len(), part) {
            let gain = Split::load(self.gain.plane(x), at, part).times_real(simd, Lanes::splat(simd, factor));
            Split::load(plane, at, part).times(simd, gain).flushed(simd).store(plane, at, part);
        }
    }
}
