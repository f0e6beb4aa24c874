//! One pass over the fine grid that reduces the residual `R = B - A U` to small things.

use num_complex::Complex64 as C;
use pprks_grid::{Block, Separable, vectorized};
use pprks_helmholtz::{Part, Stencil};
use rayon::prelude::*;

use crate::fine::Fine;
use crate::planes::{GROUP, Planes};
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

/// The residual of wavefields with these values on the eliminated nodes.
///
/// With a `relaxation` `w`, what is restricted is the residual of `U + w D R` instead.
pub(crate) fn reduce(
    fine: &Fine,
    fields: &dyn Wavefields,
    eliminated: &[C],
    [restriction, prolongation]: [&Separable; 2],
    coarse: &Block,
    relaxation: Option<f64>,
) -> Residual {
    let (count, n) = (fine.count(), (2 * fine.count()).next_multiple_of(GROUP));
    // Where a tile's share of the restricted residual lies.
    let support = |tile: &Block| if relaxation.is_some() { fine.with_halo(tile) } else { *tile };
    let on_patches = fine.points.probes.is_some() && !fine.elimination.is_exact() && relaxation.is_none();
    let share = |tiles: &Vec<Block>| {
        let (first, last) = (tiles[0], tiles[tiles.len() - 1]);
        let slab = prolongation
            .reach(&support(&Block::spanning([0, 1, 2].map(|a| first.start[a]..last.range(a).end))));
        let mut restricted = vec![0.0; 2 * count * slab.count()];
        let mut sums = [vec![0.0; n * n], vec![0.0; n * n]];
        let (mut u, mut r, mut work) = (Planes::default(), Planes::default(), Workspace::default());
        let (mut local, mut heavy) = (Vec::new(), Planes::default());
        let mut patches: Vec<(usize, Vec<C>)> = Vec::new();
        for tile in tiles {
            let block = fine.with_halo(&support(tile));
            u.reshape(2 * count, block.count());
            fields.fill(&block, &mut u, &mut work);
            fine.insert(&block, eliminated, &mut u);
            // `r` holds A U - B: the sign is restored at the end.
            r.reshape(2 * count, block.count());
            let stencil = fine.operator.stencil(&block);
            apply(&stencil, &u, &mut r, &mut work.planes);
            for k in 0..count {
                let [re, im] = r.several_mut(2 * k);
                fine.load(k, &block).for_each(|(p, b)| (re[p], im[p]) = (re[p] - b.re, im[p] - b.im));
            }
            r.clear(&fine.solved(&block, tile));
            for (run, first) in fine.elimination.nodes().within(&block).filter(|_| on_patches) {
                let values = run.flat_map(|p| (0..count).map(move |k| (k, p)));
                patches.push((
                    first,
                    values.map(|(k, p)| -C::new(r.plane(2 * k)[p], r.plane(2 * k + 1)[p])).collect(),
                ));
            }
            let weighted = fine.operator.medium().density(&block).map(|density| {
                heavy.reshape(2 * count, block.count());
                vectorized!(for (k, out) in heavy.iter_mut().enumerate() {
                    out.iter_mut()
                        .zip(r.plane(k).iter().zip(&density))
                        .for_each(|(out, (r, rho))| *out = r * rho);
                });
                &heavy
            });
            if let Some(weight) = relaxation {
                apply(&stencil, weighted.unwrap_or(&r), &mut u, &mut work.planes);
                vectorized!(for (k, r) in r.iter_mut().enumerate() {
                    let ar = &u.plane(k)[stencil.rows()];
                    r[stencil.rows()].iter_mut().zip(ar).for_each(|(r, ar)| *r -= weight * ar);
                });
            }
            // Probes have no wavefields to multiply with.
            for j in (0..n).step_by(GROUP).filter(|_| fine.points.probes.is_none()) {
                u.add_products(0, r.several(j), j, &mut sums[0]);
                weighted.unwrap_or(&r).add_products(0, r.several(j), j, &mut sums[1]);
            }
            let reach = prolongation.reach(&support(tile));
            let window = restriction.window(&reach, &block);
            local.resize(reach.count(), 0.0);
            for (k, sums) in restricted.chunks_exact_mut(slab.count()).enumerate() {
                window.apply(r.plane(k), &mut local, &mut work.basis.window);
                for (line, local) in reach.lines().zip(local.chunks_exact(reach.shape[2])) {
                    sums[slab.index(line)..].iter_mut().zip(local).for_each(|(sum, value)| *sum -= value);
                }
            }
        }
        (slab, restricted, sums, patches)
    };
    let shares: Vec<_> = fine.slabs(8).par_iter().map(share).collect();

    let mut restricted = vec![C::ZERO; coarse.count() * count];
    for (slab, planes, ..) in &shares {
        for (p, node) in slab.nodes().enumerate() {
            for (k, sum) in restricted[coarse.index(node) * count..][..count].iter_mut().enumerate() {
                *sum += C::new(planes[2 * k * slab.count() + p], planes[(2 * k + 1) * slab.count() + p]);
            }
        }
    }
    let [stationary, squared] = [(0, -1.0), (1, 1.0)].map(|(which, sign)| {
        let entry = |at: usize| {
            let (i, j) = (2 * (at / count).max(at % count), 2 * (at / count).min(at % count));
            let real = |i: usize, j: usize| shares.iter().map(|share| share.2[which][j * n + i]).sum::<f64>();
            sign * C::new(real(i, j) - real(i + 1, j + 1), real(i + 1, j) + real(i, j + 1))
        };
        (0..count * count).map(entry).collect()
    });
    let patches = on_patches.then(|| {
        let mut all = vec![C::ZERO; eliminated.len()];
        for (first, values) in shares.iter().flat_map(|share| &share.3) {
            all[first * count..].iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        }
        all
    });
    Residual { stationary, squared, restricted, patches }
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
