//! Forms of sparse vectors against whole solutions.

use approx::assert_abs_diff_eq;
use fastrand::Rng;
use num_complex::Complex64 as C;
use pprks_frontal::{Analysis, Buffers, Factor, Forms, GridMatrix, Loads, Precision, SolveError};

use crate::problems::{assemble, frame_and_patches, full_box, laplacian, noise};
use crate::truth::distance;

type Vectors = Vec<Vec<(u32, C)>>;

/// Vectors of up to five taps anywhere. Some have none.
fn scattered(count: usize, matrix: &GridMatrix, rng: &mut Rng) -> Vectors {
    let nodes = matrix.nodes.len() as u32;
    (0..count).map(|k| (0..(k + 1) % 6).map(|_| (rng.u32(..nodes), noise(rng))).collect()).collect()
}

fn all_pairs(left: usize, right: usize) -> Vec<[u32; 2]> {
    (0..left as u32).flat_map(|i| (0..right as u32).map(move |j| [i, j])).collect()
}

fn forms(
    matrix: &GridMatrix,
    sides: [&Vectors; 2],
    pairs: &[[u32; 2]],
    precision: Precision,
    buffers: &mut Buffers,
) -> Result<Forms, SolveError> {
    let loads = sides.map(|vectors| {
        let mut loads = Loads::default();
        vectors.iter().for_each(|taps| loads.push(taps.iter().copied()));
        loads
    });
    let analysis = Analysis::new(&matrix.nodes, &matrix.row_start, matrix.columns.clone())?;
    analysis.forms(&matrix.values, loads.each_ref(), pairs, precision, buffers)
}

fn plain_forms(matrix: &GridMatrix, [left, right]: [&Vectors; 2], pairs: &[[u32; 2]]) -> Vec<C> {
    let (count, at) = (left.len(), |node: u32, k: usize| node as usize * left.len() + k);
    let mut x = vec![C::ZERO; matrix.nodes.len() * count];
    for (k, taps) in left.iter().enumerate() {
        taps.iter().for_each(|&(node, weight)| x[at(node, k)] += weight);
    }
    Factor::new(matrix.clone()).unwrap().solve(&mut x, count).unwrap();
    let form =
        |&[i, j]: &[u32; 2]| right[j as usize].iter().map(|&(node, w)| w * x[at(node, i as usize)]).sum();
    pairs.iter().map(form).collect()
}

#[test]
fn forms_match_whole_solutions_with_buffers_that_other_matrices_left() {
    let (rng, buffers) = (&mut Rng::with_seed(1), &mut Buffers::default());
    let sets = [
        full_box([70, 60, 1]),
        full_box([1, 1, 1]),
        full_box([1, 300, 1]),
        frame_and_patches(90, 4, 9, rng),
        full_box([12, 13, 14]),
    ];
    for (precision, tolerance) in [(Precision::Double, 1e-10), (Precision::Single, 1e-2)] {
        for (case, nodes) in sets.iter().enumerate() {
            // Random entries delay many pivots. Few loads against many are solved for whole.
            let matrix = assemble(nodes.clone(), case % 2 == 0, |_, _| noise(rng));
            for [left, right] in [[1, 1], [37, 50], [2, 3000], [40, 3]] {
                let sides = [left, right].map(|count| scattered(count, &matrix, rng));
                let mut pairs = all_pairs(left, right);
                rng.shuffle(&mut pairs);
                pairs.truncate(pairs.len().div_ceil(2));
                let computed = forms(&matrix, sides.each_ref(), &pairs, precision, buffers).unwrap();
                let exact = plain_forms(&matrix, sides.each_ref(), &pairs);
                let scale = exact.iter().map(|value| value.norm()).fold(0.0, f64::max);
                assert_abs_diff_eq!(computed.values[..], exact[..], epsilon = tolerance * scale);
            }
        }
    }
}

#[test]
fn more_loads_than_are_held_at_once_match_too() {
    let rng = &mut Rng::with_seed(2);
    // Nodes at one place cannot be dissected, so every path is as long as the matrix.
    let (order, count) = (300, 15_000);
    let matrix = GridMatrix {
        nodes: vec![[0; 3]; order],
        ..laplacian(full_box([order as u32, 1, 1]), C::new(1.0, 0.1))
    };
    let sides = [(); 2].map(|()| scattered(count, &matrix, rng));
    let pairs: Vec<_> = (0..count as u32).map(|k| [k, rng.u32(..count as u32)]).collect();
    let computed =
        forms(&matrix, sides.each_ref(), &pairs, Precision::Double, &mut Buffers::default()).unwrap();
    assert_abs_diff_eq!(
        distance(&computed.values, &plain_forms(&matrix, sides.each_ref(), &pairs)),
        0.0,
        epsilon = 1e-12
    );
}

#[test]
fn single_precision_gives_way_where_it_lacks_range_or_digits() {
    let ends = |last: u32| [vec![vec![(0, C::ONE)]], vec![vec![(last, C::ONE)]]];
    // The solution falls by a factor 2.6 from node to node, and the second matrix is singular but for 1e-9.
    let cases = [
        (laplacian(full_box([25, 1, 1]), 3.0.into()), ends(24), Precision::Single),
        (laplacian(full_box([200, 1, 1]), 3.0.into()), ends(199), Precision::Double),
        (laplacian(full_box([2, 1, 1]), (1.0 + 1e-9).into()), ends(1), Precision::Double),
    ];
    for (matrix, sides, used) in cases {
        let computed =
            forms(&matrix, sides.each_ref(), &[[0, 0]], Precision::Single, &mut Buffers::default()).unwrap();
        assert_eq!(computed.precision, used);
        assert_abs_diff_eq!(
            computed.values[0] / plain_forms(&matrix, sides.each_ref(), &[[0, 0]])[0],
            C::ONE,
            epsilon = 1e-5
        );
    }
}

#[test]
fn the_units_of_matrix_and_loads_do_not_matter() {
    let rng = &mut Rng::with_seed(3);
    let mut matrix = laplacian(full_box([20, 20, 1]), C::new(3.0, 0.1));
    matrix.values.iter_mut().for_each(|value| *value *= 1e90);
    let mut sides = [(); 2].map(|()| scattered(4, &matrix, rng));
    sides[0].iter_mut().flatten().for_each(|tap| tap.1 *= 1e-60);
    let pairs = all_pairs(4, 4);
    let computed =
        forms(&matrix, sides.each_ref(), &pairs, Precision::Single, &mut Buffers::default()).unwrap();
    assert_eq!(computed.precision, Precision::Single);
    assert_abs_diff_eq!(
        distance(&computed.values, &plain_forms(&matrix, sides.each_ref(), &pairs)),
        0.0,
        epsilon = 1e-4
    );
}

#[test]
fn bad_input_is_reported() {
    let sound = laplacian(full_box([5, 1, 1]), C::new(3.0, 0.1));
    let error = |matrix: &GridMatrix, tap: (u32, C), pair: [u32; 2]| {
        let side = vec![vec![tap]];
        forms(matrix, [&side, &side], &[pair], Precision::Single, &mut Buffers::default()).unwrap_err()
    };
    assert!(matches!(error(&sound, (5, C::ONE), [0, 0]), SolveError::Malformed(_)));
    assert!(matches!(error(&sound, (0, C::ONE), [0, 1]), SolveError::Malformed(_)));
    assert_eq!(error(&sound, (0, f64::NAN.into()), [0, 0]), SolveError::NonFinite);
    assert_eq!(error(&sound, (0, 1e200.into()), [0, 0]), SolveError::NonFinite);
    assert_eq!(error(&laplacian(full_box([5, 1, 1]), C::ZERO), (0, C::ONE), [0, 0]), SolveError::Singular);
}
