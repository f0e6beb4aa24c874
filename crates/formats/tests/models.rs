//! Every format gives the same samples, and says what it understood.

mod samples;

use pprks_formats::{ModelFile, describe, read_property, read_speed};
use samples::*;

#[test]
fn every_format_and_order_gives_the_same_model() {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes, case) in all() {
        let model = read_speed(&save(folder.path(), name, bytes, &case)).unwrap();
        assert_eq!((model.dimension, model.shape, model.origin), (2, [NX, 1, NZ], [0.0; 3]), "{name}");
        assert!(close(&model.spacing, &[12.5, 1.0, 6.0]), "{name}");
        assert!(close(model.extent.as_flattened(), &[0.0, 162.5, 0.0, 0.0, 0.0, 60.0]), "{name}");
        assert_eq!(model.values, z_fastest(), "{name}");
        assert_eq!(model.understood.contains("every 6 m (from the header)"), case.axes.is_none(), "{name}");
    }
}

#[test]
fn every_format_gives_a_window_with_its_margins() {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes, case) in all() {
        let window = [Some([175.0, 180.0]), None, Some([0.0, 6.0])];
        let case = ModelFile { window, margin: 6.0, origin: [Some(100.0), None, None], ..case };
        let model = read_speed(&save(folder.path(), name, bytes, &case)).unwrap();
        let expected: Vec<f64> = (1..=11).flat_map(|x| (0..=6).map(move |z| speed(x, z))).collect();
        assert_eq!((model.shape, model.values), ([11, 1, 7], expected), "{name}");
        assert!(
            close(&model.origin, &[112.5, 0.0, 0.0]) && close(&model.extent[0], &[100.0, 262.5]),
            "{name}"
        );
    }
}

#[test]
fn a_cube_is_the_same_in_every_order() {
    let folder = tempfile::tempdir().unwrap();
    let size = [12, 13, 14];
    let value = |[x, y, z]: [usize; 3]| (1000 + 400 * x + 20 * y + z) as f64;
    let expected: Vec<f64> =
        (5..12).flat_map(|x| (0..6).flat_map(move |y| (1..11).map(move |z| value([x, y, z])))).collect();
    for (axes, fortran) in
        ["xyz", "xzy", "yxz", "yzx", "zxy", "zyx"].into_iter().flat_map(|a| [(a, false), (a, true)])
    {
        let mut order: Vec<usize> = axes.bytes().map(|letter| usize::from(letter - b'x')).collect();
        let shape: Vec<usize> = order.iter().map(|&axis| size[axis]).collect();
        if !fortran {
            order.reverse();
        }
        let stored = |mut rest: usize| {
            let mut index = [0; 3];
            order.iter().for_each(|&axis| (index[axis], rest) = (rest % size[axis], rest / size[axis]));
            value(index)
        };
        let values: Vec<f64> = (0..12 * 13 * 14).map(stored).collect();
        let case =
            ModelFile { window: [Some([112.5, 137.5]), Some([0.0, 7.0]), Some([30.0, 36.0])], ..case(axes) };
        let bytes = npy("<u2", fortran, &shape, &encode(&values, "<u2"));
        let model = read_speed(&save(folder.path(), "a.npy", bytes, &case)).unwrap();
        assert_eq!((model.dimension, model.shape, &model.values), (3, [7, 6, 10], &expected), "{axes}");
    }
}

#[test]
fn a_segy_cube_is_not_taken_for_a_section() {
    let folder = tempfile::tempdir().unwrap();
    let number = |header: &mut [u8], k: usize| {
        put(header, 189, '>', "i4", (100 + k / 7) as f64);
        put(header, 193, '>', "i4", (20 + 2 * (k % 7)) as f64);
    };
    let bytes = [segy_header('>', 5, NZ), traces(">f4", NZ, &z_fastest(), number)].concat();
    let file = save(folder.path(), "a.sgy", bytes, &case("xyz"));
    let cube = read_speed(&file).unwrap();
    assert_eq!((cube.shape, cube.values), ([2, 7, NZ], z_fastest()));
    refused(read_speed(&ModelFile { axes: None, ..file.clone() }), &["model.axes", "2 x 7 x 11"]);
    assert_eq!(read_speed(&ModelFile { axes: Some("xz".into()), ..file }).unwrap().shape, [NX, 1, NZ]);
}

#[test]
fn segy_may_have_extended_headers_and_feet() {
    let folder = tempfile::tempdir().unwrap();
    for count in [2.0, -1.0] {
        let mut bytes = segy(">f4", 5);
        put(&mut bytes, 3505, '>', "i2", count);
        put(&mut bytes, 3255, '>', "i2", 2.0);
        bytes.splice(3600..3600, format!("{:3200}{:3200}", "", "((SEG: EndText))").into_bytes());
        let file = save(folder.path(), "a.sgy", bytes, &ModelFile::default());
        refused(read_speed(&file), &["in feet", "model.units"]);
        let model = read_speed(&ModelFile { units: Some("m/s".into()), ..file }).unwrap();
        assert!(close(&model.spacing, &[3.81, 1.0, 1.8288]) && model.values == z_fastest());
    }
}

#[test]
fn su_with_a_length_that_reads_the_same_in_both_orders() {
    let folder = tempfile::tempdir().unwrap();
    let values: Vec<f64> = (0..2 * 257).map(|k| 1500.0 + k as f64).collect();
    for code in ["<f4", ">f4"] {
        let file = save(folder.path(), "a.su", traces(code, 257, &values, |_, _| ()), &case("xz"));
        assert_eq!(read_speed(&file).unwrap().values, values);
    }
}

#[test]
fn rsf_finds_samples_that_moved_with_their_header() {
    let folder = tempfile::tempdir().unwrap();
    let keys = "n1=11 n2=14 d1=6 d2=12.5 o1=525 in=\"/no such folder/a.rsf@\"";
    let header = save(folder.path(), "a.rsf", keys, &ModelFile::default());
    refused(read_speed(&header), &["a.rsf@", "beside the header"]);
    let data = save(folder.path(), "a.rsf@", encode(&z_fastest(), "<f4"), &ModelFile::default());
    let model = read_property(&header).unwrap();
    assert_eq!((model.origin, &model.values), ([0.0, 0.0, 525.0], &z_fastest()));
    let by_data = read_property(&data).unwrap();
    assert_eq!(
        pprks_formats::Samples { understood: by_data.understood.replace("a.rsf@", "a.rsf"), ..by_data },
        model
    );
    let overridden =
        ModelFile { spacing: [None, None, Some(2.0)], origin: [None, None, Some(0.0)], ..header };
    assert_eq!(read_property(&overridden).unwrap().extent, [[0.0, 162.5], [0.0; 2], [0.0, 20.0]]);
}

#[test]
fn a_profile_needs_no_axes() {
    let folder = tempfile::tempdir().unwrap();
    let case = ModelFile { axes: None, ..case("") };
    let values = [1500.0, 1600.0, 1700.0];
    let files: [(&str, Vec<u8>); 4] = [
        ("a.txt", "1500\n1600\n1700".into()),
        ("a.csv", "depth (m);vp (km/s)\n0;1,5\n6;1,6\n12;1,7".into()),
        ("a.mat", mat('<', false, [1, 3], &values)),
        ("a.npy", pprks_formats::npy_bytes(&[3], &values)),
    ];
    for (name, bytes) in files {
        let model = read_speed(&save(folder.path(), name, bytes, &case)).unwrap();
        assert_eq!((model.dimension, model.shape, model.spacing), (1, [1, 1, 3], [1.0, 1.0, 6.0]), "{name}");
        assert!(close(&model.values, &values), "{name}");
    }
}

#[test]
fn a_data_frame_loses_its_numbering() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(folder.path(), "a.csv", ",0,1\n0,1500,1600\n1,1700,1800\n", &case("xz"));
    assert_eq!(read_speed(&file).unwrap().values, [1500.0, 1600.0, 1700.0, 1800.0]);
}

#[test]
fn every_unit_gives_metres_a_second() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("km/s", 2.0),
        ("KM/SEC", 2.0),
        ("mm/µs", 2.0),
        ("ft/s", 2000.0 / 0.3048),
        ("km s-1", 2.0),
        ("km.s^-1", 2.0),
        ("m s**-1", 2000.0),
        ("kilometers per second", 2.0),
        ("km_s", 2.0),
        ("s2 km-2", 0.25),
        ("s/m", 5e-4),
        ("s/km", 0.5),
        ("us/ft", 152.4),
        ("s2/km2", 0.25),
        ("s²/m²", 2.5e-7),
        ("(s/km)^2", 0.25),
    ];
    for (units, value) in cases {
        let case = ModelFile { units: Some(units.into()), ..case("z") };
        let model = read_speed(&save(folder.path(), "a.txt", text(&[value; 2], 1, ""), &case)).unwrap();
        assert!(close(&model.values, &[2000.0; 2]), "{units}");
    }
}

#[test]
fn a_description_needs_only_the_path() {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes, case) in all().into_iter().filter(|(_, _, case)| case.shape.is_none()) {
        let found = describe(&save(folder.path(), name, bytes, &ModelFile::default())).unwrap();
        assert_eq!((found.range, found.unusable), (Some([1500.0, 1770.0]), 0), "{name}");
        assert_eq!(found.likely_units, ["m/s"], "{name}");
        let missing: &[&str] = if case.axes.is_some() { &["model.axes", "model.spacing"] } else { &[] };
        assert_eq!(found.missing, missing, "{name}");
        assert_eq!(
            found.preview.values,
            if found.shape == [NX, NZ] { z_fastest() } else { x_fastest() },
            "{name}"
        );
    }
    let raw = save(folder.path(), "a.bin", encode(&[0.0, 1.5, 4.5], "<f4"), &ModelFile::default());
    let found = describe(&raw).unwrap();
    assert_eq!((found.range, found.unusable, found.likely_units[0]), (Some([0.0, 4.5]), 1, "km/s"));
    assert_eq!(found.missing, ["model.shape", "model.axes", "model.spacing", "model.units"]);
}

#[test]
fn a_preview_is_thinned_but_the_range_is_not() {
    let folder = tempfile::tempdir().unwrap();
    let values: Vec<f64> = (0..600_000).map(f64::from).collect();
    let bytes = pprks_formats::npy_bytes(&[600, 1000], &values);
    let found = describe(&save(folder.path(), "a.npy", bytes, &ModelFile::default())).unwrap();
    assert_eq!(found.range, Some([0.0, 599_999.0]));
    assert_eq!((found.preview.shape, found.preview.steps), (vec![600, 500], vec![1, 2]));
    assert!(found.preview.values.into_iter().eq(values.into_iter().step_by(2)));
}
