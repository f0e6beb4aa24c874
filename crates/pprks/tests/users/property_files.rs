//! Density and Q as users give them, and their mistakes.

use pprks_formats::npy_bytes;
use pprks_store::{Key, Layout, Writer};

use crate::study::{PROFILE, Study, mentions, speeds};

const NZ: usize = 21;
const NX: usize = 26;

/// The model spans x from 100 to 1100 m, and z from 0 to 500 m.
fn study() -> Study {
    let study = Study::new(
        r#"
        model = { file = "v.npy", axes = "zx", spacing = { x = 40, z = 25 }, origin.x = 100 }
        survey.sources = [[400, 160]]
        output.frequencies = [5]
        "#,
    );
    study.write("v.npy", npy_bytes(&[NZ, NX], &speeds(NZ, NX)));
    study
}

/// Linear, so that interpolation and smoothing keep it.
fn density(x: f64, z: f64) -> f64 {
    1500.0 + 0.25 * x + 2.0 * z
}

/// A function at the speeds' samples, row by row in depth.
fn rows(of: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    (0..NZ * NX).map(|k| of(100.0 + 40.0 * (k % NX) as f64, 25.0 * (k / NX) as f64)).collect()
}

/// Checks a dataset of the model against a function, column by column.
#[track_caller]
fn holds(study: &Study, settings: &[&str], name: &str, expected: impl Fn(f64, f64) -> f64) {
    let [xs, zs, found] = ["x", "z", name].map(|name| study.model(settings, name));
    assert_eq!(found.len(), xs.len() * zs.len());
    for (k, found) in found.into_iter().enumerate() {
        let expected = expected(xs[k / zs.len()], zs[k % zs.len()]).min(1e30);
        assert!((found / expected - 1.0).abs() < 1e-6, "{settings:?}: {found}, {expected}");
    }
}

#[test]
fn what_a_file_leaves_open_follows_the_speeds() {
    let study = study();
    let big = |values: Vec<f64>| values.into_iter().flat_map(f64::to_be_bytes).collect::<Vec<_>>();
    study.write("rho.npy", npy_bytes(&[NZ, NX], &rows(density)));
    study.write("cgs.npy", npy_bytes(&[NZ * NX], &rows(|x, z| density(x, z) / 1e3)));
    study.write("m.vp", big(speeds(NZ, NX)));
    study.write("m.rho", big(rows(density)));
    let raw = ["model.file=m.vp", "model.shape=[21, 26]", "model.dtype=float64", "model.byte_order=big"];
    holds(&study, &["model.density=rho.npy"], "density", density);
    holds(&study, &["model.density=cgs.npy", "model.density.units=g/cm^3"], "density", density);
    holds(&study, &[&raw[..], &["model.density=m.rho"]].concat(), "density", density);
    holds(&study, &[&raw[..], &["model.density=rho.npy"]].concat(), "density", density);
    mentions(&study.plan(&["model.density=rho.npy"]), &["density from rho.npy", "1525 to 2775 kg/m^3"]);

    // Both headers give the depth step in feet, and the case corrects it once.
    for (name, values) in [("a", speeds(NZ, NX)), ("b", rows(density))] {
        study.write(
            &format!("{name}.rsf"),
            format!("n1=26 n2=21 d1=40 d2=82 label1=x label2=z in={name}.f32"),
        );
        study.write(
            &format!("{name}.f32"),
            values.iter().flat_map(|&v| (v as f32).to_le_bytes()).collect::<Vec<_>>(),
        );
    }
    holds(&study, &["model.file=a.rsf", "model.density=b.rsf"], "density", density);
}

#[test]
fn other_arrays_and_columns_of_the_speeds_file_are_read() {
    let (study, q) = (study(), |_: f64, z: f64| if z < 100.0 { f64::INFINITY } else { z / 4.0 });
    let arrays = [
        ("vp", "m/s", speeds(NZ, NX)),
        ("rho", "g cm-3", rows(|x, z| density(x, z) / 1e3)),
        ("qp", "1", rows(|x, z| q(x, z).min(1e30))),
        ("loss", "1/Q", rows(|x, z| q(x, z).recip())),
    ];
    let mut file = Writer::create(&study.path("m.h5"), "other", Key::new("other")).unwrap();
    for (name, units, values) in &arrays {
        file.real(name, Layout { shape: &[NZ, NX], axes: &["row", "column"], units }, values).unwrap();
    }
    file.commit().unwrap();
    let (xs, zs) = (rows(|x, _| x), rows(|_, z| z));
    let row =
        |k: usize| format!("{},{},{},{},{}\n", xs[k], zs[k], arrays[0].2[k], arrays[1].2[k], q(xs[k], zs[k]));
    study.write("m.csv", "x,z,vp,rho (g/cc),Qp\n".to_string() + &(0..NZ * NX).map(row).collect::<String>());
    for model in [["model.file=m.h5", "model.dataset=vp"], ["model.file=m.csv", "model.axes=default"]] {
        let settings = [model[0], model[1], "model.density.dataset=rho", "model.q.dataset=qp"];
        holds(&study, &settings, "density", density);
        holds(&study, &settings, "q", q);
    }
    holds(&study, &["model.q={ file = 'm.h5', dataset = 'loss' }"], "q", q);
    study.refuses(&["model.density=m.csv"], &["m.csv", "`vp` is not density", "model.density.dataset"]);
    study.refuses(&["model.q=m.h5"], &["m.h5", "model.q.dataset", "`qp`"]);
    study.refuses(&["model.q={ file = 'm.h5', dataset = 'vp' }"], &["`m/s`", "of speed, not of Q"]);
}

#[test]
fn a_file_on_another_grid_is_interpolated_and_must_cover_the_window() {
    let study = study();
    let window = "model.window={ x = [300, 900], z = [100, 400] }";
    for (step, [nx, nz]) in [(130.0, [9, 5]), (5.0, [201, 101])] {
        let values = (0..nx * nz).map(|k| density(step * (k / nz) as f64, step * (k % nz) as f64));
        study.write("rho.npy", npy_bytes(&[nx, nz], &values.collect::<Vec<_>>()));
        let table =
            format!("model.density={{ file = 'rho.npy', axes = 'xz', spacing = {step}, origin.x = 0 }}");
        holds(&study, &[&table, window], "density", density);
        holds(&study, &[&table, window, "model.smooth=80"], "density", density);
        study.refuses(&[&table], &["rho.npy", "does not cover", "100 to 1100 m", "model.window"]);
        study.refuses(&["model.density=rho.npy"], &["where the speeds have 21", "model.density.spacing"]);
    }
}

#[test]
fn smoothing_takes_the_mean_of_density_and_of_inverse_q() {
    let study = Study::new(PROFILE);
    let settings = [
        "model.layers=[{ speed = 1500, density = 1000 }, { top = 195, speed = 1500, density = 2000, q = 10 }]",
        "model.spacing=10",
        "model.smooth=20",
    ];
    // The window's weights are 1/4, 1/2 and 1/4.
    for (name, expected) in [("density", [1250.0, 1750.0]), ("q", [40.0, 40.0 / 3.0])] {
        let found = study.model(&settings, name);
        assert!((0..2).all(|k| (found[19 + k] / expected[k] - 1.0).abs() < 1e-12), "{name}: {found:?}");
    }
}

#[test]
fn implausible_files_are_named_with_their_remedy() {
    let study = study();
    let with = |odd: f64| rows(|x, z| if (x, z) == (220.0, 50.0) { odd } else { 600.0 });
    let kilometres: Vec<f64> = speeds(NZ, NX).iter().map(|v| v / 1e3).collect();
    for (key, values, words) in [
        ("density", rows(|_, _| 2.3), ["g/cm^3", "model.density.units"]),
        ("density", rows(|_, z| 50.0 + z / 4.0), ["like Q", "model.density.units"]),
        ("density", speeds(NZ, NX), ["are the speeds", "model.density.units"]),
        ("density", with(0.0), ["1 zero", "x = 220 m, z = 50 m"]),
        ("density", with(-999.25), ["1 negative", "replace them"]),
        ("density", with(f64::INFINITY), ["1 infinite", "replace them"]),
        ("density", with(1e30), ["1e30 kg/m^3", "model.density.dtype"]),
        ("q", with(f64::NAN), ["1 NaN", "x = 220 m, z = 50 m"]),
        ("q", with(0.0), ["1 zero", "infinite Q"]),
        ("q", with(1.0), ["under 2", "raise the lowest"]),
        ("q", rows(|_, _| 0.02), ["like 1/Q", "model.q.units"]),
        ("q", speeds(NZ, NX), ["like speeds", "model.q.units"]),
        ("q", kilometres, ["km/s", "model.q.units"]),
    ] {
        study.write("a.npy", npy_bytes(&[NZ, NX], &values));
        study.refuses(
            &[&format!("model.{key}=a.npy")],
            &[words[0], words[1], "a.npy", &format!("`model.{key}`")],
        );
    }
    study.write("a.npy", npy_bytes(&[NZ, NX], &rows(density)));
    study.write("t.npy", npy_bytes(&[NX, NZ], &rows(density)));
    study.write("c.npy", npy_bytes(&[2, 3, 91], &rows(density)));
    study
        .refuses(&["model.density={ file = 'a.npy', units = 'g/cm3' }"], &["1525000", "model.density.units"]);
    study.refuses(&["model.density=t.npy"], &["26 samples along z", "model.density.axes"]);
    study.refuses(&["model.density=c.npy"], &["2 x 3 x 91", "2D"]);
    study.refuses(&["model.q={ file = 'v.npy', units = 'Q' }"], &["array of the speeds"]);
    study.refuses(&["model.density.dataset=rho"], &["array of the speeds"]);
}

#[test]
fn implausible_keys_are_named_with_their_remedy() {
    let study = Study::new(PROFILE);
    let layers = |second: &str| {
        format!("model.layers=[{{ speed = 1500, density = 1000 }}, {{ top = 9, speed = 2500{second} }}]")
    };
    for (setting, words) in [
        ("model.density=2.3", ["`model.density`", "2300"]),
        ("model.density=0", ["`model.density`", "kg/m^3"]),
        ("model.density=nan", ["`model.density`", "kg/m^3"]),
        ("model.density=gardener", ["\"gardner\"", "does not exist"]),
        ("model.density.dataset=rho", ["`model.density`", "needs a `file`"]),
        ("model.density.unit=g/cc", ["unknown key", "model.density.units"]),
        ("model.q=0.02", ["looks like 1/Q", "50"]),
        ("model.q=1", ["`model.q`", "at least 2"]),
        ("model.q=-inf", ["`model.q`", "at least 2"]),
        ("model.q=[50, 80]", ["`model.q`", "at least 2"]),
        ("model.reference_frequency=0", ["`model.reference_frequency`", "Hz"]),
        (&layers(""), ["`model.layers[1].density`", "every layer"]),
        (&layers(", density = 2.1"), ["`model.layers[1].density`", "2100"]),
        (&layers(", density = 2100, q = 0"), ["`model.layers[1].q`", "inf for no loss"]),
    ] {
        study.refuses(&[setting], &words);
    }
    study.refuses(&[&layers(", density = 2100"), "model.density=gardner"], &["both", "keep one"]);
}
