//! A density contrast, against the coefficients of reflection and transmission.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_formats::npy_bytes;

use crate::study::{Study, agree, mentions};

const METHODS: [&str; 2] =
    ["method={ kind = 'pprks', tolerance = 0.0002 }", "method={ kind = 'direct', tolerance = 0.0002 }"];
/// Half way between samples that are 1 m or 5 m apart.
const INTERFACE: f64 = 202.5;

/// The pressure at depth `z` for a source at 100 m, with `[speed, density]` above and below the interface.
fn half_spaces([above, below]: [[f64; 2]; 2], hertz: f64, z: f64) -> C {
    let (s, [upper, lower]) = (C::new(0.0, TAU * hertz), [above, below].map(|[v, rho]| v * rho));
    let (reflection, delayed) = ((lower - upper) / (lower + upper), |time: f64| (-s * time).exp());
    let waves = if z < INTERFACE {
        delayed((z - 100.0).abs() / above[0]) + reflection * delayed((2.0 * INTERFACE - z - 100.0) / above[0])
    } else {
        (1.0 + reflection) * delayed((INTERFACE - 100.0) / above[0] + (z - INTERFACE) / below[0])
    };
    upper / 1e3 / (2.0 * s) * waves
}

fn layers([[v1, rho1], [v2, rho2]]: [[f64; 2]; 2]) -> String {
    format!(
        "model.layers=[{{ speed = {v1}, density = {rho1} }}, {{ top = {INTERFACE}, speed = {v2}, density = {rho2} }}]"
    )
}

/// Writes both half-spaces every 5 m down to 400 m, and gives the setting that reads them on that grid.
fn files(study: &Study, media: [[f64; 2]; 2], columns: usize) -> [String; 2] {
    for (k, name) in ["v.npy", "rho.npy"].into_iter().enumerate() {
        let column = (0..81).map(|n| media[usize::from(5.0 * f64::from(n) > INTERFACE)][k]);
        study.write(name, npy_bytes(&[columns, 81], &column.collect::<Vec<_>>().repeat(columns)));
    }
    let axes = if columns == 1 { "z" } else { "xz" };
    [
        format!("model={{ file = 'v.npy', axes = '{axes}', spacing = 5, density = 'rho.npy' }}"),
        "grid.spacing=5".into(),
    ]
}

const PROFILE: &str = r#"
model.window.z = [0, 400]
boundary.top = "absorbing"
survey = { sources = [[100]], receivers = [[31.7], [153], [333.3]] }
output.frequencies = [4, 10]
"#;

fn profile(media: [[f64; 2]; 2]) -> Vec<C> {
    [4.0, 10.0].iter().flat_map(|&f| [31.7, 153.0, 333.3].map(|z| half_spaces(media, f, z))).collect()
}

#[test]
fn a_profile_reflects_and_transmits_by_its_impedances() {
    let study = Study::new(PROFILE);
    let (sea_floor, matched) = ([[1500.0, 1030.0], [2500.0, 2300.0]], [[1500.0, 2500.0], [2500.0, 1500.0]]);
    for (method, media) in METHODS.into_iter().flat_map(|method| [(method, sea_floor), (method, matched)]) {
        let found = study.response(&[method, &layers(media), "grid.spacing=3"]);
        agree(&found, &profile(media), 1e-3, &format!("1D layers {media:?} {method}"));
        let [model, grid] = files(&study, media, 1);
        let found = study.response(&[method, &model, &grid]);
        agree(&found, &profile(media), 2e-3, &format!("1D file {media:?} {method}"));
    }
}

#[test]
fn air_and_water_meet_on_the_fine_grids_nodes_or_bring_a_warning() {
    let (study, air, water) = (Study::new(PROFILE), [340.0, 1.2], [1500.0, 1000.0]);
    for media in [[air, water], [water, air]] {
        let (layers, on_nodes) = (layers(media), ["model.spacing=1", "grid.spacing=1"]);
        for method in METHODS {
            let found = study.response(&[method, &layers, on_nodes[0], on_nodes[1]]);
            agree(&found, &profile(media), 5e-3, &format!("{media:?} {method}"));
        }
        assert!(!study.plan(&[&layers, on_nodes[0], on_nodes[1]]).contains("warning"));
        mentions(&study.plan(&[&layers, "grid.spacing=4"]), &["warning", "833-fold", "340 to 1500 m/s"]);
        // Without a grid the estimate includes the contrast's error.
        assert!(!study.plan(&[&layers]).contains("warning"));
        agree(&study.response(&[&layers, "method.tolerance=0.003"]), &profile(media), 0.01, "a chosen grid");
        mentions(&study.plan(&[&layers, "model.spacing=2", "grid.spacing=2"]), &["833-fold"]);
    }
}

#[test]
fn strong_contrasts_keep_their_coefficients_between_the_nodes_of_any_grid() {
    let (study, water) = (Study::new(PROFILE), [1500.0, 1000.0]);
    for (other, bound) in [([340.0, 1.2], 0.015), ([5900.0, 7800.0], 1e-3)] {
        for (media, grid) in [([water, other], "grid.spacing=2.1"), ([other, water], "grid.spacing=0.7")] {
            let found = study.response(&[METHODS[1], &layers(media), "model.spacing=1", grid]);
            agree(&found, &profile(media), bound, &format!("{media:?} {grid}"));
        }
    }
}

#[test]
fn points_near_an_interface_lose_nothing_to_a_faint_contrast() {
    let (study, depths) = (Study::new(PROFILE), Vec::from_iter((0..25).map(|k| 160.0 + 3.7 * f64::from(k))));
    let receivers = format!("survey.receivers={:?}", Vec::from_iter(depths.iter().map(|&z| [z])));
    for density in [1000.0, 1020.0, 1200.0] {
        let media = [[1500.0, 1000.0], [2500.0, density]];
        let exact = Vec::from_iter(depths.iter().map(|&z| half_spaces(media, 10.0, z)));
        let settings =
            [METHODS[1], &layers(media), &receivers, "output.frequencies=[10]", "grid.spacing=6.1"];
        agree(&study.response(&settings), &exact, 3e-3, &format!("density {density}"));
    }
}

/// With equal speeds the reflection coefficient is the same at every angle, so an image source is exact.
#[test]
fn a_contrast_at_equal_speeds_is_an_image_source() {
    let receivers = [[120.0, 40.0], [300.0, 120.0], [480.0, 170.0], [100.0, 350.0], [470.0, 250.0]];
    let study = Study::new(&format!(
        r#"
        model.window = {{ x = [0, 500], z = [0, 400] }}
        boundary.top = "absorbing"
        survey = {{ sources = [[60, 100]], receivers = {receivers:?} }}
        output.frequencies = [10]
        "#
    ));
    let (media, reflection) = ([[1500.0, 1000.0], [1500.0, 2500.0]], 1500.0 / 3500.0);
    let exact = receivers.map(|[x, z]: [f64; 2]| {
        let from = |depth: f64| {
            complex_bessel::besselk(0.0, C::new(0.0, TAU * 10.0 / 1500.0 * (x - 60.0).hypot(z - depth)))
                .unwrap()
                / TAU
        };
        from(100.0) + reflection * from(if z < INTERFACE { 2.0 * INTERFACE - 100.0 } else { 100.0 })
    });
    let [model, grid] = files(&study, media, 101);
    for method in METHODS {
        agree(&study.response(&[method, &layers(media)]), &exact, 3e-3, &format!("2D layers {method}"));
        agree(&study.response(&[method, &model, &grid]), &exact, 2e-3, &format!("2D file {method}"));
    }
}

#[test]
fn a_uniform_density_scales_the_response() {
    let (study, layers) =
        (Study::new(PROFILE), "model.layers=[{ speed = 1500 }, { top = 200, speed = 2500 }]");
    for grid in ["grid.spacing=7", "grid.spacing=13"] {
        let scaled: Vec<C> = study.response(&[layers, METHODS[1], grid]).iter().map(|u| 2.3 * u).collect();
        agree(&study.response(&[layers, METHODS[1], grid, "model.density=2300"]), &scaled, 1e-6, grid);
    }
}

#[test]
fn gardners_relation_spares_water() {
    let study = Study::new(PROFILE);
    study.write("v.txt", "1480\n1520\n1600\n2500\n4096\n");
    let settings = ["model={ file = 'v.txt', spacing = 100, density = 'Gardner' }"];
    let rounded: Vec<f64> = study.model(&settings, "density").into_iter().map(f64::round).collect();
    assert_eq!(rounded, [1000.0, 1000.0, 1961.0, 2192.0, 2480.0]);
    mentions(&study.plan(&settings), &["Gardner", "1000 to 2480 kg/m^3"]);
    for builtin in ["model.builtin=layered", "model.builtin=borehole"] {
        let settings = [builtin, "model.density=gardner"];
        let (speed, density) = (study.model(&settings, "speed"), study.model(&settings, "density"));
        assert!((density.last().unwrap() / 310.0 / speed.last().unwrap().powf(0.25) - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_cell_of_an_interface_has_the_means_of_its_layers() {
    let study = Study::new(PROFILE);
    let settings = [
        "model.spacing=100",
        "model.layers=[{ speed = 1000, density = 1000 }, { top = 175, speed = 2000, density = 2000, q = 30 }]",
    ];
    // The cell at 200 m is one quarter of the first layer, whose compressibility is 8 times the second's.
    let compressibility: f64 = 0.25 / 1e9 + 0.75 / 8e9;
    for (name, expected) in
        [("density", 1750.0), ("speed", (1750.0 * compressibility).powf(-0.5)), ("q", 110.0)]
    {
        assert!((study.model(&settings, name)[2] / expected - 1.0).abs() < 1e-12, "{name}");
    }
    assert_eq!(study.model(&settings, "q")[1], 1e30);
}
