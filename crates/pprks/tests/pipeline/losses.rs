//! Power-law absorption and damped frequencies, against closed forms.

use std::f64::consts::{LN_10, PI, TAU};

use num_complex::Complex64 as C;

use crate::folder::{Folder, misfit, text};

/// Two receivers 0.2 mm apart show the wavenumber.
const TISSUE: &str = r#"
model = { layers = [{ speed = 1540 }], window = { z = [0, 0.03] }, reference_frequency = 1e6, absorption = 3.0, absorption_units = "dB/(cm MHz^y)" }
boundary.top = "absorbing"
survey = { sources = [[0.002]], receivers = [[0.0220], [0.0222]] }
method.tolerance = 1e-3
"#;

#[test]
fn decay_and_phase_speed_follow_the_power_law_over_a_decade() {
    let (folder, megahertz) = (Folder::with(TISSUE), [0.3, 1.0, 3.0]);
    for y in [0.5, 1.0, 1.1, 1.5, 2.0] {
        let found = folder.run(
            "out",
            &[
                &format!("model.absorption_exponent={y}"),
                "output.frequencies=[3e5, 1e6, 3e6]",
                "grid.spacing=1e-5",
                "method.kind=direct",
            ],
        );
        for (pair, f) in found.chunks(2).zip(megahertz) {
            let (step, omega, nepers) = ((pair[0] / pair[1]).ln() / 2e-4, TAU * 1e6, 300.0 * LN_10 / 20.0);
            // Szabo's dispersion relation, and its limit.
            let change = if y == 1.0 {
                -2.0 / PI * f64::ln(f)
            } else {
                (PI * y / 2.0).tan() * (f64::powf(f, y - 1.0) - 1.0)
            };
            let (decay, slowness) = (nepers * f64::powf(f, y), 1.0 / 1540.0 + nepers / omega * change);
            let errors = [step.re / decay, step.im / (omega * f * slowness)].map(|ratio| (ratio - 1.0).abs());
            assert!(errors[0] < 0.03 && errors[1] < 2e-4, "y = {y} at {f} MHz: {errors:?}");
            let k = C::new(decay, omega * f * slowness);
            assert!(misfit(&pair[..1], &[(-k * 0.02).exp() / (2.0 * k)]) < 1e-3, "y = {y} at {f} MHz");
        }
    }
}

#[test]
fn decibels_a_wavelength_come_by_layer_or_from_a_file() {
    let folder = Folder::with(TISSUE);
    let common = ["model.absorption_units=dB/wavelength", "output.frequencies=1e6"];
    std::fs::write(folder.path("loss.csv"), "z,absorption\n0,0.5\n0.015,0.5\n0.03,0.5\n").unwrap();
    for given in [
        &["model.absorption=0.5"][..],
        &["model.absorption=default", "model.layers=[{ speed = 1540, absorption = 0.5 }]"],
        &["model.absorption=loss.csv"],
    ] {
        let found = folder.run("out", &[&common, given].concat());
        let k = C::new(0.5 * LN_10 / 20.0, TAU) * 1e6 / 1540.0;
        assert!(misfit(&found[..1], &[(-k * 0.02).exp() / (2.0 * k)]) < 1e-3, "{given:?}");
    }
}

#[test]
fn traces_with_absorption_are_causal() {
    let folder = Folder::with(TISSUE);
    // A loss without its dispersion would spread the pulse to earlier times too.
    let time =
        "time={ duration = 2.4e-5, dt = 2e-8, wavelet = { kind = 'ricker', peak = 2e6, delay = 1e-6 } }";
    for y in [0.5, 1.0, 1.5] {
        folder.run("out", &[&format!("model.absorption_exponent={y}"), time]);
        let trace = &folder.traces("out")[0];
        let largest = |samples: &[f64]| samples.iter().fold(0.0, |most, u| u.abs().max(most));
        // The wavelet begins at 0.4 us, and no wave of the band is 3 % faster than at the reference.
        let first = ((0.4e-6 + 0.02 / (1.03 * 1540.0)) / 2e-8) as usize;
        assert!(
            largest(&trace[..first]) < 1e-3 * largest(trace),
            "y = {y}: {}",
            largest(&trace[..first]) / largest(trace)
        );
    }
}

#[test]
fn an_absorption_that_makes_no_sense_is_refused() {
    let folder = Folder::with(TISSUE);
    for (setting, words) in [
        ("model.absorption_exponent=default", "`model.absorption_exponent` is missing"),
        ("model.absorption_exponent=2.5", "from 0 to 2"),
        ("model.absorption_units=Np/m", "dB/wavelength"),
        ("model.absorption=-1", "zero or more"),
        ("model.absorption=900", "only for small losses"),
        ("model.q=30", "keep one of the two"),
    ] {
        let output = folder.attempt(
            "plan",
            "out",
            &["model.absorption_exponent=1", "output.frequencies=1e6", setting],
        );
        assert!(
            output.status.code() == Some(2) && text(&output).contains(words),
            "{setting}: {}",
            text(&output)
        );
    }
}

#[test]
fn damped_frequencies_down_to_zero_meet_the_tolerance() {
    let folder =
        Folder::with("model.layers = [{ speed = 2000 }]\noutput = { frequencies = [0, 3, 9], damping = 6 }");
    for (dimension, settings) in [
        (
            2,
            [
                "model.window={ x = [0, 500], z = [0, 200] }",
                "survey={ sources = [[50, 60]], receivers = [[450, 150]] }",
            ],
        ),
        (
            3,
            [
                "model.window={ x = [0, 500], y = [0, 100], z = [0, 200] }",
                "survey={ sources = [[50, 50, 60]], receivers = [[450, 50, 150]] }",
            ],
        ),
    ] {
        for (found, hertz) in folder.run("out", &settings).into_iter().zip([0.0, 3.0, 9.0]) {
            let k = C::new(6.0, TAU * hertz) / 2000.0;
            let [direct, mirrored] = [90.0, 210.0].map(|down: f64| match (dimension, down.hypot(400.0)) {
                (2, r) => complex_bessel::besselk(0.0, k * r).unwrap() / TAU,
                (_, r) => (-k * r).exp() / (4.0 * PI * r),
            });
            assert!(misfit(&[found], &[direct - mirrored]) < 0.01, "{dimension}D at {hertz} Hz");
        }
        assert_eq!(folder.file("out", "transfer").real("damping").unwrap().values, [6.0]);
    }
}
