//! Seeded matrices and right-hand sides.

use std::collections::HashMap;

use fastrand::Rng;
use num_complex::Complex64 as C;
use pprks_frontal::GridMatrix;

pub(crate) fn noise(rng: &mut Rng) -> C {
    C::new(rng.f64() - 0.5, rng.f64() - 0.5)
}

pub(crate) fn noises(len: usize, rng: &mut Rng) -> Vec<C> {
    (0..len).map(|_| noise(rng)).collect()
}

pub(crate) fn full_box([nx, ny, nz]: [u32; 3]) -> Vec<[u32; 3]> {
    (0..nx).flat_map(|x| (0..ny).flat_map(move |y| (0..nz).map(move |z| [x, y, z]))).collect()
}

/// A U-shaped frame and boxes that may overlap, touch or stand alone, numbered at random.
pub(crate) fn frame_and_patches(side: u32, thickness: u32, patches: usize, rng: &mut Rng) -> Vec<[u32; 3]> {
    let boxes: Vec<_> =
        (0..patches).map(|_| [(); 2].map(|()| (rng.u32(..side), rng.u32(..=side / 12)))).collect();
    let mut nodes = full_box([side, 1, side]);
    nodes.retain(|&[x, _, z]| {
        let in_patch = boxes.iter().any(|[a, b]| x.abs_diff(a.0) <= a.1 && z.abs_diff(b.0) <= b.1);
        in_patch || x < thickness || x.max(z) >= side - thickness
    });
    rng.shuffle(&mut nodes);
    nodes
}

/// The matrix with `entry(i, j)` wherever the stencil couples nodes `i ≤ j`.
pub(crate) fn assemble(
    nodes: Vec<[u32; 3]>,
    corners: bool,
    mut entry: impl FnMut(usize, usize) -> C,
) -> GridMatrix {
    let index: HashMap<_, _> = nodes.iter().copied().zip(0..).collect();
    let mut steps = full_box([3; 3]);
    steps.retain(|step| corners || step.iter().filter(|&&s| s != 1).count() == 1);
    let (mut row_start, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for (i, node) in nodes.iter().enumerate() {
        let neighbours =
            steps.iter().filter_map(|s| index.get(&[0, 1, 2].map(|a| (node[a] + s[a]).wrapping_sub(1))));
        for j in [i].into_iter().chain(neighbours.copied().filter(|&j| j > i)) {
            columns.push(j as u32);
            values.push(entry(i, j));
        }
        row_start.push(values.len());
    }
    GridMatrix { nodes, row_start, columns, values }
}

/// `diagonal` on the diagonal and -1 between neighbours along the axes: a shifted Dirichlet Laplacian.
pub(crate) fn laplacian(nodes: Vec<[u32; 3]>, diagonal: C) -> GridMatrix {
    assemble(nodes, false, |i, j| if i == j { diagonal } else { -C::ONE })
}
