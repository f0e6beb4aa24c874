//! The structure that the paper proves, and each fast kernel against a plain twin.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Node, Point};
use pprks_helmholtz::{Medium, Operator, Reflection, Scheme, Solver, Top};
use pprks_phase::TravelTimes;
use pprks_plan::{Attempt, Goal};

use crate::basis::{Amplitudes, Basis};
use crate::fine::{Fine, Points};
use crate::frequency::{Answer, Projector};
use crate::galerkin::Projection;
use crate::pencil::Pencil;
use crate::{contraction, relative_size, tiles};

const STEP: f64 = 10.0;
const POINTS: [Point; 3] = [[130.0, 0.0, 20.0], [433.3, 0.0, 27.1], [720.0, 0.0, 315.0]];

/// A rough dipping model, with straight-ray times: any smooth time is admissible.
struct Setting {
    medium: Medium,
    scheme: Scheme,
    times: TravelTimes,
}

fn hertz(f: f64) -> C {
    C::new(0.0, TAU * f)
}

impl Setting {
    fn new(top: Top, scheme: Scheme) -> Self {
        let grid = Grid { dimension: 2, shape: [90, 1, 75], origin: [0.0; 3], spacing: [STEP; 3] };
        let speed = |[x, _, z]: Point| 1500.0 + 0.6 * z + if z > 420.0 + 0.2 * x { 900.0 } else { 0.0 };
        let medium =
            Medium::new(grid, top, grid.block().nodes().map(|n| speed(grid.point(n)).powi(-2)).collect());
        let eikonal = top.coarsen(&grid, 4.0);
        let tau = |source: Point| {
            eikonal
                .block()
                .nodes()
                .map(|n| 1.0 / (1500.0 + 0.3 * (source[2] + eikonal.point(n)[2])))
                .collect()
        };
        Self { medium, scheme, times: TravelTimes::new(eikonal, POINTS.map(|source| (source, tau(source)))) }
    }

    /// Every amplitude of every shift, for all phases.
    fn amplitudes(&self, ratio: f64, shifts: &[f64]) -> Amplitudes {
        let grid = self.medium.top().coarsen(self.medium.grid(), ratio);
        let medium = self.medium.resampled(&grid);
        let split = |&f: &f64| {
            let operator = Operator::new(&medium, self.scheme, hertz(f));
            let fields = Solver::new(&operator, Reflection::Fine)
                .unwrap()
                .fields(&POINTS, Some(&Operator::new(&self.medium, self.scheme, hertz(f))))
                .unwrap();
            pprks_phase::split(&grid, &self.times, hertz(f), &fields)
        };
        let all: Vec<Vec<C>> = shifts.iter().map(split).collect();
        let values =
            (0..grid.count()).flat_map(|node| all.iter().flat_map(move |c| &c[6 * node..][..6])).copied();
        Amplitudes::new(grid, values.collect(), 6 * shifts.len(), POINTS.len())
    }

    fn problem<'a>(
        &'a self,
        probes: Option<&'a [Point]>,
        amplitudes: Option<&'a Amplitudes>,
    ) -> Projector<'a> {
        let points = Points { loads: &POINTS, probes };
        Projector {
            medium: &self.medium,
            scheme: self.scheme,
            points,
            times: &self.times,
            amplitudes,
            projection: Projection::Cheapest,
        }
    }

    fn direct(&self, s: C, receivers: &[Point]) -> Vec<C> {
        let operator = Operator::new(&self.medium, self.scheme, s);
        Solver::new(&operator, Reflection::Fine).unwrap().response(&POINTS, receivers).unwrap()
    }
}

fn difference(a: &[C], b: &[C]) -> Vec<C> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

fn distance(a: &[C], b: &[C]) -> f64 {
    relative_size(&difference(a, b), b)
}

/// `V' A V` from the whole basis and the operator's rows.
fn plain_projection(fine: &Fine, basis: &Basis) -> Vec<C> {
    let (free, n) = (fine.operator.medium().free(), basis.columns());
    let nodes: Vec<Node> =
        free.nodes().filter(|&node| fine.elimination.nodes().number(node).is_none()).collect();
    let (v, stencil) = (basis.rows(&nodes), fine.operator.stencil(&fine.kept().with_halo(&free)));
    let mut matrix = vec![C::ZERO; n * n];
    for (&node, left) in nodes.iter().zip(v.chunks(n)) {
        let mut av = vec![C::ZERO; n];
        for (row, entry) in
            stencil.row(node).filter_map(|(other, a)| Some((nodes.binary_search(&other).ok()?, a)))
        {
            av.iter_mut().zip(&v[row * n..]).for_each(|(sum, v)| *sum += entry * v);
        }
        (0..n * n).for_each(|k| matrix[k] += left[k % n] * av[k / n]);
    }
    matrix
}

#[test]
fn both_fast_projections_equal_the_plain_one_to_round_off() {
    for (top, scheme, ratio, s, shifts) in [
        (Top::Rigid, Scheme::SecondOrder(STEP), 3.0, hertz(9.0), &[3.0, 5.0, 6.0, 8.0, 9.0][..]),
        (Top::PressureRelease, Scheme::FourthOrder, 2.0, C::new(1.5, 70.0), &[4.0, 11.0]),
        (Top::Absorbing, Scheme::SecondOrder(STEP), 1.0, C::new(0.7, 30.0), &[5.0]),
    ] {
        let setting = Setting::new(top, scheme);
        let (amplitudes, operator) =
            (setting.amplitudes(ratio, shifts), Operator::new(&setting.medium, scheme, s));
        let fine = Fine::new(&operator, Points { loads: &POINTS, probes: None }, ratio * STEP, 1e-7).unwrap();
        let basis = Basis::new(&amplitudes, &setting.times, setting.medium.grid(), s);
        let (plain, n) = (plain_projection(&fine, &basis), basis.columns());
        let norms = basis.squared_norms();
        for fast in [contraction::project(&fine, &basis).unwrap(), tiles::project(fine.kept(), &basis)] {
            for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
                let error =
                    (fast[j * n + i] - plain[j * n + i]).norm() / (norms[i / 2] * norms[j / 2]).sqrt();
                assert!(error < 1e-12, "{top:?}, entry {i}, {j}: {error}");
            }
        }
    }
}

#[test]
fn sets_of_amplitudes_and_a_stored_pencil_project_as_tiles_do() {
    let (setting, s) = (Setting::new(Top::Rigid, Scheme::FourthOrder), C::new(2.0, 120.0));
    let operator = Operator::new(&setting.medium, setting.scheme, s);
    let fine = Fine::new(&operator, Points { loads: &POINTS, probes: None }, 2.0 * STEP, 1e-7).unwrap();
    for (each, sharing) in [(6, 2), (12, 0)] {
        let mut amplitudes = setting.amplitudes(2.0, &[4.0, 11.0]);
        (amplitudes.each, amplitudes.sharing) = (each, sharing);
        let basis = Basis::new(&amplitudes, &setting.times, setting.medium.grid(), s);
        let fast = match sharing {
            0 => Pencil::new(&setting.medium, setting.scheme, &POINTS, &amplitudes, &setting.times)
                .unwrap()
                .at(s),
            _ => contraction::project(&fine, &basis).unwrap(),
        };
        let (plain, n) = (tiles::project(fine.kept(), &basis), basis.columns());
        for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
            assert!(
                (fast[j * n + i] - plain[j * n + i]).norm()
                    < 1e-9 * (plain[i * n + i] * plain[j * n + j]).norm().sqrt()
            );
        }
    }
}

#[test]
fn the_response_is_symmetric_conjugate_and_passive_however_poor_the_basis() {
    let setting = Setting::new(Top::PressureRelease, Scheme::SecondOrder(STEP));
    let amplitudes = setting.amplitudes(3.0, &[2.0, 7.0]);
    let response = |s: C| setting.problem(None, None).project(s, &amplitudes).unwrap();
    for s in [hertz(0.3), hertz(5.0), hertz(13.0), C::new(2.0, 60.0)] {
        let f = response(s);
        assert!(distance(&(0..9).map(|k| f[k % 3 * 3 + k / 3]).collect::<Vec<_>>(), &f) < 1e-7, "{s}");
        assert!(distance(&response(s.conj()).iter().map(C::conj).collect::<Vec<_>>(), &f) < 1e-7, "{s}");
        // Sources of any strengths deliver power: the Hermitian part of s F is positive.
        let power = faer::Mat::from_fn(3, 3, |i, j| (s * f[3 * i + j]).re);
        assert!(power.self_adjoint_eigenvalues(faer::Side::Lower).unwrap()[0] > 0.0, "{s}");
    }
}

#[test]
fn without_coarsening_the_model_and_its_derivative_interpolate_at_the_shifts() {
    let setting = Setting::new(Top::Rigid, Scheme::SecondOrder(STEP));
    let amplitudes = setting.amplitudes(1.0, &[6.0, 12.0]);
    let model = |f: f64| setting.problem(None, None).project(hertz(f), &amplitudes).unwrap();
    let exact = |f: f64| setting.direct(hertz(f), &POINTS);
    for f in [6.0, 12.0] {
        assert!(distance(&model(f), &exact(f)) < 1e-7);
        let slopes =
            [&model as &dyn Fn(f64) -> Vec<C>, &exact].map(|at| difference(&at(f + 1e-3), &at(f - 1e-3)));
        assert!(distance(&slopes[0], &slopes[1]) < 2e-4, "{}", distance(&slopes[0], &slopes[1]));
    }
    assert!(distance(&model(9.0), &exact(9.0)) > 1e-3, "between the shifts the model is not exact");
}

#[test]
fn the_estimate_follows_the_error_and_iteration_reaches_the_fine_answer() {
    let probes: Vec<Point> = (0..9).map(|k| [75.0 + 91.0 * k as f64, 0.0, 33.0]).collect();
    for (top, scheme, s) in [
        (Top::PressureRelease, Scheme::SecondOrder(STEP), hertz(8.0)),
        (Top::Rigid, Scheme::FourthOrder, C::new(1.0, 50.0)),
        (Top::Absorbing, Scheme::SecondOrder(STEP), hertz(8.0)),
    ] {
        let setting = Setting::new(top, scheme);
        let compressed = setting.amplitudes(3.0, &[4.0, 9.0]);
        for (probes, amplitudes) in [(None, None), (Some(&probes[..]), None), (None, Some(&compressed))] {
            let exact = setting.direct(s, probes.unwrap_or(&POINTS));
            let after = |fewest_iterations| {
                let mut goal = Goal::iterated(1e-7);
                goal.fewest_iterations = fewest_iterations;
                let attempt = Attempt::new(setting.medium.grid(), top, 3.3, amplitudes.map(|a| a.grid), goal);
                let Answer { estimated, .. } =
                    setting.problem(probes, amplitudes).answer(s, &attempt, &|_| 0.0, &[]).unwrap();
                (distance(&estimated.response, &exact), relative_size(&estimated.error, &exact))
            };
            let (error, estimate) = after(0);
            assert!(error < 0.1 && (0.33..3.0).contains(&(estimate / error)), "{top:?}: {error}, {estimate}");
            assert!(after(7).0 < 1e-7, "{top:?}: {:?}", after(7));
        }
    }
}
