//! One pass over the fine grid that reduces the residual `R = B - A U` to small things.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::{Block, vectorized};
use pprks_helmholtz::{Part, Stencil};
use rayon::prelude::*;

use crate::fine::Fine;
use crate::planes::{GROUP, Planes};
use crate::transfer::Transfer;
use crate::wavefields::{Wavefields, Workspace};

pub(crate) struct Residual {
    /// `u_l' r_k` as `[k][l]`, for `l >= k`.
    pub(crate) stationary: Vec<C>,
    /// `r_l' D r_k`, likewise, with `D` the density over that of water.
    pub(crate) squared: Vec<C>,
    /// `P' R`, as `[coarse node][load]`.
    pub(crate) restricted: Vec<C>,
    /// With probes on damped patches, `R` as `[eliminated node][load]`.
    pub(crate) patches: Option<Vec<C>>,
}

/// Slabs of the fine grid that are reduced side by side.
const SLABS: usize = 8;

/// The residual of wavefields with these values on the eliminated nodes.
///
/// With a `relaxation` `w`, what is restricted is the residual of `U + w D R` instead.
pub(crate) fn reduce(
    fine: &Fine,
    fields: &dyn Wavefields,
    eliminated: &[C],
    transfer: &Transfer,
    coarse: &Block,
    relaxation: Option<f64>,
) -> Residual {
    let pass = Pass { fine, fields, eliminated, transfer, relaxation };
    let shares: Vec<Share> = fine.kept().slabs(SLABS).par_iter().map(|tiles| pass.share(tiles)).collect();
    let count = fine.count();
    let stationary = complex_products(count, shares.iter().map(|share| &share.stationary[..]));
    Residual {
        stationary: stationary.into_iter().map(|product| -product).collect(),
        squared: complex_products(count, shares.iter().map(|share| &share.squared[..])),
        restricted: sum_restricted(&shares, coarse, count),
        patches: pass.keeps_patches().then(|| sum_patches(&shares, eliminated.len(), count)),
    }
}

/// What every slab of one pass needs.
struct Pass<'a> {
    fine: &'a Fine<'a>,
    fields: &'a dyn Wavefields,
    eliminated: &'a [C],
    transfer: &'a Transfer,
    relaxation: Option<f64>,
}

/// What one slab adds. The products are those of planes, with `A U - B` in place of the residual.
struct Share {
    /// The coarse nodes that the slab reaches.
    reach: Block,
    /// `P' R` there, as `[load][part][node]`.
    restricted: Vec<f64>,
    stationary: Vec<f64>,
    squared: Vec<f64>,
    /// Runs of eliminated nodes: the number of the first, and `R` as `[node][load]`.
    patches: Vec<(usize, Vec<C>)>,
}

/// One tile's arrays, two planes for each load.
#[derive(Default)]
struct Tile {
    u: Planes,
    /// `A U - B`, which is the residual with the other sign.
    defect: Planes,
    /// The defect times the density, if the medium has one.
    weighted: Planes,
    work: Workspace,
    restricted: Vec<f64>,
}

impl Pass<'_> {
    /// Probes on damped patches need the residual there for their correction.
    fn keeps_patches(&self) -> bool {
        self.fine.points.probes.is_some()
            && self.fine.elimination.exact_nodes().is_none()
            && self.relaxation.is_none()
    }

    /// Where a tile's share of the restricted residual lies: a relaxation spreads it by one node.
    fn support(&self, tile: &Block) -> Block {
        if self.relaxation.is_some() { self.fine.kept().with_halo(tile) } else { *tile }
    }

    fn share(&self, tiles: &[Block]) -> Share {
        let (first, last) = (tiles[0], tiles[tiles.len() - 1]);
        let slab = Block::spanning([0, 1, 2].map(|a| first.start[a]..last.range(a).end));
        let reach = self.transfer.prolongation.reach(&self.support(&slab));
        let (planes, padded) = (2 * self.fine.count(), (2 * self.fine.count()).next_multiple_of(GROUP));
        let mut share = Share {
            reach,
            restricted: vec![0.0; planes * reach.count()],
            stationary: vec![0.0; padded * padded],
            squared: vec![0.0; padded * padded],
            patches: Vec::new(),
        };
        let mut arrays = Tile::default();
        tiles.iter().for_each(|tile| self.add(tile, &mut arrays, &mut share));
        share
    }

    fn add(&self, tile: &Block, arrays: &mut Tile, share: &mut Share) {
        let block = self.fine.kept().with_halo(&self.support(tile));
        let stencil = self.fine.operator.stencil(&block);
        self.form_defect(tile, &stencil, arrays);
        if self.keeps_patches() {
            share.patches.extend(self.on_patches(&block, &arrays.defect));
        }
        let density = self.fine.operator.medium().density(&block);
        density.iter().for_each(|density| weigh(&arrays.defect, density, &mut arrays.weighted));
        let Tile { u, defect, weighted, work, .. } = arrays;
        let weighted = if density.is_some() { &*weighted } else { &*defect };
        if let Some(weight) = self.relaxation {
            // The fields are no longer needed, so their planes take `A D (A U - B)`.
            apply(&stencil, weighted, u, &mut work.planes);
            subtract(defect, weight, u, stencil.rows());
        } else if self.fine.points.probes.is_none() {
            // Probes have no wavefields to multiply with.
            for j in (0..defect.count()).step_by(GROUP) {
                u.add_products(0, defect.several(j), j, &mut share.stationary);
                weighted.add_products(0, defect.several(j), j, &mut share.squared);
            }
        }
        self.restrict(tile, &block, arrays, share);
    }

    /// Sets the fields on the stencil's block, and the defect on the tile's nodes that have one.
    fn form_defect(&self, tile: &Block, stencil: &Stencil, Tile { u, defect, work, .. }: &mut Tile) {
        let (fine, block) = (self.fine, stencil.block());
        u.reshape(2 * fine.count(), block.count());
        self.fields.fill(block, u, work);
        fine.insert(block, self.eliminated, u);
        defect.reshape(2 * fine.count(), block.count());
        apply(stencil, u, defect, &mut work.planes);
        for k in 0..fine.count() {
            let [re, im] = defect.several_mut(2 * k);
            fine.load(k, block).for_each(|(p, b)| (re[p], im[p]) = (re[p] - b.re, im[p] - b.im));
        }
        defect.clear(&fine.solved(block, tile));
    }

    fn on_patches(&self, block: &Block, defect: &Planes) -> Vec<(usize, Vec<C>)> {
        let at = |p: usize| {
            (0..self.fine.count()).map(move |k| -C::new(defect.plane(2 * k)[p], defect.plane(2 * k + 1)[p]))
        };
        let runs = self.fine.elimination.nodes().within(block);
        runs.map(|(run, first)| (first, run.flat_map(at).collect())).collect()
    }

    fn restrict(&self, tile: &Block, block: &Block, arrays: &mut Tile, share: &mut Share) {
        let reach = self.transfer.prolongation.reach(&self.support(tile));
        let window = self.transfer.restriction.window(&reach, block);
        arrays.restricted.resize(reach.count(), 0.0);
        for (k, sums) in share.restricted.chunks_exact_mut(share.reach.count()).enumerate() {
            window.apply(arrays.defect.plane(k), &mut arrays.restricted, &mut arrays.work.basis.window);
            for (line, values) in reach.lines().zip(arrays.restricted.chunks_exact(reach.shape[2])) {
                sums[share.reach.index(line)..].iter_mut().zip(values).for_each(|(sum, value)| *sum -= value);
            }
        }
    }
}

/// `out = planes * weights`, node by node.
fn weigh(planes: &Planes, weights: &[f64], out: &mut Planes) {
    out.reshape(planes.count(), weights.len());
    vectorized!(for (k, out) in out.iter_mut().enumerate() {
        let factors = planes.plane(k).iter().zip(weights);
        out.iter_mut().zip(factors).for_each(|(out, (value, weight))| *out = value * weight);
    });
}

/// `planes -= factor * other` on these rows.
fn subtract(planes: &mut Planes, factor: f64, other: &Planes, rows: Range<usize>) {
    vectorized!(for (k, plane) in planes.iter_mut().enumerate() {
        let other = &other.plane(k)[rows.clone()];
        plane[rows.clone()].iter_mut().zip(other).for_each(|(value, other)| *value -= factor * other);
    });
}

/// The symmetric matrix of the loads' complex products, from the slabs' lower triangles of real ones.
fn complex_products<'a>(count: usize, shares: impl Iterator<Item = &'a [f64]> + Clone) -> Vec<C> {
    let padded = (2 * count).next_multiple_of(GROUP);
    let real =
        |row: usize, column: usize| shares.clone().map(|sums| sums[column * padded + row]).sum::<f64>();
    let entry = |k: usize, l: usize| {
        let (row, column) = (2 * k.max(l), 2 * k.min(l));
        C::new(real(row, column) - real(row + 1, column + 1), real(row + 1, column) + real(row, column + 1))
    };
    (0..count * count).map(|at| entry(at / count, at % count)).collect()
}

fn sum_restricted(shares: &[Share], coarse: &Block, count: usize) -> Vec<C> {
    let mut restricted = vec![C::ZERO; coarse.count() * count];
    for Share { reach, restricted: planes, .. } in shares {
        let plane = |k: usize| &planes[k * reach.count()..];
        for (p, node) in reach.nodes().enumerate() {
            for (k, sum) in restricted[coarse.index(node) * count..][..count].iter_mut().enumerate() {
                *sum += C::new(plane(2 * k)[p], plane(2 * k + 1)[p]);
            }
        }
    }
    restricted
}

fn sum_patches(shares: &[Share], length: usize, count: usize) -> Vec<C> {
    let mut all = vec![C::ZERO; length];
    for (first, values) in shares.iter().flat_map(|share| &share.patches) {
        all[first * count..].iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    }
    all
}

/// `out = A u` for complex fields in pairs of planes.
fn apply(stencil: &Stencil, u: &Planes, out: &mut Planes, work: &mut Planes) {
    let rows = stencil.rows();
    work.reshape(GROUP, rows.len());
    for j in (0..u.count()).step_by(GROUP) {
        let part = |part: Part, out: [&mut [f64]; GROUP]| stencil.apply(part, u.several(j), rows.start, out);
        part(Part::Real, out.several_mut(j).map(|plane| &mut plane[rows.clone()]));
        if !stencil.is_real() {
            part(Part::Imaginary, work.several_mut(0));
            vectorized!(for (k, out) in out.several_mut::<GROUP>(j).into_iter().enumerate() {
                let sign = if k % 2 == 0 { -1.0 } else { 1.0 };
                out[rows.clone()]
                    .iter_mut()
                    .zip(work.plane(k ^ 1))
                    .for_each(|(out, other)| *out += sign * other);
            });
        }
    }
}
