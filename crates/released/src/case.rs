use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use pprks_case::{
    Coarsening, Compressed, Cost, Dispersion, Error, Evaluation, Export, Family, Kind, Method, Model, Plan,
    Prepared, Product, Record, Reduction, Run, Stage, Survey, Views, Wavelet, Worker, bytes, grid_axes,
    hertz, prepare, seconds, write_grid,
};
use pprks_formats::FormatError;
use pprks_frontal::SolveError;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Medium, Scheme, Top};
use pprks_phase::TravelTimes;
use pprks_store::{Artifact, Key, StoreError, Writer};

use crate::{Plain, Serde};

items! {
    bytes: fn(f64) -> String;
    seconds: fn(f64) -> String;
    grid_axes: fn(&Grid, &[(&'static str, usize)]) -> (Vec<usize>, Vec<&'static str>);
    write_grid: fn(&mut Writer, &Grid) -> Result<(), StoreError>;
    hertz: fn(Complex64) -> f64;
    prepare: fn(&Path, &[String], Option<&Plan>) -> Result<Prepared, Error>;
}

has!(Compressed: Clone + Debug + PartialEq + Serde + Plain);
fields!(Compressed {
    grid: Grid,
    shifts: Vec<Complex64>,
    anchors: Vec<Point>,
    families: Vec<Family>,
    own: bool,
    separate: bool,
    rank: usize,
} ..);
items! {
    Compressed::sets: fn(&Compressed) -> usize;
}

has!(Dispersion: Clone + Copy + Debug + PartialEq + Serde + Plain);
variants!(Dispersion { Matched, Corrected, None } _);
items! {
    Dispersion::scheme: fn(Dispersion, Scheme, &Grid) -> Scheme;
}

has!(Family: Clone + Copy + Debug + PartialEq + Serde + Plain);
fields!(Family { smoothing: f64, cavity: Option<f64> } ..);

has!(Cost: Clone + Copy + Debug + Default + PartialEq + Plain);
fields!(Cost { seconds: f64, memory: f64, disk: f64 }..);

has!(Error: Debug + std::error::Error + Display + From<StoreError> + From<FormatError> + Send + Sync + Unpin);
variants!(Error {
    Input(String),
    Store(StoreError),
    Upstream { cause: StoreError, command: String },
    Solve { hertz: f64, cause: SolveError },
    Failed(String),
} _);
items! {
    Error::occupied: fn(&Path) -> Error;
}

fn error_solving(s: Complex64) -> impl Fn(SolveError) -> Error + Send + Sync + 'static {
    Error::solving(s)
}

has!(Export: Clone + Copy + Debug + PartialEq + Eq + Serde + Plain);
variants!(Export { Segy, Npy } _);

has!(Evaluation: Clone + Debug + PartialEq + Plain);
fields!(Evaluation {
    response: Vec<Complex64>,
    error: Option<Vec<Complex64>>,
    coarsening: f64,
    iterations: usize,
});
items! {
    Evaluation::read: fn(&Artifact) -> Result<Evaluation, StoreError>;
    Evaluation::error_of: fn(&Evaluation, &[Complex64]) -> Vec<Complex64>;
    Evaluation::write: fn(&Evaluation, &Run, Complex64, &Product) -> Result<(), StoreError>;
}

has!(Coarsening: Clone + Copy + Debug + PartialEq + Serde + Plain);
items! {
    Coarsening::at: fn(&Coarsening, Complex64) -> f64;
    Coarsening::pays: fn(&Coarsening, f64) -> bool;
}

has!(Kind: Clone + Copy + Debug + PartialEq + Serde + Plain);
variants!(Kind { Pprks, Rks, Coarse(Option<f64>) } _);

has!(Method: Clone + Debug + PartialEq + Serde + Plain);
variants!(Method { Direct, Pprks(Box<Reduction>) } _);

has!(Reduction: Clone + Debug + PartialEq + Serde + Plain);
fields!(Reduction {
    kind: Kind,
    dispersion: Dispersion,
    eikonal: Grid,
    smoothing: f64,
    joined: bool,
    compressed: Option<Compressed>,
    coarsening: Coarsening,
    tolerance: Option<f64>,
    estimate: bool,
    in_tiles: bool,
} ..);
items! {
    Reduction::first_arrival: fn(&Reduction) -> Family;
}

has!(Model: Clone + Debug + Plain);
fields!(Model {
    grid: Grid,
    speed: Vec<f64>,
    density: Option<Vec<f64>>,
    q: Option<Vec<f64>>,
} ..);

has!(Plan: Clone + Debug + PartialEq + Serde + Plain);
fields!(Plan {
    bounds: [Point; 2],
    speeds: [f64; 2],
    top: Top,
    fine: Grid,
    scheme: Scheme,
    survey: Survey,
    method: Method,
    frequencies: Vec<f64>,
    requested: bool,
    record: Option<Record>,
    exports: Vec<Export>,
    views: Option<Views>,
    warnings: Vec<String>,
} ..);
items! {
    Plan::reduction: fn(&Plan) -> Option<&Reduction>;
    Plan::points: fn(&Plan) -> Vec<Point>;
    Plan::evaluations: fn(&Plan) -> Vec<Complex64>;
}

has!(Prepared: Plain);
fields!(Prepared { plan: Plan }..);

has!(Record: Clone + Debug + PartialEq + Serde + Plain);
fields!(Record { dt: f64, samples: usize, period: f64, damping: f64, band: f64, wavelet: Wavelet }..);

fn record_frequencies(value: &Record) -> impl ExactSizeIterator<Item = f64> + Send + Sync {
    Record::frequencies(value)
}

fn record_sweep(value: &Record) -> impl ExactSizeIterator<Item = Complex64> + Send + Sync {
    Record::sweep(value)
}

has!(Product: Clone + Debug + PartialEq + Plain);
fields!(Product { path: PathBuf, kind: &'static str, key: Key } ..);
items! {
    Product::open: fn(&Product) -> Result<Artifact, StoreError>;
    Product::create: fn(&Product) -> Result<Writer, StoreError>;
}

has!(Run: Display + Plain);
items! {
    Run::cost: fn(&Run, Stage, usize) -> Cost;
    Run::iteration_cost: fn(&Run, usize) -> Cost;
    Run::refined_cost: fn(&Run, f64) -> Cost;
    Run::model: fn(&Run) -> Result<Model, Error>;
    Run::medium: fn(&Run) -> Result<Medium, Error>;
    Run::travel_times: fn(&Run, &[Point], &[Family]) -> Result<TravelTimes, Error>;
    Run::response_units: fn(&Run) -> &'static str;
    Run::create_on_grid: fn(&Run, (Stage, usize), &Grid, &[(&'static str, usize)])
        -> Result<(Writer, Vec<usize>, Vec<&'static str>), StoreError>;
    Run::write_points: fn(&Run, &mut Writer, &str, &[Point]) -> Result<(), StoreError>;
    Run::file: fn(&Run, Stage, usize) -> Product;
    Run::files: fn(&Run, Stage, usize) -> Vec<Product>;
    Run::traces_file: fn(&Run) -> Product;
    Run::iterated_file: fn(&Run, usize, f64) -> Product;
    Run::is_task_file: fn(&Path) -> bool;
    Run::planned: fn(&Path, Plan) -> Run;
    Run::create: fn(&Path, Prepared) -> Result<Run, Error>;
    Run::claim: fn(&Run) -> Result<(), Error>;
    Run::open: fn(&Path) -> Result<Run, Error>;
    Run::folder: fn(&Run) -> &Path;
    Run::plan: fn(&Run) -> &Plan;
    Run::points: fn(&Run) -> &[Point];
    Run::phases: fn(&Run) -> &[(Point, Family)];
    Run::needs: fn(&Run, Stage) -> &'static [Stage];
    Run::evaluations: fn(&Run) -> &[Complex64];
    Run::compressed: fn(&Run) -> Option<&Compressed>;
    Run::tasks: fn(&Run, Stage) -> usize;
    Run::input: fn(&Run, Stage, usize) -> Result<Artifact, Error>;
    Run::view_files: fn(&Run) -> [(Product, bool); 2];
}

has!(Stage: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Plain);
variants!(Stage { Eikonal, Solve, Split, Compress, Evaluate, Synthesize } _);
const _: &[Stage] = Stage::ALL;
items! {
    Stage::name: fn(Stage) -> &'static str;
}

struct Idle;

impl Worker for Idle {
    fn compute(&self, _: usize) -> Result<(), Error> {
        Ok(())
    }
}

has!(dyn Worker: Sync);
items! {
    Worker::compute: fn(&Idle, usize) -> Result<(), Error>;
}

has!(Survey: Clone + Debug + PartialEq + Serde + Plain);
fields!(Survey { sources: Vec<Point>, receivers: Vec<Point> } ..);
items! {
    Survey::points: fn(&Survey, bool) -> Vec<Point>;
}

fn survey_select<T: Copy>(value: &Survey, matrix: &[T], rows: &[Point], columns: &[Point]) -> Vec<T> {
    Survey::select::<T>(value, matrix, rows, columns)
}

has!(Views: Clone + Debug + PartialEq + Serde + Plain);
fields!(Views { grid: Grid, frequencies: Vec<f64>, times: Vec<f64> } ..);

has!(Wavelet: Clone + Debug + PartialEq + Serde + Plain);
variants!(Wavelet {
    Ricker { peak: f64, delay: f64 },
    Gaussian { peak: f64, delay: f64, width: f64 },
    Sampled { start: f64, dt: f64, values: Vec<f64> },
} _);
items! {
    Wavelet::transform: fn(&Wavelet, Complex64) -> Complex64;
}
