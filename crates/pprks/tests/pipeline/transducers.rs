//! Arrays, apertures, forces and velocities, against closed forms and by reciprocity.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;

use crate::folder::{Folder, misfit, succeeded, text};

const S: C = C::new(0.0, TAU * 10.0);
const SPEED: f64 = 2000.0;
const DENSITY: f64 = 1600.0;
const UNIFORM: &str = r#"
model = { layers = [{ speed = 2000, density = 1600 }], window = { x = [0, 400], z = [0, 300] } }
boundary.top = "absorbing"
output.frequencies = [10]
"#;
const VOLUME: &str = "model.window={ x = [0, 400], y = [-100, 100], z = [0, 300] }";

type Point = [f64; 3];

/// A point as a case of this dimension writes it.
fn at(dimension: usize, [x, y, z]: Point) -> String {
    if dimension == 2 { format!("[{x}, {z}]") } else { format!("[{x}, {y}, {z}]") }
}

fn green(dimension: usize, from: Point, to: Point) -> C {
    let r =
        (0..3).filter(|&a| dimension == 3 || a != 1).map(|a| (from[a] - to[a]).powi(2)).sum::<f64>().sqrt();
    let wave = match dimension {
        2 => complex_bessel::besselk(0.0, S * r / SPEED).unwrap() / TAU,
        _ => (-S * r / SPEED).exp() / (4.0 * PI * r),
    };
    DENSITY / 1000.0 * wave
}

/// The pressure of a field, or its particle velocity along an axis.
fn recorded(field: &dyn Fn(Point) -> C, point: Point, axis: Option<usize>) -> C {
    let Some(axis) = axis else { return field(point) };
    let [ahead, behind] =
        [0.01, -0.01].map(|by| field([0, 1, 2].map(|a| point[a] + if a == axis { by } else { 0.0 })));
    -(ahead - behind) / 0.02 / (S * DENSITY)
}

fn worst(found: &[C], exact: &[C]) -> f64 {
    assert_eq!(found.len(), exact.len());
    found.iter().zip(exact).map(|(a, b)| (a / b - 1.0).norm()).fold(0.0, f64::max)
}

#[test]
fn an_array_a_dipole_and_each_velocity_meet_the_tolerance_near_and_far() {
    let array = [
        ([83.0, 5.0, 71.0], 1.0, 0.0),
        ([110.0, -20.0, 90.0], -0.6, 0.013),
        ([61.0, 30.0, 120.0], 2.0, -0.02),
    ];
    let (force, places) = ([95.0, 11.0, 187.0], [[331.0, 47.0, 262.0], [127.0, -13.0, 163.0]]);
    for dimension in [2, 3] {
        let folder = Folder::with(UNIFORM);
        let components = [("p", None), ("vx", Some(0)), ("vz", Some(2)), ("vy", Some(1))];
        let receivers = Vec::from_iter(
            places.iter().flat_map(|&place| components[..=dimension].iter().map(move |own| (place, *own))),
        );
        let rows = array.map(|([x, y, z], amplitude, delay)| {
            format!("gun,{x},{},{z},{amplitude},{},p\n", y * (dimension - 2) as f64, 1e3 * delay)
        });
        let last = format!("thumper,95,{},187,1,0,vx\n", 11 * (dimension - 2));
        std::fs::write(
            folder.path("sources.csv"),
            format!("shot,x,y,z,amplitude,delay (ms),component\n{}{last}", rows.concat()),
        )
        .unwrap();
        let items = receivers
            .iter()
            .map(|(place, (name, _))| format!("{{ at = {}, component = '{name}' }}", at(dimension, *place)));
        let survey = format!(
            "survey={{ sources = 'sources.csv', receivers = [{}] }}",
            Vec::from_iter(items).join(", ")
        );
        let found = folder.run("out", &[&survey[..], VOLUME][..dimension - 1]);

        let of_array = |to| {
            array
                .iter()
                .map(|&(from, amplitude, delay)| amplitude * (-S * delay).exp() * green(dimension, from, to))
                .sum()
        };
        let of_force = |to| recorded(&|from| green(dimension, from, to), force, Some(0));
        let fields: [&dyn Fn(Point) -> C; 2] = [&of_array, &of_force];
        let exact = fields
            .iter()
            .flat_map(|field| receivers.iter().map(|(place, (_, axis))| recorded(field, *place, *axis)));
        let error = worst(&found, &Vec::from_iter(exact));
        println!("{dimension}D: {error:.1e}");
        assert!(error < 0.015, "{dimension}D: {error}");
        assert!(folder.json("out/summary.json")["total_error_estimate"].as_f64().unwrap() < 0.01);
    }
}

#[test]
fn a_piston_on_a_rigid_top_has_rayleighs_field() {
    let folder = Folder::with(UNIFORM);
    // On the axis of a disc the integral has a closed form.
    let survey = "survey={ sources = { shape = 'disc', at = [200, 0, 0], diameter = 180 }, receivers = [[200, 0, 20], [200, 0, 280]] }";
    let (k, area) = (S / SPEED, PI * 90.0 * 90.0);
    let exact = [20.0, 280.0]
        .map(|z: f64| DENSITY / 1000.0 * ((-k * z).exp() - (-k * z.hypot(90.0)).exp()) / (k * area));
    let in_3d = worst(&folder.run("out", &[survey, VOLUME, "boundary.top=rigid"]), &exact);

    let survey = "survey={ sources = { shape = 'line', from = [60, 0], to = [340, 0] }, receivers = [[200, 15], [20, 250]] }";
    let strip =
        |to: Point| (0..2800).map(|n| green(2, [60.05 + 0.1 * f64::from(n), 0.0, 0.0], to) / 1400.0).sum();
    let exact = [[200.0, 0.0, 15.0], [20.0, 0.0, 250.0]].map(strip);
    let in_2d = worst(&folder.run("out", &[survey, "boundary.top=rigid"]), &exact);
    println!("{in_2d:.1e} and {in_3d:.1e}");
    assert!(in_2d < 0.01 && in_3d < 0.01, "{in_2d} and {in_3d}");
}

#[test]
fn an_arc_converges_like_a_point_and_has_its_field_written() {
    let folder = Folder::with(UNIFORM);
    let survey = "survey={ sources = { shape = 'arc', at = [200, 30], focus = [200, 270], diameter = 300 }, receivers = [[200, 270]] }";
    // Every part of it is as far from the focus.
    let exact = [green(2, [0.0; 3], [0.0, 0.0, 240.0])];
    let [coarse, fine] = ["grid.spacing=28", "grid.spacing=14"]
        .map(|grid| worst(&folder.run("out", &[survey, grid, "method.kind=direct"]), &exact));
    assert!(coarse < 3e-3 && fine < 3e-4, "{coarse} and {fine}");

    folder.run("out", &[survey, "output.wavefields=[10]"]);
    let file = folder.file("out", "wavefields");
    let [x, z] = ["x", "z"].map(|axis| file.real(axis).unwrap().values);
    let corner = [x[0], 0.0, z[z.len() - 1]];
    let angle = |n: i32| (150.0_f64 / 240.0).asin() * ((f64::from(n) + 0.5) / 200.0 - 1.0);
    let exact = (0..400).map(|n| {
        green(2, [200.0 + 240.0 * angle(n).sin(), 0.0, 270.0 - 240.0 * angle(n).cos()], corner) / 400.0
    });
    assert!(worst(&file.complex("wavefield").unwrap().values[z.len() - 1..z.len()], &[exact.sum()]) < 0.01);
}

#[test]
fn a_geophone_and_a_force_work_on_a_pressure_release_surface() {
    let survey = "survey={ sources = [[90, 130], { at = [60, 0], component = 'vz' }], receivers = [{ at = [330, 0], component = 'vz' }, [100, 45]] }";
    let found = Folder::with(UNIFORM).run("out", &[survey, "boundary.top=pressure-release"]);
    let mirrored = |[x, y, z]: Point, to: Point| green(2, [x, y, z], to) - green(2, [x, y, -z], to);
    let sources = [([90.0, 0.0, 130.0], None), ([60.0, 0.0, 0.0], Some(2))];
    let receivers = [([330.0, 0.0, 0.0], Some(2)), ([100.0, 0.0, 45.0], None)];
    let exact = sources.map(|(from, sent)| {
        receivers
            .map(|(to, heard)| recorded(&|to| recorded(&|from| mirrored(from, to), from, sent), to, heard))
    });
    let error = worst(&found, exact.as_flattened());
    assert!(error < 0.015, "{error}");
}

#[test]
fn across_density_contrasts_a_force_is_reciprocal_to_a_velocity_which_is_the_pressures_slope() {
    let folder = Folder::with(UNIFORM);
    let layers = "model.layers=[{ speed = 1500, density = 1000 }, { top = 110, speed = 2400, density = 2300 }, { top = 200, speed = 1900, density = 1500 }]";
    let ends = [
        "{ at = [70, 60], component = 'vx' }",
        "{ at = [310, 150], component = 'vz' }",
        "[310, 149]",
        "[310, 151]",
    ];
    let survey = |sources: &[&str], receivers: &[&str]| {
        format!("survey={{ sources = [{}], receivers = [{}] }}", sources.join(", "), receivers.join(", "))
    };
    let there = folder
        .run("there", &[layers, &survey(&ends[..1], &ends[1..]), "grid.spacing=5", "method.kind=direct"]);
    let back = folder
        .run("back", &[layers, &survey(&ends[1..], &ends[..1]), "grid.spacing=5", "method.kind=direct"]);
    assert!(worst(&there, &back) < 1e-9);
    assert!(worst(&there[..1], &[-(there[2] - there[1]) / 2.0 / (S * 2300.0)]) < 1e-3);
}

#[test]
fn each_shot_has_its_wavelet_and_its_delay_in_the_traces_and_segy_keeps_the_components() {
    let folder = Folder::with(UNIFORM);
    let survey = "survey={ sources = [{ at = [100, 100], delay = 0.1 }, { at = [100, 100], component = 'vx' }], receivers = [[300, 200], { at = [300, 200], component = 'vz' }] }";
    let time = |wavelet: &str| format!("time={{ duration = 0.7, dt = 0.004, wavelet = {wavelet} }}");
    let [first, second] = ["{ peak = 6 }", "{ peak = 11 }"];
    folder.run("both", &[survey, &time(&format!("[{first}, {second}]")), "output={ export = 'segy' }"]);
    folder.run(
        "plain",
        &[
            "survey={ sources = [[100, 100]], receivers = [[300, 200]] }",
            &time("{ peak = 6, delay = 0.35 }"),
            "output=default",
        ],
    );
    folder.run("read", &["survey={ geometry = 'both/traces.sgy' }", &time(second), "output=default"]);
    let [both, plain, read] = ["both", "plain", "read"].map(|out| folder.traces(out));
    let errors = [misfit(&both[0], &plain[0]), misfit(&both[2], &read[2]), misfit(&both[3], &read[3])];
    assert!(errors.iter().all(|&error| error < 0.015), "{errors:?}");
    assert!(std::fs::read_to_string(folder.path("both/report.html")).unwrap().contains("Source (vx) at"));
}

#[test]
fn what_cannot_be_served_is_refused_at_planning() {
    let folder = Folder::with(UNIFORM);
    for (source, setting, words) in [
        ("{ at = [9, 9], delay = 0.1 }", "method.kind=pprks", "does not serve"),
        ("{ at = [9, 9], component = 'vy' }", "method.kind=auto", "no y axis"),
        ("{ at = [9, 0], component = 'vz' }", "boundary.top=rigid", "`vz` is zero"),
        ("{ at = [9, 9], amplitude = 0 }", "method.kind=auto", "amplitude is not zero"),
        ("{ at = [9, 9], diameter = 5 }", "method.kind=auto", "does not go with `at`"),
        (
            "{ shape = 'arc', at = [200, 9], focus = [200, 20], diameter = 90 }",
            "method.kind=auto",
            "focus is only",
        ),
        ("{ shape = 'disc', at = [9, 9], diameter = 90 }", "method.kind=auto", "outside the model"),
        ("{ from = [9, 9], to = [90, 9], count = 3, delay = [0, 1] }", "method.kind=auto", "a list of 3"),
        ("[[9, 9]]", "time={ duration = 1, wavelet = [{ peak = 5 }, { peak = 6 }] }", "lists 2 wavelet(s)"),
    ] {
        let output = folder.attempt(
            "plan",
            "out",
            &[&format!("survey={{ sources = {source}, receivers = [[99, 99]] }}"), setting],
        );
        assert!(
            output.status.code() == Some(2) && text(&output).contains(words),
            "{source}: {}",
            text(&output)
        );
    }
}

#[test]
fn the_ultrasound_example_focuses_behind_the_bone() {
    let folder = Folder::with("");
    std::fs::remove_file(folder.path("case.toml")).unwrap();
    succeeded(&folder.command(&["init", "ultrasound", "--out", "."]));
    let along_the_axis = &folder.run("out", &[])[..47];
    let peak =
        (0..47).max_by(|&a, &b| along_the_axis[a].norm().total_cmp(&along_the_axis[b].norm())).unwrap();
    // Fast bone draws the focus of 52 mm towards the transducer.
    assert!((38..50).contains(&(32 + peak)), "{} mm", 32 + peak);
    assert!(
        std::fs::read_to_string(folder.path("out/report.html"))
            .unwrap()
            .contains("Its modulus shows the beam")
    );
}
