//! The preconditioner of the fine-grid iteration: one symmetric V-cycle that ends in the coarse solve.
//!
//! Every level has the fine grid's dispersion. Only the coarsest has absorbing layers: each finer one
//! stands for a part of the unbounded lattice, and relaxes its free nodes alone.

use std::f64::consts::PI;

use num_complex::Complex64 as C;
use pprks_grid::{Block, Separable, vectorized};
use pprks_helmholtz::{Medium, Operator, Part, Solver, Stencil};
use rayon::prelude::*;

use crate::transfer::Transfer;

/// Relaxations before the coarse correction, and again after it.
const SWEEPS: usize = 2;
/// No level is coarser than the one above it by more than this.
const MOST_COARSENING: f64 = 2.5;
/// Rows computed at once, so that they are used while still in cache.
const CHUNK: usize = 1024;

/// The real and the imaginary part of a field on a level's block.
pub(crate) type Vector = [Vec<f64>; 2];

/// The operator on a grid with one more node all round, where vectors are zero.
pub(crate) struct Level {
    stencil: Stencil,
    grid: Block,
    /// One over the absolute row sum on free nodes, zero elsewhere. It scales the spectrum into `(.., 1]`.
    inverse: Vec<f64>,
    /// Inverse roots of the Chebyshev polynomial that damps what the next level cannot hold.
    steps: [f64; SWEEPS],
    transfer: Transfer,
}

impl Level {
    fn new(operator: &Operator, next: &Operator) -> Self {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let block = grid.block().grown(grid.margin(1));
        let stencil = operator.stencil(&block);
        let (mut sums, mut inverse) = (vec![0.0; block.count()], vec![0.0; block.count()]);
        for (_, diagonal) in stencil.diagonals(Part::Real) {
            sums[stencil.rows()].iter_mut().zip(diagonal).for_each(|(sum, entry)| *sum += entry.abs());
        }
        sums.iter_mut().for_each(|sum| *sum = sum.recip());
        block.copy(&medium.free(), &sums, &block, &mut inverse);
        let ratio = next.medium().grid().spacing[2] / grid.spacing[2];
        let lowest = (0.4 * PI / ratio).sin().powi(2) / grid.dimension as f64;
        let root =
            |k: usize| (1.0 + lowest + (1.0 - lowest) * (PI * (k as f64 + 0.5) / SWEEPS as f64).cos()) / 2.0;
        let steps = std::array::from_fn(|k| root(k).recip());
        Self { stencil, grid: grid.block(), inverse, steps, transfer: Transfer::new(operator, next) }
    }

    pub(crate) fn block(&self) -> &Block {
        self.stencil.block()
    }

    pub(crate) fn zeros(&self) -> Vector {
        [(); 2].map(|()| vec![0.0; self.block().count()])
    }

    /// Sets `out` to `A x` by stretches, and lets `finish(start, part, stretch)` change each part of each.
    pub(crate) fn apply(&self, x: &Vector, out: &mut Vector, finish: impl Fn(usize, usize, &mut [f64])) {
        let (rows, [re, im]) = (self.stencil.rows(), out);
        let [mut a, mut b] = [[0.0; CHUNK]; 2];
        let stretches = re[rows.clone()].chunks_mut(CHUNK).zip(im[rows.clone()].chunks_mut(CHUNK));
        for (start, (re, im)) in rows.step_by(CHUNK).zip(stretches) {
            self.stencil.apply(Part::Real, [&x[0], &x[1]], start, [re, im]);
            if !self.stencil.is_real() {
                self.stencil.apply(
                    Part::Imaginary,
                    [&x[0], &x[1]],
                    start,
                    [&mut a[..re.len()], &mut b[..re.len()]],
                );
                re.iter_mut().zip(&b).for_each(|(re, b)| *re -= b);
                im.iter_mut().zip(&a).for_each(|(im, a)| *im += a);
            }
            finish(start, 0, re);
            finish(start, 1, im);
        }
    }

    /// `x += step D^-1 (r - A x)` for each step.
    fn relax(&self, steps: &[f64], State { r, x, work }: &mut State) {
        for &step in steps {
            self.apply(x, work, |start, part, ax| {
                let inputs = x[part][start..].iter().zip(&r[part][start..]).zip(&self.inverse[start..]);
                vectorized!(
                    ax.iter_mut()
                        .zip(inputs)
                        .for_each(|(ax, ((x, r), d))| *ax = (step * d).mul_add(r - *ax, *x))
                );
            });
            std::mem::swap(x, work);
        }
    }

    /// Relaxes from zero, and leaves the residual in `work`.
    fn descend(&self, state: &mut State) {
        for (x, r) in state.x.iter_mut().zip(&state.r) {
            x.iter_mut().zip(r.iter().zip(&self.inverse)).for_each(|(x, (r, d))| *x = self.steps[0] * d * r);
        }
        self.relax(&self.steps[1..], state);
        self.apply(&state.x, &mut state.work, |start, part, ax| {
            ax.iter_mut().zip(&state.r[part][start..]).for_each(|(ax, r)| *ax = r - *ax);
        });
    }
}

/// One load's vectors on one level.
pub(crate) struct State {
    /// The right-hand side.
    pub(crate) r: Vector,
    /// The approximation to `A^-1 r`.
    pub(crate) x: Vector,
    pub(crate) work: Vector,
}

pub(crate) struct Multigrid<'a> {
    levels: Vec<Level>,
    coarse: &'a Solver<'a>,
}

impl<'a> Multigrid<'a> {
    pub(crate) fn new(fine: &Operator, coarse: &'a Solver<'a>) -> Self {
        let (medium, top) = (fine.medium(), fine.medium().top());
        let ratio = coarse.operator().medium().grid().spacing[2] / medium.grid().spacing[2];
        let depth = (ratio.ln() / MOST_COARSENING.ln()).ceil().max(1.0);
        let grids = (1..depth as usize).map(|l| top.coarsen(medium.grid(), ratio.powf(l as f64 / depth)));
        let media: Vec<Medium> = grids.map(|grid| medium.resampled(&grid)).collect();
        let between: Vec<Operator> =
            media.iter().map(|medium| Operator::new(medium, fine.scheme(), fine.s())).collect();
        let operators: Vec<&Operator> =
            [fine].into_iter().chain(&between).chain([coarse.operator()]).collect();
        Self { levels: operators.windows(2).map(|pair| Level::new(pair[0], pair[1])).collect(), coarse }
    }

    pub(crate) fn finest(&self) -> &Level {
        &self.levels[0]
    }

    /// The vectors of one load on every level.
    pub(crate) fn states(&self) -> Vec<State> {
        self.levels
            .iter()
            .map(|level| State { r: level.zeros(), x: level.zeros(), work: level.zeros() })
            .collect()
    }

    /// Sets `x` from `r` on the finest level, for each load.
    pub(crate) fn cycle(&self, loads: &mut [Vec<State>]) {
        let (last, coarsest) = (self.levels.len() - 1, self.coarse.operator().medium().grid().block());
        let restricted: Vec<Vec<C>> = loads
            .par_iter_mut()
            .map(|states| {
                for l in 0..last {
                    let values = self.restrict(l, &mut states[l], &self.levels[l + 1].grid);
                    self.scatter(l, values, &mut states[l + 1].r);
                }
                self.restrict(last, &mut states[last], &coarsest)
            })
            .collect();
        let (count, transfer) = (loads.len(), &self.levels[last].transfer);
        let mut values: Vec<C> =
            (0..coarsest.count()).flat_map(|p| restricted.iter().map(move |r| r[p])).collect();
        let mut solution = transfer.onto(self.coarse, &values, count);
        self.coarse.apply(&mut solution, count);
        transfer.back(self.coarse, &solution, count, &mut values);
        loads.par_iter_mut().enumerate().for_each(|(k, states)| {
            let mut correction: Vec<C> = values[k..].iter().step_by(count).copied().collect();
            for l in (0..=last).rev() {
                self.correct(
                    l,
                    &correction,
                    self.levels.get(l + 1).map_or(&coarsest, |next| &next.grid),
                    &mut states[l],
                );
                if l > 0 {
                    correction = self.gather(l - 1, &states[l].x);
                }
            }
        });
    }

    /// Relaxes on level `l`, and gives the residual on the next grid.
    fn restrict(&self, l: usize, state: &mut State, next: &Block) -> Vec<C> {
        let level = &self.levels[l];
        level.descend(state);
        let [re, im] = [0, 1].map(|part| {
            let mut values = vec![0.0; next.count()];
            by_slabs(
                &level.transfer.restriction,
                &state.work[part],
                level.block(),
                &mut values,
                next,
                |to, from| *to = from,
            );
            values
        });
        re.into_iter().zip(im).map(|(re, im)| C::new(re, im)).collect()
    }

    /// Adds a correction from the next grid on level `l`, and relaxes.
    fn correct(&self, l: usize, correction: &[C], next: &Block, state: &mut State) {
        let level = &self.levels[l];
        for (part, x) in state.x.iter_mut().enumerate() {
            let values: Vec<f64> = correction.iter().map(|e| if part == 0 { e.re } else { e.im }).collect();
            by_slabs(&level.transfer.prolongation, &values, next, x, level.block(), |to, from| *to += from);
        }
        level.relax(&level.steps, state);
    }

    /// `S` times values on the grid below level `l`, as a vector there.
    fn scatter(&self, l: usize, values: Vec<C>, [re, im]: &mut Vector) {
        let next = &self.levels[l + 1];
        let nodes = next.grid.lines().flat_map(|line| (next.block().index(line)..).take(next.grid.shape[2]));
        for (p, (value, scale)) in nodes.zip(values.iter().zip(&self.levels[l].transfer.scales)) {
            C { re: re[p], im: im[p] } = value * scale;
        }
    }

    /// `S` times a vector of the level below `l`, on its grid.
    fn gather(&self, l: usize, [re, im]: &Vector) -> Vec<C> {
        let next = &self.levels[l + 1];
        let nodes = next.grid.lines().flat_map(|line| (next.block().index(line)..).take(next.grid.shape[2]));
        nodes.zip(&self.levels[l].transfer.scales).map(|(p, scale)| C::new(re[p], im[p]) * scale).collect()
    }
}

/// Applies a map a few planes of x at a time, which stay in cache, and merges the result into `out`.
fn by_slabs(
    map: &Separable,
    values: &[f64],
    from: &Block,
    out: &mut [f64],
    to: &Block,
    merge: impl Fn(&mut f64, f64),
) {
    let slabs = to.tiles([48, to.shape[1], to.shape[2]]);
    let (mut image, mut scratch) = (vec![0.0; slabs[0].count()], Vec::new());
    for (slab, out) in slabs.iter().zip(out.chunks_mut(slabs[0].count())) {
        map.window(slab, from).apply(values, &mut image[..slab.count()], &mut scratch);
        out.iter_mut().zip(&image).for_each(|(to, from)| merge(to, *from));
    }
}
