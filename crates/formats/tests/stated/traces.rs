//! Models in SEG-Y, Seismic Unix and RSF.

use pprks_formats::ModelFile;

use crate::samples::*;

/// The small model's columns `xs` in this order, with headers that `fill` completes from the column's number.
fn columns(xs: &[usize], fill: impl Fn(&mut [u8], f64)) -> Vec<u8> {
    let values: Vec<f64> = xs.iter().flat_map(|&x| (0..NZ).map(move |z| speed(x, z))).collect();
    [segy_header('>', 5, NZ), traces(">f4", NZ, &values, |header, k| fill(header, xs[k] as f64))].concat()
}

fn at(header: &mut [u8], x: f64, y: f64) {
    put(header, 71, '>', "i2", -100.0);
    put(header, 181, '>', "i4", (100.0 * x).round());
    put(header, 185, '>', "i4", (100.0 * y).round());
}

fn along_x(header: &mut [u8], k: f64) {
    at(header, 12.5 * k, 0.0);
}

fn order(arrange: impl FnOnce(&mut Vec<usize>)) -> Vec<usize> {
    let mut xs = (0..NX).collect();
    arrange(&mut xs);
    xs
}

#[test]
fn a_section_follows_its_coordinates() {
    let none = ModelFile::default();
    for xs in [order(|xs| xs.reverse()), order(|xs| xs.swap(2, 9))] {
        assert_model(read("a.sgy", columns(&xs, along_x), &none), &[]);
        assert_model(read("a.sgy", columns(&xs, along_x), &case("xz")), &[]);
    }
    let gapped = columns(&order(|xs| xs.retain(|x| ![4, 5, 9].contains(x))), along_x);
    assert_model(read("a.sgy", gapped, &none), &["lacks 3 traces"]);
    let slanting = columns(&order(|_| ()), |header, k| at(header, 5e5 - 7.5 * k, 6e6 + 10.0 * k));
    assert_model(read("a.sgy", slanting, &none), &[]);
    let bent = columns(&order(|_| ()), |header, k| {
        at(header, 12.5 * k.min(6.0) + 10.0 * (k - 6.0).max(0.0), 7.5 * (k - 6.0).max(0.0))
    });
    assert_model(read("a.sgy", bent, &none), &[]);
    let repeated = columns(&order(|_| ()), |header, k| along_x(header, k % 5.0));
    assert_model(read("a.sgy", repeated, &case("xz")), &["coordinates are not used"]);
    let in_degrees =
        columns(&order(|_| ()), |header, k| (along_x(header, k), put(header, 89, '>', "i2", 3.0)).1);
    assert_model(read("a.sgy", in_degrees, &case("xz")), &["degrees"]);
}

#[test]
fn a_section_without_coordinates_follows_its_numbers() {
    let numbered = |header: &mut [u8], k: f64| put(header, 21, '>', "i4", 100.0 + 2.0 * k);
    assert_model(
        read("a.sgy", columns(&order(|xs| xs.reverse()), numbered), &case("xz")),
        &["CDP numbers fall"],
    );
    let gapped = columns(&order(|xs| xs.retain(|&x| x != 4)), numbered);
    refused(read("a.sgy", &gapped, &case("xz")), &["lacks 1 trace", "model.shape"]);
    assert_eq!(read("a.sgy", gapped, &shaped("xz", &[NX - 1, NZ])).unwrap().samples.shape, [NX - 1, 1, NZ]);
    let dead =
        columns(&order(|_| ()), |header, k| put(header, 29, '>', "i2", if k == 3.0 { 2.0 } else { 1.0 }));
    refused(read("a.sgy", dead, &case("xz")), &["11 marked as missing", "x = 37.5 m"]);
}

/// The columns as 2 lines of 7.
fn numbered(header: &mut [u8], k: f64) {
    put(header, 189, '>', "i4", 100.0 + (k / 7.0).floor());
    put(header, 193, '>', "i4", 20.0 + 2.0 * (k % 7.0));
}

#[test]
fn a_cube_follows_its_line_numbers() {
    let backward = read("a.sgy", columns(&order(|xs| xs.reverse()), numbered), &case("xyz")).unwrap().samples;
    assert_eq!((backward.shape, backward.values), ([2, 7, NZ], z_fastest()));
    assert!(backward.understood.contains("sorted by rising in-line"));
    let without = |gone: &[usize]| {
        read(
            "a.sgy",
            columns(&order(|xs| xs.retain(|x| !gone.contains(x))), numbered),
            &ModelFile { axes: None, ..case("") },
        )
    };
    refused(without(&[13]), &["2 x 7", "1 trace missing", "in-line 101, cross-line 32"]);
    refused(without(&[0, 9]), &["2 traces missing", "in-line 100, cross-line 20"]);
    refused(without(&[2, 9]), &["2 traces missing", "cross-line 24"]);
    refused(read("a.sgy", columns(&order(|xs| xs.push(3)), numbered), &case("xyz")), &["traces 4 and 15"]);
    let whole = columns(&order(|_| ()), numbered);
    refused(
        read("a.sgy", &whole, &shaped("xyz", &[7, 2, NZ])),
        &["model.shape is 7 x 2 x 11", "2 lines of 7"],
    );
    assert_model(read("a.sgy", &whole, &case("xz")), &["cube of 2 x 7"]);
}

#[test]
fn a_turned_cube_has_its_spacing_and_says_that_it_is_turned() {
    let turned = |header: &mut [u8], k: f64| {
        let (along, across) = (20.0 * (k / 7.0).floor(), 10.0 * (k % 7.0));
        numbered(header, k);
        at(header, 5e5 + 0.6 * along - 0.8 * across, 6e6 + 0.8 * along + 0.6 * across);
    };
    let bytes = columns(&order(|_| ()), turned);
    refused(read("a.sgy", &bytes, &ModelFile::default()), &["model.axes"]);
    let cube = read("a.sgy", bytes, &ModelFile { axes: Some("xyz".into()), ..ModelFile::default() }).unwrap();
    assert_eq!((cube.samples.spacing, cube.samples.origin), ([20.0, 10.0, 6.0], [0.0; 3]));
    assert_warnings(&cube.warnings, &["at an angle"]);
}

#[test]
fn traces_that_start_at_different_depths_are_aligned() {
    // The speed gains 1 m/s in 6 m, and the delays are 0, 9 and 18 m.
    let delay = |x: usize| 9.0 * (x % 3) as f64;
    let values: Vec<f64> = (0..NX * NZ).map(|k| speed(k / NZ, k % NZ) + delay(k / NZ) / 6.0).collect();
    let fill =
        |header: &mut [u8], x: usize| (along_x(header, x as f64), put(header, 109, '>', "i2", delay(x))).1;
    let bytes = [segy_header('>', 5, NZ), traces(">f4", NZ, &values, fill)].concat();
    refused(read("a.sgy", &bytes, &ModelFile::default()), &["different depths", "model.window.z = [18, 60]"]);
    let window = ModelFile { window: [None, None, Some([18.0, 60.0])], ..ModelFile::default() };
    let model = read("a.sgy", bytes, &window).unwrap().samples;
    for (x, column) in model.values.chunks(model.shape[2]).enumerate() {
        assert_eq!(column[3..NZ], (3..NZ).map(|z| speed(x, z)).collect::<Vec<_>>());
    }
}

#[test]
fn integers_have_their_weighting_factor_and_floats_have_none() {
    for (code, format) in [(">i2", 3), (">f4", 5)] {
        let power = |x: usize| if format == 3 { (x % 4) as i32 } else { 0 };
        let values: Vec<f64> =
            (0..NX * NZ).map(|k| speed(k / NZ, k % NZ) * 2f64.powi(power(k / NZ))).collect();
        let weighted = traces(code, NZ, &values, |header, x| put(header, 169, '>', "i2", (x % 4) as f64));
        assert_model(read("a.sgy", [segy_header('>', format, NZ), weighted].concat(), &case("xz")), &[]);
    }
}

#[test]
fn sample_intervals_are_compared_and_revision_2_extends_them() {
    let with_interval = |interval: fn(f64) -> f64| {
        columns(&order(|_| ()), |header, k| (along_x(header, k), put(header, 117, '>', "u2", interval(k))).1)
    };
    assert_model(read("a.sgy", with_interval(|_| 4000.0), &ModelFile::default()), &["trace headers 4"]);
    refused(
        read("a.sgy", with_interval(|k| 6000.0 + k), &ModelFile::default()),
        &["trace 2", "sample interval"],
    );

    let plain = columns(&order(|_| ()), |_, _| ());
    let mut bytes = plain[..3600].to_vec();
    for (byte, code, value) in [
        (3217, "u2", 1.0),
        (3221, "u2", 0.0),
        (3269, "u4", NZ as f64),
        (3273, "f8", 6000.0),
        (3501, "u1", 2.0),
        (3507, "i4", 1.0),
    ] {
        put(&mut bytes, byte, '>', code, value);
    }
    for (x, trace) in plain[3600..].chunks(240 + 4 * NZ).enumerate() {
        let mut extension = [&[0; 232][..], b"SEG00001"].concat();
        put(&mut extension, 161, '>', "f8", 12.5 * x as f64);
        bytes.extend([&trace[..240], &extension, &trace[240..]].concat());
    }
    assert_model(read("a.sgy", bytes, &ModelFile::default()), &[]);
}

#[test]
fn seismic_unix_may_step_backward_or_have_coordinates() {
    let backward: Vec<f64> = z_fastest().chunks(NZ).rev().flatten().copied().collect();
    let with = |fields: fn(f64) -> [(usize, &'static str, f64); 2]| {
        let fill = |header: &mut [u8], k: usize| {
            put(header, 181, '<', "f4", 6.0);
            fields(k as f64).into_iter().for_each(|(byte, code, value)| put(header, byte, '<', code, value));
        };
        read("a.su", traces("<f4", NZ, &backward, fill), &ModelFile::default())
    };
    assert_model(with(|_| [(189, "f4", -12.5), (193, "f4", 162.5)]), &[]);
    assert_model(with(|k| [(71, "i2", -10.0), (81, "i4", 1625.0 - 125.0 * k)]), &[]);
}

#[test]
fn rsf_has_labels_and_every_native_type() {
    let none = ModelFile::default();
    let across = encode(&x_fastest(), "<f4");
    for labels in [
        r#"label1="Distance (m)" label2="Depth (m)""#,
        "label1=Offset",
        r#"label2="Z [m]""#,
        "label1=Y label2=depth",
    ] {
        assert_model(read("a.rsf", rsf(&format!("n1=14 n2=11 d1=12.5 d2=6 {labels}"), &across), &none), &[]);
    }
    let kilometres: Vec<f64> = z_fastest().iter().map(|speed| speed / 1e3).collect();
    let keys = r#"n1=11 n2=14 d1=-0.006 d2=12.5 label1="Elevation (km)" unit2=m label="Velocity (km/s)" data_format=native_double"#;
    assert_model(read("a.rsf", rsf(keys, &encode(&kilometres, "<f8")), &none), &[]);
    let down = |keys: &str| {
        read("a.rsf", rsf(&format!("n1=11 n2=14 d1=6 d2=12.5 {keys}"), &encode(&z_fastest(), "<f4")), &none)
    };
    assert_model(down("label1=Time unit1=s"), &["axis 1 in `s`"]);
    refused(down("unit2=degree"), &["degrees", "UTM"]);
    refused(down("unit1=ft"), &["in feet", "model.units"]);
    refused(down("data_format=native_complex"), &["sfreal"]);
    for (kind, code) in [
        ("char", "<i1"),
        ("uchar", "<u1"),
        ("short", "<i2"),
        ("int", "<i4"),
        ("long", "<i8"),
        ("double", "<f8"),
    ] {
        let bytes = rsf(&format!("n1=2 d1=1 data_format=native_{kind}"), &encode(&[100.0, 120.0], code));
        assert_eq!(read("a.rsf", bytes, &none).unwrap().samples.values, [100.0, 120.0], "{kind}");
    }
}
