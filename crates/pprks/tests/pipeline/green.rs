//! A uniform medium against its Green's function: the most redundant basis there is.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;

use crate::folder::{Folder, misfit};

const SPEED: f64 = 2000.0;
const CASE: &str = r#"
model = { layers = [{ speed = 2000.0 }], window = { x = [0, 500], z = [0, 300] }, spacing = 10 }
survey = { sources = [[61.3, 47.9]], receivers = [[417.7, 203.1]] }
output.frequencies = [7.3]
"#;
const TOPS: [(&str, f64); 3] =
    [("boundary.top=absorbing", 0.0), ("boundary.top=rigid", 1.0), ("boundary.top=pressure-release", -1.0)];

/// The distances from the source and from its image.
fn paths() -> [f64; 2] {
    [203.1 - 47.9, 203.1 + 47.9].map(|down| f64::hypot(417.7 - 61.3, down))
}

fn response(f: f64, image: f64) -> C {
    let [direct, mirrored] =
        paths().map(|r| complex_bessel::besselk(0.0, C::new(0.0, TAU * f * r / SPEED)).unwrap());
    (direct + image * mirrored) / TAU
}

/// The wavelet convolved with `H(t - T) / (2 pi sqrt(t^2 - T^2))`, by the substitution `t' = T cosh(a)`.
fn trace(wavelet: impl Fn(f64) -> f64, t: f64, image: f64) -> f64 {
    let [direct, mirrored] = paths()
        .map(|r| (0..1500).map(|k| wavelet(t - r / SPEED * (0.002 * (k as f64 + 0.5)).cosh())).sum::<f64>());
    (direct + image * mirrored) * 0.002 / TAU
}

fn ricker(t: f64) -> f64 {
    let square = (PI * 6.0 * (t - 0.25)).powi(2);
    (1.0 - 2.0 * square) * (-square).exp()
}

#[test]
fn off_grid_responses_and_traces_converge_at_second_order() {
    let folder = Folder::with(CASE);
    let time =
        r#"time={ duration = 0.7, dt = 0.01, wavelet = { kind = "ricker", peak = 6.0, delay = 0.25 } }"#;
    for (top, image) in TOPS {
        let [coarse, fine] =
            [("grid.spacing=10", "grid.coarsening=2"), ("grid.spacing=5", "grid.coarsening=4")].map(|grid| {
                let method = "method={ shifts = { count = 10, min = 1, max = 19 }, rank = 32 }";
                let computed = folder.run("out", &[top, time, method, "grid.order=2", grid.0, grid.1]);
                let exact: Vec<f64> = (0..=70).map(|n| trace(ricker, 0.01 * n as f64, image)).collect();
                [misfit(&computed, &[response(7.3, image)]), misfit(&folder.traces("out")[0], &exact)]
            });
        for (coarse, fine) in coarse.into_iter().zip(fine) {
            assert!(fine < 0.01 && (3.5..4.5).contains(&(coarse / fine)), "{top}: {coarse}, {fine}");
        }
    }
}

#[test]
fn a_modulated_gaussian_matches_to_the_default_tolerance_and_a_tighter_one() {
    let folder = Folder::with(CASE);
    let time = r#"time={ duration = 0.8, dt = 0.004, wavelet = { kind = "gaussian", peak = 9, width = 0.06, delay = 0.3 } }"#;
    let wavelet = |t: f64| (-((t - 0.3) / 0.06).powi(2) / 2.0).exp() * (TAU * 9.0 * (t - 0.3)).cos();
    let exact: Vec<f64> = (0..=200).map(|n| trace(wavelet, 0.004 * n as f64, -1.0)).collect();
    for (method, tolerance) in
        [("method=default", 0.01), ("method={ kind = 'pprks', tolerance = 0.005 }", 0.005)]
    {
        folder.run("out", &[time, method]);
        let error = misfit(&folder.traces("out")[0], &exact);
        assert!(error < tolerance, "{method}: {error}");
    }
}

#[test]
fn twin_sources_and_very_low_frequencies_give_right_answers() {
    let folder = Folder::with(CASE);
    let twins = "survey.sources=[[61.3, 47.9], [61.3, 47.9], [61.3000001, 47.9]]";
    for basis in ["method.basis=compressed", "method.basis=local"] {
        let overrides = [
            basis,
            twins,
            "output.frequencies=[1e-4, 0.02, 7.3]",
            "boundary.top=rigid",
            "grid.spacing=8",
            "grid.coarsening=3",
        ];
        for (computed, f) in folder.run("out", &overrides).chunks(3).zip([1e-4, 0.02, 7.3]) {
            assert!(misfit(computed, &[response(f, 1.0); 3]) < 1e-3, "{basis} at {f} Hz");
        }
    }
}

#[test]
fn wavefields_amplitudes_and_snapshots_are_those_of_the_green_function() {
    let folder = Folder::with(CASE);
    let time = "time={ duration = 0.6, wavelet = { peak = 6.0, delay = 0.25 } }";
    let output = "output={ wavefields = [7.3], snapshots = [0.45] }";
    for kind in ["method.kind=direct", "method.kind=pprks"] {
        folder.run("out", &[kind, time, output, "boundary.top=absorbing", "grid.spacing=10"]);
        let (fields, snapshots) =
            (folder.file("out", "wavefields"), folder.file("out", "snapshots").real("snapshots").unwrap());
        assert_eq!(snapshots.shape, [1, 1, 51, 31]);
        let (node, r) = (40 * 31 + 20, f64::hypot(400.0 - 61.3, 200.0 - 47.9));
        let exact = complex_bessel::besselk(0.0, C::new(0.0, TAU * 7.3 * r / SPEED)).unwrap() / TAU;
        assert!(misfit(&[fields.complex("wavefield").unwrap().values[node]], &[exact]) < 2e-3);
        let exact =
            (0..1500).map(|k| ricker(0.45 - r / SPEED * (0.002 * (k as f64 + 0.5)).cosh())).sum::<f64>()
                * 0.002
                / TAU;
        assert!(misfit(&[snapshots.values[node]], &[exact]) < 5e-3);
        if kind.ends_with("pprks") {
            assert!((fields.complex("outgoing").unwrap().values[node] * TAU - 1.0).norm() < 5e-3);
            assert!(fields.complex("incoming").unwrap().values[node].norm() < 1e-3);
        }
    }
}
