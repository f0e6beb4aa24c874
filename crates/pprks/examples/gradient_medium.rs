//! The response of a medium whose speed grows with depth: `cargo run --release --example gradient_medium`.

use pprks::{Grid, Model, Options, Problem, Simulation, Survey};

fn main() -> Result<(), pprks::Error> {
    let grid = Grid { dimension: 2, shape: [201, 1, 101], origin: [0.0; 3], spacing: [10.0; 3] };
    let speed = grid.block().nodes().map(|node| 1500.0 + 0.8 * grid.point(node)[2]).collect();
    let survey = Survey::new(vec![[200.0, 0.0, 20.0]], vec![[1000.0, 0.0, 20.0], [1800.0, 0.0, 20.0]]);
    let mut problem = Problem::new(Model::new(grid, speed), survey);
    problem.frequencies = vec![5.0, 10.0];
    let solution = Simulation::new(problem, &Options::with_tolerance(0.01))?.solve()?;
    println!("{:.3e}\n{:?}", solution.response[0], solution.accuracy);
    Ok(())
}
