//! Times the solver on a Helmholtz matrix with an absorbing frame, or on a random dense matrix.
//!
//! `timing star|corners NX NY NZ COUNT REPEATS`, or `timing dense N COUNT REPEATS`. Prints the best of the
//! repeats in wall-clock seconds; `RAYON_NUM_THREADS` sets the threads.

use std::error::Error;
use std::time::Instant;

use num_complex::Complex64 as C;
use pprks_frontal::{Factor, GridMatrix, SolveError, predict, solve_dense};

const LAYER: usize = 12;

/// Finite volumes at 10 to 20 nodes a wavelength; with `corners` the mass is spread over all neighbours.
fn helmholtz(shape: [usize; 3], corners: bool) -> GridMatrix {
    let step = |axis: usize, x: f64| {
        let depth = (LAYER as f64 - x.min(shape[axis] as f64 - 1.0 - x)).max(0.0) / LAYER as f64;
        if shape[axis] == 1 { C::ONE } else { C::new(1.0, -6.0 * depth * depth) }
    };
    let (n, strides) = (shape.iter().product(), [shape[1] * shape[2], shape[2], 1]);
    let mut offsets: Vec<_> = (14..27).map(|i| [i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1]).collect();
    offsets.retain(|d: &[isize; 3]| corners || d.iter().filter(|&&d| d != 0).count() == 1);
    let mut matrix =
        GridMatrix { nodes: Vec::new(), row_start: vec![0], columns: Vec::new(), values: Vec::new() };
    for i in 0..n {
        let node = [0, 1, 2].map(|a| i / strides[a] % shape[a]);
        let steps = [0, 1, 2].map(|a| step(a, node[a] as f64));
        let volume: C = steps.iter().product();
        let flux = |a: usize, side: f64| volume / steps[a] / step(a, node[a] as f64 + side);
        let mass = volume
            * (0.47 + 0.15 * (0.031 * node[0] as f64 + 0.017 * (node[1] + node[2]) as f64).sin()).powi(2);
        let outflow: C = (0..3).filter(|&a| shape[a] > 1).map(|a| flux(a, -0.5) + flux(a, 0.5)).sum();
        matrix.nodes.push(node.map(|x| x as u32));
        matrix.columns.push(i as u32);
        matrix.values.push(outflow - mass);
        for d in offsets.iter().filter(|d| (0..3).all(|a| node[a].wrapping_add_signed(d[a]) < shape[a])) {
            let along = (0..3).find(|&a| d[a] == 1 && d[(a + 1) % 3] == 0 && d[(a + 2) % 3] == 0);
            matrix
                .columns
                .push((0..3).map(|a| node[a].wrapping_add_signed(d[a]) * strides[a]).sum::<usize>() as u32);
            matrix.values.push(-along.map_or(0.01 * mass, |a| flux(a, 0.5)));
        }
        matrix.row_start.push(matrix.values.len());
    }
    matrix
}

fn timed<T>(best: &mut f64, run: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = run();
    *best = best.min(start.elapsed().as_secs_f64());
    result
}

fn grid(shape: [usize; 3], corners: bool, count: usize, repeats: usize) -> Result<(), SolveError> {
    let n: usize = shape.iter().product();
    let [mut factorise, mut solve, mut apply] = [f64::INFINITY; 3];
    for _ in 0..repeats {
        let matrix = helmholtz(shape, corners);
        let factor = timed(&mut factorise, || Factor::new(matrix))?;
        let mut rhs = vec![C::ZERO; n * count];
        (0..count).for_each(|k| rhs[(k + 1) * n / (count + 2) * count + k] = C::ONE);
        timed(&mut solve, || factor.solve(&mut rhs, count))?;
        timed(&mut apply, || factor.apply(&mut rhs, count));
    }
    let cost = predict(shape, corners);
    println!(
        "factor {factorise:.4} s, checked solve of point sources {solve:.4} s, dense apply {apply:.4} s"
    );
    println!("predicted {:.0} MB and {:.1} GFLOP/s", cost.bytes / 1e6, cost.flops / 1e9 / factorise);
    Ok(())
}

fn dense(n: usize, count: usize, repeats: usize) -> Result<(), SolveError> {
    let (mut rng, mut best) = (fastrand::Rng::with_seed(0), f64::INFINITY);
    for _ in 0..repeats {
        let mut matrix: Vec<_> = (0..n * n).map(|_| C::new(rng.f64() - 0.5, rng.f64() - 0.5)).collect();
        timed(&mut best, || solve_dense(&mut matrix, n, &mut vec![C::ONE; n * count], count))?;
    }
    println!(
        "{best:.5} s, {:.1} GFLOP/s",
        (n * n) as f64 * (n as f64 * 4.0 / 3.0 + 8.0 * count as f64) / 1e9 / best
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let kind = std::env::args().nth(1).unwrap_or_default();
    let numbers = std::env::args().skip(2).map(|word| word.parse()).collect::<Result<Vec<usize>, _>>()?;
    match (kind.as_str(), &numbers[..]) {
        ("dense", &[n, count, repeats]) => Ok(dense(n, count, repeats)?),
        ("star" | "corners", &[x, y, z, count, repeats]) => {
            Ok(grid([x, y, z], kind == "corners", count, repeats)?)
        }
        _ => Err("usage: timing star|corners NX NY NZ COUNT REPEATS, or timing dense N COUNT REPEATS".into()),
    }
}
