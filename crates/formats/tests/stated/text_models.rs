//! Models in tables, as data frames and spreadsheets save them, and profiles.

use pprks_formats::{ModelFile, Vertical};

use crate::samples::*;

/// A row for each node, from its x, its z, its speed and its number.
fn nodes(header: &str, row: impl Fn(f64, f64, f64, usize) -> String) -> String {
    let line = |k: usize| row(12.5 * (k / NZ) as f64, 6.0 * (k % NZ) as f64, speed(k / NZ, k % NZ), k) + "\n";
    format!("{header}\n{}", (0..NX * NZ).map(line).collect::<String>())
}

/// A row for each depth, after its label.
fn matrix(top: &str, delimiter: &str, label: impl Fn(usize) -> String) -> String {
    let rows = text(&x_fastest(), NX, delimiter);
    top.to_owned()
        + &rows.lines().enumerate().map(|(z, row)| format!("{}{row}\n", label(z))).collect::<String>()
}

fn top(corner: &str, delimiter: &str, name: impl Fn(usize) -> String) -> String {
    format!("{corner}{}\n", (0..NX).map(name).collect::<Vec<_>>().join(delimiter))
}

#[test]
fn names_may_hold_units_and_other_columns_are_named() {
    let none = ModelFile::default();
    for header in ["x_km,depth_m,vp_km_s", "X [km],Z,Vp (km s-1)", "x/km,tvd,velocity_kmps"] {
        let warned: &[&str] = if header.contains("_m") { &[] } else { &["taken as metres"] };
        assert_model(
            read("a.csv", nodes(header, |x, z, v, _| format!("{},{z},{}", x / 1e3, v / 1e3)), &none),
            warned,
        );
    }
    assert_model(
        read("a.txt", nodes("\"x\" \"z\" \"vp\"", |x, z, v, k| format!("\"{}\" {x} {z} {v}", k + 1)), &none),
        &[],
    );
    let spaced = nodes("z x vp", |x, z, v, _| format!("{z} {x} {v}"));
    for axes in ["zx", "xz"] {
        assert_model(read("a.txt", &spaced, &case(axes)), &[]);
    }
    let wide = nodes(",x,z,vp,vs,rho_g_cc", |x, z, v, k| format!("{k},{x},{z},{v},900,2.1"));
    assert_model(read("a.csv", &wide, &none), &["the columns `vs`, `rho_g_cc` are not used"]);
    let with_density = options(|options| options.read_beside = vec!["rho".into()]);
    assert_model(read_with("a.csv", &wide, &none, &with_density), &["the column `vs` is"]);
    let plain = |header| read("a.csv", nodes(header, |x, z, v, _| format!("{x},{z},{v}")), &case("zx"));
    refused(plain("x (ft),z (ft),vp"), &["in feet", "model.units"]);
    refused(plain("x,z,rho"), &["`rho` holds density"]);
    refused(plain("x,y,vp"), &["none is the depth"]);
    refused(plain("x,twt(ms),vp"), &["`twt(ms)`", "convert"]);
    refused(plain("lon,depth,vp"), &["name its coordinates"]);
    refused(plain(""), &["no header", "`x z vp`"]);
}

#[test]
fn an_axis_that_points_up_is_declared_or_warned_of() {
    let (none, heights) =
        (ModelFile::default(), |header| nodes(header, |x, z, v, _| format!("{x},{},{v}", -z)));
    let [up, down] =
        [Vertical::Up, Vertical::Down].map(|way| options(|options| options.vertical = Some(way)));
    assert_model(read("a.csv", heights("x,elevation,vp"), &none), &[]);
    for header in ["x,z,vp", "x,depth,vp"] {
        assert_warnings(
            &read("a.csv", heights(header), &none).unwrap().warnings,
            &["model.vertical = \"up\""],
        );
        assert_model(read_with("a.csv", heights(header), &none, &up), &[]);
        assert_warnings(&read_with("a.csv", heights(header), &none, &down).unwrap().warnings, &[]);
    }
    let bottom_first = "3000\n2500\n2000\n1500";
    assert_warnings(&read("a.txt", bottom_first, &case("z")).unwrap().warnings, &["seems to point up"]);
    let turned = read_with("a.txt", bottom_first, &case("z"), &up).unwrap().samples;
    assert_eq!((turned.values, turned.extent[2]), (vec![1500.0, 2000.0, 2500.0, 3000.0], [0.0, 18.0]));
    // A model on land, above sea level.
    assert_warnings(&read("a.csv", "z,vp\n-300,1500\n-200,2000\n-100,2500", &none).unwrap().warnings, &[]);
}

#[test]
fn a_matrix_loses_its_counters() {
    let count = |k: usize| k.to_string();
    let forms = [
        matrix(&top("", ",", count), ",", |_| String::new()),
        matrix(&top(",", ",", count), ",", |z| format!("{z},")),
        matrix("", ",", |z| format!("{z},")),
        matrix(&top("", " ", |k| format!("\"V{}\"", k + 1)), " ", |z| format!("\"{}\" ", z + 1)),
        matrix(&top("\"\",", ",", |k| format!("\"V{}\"", k + 1)), ",", |z| format!("\"{}\",", z + 1)),
        matrix("# depth x\n", " ", |_| String::new()),
        matrix("", "\t", |z| format!("row {z}\t")),
    ];
    for text in forms {
        assert_model(read("a.csv", text, &case("zx")), &[]);
    }
    let named = matrix(&top("", ",", |k| format!("well{k}")), ",", |_| String::new());
    assert_model(read("a.csv", named, &case("zx")), &["`well0`"]);
}

#[test]
fn the_labels_of_a_matrix_are_positions_or_are_asked_about() {
    let (xs, depths) = (|k: usize| (12.5 * k as f64).to_string(), |z: usize| format!("{},", 6 * z));
    for corner in ["depth,", "z\\x,", "z (m),"] {
        assert_model(read("a.csv", matrix(&top(corner, ",", xs), ",", depths), &ModelFile::default()), &[]);
    }
    let only_axes = ModelFile { axes: Some("zx".into()), ..ModelFile::default() };
    assert_model(read("a.csv", matrix(&top(",", ",", xs), ",", depths), &only_axes), &[]);
    let unmarked = [
        matrix("", ",", depths),
        matrix(&top("", ",", xs), ",", |_| String::new()),
        matrix(&top("0,", ",", xs), ",", depths),
    ];
    for text in unmarked {
        refused(read("a.csv", &text, &case("zx")), &["looks like positions", "model.shape = [11, 14]"]);
        assert_model(read("a.csv", text, &shaped("zx", &[NZ, NX])), &[]);
    }
    let holed = matrix("", ",", |_| String::new()).replacen("1500", "", 1);
    refused(read("a.csv", holed, &case("zx")), &["first cell is empty"]);
    let deep = matrix("", ",", |z| format!("{},", 1200 + 6 * z));
    refused(read("a.csv", &deep, &case("zx")), &["first column (1200, 1206"]);
    assert_eq!(read("a.csv", deep, &shaped("zx", &[NZ, NX + 1])).unwrap().samples.shape, [NX + 1, 1, NZ]);
}

#[test]
fn an_uneven_profile_is_linear_between_its_depths_and_sharp_where_one_repeats() {
    let rows = ["0 1500", "30 1530", "100 1600", "100 2000", "400 2600"];
    let speed = |z: f64| if z < 100.0 { 1500.0 + z } else { 1800.0 + 2.0 * z };
    let backward: Vec<&str> = rows.iter().rev().copied().collect();
    let as_profile = ModelFile { axes: Some("z".into()), ..ModelFile::default() };
    for (text, case) in [
        (format!("depth vp\n{}", rows.join("\n")), ModelFile::default()),
        (
            format!("depth vp\n{}", backward.join("\n")),
            ModelFile { spacing: [Some(20.0); 3], ..ModelFile::default() },
        ),
        (rows.join("\n"), as_profile),
    ] {
        let model = read("a.txt", text, &case).unwrap().samples;
        assert!(
            model.understood.contains("uneven") && close(&model.extent[2], &[0.0, 400.0]),
            "{}",
            model.understood
        );
        for (k, value) in model.values.iter().enumerate() {
            let z = k as f64 * model.spacing[2];
            assert!(
                (value - speed(z)).abs() < 1e-9 || (z - 100.0).abs() < model.spacing[2] / 2.0,
                "{value} at {z}"
            );
        }
    }
    refused(
        read("a.txt", [0, 1, 4].map(|k| rows[k]).join("\n"), &ModelFile::default()),
        &["model.axes = \"z\""],
    );
    refused(read("a.txt", "z vp_km_s\n0 1.5\n0.1 1.6\n0.4 2", &ModelFile::default()), &["`depth (km)`"]);
}

#[test]
fn a_log_that_is_finer_than_the_spacing_is_averaged_and_not_picked_from() {
    // Beds of 1500 and 3000 m/s, each 1 m thick, whose tops are all slow.
    let bed = |k: usize| format!("{k} {0}\n{1} {0}\n", 1500 * (1 + k % 2), k + 1);
    let text = format!("z vp\n{}", (0..60).map(bed).collect::<String>());
    let model = read("a.txt", text, &case("z")).unwrap().samples;
    let mean = (2.0 / (1500f64.powi(-2) + 3000f64.powi(-2))).sqrt();
    assert!(close(&model.values[1..10], &[mean; 9]), "{:?}", model.values);
}

#[test]
fn a_profile_is_extended_over_the_window() {
    let over = |x, y| {
        read(
            "a.csv",
            ",vp\n0.0,1500\n2.5,1600\n5.0,1700",
            &ModelFile { window: [x, y, None], ..ModelFile::default() },
        )
    };
    let section = over(Some([100.0, 400.0]), None).unwrap().samples;
    assert_eq!((section.dimension, section.shape, section.spacing), (2, [2, 1, 3], [300.0, 1.0, 2.5]));
    let cube = over(Some([100.0, 400.0]), Some([-5.0, 5.0])).unwrap().samples;
    assert_eq!(
        (cube.dimension, cube.origin, cube.values),
        (3, [100.0, -5.0, 0.0], [1500.0, 1600.0, 1700.0].repeat(4))
    );
    refused(over(None, Some([0.0, 1.0])), &["y but not x"]);
    refused(over(Some([5.0, 1.0]), None), &["rising range"]);
}

#[test]
fn a_specfem_file_must_agree_with_its_header() {
    let row = |k: usize| {
        format!(
            "{}d0 {} {} 0.0 1000.0\n",
            12.5 * (k % NX) as f64,
            6.0 * (k / NX) as f64 - 60.0,
            speed(k % NX, NZ - 1 - k / NX)
        )
    };
    let rows: String = (0..NX * NZ).map(row).collect();
    let with = |corners: &str, counts: &str| {
        read(
            "a.xyz",
            format!("# tomography\n{corners}\n12.5 6\n{counts}\n1500 1770 0 0 1000 1000\n{rows}"),
            &ModelFile::default(),
        )
    };
    assert_model(with("0 -60 162.5 0", "14 11"), &["`vs (m/s)`, `rho (kg/m3)`"]);
    refused(with("0 -60 162.5 0", "14 12"), &["14 x 12 nodes", "154 rows"]);
    refused(with("0 0 162.5 60", "14 11"), &["z from 0 to 60 m", "from -60 to 0 m"]);
}
