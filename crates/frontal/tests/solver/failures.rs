//! Bad input gives an error.

use num_complex::Complex64 as C;
use pprks_frontal::{Factor, GridMatrix, SolveError, solve_dense};

use crate::problems::{full_box, laplacian};

fn sound() -> GridMatrix {
    laplacian(full_box([9, 8, 1]), C::new(3.0, 0.1))
}

#[test]
fn singular_matrices_are_reported() {
    let mut zero = sound();
    zero.values.fill(C::ZERO);
    let resonant = [[101, 1, 1], [12, 12, 1]].map(|shape| laplacian(full_box(shape), C::ZERO));
    for matrix in resonant.into_iter().chain([zero]) {
        assert_eq!(Factor::new(matrix).err(), Some(SolveError::Singular));
    }
    for value in [C::ZERO, C::ONE] {
        assert_eq!(solve_dense(&mut [value; 9], 3, &mut [C::ONE; 3], 1), Err(SolveError::Singular));
    }
}

#[test]
fn values_that_are_not_finite_are_reported() {
    for bad in [C::new(f64::NAN, 0.0), C::new(0.0, f64::INFINITY)] {
        let mut matrix = sound();
        matrix.values[40] = bad;
        assert_eq!(Factor::new(matrix).err(), Some(SolveError::NonFinite));
        let mut rhs = [C::ZERO; 72];
        rhs[71] = bad;
        assert_eq!(Factor::new(sound()).unwrap().solve(&mut rhs, 1), Err(SolveError::NonFinite));
        assert_eq!(solve_dense(&mut [bad], 1, &mut [C::ONE], 1), Err(SolveError::NonFinite));
        assert_eq!(solve_dense(&mut [C::ONE], 1, &mut [bad], 1), Err(SolveError::NonFinite));
    }
}

#[test]
fn a_solution_that_overflows_is_reported() {
    let mut matrix = sound();
    matrix.values.iter_mut().for_each(|a| *a *= 1e-200);
    assert_eq!(Factor::new(matrix).unwrap().solve(&mut [1e200.into(); 72], 1), Err(SolveError::NonFinite));
    assert_eq!(solve_dense(&mut [1e-200.into()], 1, &mut [1e200.into()], 1), Err(SolveError::NonFinite));
}

#[test]
fn malformed_input_is_reported() {
    let damages: [fn(&mut GridMatrix); 9] = [
        |m| m.values.truncate(5),
        |m| m.row_start.truncate(5),
        |m| m.row_start[3] = 10_000,
        |m| m.row_start[3] = 0,
        |m| m.columns.swap(0, 1),
        |m| m.columns[1] = 72,
        |m| m.columns[4] = 0,
        |m| m.columns[1] = 2,
        |m| m.nodes.iter_mut().for_each(|node| node[2] = u32::MAX),
    ];
    for damage in damages {
        let mut matrix = sound();
        damage(&mut matrix);
        assert!(matches!(Factor::new(matrix), Err(SolveError::Malformed(_))));
    }
    let wrong_lengths = [
        Factor::new(sound()).unwrap().solve(&mut [C::ONE; 72], 2),
        solve_dense(&mut [C::ONE; 3], 2, &mut [C::ONE; 2], 1),
        solve_dense(&mut [C::ONE; 4], 2, &mut [C::ONE; 3], 1),
    ];
    assert!(wrong_lengths.iter().all(|result| matches!(result, Err(SolveError::Malformed(_)))));
}
