//! Sparse systems that have a solution.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use fastrand::Rng;
use num_complex::Complex64 as C;
use pprks_frontal::{Factor, GridMatrix, Precision};

use crate::problems::{assemble, frame_and_patches, full_box, laplacian, noise, noises};
use crate::truth::{backward_error, check_against_lu, check_residuals, distance};

#[test]
fn boxes_of_every_dimension_match_lu() {
    let rng = &mut Rng::with_seed(1);
    for shape in
        [[1, 1, 1], [2, 2, 2], [1, 200, 1], [23, 17, 1], [1, 2, 90], [19, 1, 20], [7, 9, 8], [30, 2, 3]]
    {
        for corners in [false, true] {
            check_against_lu(&assemble(full_box(shape), corners, |_, _| noise(rng)), 3, rng);
        }
    }
}

#[test]
fn any_number_of_right_hand_sides_matches_lu() {
    let rng = &mut Rng::with_seed(2);
    let matrix = assemble(full_box([13, 11, 1]), true, |_, _| noise(rng));
    for count in (1..=21).chain([47, 48, 49, 110]) {
        check_against_lu(&matrix, count, rng);
    }
}

#[test]
fn irregular_sets_match_lu() {
    let rng = &mut Rng::with_seed(3);
    for case in 0..8 {
        let nodes = frame_and_patches(36, 3, 2 * case, rng);
        check_against_lu(&assemble(nodes, case % 2 == 0, |_, _| noise(rng)), 5, rng);
        let mut dust = full_box([9, 9, 9]);
        dust.retain(|_| rng.usize(..10) <= case);
        check_against_lu(&assemble(dust, case % 2 == 0, |_, _| noise(rng)), 2, rng);
    }
}

#[test]
fn far_flung_components_match_lu() {
    let rng = &mut Rng::with_seed(4);
    let far = (1 << 29) - 5;
    let origins = [[0, 0, 0], [far, far, far], [far, 0, 0], [0, far, far], [70, 5, 1000]];
    let nodes = origins.map(|o| full_box([5, 4, 3]).into_iter().map(move |x| [0, 1, 2].map(|a| o[a] + x[a])));
    let nodes: Vec<_> = nodes.into_iter().flatten().collect();
    for corners in [false, true] {
        check_against_lu(&assemble(nodes.clone(), corners, |_, _| noise(rng)), 2, rng);
    }
}

#[test]
fn zero_diagonals_match_lu() {
    let rng = &mut Rng::with_seed(5);
    // The Laplacian's eigenvalues -2 cos(iπ/(nx+1)) - 2 cos(jπ/(ny+1)) miss zero, as nx+1 and ny+1 are coprime.
    for shape in [[100, 1, 1], [20, 21, 1], [15, 22, 1]] {
        check_against_lu(&laplacian(full_box(shape), C::ZERO), 2, rng);
    }
    for shape in [[18, 18, 1], [7, 7, 6]] {
        let matrix = assemble(full_box(shape), true, |i, j| if i == j { C::ZERO } else { noise(rng) });
        check_against_lu(&matrix, 2, rng);
    }
}

#[test]
fn exactly_resonant_subdomains_match_lu() {
    let rng = &mut Rng::with_seed(6);
    // Whichever boxes the dissection of a 23 x 23 grid makes, some of these shifts are their eigenvalues.
    for (nx, ny) in [(2, 2), (2, 5), (5, 5), (5, 11), (11, 11), (11, 23)] {
        let shift = [nx, ny].map(|n| 2.0 * (PI / f64::from(n + 1)).cos()).iter().sum::<f64>();
        let nodes = full_box([23, 23, 1]);
        // Explicit zeros in the corners make the separators follow the axes. The first separator absorbs.
        let entry = |i: usize, j: usize| match (0..2).map(|a| nodes[i][a].abs_diff(nodes[j][a])).sum() {
            0 => C::new(shift, if nodes[i][0] == 11 || (ny < 23 && nodes[i][1] == 11) { 0.5 } else { 0.0 }),
            1 => -C::ONE,
            _ => C::ZERO,
        };
        let mut matrix = assemble(nodes.clone(), true, entry);
        // Modes with a nodal line on the separator would survive the absorption: tie its two sides unevenly.
        for (i, node) in nodes.iter().enumerate().filter(|(_, node)| node[0] == 11) {
            let row = matrix.row_start[i] + 1..matrix.row_start[i + 1];
            matrix.values[row].iter_mut().for_each(|a| *a += noise(rng) * f64::from(node[1] + 1) / 23.0);
        }
        check_residuals(&matrix, 2, rng);
    }
}

#[test]
fn a_nearly_resonant_real_component_has_a_small_residual() {
    let shift = 2.0 * (3.0 * PI / 41.0).cos() + 2.0 * (5.0 * PI / 38.0).cos() + 1e-12;
    check_residuals(&laplacian(full_box([40, 37, 1]), shift.into()), 4, &mut Rng::with_seed(7));
}

#[test]
fn scaling_rows_and_columns_only_scales_the_solution() {
    let rng = &mut Rng::with_seed(8);
    let (nodes, diagonal) = (full_box([30, 30, 1]), C::new(3.5, 0.05));
    let (b, x) = check_residuals(&laplacian(nodes.clone(), diagonal), 1, rng);
    for unit in [1e-100, 1.0, 1e100] {
        let s: Vec<_> = nodes.iter().map(|_| noise(rng) * unit * 10f64.powi(rng.i32(-4..=4))).collect();
        let matrix =
            assemble(nodes.clone(), false, |i, j| s[i] * s[j] * if i == j { diagonal } else { -C::ONE });
        let mut y: Vec<_> = b.iter().zip(&s).map(|(b, s)| b * s).collect();
        Factor::new(matrix).unwrap().solve(&mut y, 1).unwrap();
        y.iter_mut().zip(&s).for_each(|(y, s)| *y *= s);
        assert_abs_diff_eq!(distance(&y, &x), 0.0, epsilon = 1e-9);
    }
}

#[test]
fn layers_whose_steps_span_six_orders_match_lu() {
    let rng = &mut Rng::with_seed(11);
    let nodes = full_box([28, 28, 1]);
    let step = |x: f64| match (x - 13.5).abs() - 7.0 {
        depth if depth > 0.0 => C::from_polar(10f64.powf(depth - 2.0), -1.2),
        _ => C::ONE,
    };
    let entry = |i: usize, j: usize| {
        let ([x, y, _], [x2, y2, _]) = (nodes[i].map(f64::from), nodes[j].map(f64::from));
        let flux = |along: f64, across: f64| step(across) / step(along);
        let outflow = flux(x - 0.5, y) + flux(x + 0.5, y) + flux(y - 0.5, x) + flux(y + 0.5, x);
        match (x2 > x, y2 > y) {
            (true, _) => -flux(x + 0.5, y),
            (_, true) => -flux(y + 0.5, x),
            _ => outflow - 0.4 * step(x) * step(y),
        }
    };
    check_against_lu(&assemble(nodes.clone(), false, entry), 3, rng);
}

#[test]
fn point_sources_and_zero_columns_are_solved() {
    let rng = &mut Rng::with_seed(9);
    let matrix = laplacian(frame_and_patches(150, 8, 24, rng), C::new(3.7, 0.0));
    let (n, count) = (matrix.nodes.len(), 60);
    let mut b = vec![C::ZERO; n * count];
    (1..count).for_each(|k| b[rng.usize(..n) * count + k] = C::ONE);
    let mut x = b.clone();
    Factor::new(matrix.clone()).unwrap().solve(&mut x, count).unwrap();
    assert_abs_diff_eq!(backward_error(&matrix, &x, &b, count), 0.0, epsilon = 1e-11);
    assert!(x.iter().step_by(count).all(|&x| x == C::ZERO));
}

#[test]
fn single_factors_apply_roughly_and_solve_exactly_in_any_unit() {
    let rng = &mut Rng::with_seed(12);
    for (shape, corners, count) in
        [([400, 1, 1], false, 1), ([60, 50, 1], true, 13), ([11, 12, 13], false, 59)]
    {
        let entry = |i, j| 1e70 * if i == j { C::new(2.0, 0.5) } else { noise(rng).re.into() };
        let matrix = assemble(full_box(shape), corners, entry);
        let (b, exact) = check_residuals(&matrix, count, rng);
        let unit = |at: usize| [1e-120, 1.0, 1e120][at % count % 3];
        let mut rough: Vec<C> = b.iter().enumerate().map(|(at, b)| b * unit(at)).collect();
        let mut refined = rough.clone();
        let factor = Factor::with_precision(matrix, Precision::Single).unwrap();
        factor.apply(&mut rough, count);
        factor.solve(&mut refined, count).unwrap();
        for (x, tolerance) in [(rough, 1e-5), (refined, 1e-11)] {
            let x: Vec<C> = x.iter().enumerate().map(|(at, x)| x / unit(at)).collect();
            assert_abs_diff_eq!(distance(&x, &exact), 0.0, epsilon = tolerance);
        }
    }
}

#[test]
fn empty_systems_are_allowed() {
    for row_start in [vec![], vec![0]] {
        let factor =
            Factor::new(GridMatrix { nodes: vec![], row_start, columns: vec![], values: vec![] }).unwrap();
        assert_eq!(factor.solve(&mut [], 3), Ok(()));
        factor.apply(&mut [], 3);
    }
    assert_eq!(Factor::new(laplacian(full_box([3, 1, 1]), C::ONE)).unwrap().solve(&mut [], 0), Ok(()));
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let rng = &mut Rng::with_seed(10);
    for (shape, corners) in [([110, 100, 1], false), ([18, 19, 20], true)] {
        let matrix = assemble(full_box(shape), corners, |_, _| noise(rng));
        let b = noises(matrix.nodes.len() * 50, rng);
        let [one, many] = [1, 5].map(|threads| {
            let (pool, mut x) =
                (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), b.clone());
            pool.install(|| Factor::new(matrix.clone())?.solve(&mut x, 50)).unwrap();
            x
        });
        assert!(bytemuck::cast_slice::<C, u64>(&one) == bytemuck::cast_slice::<C, u64>(&many));
        assert_abs_diff_eq!(backward_error(&matrix, &one, &b, 50), 0.0, epsilon = 1e-11);
    }
}
