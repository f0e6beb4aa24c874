//! Conjugate-orthogonal conjugate gradients on the fine grid, with the layers and exact patches eliminated.
//! It converges to the fine operator's answer without factorising it.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::simd::Lanes;
use pprks_grid::{Block, Node, vectorized};
use pprks_helmholtz::{SolveError, Solver};
use rayon::prelude::*;

use crate::fine::{Fine, UNCHECKED};
use crate::multigrid::{Multigrid, State, Vector};
use crate::planes::Planes;
use crate::wavefields::{Wavefields, Workspace};

/// Loads that share a sparse solve. Each needs three more fine-grid vectors.
const BATCH: usize = 2;

/// The iteration of one load.
struct Load {
    u: Vector,
    /// The last search direction. It only steers the next one, so single precision serves. The first is
    /// not kept, since one step is usually enough.
    direction: [Vec<f32>; 2],
    /// `r' M^-1 r` of the last step; zero before the first.
    rho: C,
}

pub(crate) struct Iteration<'a> {
    fine: &'a Fine<'a>,
    multigrid: Multigrid<'a>,
    loads: Vec<Load>,
    batch: Vec<Vec<State>>,
    /// Where vectors have no unknown of the reduced system.
    gaps: Vec<Range<usize>>,
    /// The wavefields on the eliminated nodes, as `[node][load]`.
    pub(crate) eliminated: Vec<C>,
}

impl<'a> Iteration<'a> {
    /// Starts from wavefields with these values on the eliminated nodes.
    pub(crate) fn new(
        fine: &'a Fine<'a>,
        coarse: &'a Solver<'a>,
        start: &dyn Wavefields,
        eliminated: Vec<C>,
    ) -> Self {
        let multigrid = Multigrid::new(fine.operator, coarse);
        let (level, free) = (multigrid.finest(), fine.operator.medium().free());
        let load = |_| Load { u: level.zeros(), direction: Default::default(), rho: C::ZERO };
        let mut loads: Vec<Load> = (0..fine.count()).map(load).collect();
        let (mut planes, mut work) = (Planes::default(), Workspace::default());
        for tile in fine.kept().slabs(1).iter().flatten() {
            planes.reshape(2 * fine.count(), tile.count());
            start.fill(tile, &mut planes, &mut work);
            for (k, u) in loads.iter_mut().flat_map(|load| &mut load.u).enumerate() {
                tile.copy(tile, planes.plane(k), level.block(), u);
            }
        }
        let (batch, gaps) = (
            (0..BATCH.min(fine.count())).map(|_| multigrid.states()).collect(),
            fine.solved(level.block(), &free),
        );
        for (k, load) in loads.iter_mut().enumerate() {
            insert(fine, level.block(), &eliminated, k, &mut load.u);
        }
        Self { fine, multigrid, loads, batch, gaps, eliminated }
    }

    /// The wavefields at these nodes, as `[node][load]`.
    pub(crate) fn fields(&self, nodes: impl Iterator<Item = Node>) -> Vec<C> {
        let (operator, block) = (self.fine.operator, self.multigrid.finest().block());
        let values = |node: Node| {
            let (p, scale) = (block.index(node), operator.scale(node));
            self.loads.iter().map(move |load| scale * C::new(load.u[0][p], load.u[1][p]))
        };
        nodes.flat_map(values).collect()
    }

    /// One step for every load.
    pub(crate) fn step(&mut self) -> Result<(), SolveError> {
        let Self { fine, multigrid, gaps, loads: all, batch, .. } = self;
        let (level, block) = (multigrid.finest(), multigrid.finest().block());
        let clear =
            |v: &mut Vector| v.iter_mut().for_each(|v| gaps.iter().for_each(|gap| v[gap.clone()].fill(0.0)));
        for (first, loads) in (0..).step_by(BATCH).zip(all.chunks_mut(BATCH)) {
            let batch = &mut batch[..loads.len()];
            batch.par_iter_mut().zip(&*loads).enumerate().for_each(|(k, (states, load))| {
                level.apply(&load.u, &mut states[0].r, |_, _, au| au.iter_mut().for_each(|au| *au = -*au));
                let [re, im] = &mut states[0].r;
                fine.load(first + k, block).for_each(|(p, b)| (re[p], im[p]) = (re[p] + b.re, im[p] + b.im));
                clear(&mut states[0].r);
            });
            multigrid.cycle(batch);
            batch.par_iter_mut().zip(&mut *loads).for_each(|(states, load)| load.turn(&mut states[0]));
            let rim = on_rim(fine, block, batch.iter().map(|states| &states[0].x).collect());
            let eliminated = fine.elimination.close(&rim, loads.len(), UNCHECKED)?;
            batch.par_iter_mut().zip(loads).enumerate().for_each(|(k, (states, load))| {
                let State { r, x: p, work: ap } = &mut states[0];
                insert(fine, block, &eliminated, k, p);
                level.apply(p, ap, |_, _, _| ());
                clear(ap);
                // p' r for rho makes the step stationary along p even after round-off in the direction.
                let step = dot(p, r) / dot(p, ap);
                if step.is_finite() {
                    load.advance(step, p);
                }
            });
        }
        self.eliminated = fine.close(&on_rim(fine, block, all.iter().map(|load| &load.u).collect()))?;
        // The directions were continued less accurately.
        all.iter_mut()
            .enumerate()
            .for_each(|(k, load)| insert(fine, block, &self.eliminated, k, &mut load.u));
        Ok(())
    }
}

impl Load {
    /// Turns the preconditioned residual `x` into the next search direction.
    fn turn(&mut self, State { r, x, .. }: &mut State) {
        let rho = dot(r, x);
        let before = std::mem::replace(&mut self.rho, rho);
        if before == C::ZERO {
            return;
        }
        let beta = Some(rho / before).filter(|beta| beta.is_finite()).unwrap_or_default();
        self.direction.iter_mut().for_each(|part| part.resize(x[0].len(), 0.0));
        let ([re, im], [old_re, old_im]) = (x, &mut self.direction);
        for ((re, im), (old_re, old_im)) in re.iter_mut().zip(im).zip(old_re.iter_mut().zip(old_im)) {
            let p = C::new(*re, *im) + beta * C::new(f64::from(*old_re), f64::from(*old_im));
            (*re, *im, *old_re, *old_im) = (p.re, p.im, p.re as f32, p.im as f32);
        }
    }

    fn advance(&mut self, step: C, p: &Vector) {
        let [re, im] = &mut self.u;
        for ((re, im), (a, b)) in re.iter_mut().zip(im).zip(p[0].iter().zip(&p[1])) {
            C { re: *re, im: *im } = C::new(*re, *im) + step * C::new(*a, *b);
        }
    }
}

/// `a' b`, without conjugation.
fn dot(a: &Vector, b: &Vector) -> C {
    let vectors = a[0].len() / 8 * 8;
    let rest: C = (vectors..a[0].len()).map(|p| C::new(a[0][p], a[1][p]) * C::new(b[0][p], b[1][p])).sum();
    rest + vectorized!(simd => {
        let (mut re, mut im) = (Lanes::ZERO, Lanes::ZERO);
        for p in (0..vectors).step_by(8) {
            let [a_re, a_im, b_re, b_im] = [&a[0], &a[1], &b[0], &b[1]].map(|part| Lanes::load(&part[p..]));
            re = re.plus_product(simd, a_re, b_re).minus_product(simd, a_im, b_im);
            im = im.plus_product(simd, a_re, b_im).plus_product(simd, a_im, b_re);
        }
        C::new(re.sum(simd), im.sum(simd))
    })
}

/// Vectors on the rim, as `[node][vector]`.
fn on_rim(fine: &Fine, block: &Block, vectors: Vec<&Vector>) -> Vec<C> {
    let places = fine.elimination.rim().iter().map(|&node| block.index(node));
    places.flat_map(|p| vectors.iter().map(move |[re, im]| C::new(re[p], im[p]))).collect()
}

/// Copies column `k` of `[eliminated node][count]` into a vector.
fn insert(fine: &Fine, block: &Block, eliminated: &[C], k: usize, [re, im]: &mut Vector) {
    let nodes = fine.elimination.nodes();
    let count = eliminated.len() / nodes.count();
    for (p, number) in nodes.within(block).flat_map(|(run, first)| run.zip(first..)) {
        C { re: re[p], im: im[p] } = eliminated[number * count + k];
    }
}

impl Wavefields for Iteration<'_> {
    fn fill(&self, block: &Block, out: &mut Planes, _: &mut Workspace) {
        for (u, out) in self.loads.iter().flat_map(|load| &load.u).zip(out.iter_mut()) {
            let stored = self.multigrid.finest().block();
            stored.copy(&block.intersection(stored), u, block, out);
        }
    }
}
