//! The responses of pairs against whole solutions, shot by shot.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use fastrand::Rng;
use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{
    Analyses, Medium, Operator, PairResponses, Precision, Reflection, Scheme, SolveError, Solver, Top,
    pair_responses,
};

const STEP: f64 = 10.0;

/// A rough medium under five rows of water.
fn medium(shape: [usize; 3], top: Top, rng: &mut Rng) -> Medium {
    let dimension = shape.iter().filter(|&&len| len > 1).count();
    let grid = Grid { dimension, shape, origin: [0.0; 3], spacing: [STEP; 3] };
    let speed = |z: isize| if z < 5 { 1500.0 } else { 1800.0 + 10.0 * z as f64 + 400.0 * rng.f64() };
    Medium::new(grid, top, grid.block().nodes().map(|node| node[2]).map(speed).map(|v| v.powi(-2)).collect())
}

fn with_density_and_loss(medium: Medium, rng: &mut Rng) -> Medium {
    let mut field = |low: f64, high: f64| -> Vec<f64> {
        (0..medium.grid().count()).map(|_| low + (high - low) * rng.f64()).collect()
    };
    let (density, inverse_q) = (field(1000.0, 2500.0), field(0.005, 0.03));
    medium.with_density(&density).with_attenuation(&inverse_q, 10.0)
}

struct Survey {
    points: Vec<Point>,
    pairs: Vec<[u32; 2]>,
}

impl Survey {
    /// Shots with channels of their own. `place` takes a random point of the grid to where one lies.
    fn new(grid: &Grid, [shots, channels]: [u32; 2], place: impl Fn(Point) -> Point, rng: &mut Rng) -> Self {
        let points =
            (0..shots * (channels + 1)).map(|_| place(grid.end().map(|end| end * rng.f64()))).collect();
        let pairs = (0..shots * channels).map(|k| [k / channels, shots + k]).collect();
        Self { points, pairs }
    }

    fn responses(&self, operator: &Operator, precision: Precision, analyses: &Analyses) -> PairResponses {
        pair_responses(operator, Reflection::Coarse, &self.points, &self.pairs, precision, analyses).unwrap()
    }

    fn plain_responses(&self, operator: &Operator) -> Vec<C> {
        let solver = Solver::new(operator, Reflection::Coarse).unwrap();
        let gather = |shot: &[[u32; 2]]| {
            let receivers: Vec<Point> = shot.iter().map(|pair| self.points[pair[1] as usize]).collect();
            solver.response(&[self.points[shot[0][0] as usize]], &receivers).unwrap()
        };
        self.pairs.chunk_by(|a, b| a[0] == b[0]).flat_map(gather).collect()
    }
}

/// The root mean square of the relative errors.
fn error(values: &[C], exact: &[C]) -> f64 {
    assert_eq!(values.len(), exact.len());
    let squares = values.iter().zip(exact).map(|(value, exact)| (value / exact - 1.0).norm_sqr());
    (squares.sum::<f64>() / exact.len() as f64).sqrt()
}

#[test]
fn every_kind_of_survey_matches_whole_solutions() {
    let (rng, analyses) = (&mut Rng::with_seed(1), Analyses::default());
    let anywhere: fn(Point) -> Point = |point| point;
    let streamer: fn(Point) -> Point = |[x, y, _]| [x, y, 7.0];
    let well: fn(Point) -> Point = |[x, y, z]| [x.min(0.1), y.min(0.1), z];
    for shape in [[1, 1, 90], [60, 1, 45], [9, 10, 11]] {
        for (scheme, top) in [
            (Scheme::FourthOrder, Top::PressureRelease),
            (Scheme::SecondOrder(STEP), Top::Rigid),
            (Scheme::FourthOrder, Top::Absorbing),
        ] {
            let medium = medium(shape, top, rng);
            let medium =
                if top == Top::PressureRelease { medium } else { with_density_and_loss(medium, rng) };
            let operator = Operator::new(&medium, scheme, C::new(1.0, TAU * 25.0));
            for (size, place) in [
                ([1, 1], anywhere),
                ([9, 4], anywhere),
                ([2, 1500], anywhere),
                ([70, 20], streamer),
                ([20, 9], well),
            ] {
                let survey = Survey::new(medium.grid(), size, place, rng);
                let exact = survey.plain_responses(&operator);
                for (precision, tolerance) in [(Precision::Double, 1e-11), (Precision::Single, 1e-3)] {
                    let responses = survey.responses(&operator, precision, &analyses);
                    assert_eq!(responses.precision, precision);
                    assert_abs_diff_eq!(error(&responses.values, &exact), 0.0, epsilon = tolerance);
                    assert_abs_diff_eq!(responses.round_off, 0.0, epsilon = tolerance);
                }
            }
        }
    }
}

#[test]
fn the_round_off_is_near_the_true_error_of_single_precision() {
    let (rng, analyses) = (&mut Rng::with_seed(2), Analyses::default());
    let medium = medium([200, 1, 60], Top::PressureRelease, rng);
    for size in [[8, 12], [300, 30]] {
        let survey = Survey::new(medium.grid(), size, |[x, ..]| [x, 0.0, 7.0], rng);
        for (damping, hertz) in [(1.4, 0.2), (1.4, 3.0), (0.0, 12.0), (1.4, 45.0), (15.0, 20.0)] {
            let operator = Operator::new(&medium, Scheme::FourthOrder, C::new(damping, TAU * hertz));
            let [single, double] =
                [Precision::Single, Precision::Double].map(|p| survey.responses(&operator, p, &analyses));
            assert_eq!(single.precision, Precision::Single);
            let ratio = single.round_off / error(&single.values, &double.values);
            assert_abs_diff_eq!(ratio.log2(), 0.0, epsilon = 2.0);
        }
    }
}

#[test]
fn weak_far_responses_keep_their_relative_accuracy() {
    let rng = &mut Rng::with_seed(3);
    let medium = medium([300, 1, 30], Top::Absorbing, rng);
    let points = (0..11).map(|k| [13.0 + 290.0 * f64::from(k), 0.0, 33.0]).collect();
    let survey = Survey { points, pairs: (1..11).map(|k| [0, k]).collect() };
    for (damping, used) in [(12.0, Precision::Single), (100.0, Precision::Double)] {
        let operator = Operator::new(&medium, Scheme::FourthOrder, C::new(damping, TAU * 20.0));
        let (responses, exact) = (
            survey.responses(&operator, Precision::Single, &Analyses::default()),
            survey.plain_responses(&operator),
        );
        assert_eq!(responses.precision, used);
        assert_abs_diff_eq!((exact[9] / exact[0]).norm(), 0.0, epsilon = 1e-7);
        assert_abs_diff_eq!(error(&responses.values, &exact), 0.0, epsilon = 1e-4);
    }
}

#[test]
fn results_depend_neither_on_threads_nor_on_earlier_solves() {
    let (rng, analyses) = (&mut Rng::with_seed(4), Analyses::default());
    for shape in [[150, 1, 140], [12, 13, 14]] {
        let medium = medium(shape, Top::PressureRelease, rng);
        let survey = Survey::new(medium.grid(), [40, 10], |point| point, rng);
        for (hertz, precision) in
            [(2.0, Precision::Single), (45.0, Precision::Single), (45.0, Precision::Double)]
        {
            let operator = Operator::new(&medium, Scheme::FourthOrder, C::new(1.0, TAU * hertz));
            let [one, many] = [(1, &Analyses::default()), (5, &analyses)].map(|(threads, analyses)| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| survey.responses(&operator, precision, analyses))
            });
            assert!(one == many);
        }
    }
}

#[test]
fn odd_surveys_are_answered_and_bad_ones_refused() {
    let medium = medium([30, 1, 20], Top::PressureRelease, &mut Rng::with_seed(5));
    let operator = Operator::new(&medium, Scheme::FourthOrder, C::new(1.0, TAU * 20.0));
    let points = vec![
        [50.0, 0.0, 0.0],
        [100.0, 0.0, 40.0],
        [203.0, 0.0, 11.0],
        [f64::NAN, 0.0, 1.0],
        [1e300, 0.0, 1.0],
    ];
    let respond = |pairs: &[[u32; 2]]| {
        pair_responses(&operator, Reflection::Coarse, &points, pairs, Precision::Single, &Analyses::default())
    };
    // A point on the surface, a point with itself, a repeated pair, and shots out of order.
    let pairs = vec![[1, 0], [0, 2], [1, 1], [2, 1], [1, 2], [1, 2]];
    let responses = respond(&pairs).unwrap();
    let exact = Survey { points: points.clone(), pairs }.plain_responses(&operator);
    assert_eq!((responses.precision, &responses.values[..2]), (Precision::Single, &[C::ZERO; 2][..]));
    assert_abs_diff_eq!(error(&responses.values[2..], &exact[2..]), 0.0, epsilon = 1e-4);
    assert_eq!(
        respond(&[[0, 0]]).map(|responses| (responses.values, responses.round_off)),
        Ok((vec![C::ZERO], 0.0))
    );
    assert_eq!(respond(&[]).map(|responses| responses.values), Ok(Vec::new()));
    for pair in [[4, 1], [1, 5]] {
        assert!(matches!(respond(&[pair]), Err(SolveError::Malformed(_))));
    }
    assert_eq!(respond(&[[1, 3]]), Err(SolveError::NonFinite));
}
