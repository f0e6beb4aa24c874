//! The Rust interface, which touches no file, against the command.

use approx::assert_relative_eq;
use pprks::{
    Accuracy, BasisKind, Grid, Model, Options, Problem, Rank, Recording, Simulation, Survey, Wavelet,
};

use crate::folder::Folder;

const CASE: &str = r#"
model = { file = "speed.bin", axes = "xz", shape = [61, 41], spacing = 10, dtype = "float64" }
survey = { sources = [[101, 23], [488, 31]], receivers = [[300, 15], [570, 222]] }
output.frequencies = [4, 11]
time = { duration = 0.6, wavelet = { peak = 5 } }
method.tolerance = 0.005
"#;

fn problem() -> Problem {
    let grid = Grid { dimension: 2, shape: [61, 1, 41], origin: [0.0; 3], spacing: [10.0; 3] };
    let speed = |[x, _, z]: [f64; 3]| 1500.0 + z + if z > 200.0 + 0.1 * x { 600.0 } else { 0.0 };
    let model = Model::new(grid, grid.block().nodes().map(|node| speed(grid.point(node))).collect());
    let (sources, receivers) =
        ([[101.0, 0.0, 23.0], [488.0, 0.0, 31.0]], [[300.0, 0.0, 15.0], [570.0, 0.0, 222.0]]);
    let mut problem = Problem::new(model, Survey::new(sources.into(), receivers.into()));
    problem.frequencies = vec![4.0, 11.0];
    problem.recording = Some(Recording::new(0.6, Wavelet::ricker(5.0, None)));
    problem
}

#[test]
fn a_simulation_in_memory_gives_the_commands_numbers() {
    let folder = Folder::with(CASE);
    let samples: Vec<u8> = problem().model.speed.iter().flat_map(|v| v.to_le_bytes()).collect();
    std::fs::write(folder.path("speed.bin"), samples).unwrap();
    let [defaults, mut local, mut compressed] = [(); 3].map(|()| Options::with_tolerance(0.005));
    local.method.basis = Some(BasisKind::Local);
    (compressed.method.rank, compressed.grid.spacing) = (Some(Rank::Of(12)), Some(12.5));
    for (options, overrides) in [
        (defaults, &[][..]),
        (local, &["method.basis=local"]),
        (compressed, &["method.rank=12", "grid.spacing=12.5"]),
    ] {
        let solution = Simulation::new(problem(), &options).unwrap().solve().unwrap();
        assert_relative_eq!(solution.response[..], folder.run("out", overrides)[..], max_relative = 1e-12);
        assert_relative_eq!(solution.traces[..], folder.traces("out").concat()[..], max_relative = 1e-12);
        let stated: Accuracy = serde_json::from_value(folder.json("out/summary.json")).unwrap();
        assert_eq!(solution.accuracy, stated);
        assert!(stated.shortfall.is_none() && stated.error_estimate.unwrap() < 0.005, "{stated:?}");
    }
}

#[test]
fn arrays_that_make_no_problem_are_refused_by_name() {
    type Fault = fn(&mut Problem, &mut Options);
    let faults: [(Fault, &str); 12] = [
        (|p, _| p.model.speed.truncate(7), "`model.speed` has 7 values"),
        (|p, _| p.model.speed[9] = f64::NAN, "the first is NaN, at index 9"),
        (|p, _| p.model.density = Some(vec![-1.0; 61 * 41]), "2501 value(s) of `model.density`"),
        (|p, _| p.model.grid.spacing[0] = 0.0, "`model.spacing` is 0"),
        (|p, _| p.model.grid.dimension = 3, "1 sample(s) along y"),
        (|p, _| p.survey.sources.clear(), "`survey.sources` has no points"),
        (|p, _| p.survey.receivers[1][0] = f64::NAN, "`survey.receivers[1]` at x = NaN"),
        (|p, _| p.survey.sources[0][1] = 5.0, "lacks that axis"),
        (|p, _| p.frequencies = vec![5.0, 4.0], "must ascend"),
        (
            |p, _| p.recording = Some(Recording::new(1.0, Wavelet::ricker(0.0, None))),
            "`time.wavelet.peak` is 0",
        ),
        (|_, o| o.method.tolerance = Some(f64::NAN), "`method.tolerance` is NaN"),
        (|_, o| o.grid.coarsening = Some(0), "`grid.coarsening` is 0"),
    ];
    for (fault, cause) in faults {
        let (mut problem, mut options) = (problem(), Options::default());
        fault(&mut problem, &mut options);
        let Err(pprks::Error::Input(message)) = Simulation::new(problem, &options) else { panic!("{cause}") };
        assert!(message.contains(cause), "{message}");
    }
}
