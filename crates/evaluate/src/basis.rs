//! The phase-preconditioned real basis: both parts of `g_r (P c_j)`, for phase `r`, spline matrix `P`
//! and coarse amplitude `j`. Column `2 (r m + j) + part` belongs to the `j`-th of a phase's `m` amplitudes.
//!
//! With all amplitudes under every phase it spans the paper's expansion (5.13). The local basis is the block
//! form that precedes equation (5.11), with one shift at the evaluated frequency.

use std::sync::OnceLock;

use num_complex::Complex64 as C;
use pprks_grid::{Block, Edge, Grid, Kernel, Node, Separable, spline_coefficients, vectorized};
use pprks_phase::{Phase, Sampler, TravelTimes};

use crate::planes::Planes;

/// Amplitudes on a coarse grid, as spline coefficients. They do not depend on the frequency.
pub(crate) struct Amplitudes {
    pub(crate) grid: Grid,
    /// How many a set has. A phase goes with one set.
    pub(crate) each: usize,
    /// How many consecutive phases share a set. With none, the one set has no phase at all.
    pub(crate) sharing: usize,
    /// `[node][amplitude]`.
    pub(crate) coefficients: Vec<C>,
    /// The same as `[amplitude][part][node]`.
    planes: OnceLock<Vec<f64>>,
}

impl Amplitudes {
    /// From values `[node][amplitude]`.
    pub(crate) fn new(grid: Grid, mut values: Vec<C>, each: usize, sharing: usize) -> Self {
        spline_coefficients(bytemuck::cast_slice_mut(&mut values), grid.shape);
        Self { grid, each, sharing, coefficients: values, planes: OnceLock::new() }
    }

    pub(crate) fn count(&self) -> usize {
        self.coefficients.len() / self.grid.count()
    }

    /// The first amplitude of a phase.
    pub(crate) fn first(&self, phase: usize) -> usize {
        phase / self.sharing.max(1) * self.each
    }

    fn plane(&self, k: usize) -> &[f64] {
        let (nodes, count) = (self.grid.count(), 2 * self.count());
        let planes = self.planes.get_or_init(|| {
            let mut planes = vec![0.0; nodes * count];
            let rows: &[f64] = bytemuck::cast_slice(&self.coefficients);
            for (first, rows) in (0..).step_by(32).zip(rows.chunks(32 * count)) {
                for (k, plane) in planes.chunks_exact_mut(nodes).enumerate() {
                    plane[first..]
                        .iter_mut()
                        .zip(rows.chunks_exact(count))
                        .for_each(|(to, row)| *to = row[k]);
                }
            }
            planes
        });
        &planes[k * nodes..][..nodes]
    }
}

/// The basis at one frequency, on the fine grid, where it is never stored.
pub(crate) struct Basis<'a> {
    pub(crate) amplitudes: &'a Amplitudes,
    pub(crate) spline: Separable,
    pub(crate) phases: usize,
    times: &'a TravelTimes,
    sampler: Sampler<'a>,
    phase: Phase,
}

/// Work space for one tile at a time.
#[derive(Default)]
pub(crate) struct Scratch {
    /// Travel time, and both parts of the phase.
    phase: Planes,
    pub(crate) window: Vec<f64>,
}

impl<'a> Basis<'a> {
    pub(crate) fn new(amplitudes: &'a Amplitudes, times: &'a TravelTimes, fine: &Grid, s: C) -> Self {
        let spline = Separable::between(&amplitudes.grid, fine, [Kernel::Spline; 3], Edge::Hold);
        // At zero frequency the phase of one dimension is one.
        let (phase, phases) = match amplitudes.sharing {
            0 => (Phase::new(1, C::ZERO), 1),
            _ => (Phase::new(fine.dimension, s), times.count()),
        };
        Self { amplitudes, spline, phases, times, sampler: times.on(fine), phase }
    }

    pub(crate) fn columns(&self) -> usize {
        2 * self.phases * self.amplitudes.each
    }

    /// Calls `visit(r, g_re, g_im, work space)` with each of these phases on a block.
    pub(crate) fn for_phases(
        &self,
        block: &Block,
        phases: impl IntoIterator<Item = usize>,
        scratch: &mut Scratch,
        mut visit: impl FnMut(usize, [&[f64]; 2], &mut Vec<f64>),
    ) {
        let times = self.sampler.window(block);
        scratch.phase.reshape(4, block.count());
        for r in phases {
            let [t, re, im] = scratch.phase.several_mut(0);
            times.times(r, t, &mut scratch.window);
            self.phase.evaluate(t, re, im);
            visit(r, [re, im], &mut scratch.window);
        }
    }

    /// Sets one plane for each column to the basis on a block.
    pub(crate) fn fill(&self, block: &Block, planes: &mut Planes, scratch: &mut Scratch) {
        let amplitudes = self.amplitudes;
        let spline = self.spline.window(block, &amplitudes.grid.block());
        planes.reshape(self.columns(), block.count());
        self.for_phases(block, 0..self.phases, scratch, |r, [g_re, g_im], work| {
            for j in 0..amplitudes.each {
                let [re, im] = planes.several_mut(2 * (r * amplitudes.each + j));
                spline.apply(amplitudes.plane(2 * (amplitudes.first(r) + j)), re, work);
                spline.apply(amplitudes.plane(2 * (amplitudes.first(r) + j) + 1), im, work);
                vectorized!(for ((re, im), (a, b)) in re.iter_mut().zip(im).zip(g_re.iter().zip(g_im)) {
                    (*re, *im) = (re.mul_add(*a, -*im * b), re.mul_add(*b, *im * a));
                });
            }
        });
    }

    /// The basis at single nodes, as `[node][column]`.
    pub(crate) fn rows(&self, nodes: &[Node]) -> Vec<f64> {
        let (amplitudes, count) = (self.amplitudes, self.amplitudes.count());
        let [mut t, mut re, mut im] = [(); 3].map(|()| vec![0.0; nodes.len() * self.phases]);
        nodes.iter().zip(t.chunks_exact_mut(self.phases)).for_each(|(&node, t)| self.sampler.at(node, t));
        self.phase.evaluate(&t, &mut re, &mut im);
        let mut rows: Vec<f64> = Vec::with_capacity(nodes.len() * self.columns());
        let mut values = vec![C::ZERO; count];
        for (i, &node) in nodes.iter().enumerate() {
            values.fill(C::ZERO);
            self.spline.row(node).for_each(|(knot, weight)| {
                let c = &amplitudes.coefficients[amplitudes.grid.block().index(knot) * count..];
                values.iter_mut().zip(c).for_each(|(value, c)| *value += weight * c);
            });
            for r in 0..self.phases {
                let g = C::new(re[i * self.phases + r], im[i * self.phases + r]);
                let columns = values[amplitudes.first(r)..][..amplitudes.each].iter().map(|c| g * c);
                rows.extend(columns.flat_map(|v| [v.re, v.im]));
            }
        }
        rows
    }

    /// Roughly `sum |g_r c_j|^2` over the coarse grid, for each pair of columns.
    pub(crate) fn squared_norms(&self) -> Vec<f64> {
        let (amplitudes, count) = (self.amplitudes, self.amplitudes.count());
        let block = amplitudes.grid.block();
        let mut norms = vec![0.0; self.columns() / 2];
        let sampler = self.times.on(&amplitudes.grid);
        let mut work = Vec::new();
        for tile in block.tiles([8, block.shape[1], block.shape[2]]) {
            let (times, first) = (sampler.window(&tile), block.index(tile.start));
            let [mut t, mut re, mut im] = [(); 3].map(|()| vec![0.0; tile.count()]);
            for (r, norms) in norms.chunks_exact_mut(amplitudes.each).enumerate() {
                times.times(r, &mut t, &mut work);
                self.phase.evaluate(&t, &mut re, &mut im);
                for (p, (re, im)) in re.iter().zip(&im).enumerate() {
                    let c = &amplitudes.coefficients[(first + p) * count + amplitudes.first(r)..];
                    norms.iter_mut().zip(c).for_each(|(norm, c)| *norm += (re * re + im * im) * c.norm_sqr());
                }
            }
        }
        norms
    }
}
