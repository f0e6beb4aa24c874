//! Volumes by multigrid, against the Green's function and the direct solve.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;

use crate::folder::{Folder, by_pair, misfit, succeeded, text, trace_error};

const UNIFORM: &str = r#"
model = { layers = [{ speed = 2000.0 }], window = { x = [0, 480], y = [0, 240], z = [0, 240] }, spacing = 40 }
survey = { sources = [[41.3, 33.1, 47.9]], receivers = { from = [200, 200, 30], to = [460, 80, 200], count = 4 } }
method = { kind = "multigrid", tolerance = 0.01 }
"#;

/// The distances from the source, and from its image in the surface.
fn paths([x, y, z]: [f64; 3]) -> [f64; 2] {
    [z - 47.9, z + 47.9].map(|down| down.hypot(x - 41.3).hypot(y - 33.1))
}

fn receivers() -> impl Iterator<Item = [f64; 3]> {
    (0..4)
        .map(|k| f64::from(k) / 3.0)
        .map(|share| [200.0 + 260.0 * share, 200.0 - 120.0 * share, 30.0 + 170.0 * share])
}

fn green(point: [f64; 3], hertz: f64) -> C {
    let [direct, mirrored] = paths(point).map(|r| C::cis(-TAU * hertz * r / 2000.0) / (4.0 * PI * r));
    direct - mirrored
}

#[test]
fn responses_and_wavefields_meet_the_tolerance_and_check_agrees() {
    let folder = Folder::with(UNIFORM);
    let response = folder.run("out", &["output={ frequencies = [12], wavefields = [12] }"]);
    let exact = Vec::from_iter(receivers().map(|point| vec![green(point, 12.0)]));
    let error = trace_error(&by_pair(&response, 4), &exact);
    let stated = folder.json("out/summary.json")["total_error_estimate"].as_f64().unwrap();
    assert!(stated < 0.01 && (0.2..1.5).contains(&(error / stated)), "{error}, stated {stated}");
    succeeded(&folder.command(&["check", "out"]));
    assert!(folder.json("out/check.json")["total_error"].as_f64().unwrap() < 0.01);

    let fields = folder.file("out", "wavefields");
    let corner = ["x", "y", "z"].map(|axis| *fields.real(axis).unwrap().values.last().unwrap());
    let last = *fields.complex("wavefield").unwrap().values.last().unwrap();
    assert!(misfit(&[last], &[green(corner, 12.0)]) < 0.01);
}

#[test]
fn traces_meet_the_tolerance() {
    let folder = Folder::with(UNIFORM);
    let time = "time={ duration = 0.65, dt = 0.01, wavelet = { peak = 5.0, delay = 0.24 } }";
    folder.run("out", &[time, "method.tolerance=0.03"]);
    let ricker = |t: f64| {
        let square = (PI * 5.0 * (t - 0.24)).powi(2);
        (1.0 - 2.0 * square) * (-square).exp()
    };
    let sample = |point, n: i32| {
        let [direct, mirrored] =
            paths(point).map(|r| ricker(0.01 * f64::from(n) - r / 2000.0) / (4.0 * PI * r));
        direct - mirrored
    };
    let exact = Vec::from_iter(receivers().map(|point| Vec::from_iter((0..=65).map(|n| sample(point, n)))));
    let error = trace_error(&folder.traces("out"), &exact);
    let stated = folder.json("out/summary.json")["total_error_estimate"].as_f64().unwrap();
    assert!(stated < 0.03 && (0.2..1.5).contains(&(error / stated)), "{error}, stated {stated}");
}

#[test]
fn on_a_given_grid_the_estimate_is_the_distance_from_the_direct_solve() {
    let folder = Folder::with(UNIFORM);
    let model = "model={ builtin = 'layered', window = { x = [0, 480], y = [0, 240], z = [0, 240] }, spacing = 24, \
                 density = 'gardner', q = 40, reference_frequency = 10 }";
    let case = [model, "grid.spacing=24", "output.frequencies=[9]"];
    let exact = by_pair(&folder.run("direct", &[&case[..], &["method.kind=direct"]].concat()), 4);
    for tolerance in [0.02, 0.002] {
        let response = folder.run("out", &[&case[..], &[&format!("method.tolerance={tolerance}")]].concat());
        let error = trace_error(&by_pair(&response, 4), &exact);
        let stated = folder.json("out/summary.json")["error_estimate"].as_f64().unwrap();
        assert!(error < tolerance && (0.33..3.0).contains(&(error / stated)), "{error}, stated {stated}");
    }
}

#[test]
fn auto_takes_it_for_a_large_volume_and_what_it_cannot_serve_is_refused() {
    let folder = Folder::with(UNIFORM);
    let large = "model={ builtin = 'layered', window = { x = [0, 4000], y = [0, 4000], z = [0, 2000] }, spacing = 100 }";
    let planned = folder.attempt("plan", "out", &[large, "method=default", "output.frequencies=7.5"]);
    assert!(text(&planned).contains("auto: multigrid"), "{}", text(&planned));
    let plane = ["model.window={ x = [0, 480], z = [0, 240] }", "survey={ sources = [[40, 40]] }"];
    for (settings, words) in
        [(&plane[..], "solves volumes"), (&["method.tolerance=1e-4"], "allow none under")]
    {
        let output = folder.attempt("plan", "out", &[settings, &["output.frequencies=5"]].concat());
        assert!(output.status.code() == Some(2) && text(&output).contains(words), "{}", text(&output));
    }
}
