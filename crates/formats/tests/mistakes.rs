//! Common mistakes with model files stop with their cause and their remedy.

mod samples;

use pprks_formats::{ModelFile, describe, npy_bytes, read_property, read_speed};
use samples::*;

#[test]
fn values_unlike_metres_a_second_need_their_units() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ([1.5, 4.7], "km/s"),
        ([0.33, 0.35], "km/s"),
        ([4920.0, 14800.0], "ft/s"),
        ([0.033, 0.444], "s2/km2"),
        ([2e-4, 6e-4], "s/m"),
        ([4e-8, 4e-7], "s2/m2"),
    ];
    for (values, units) in cases {
        let file = save(folder.path(), "a.npy", npy_bytes(&[2], &values), &case("z"));
        refused(read_speed(&file), &["a.npy", &format!("model.units = \"{units}\"")]);
        assert_eq!(read_property(&file).unwrap().values, values);
        assert_eq!(read_speed(&ModelFile { units: Some("m/s".into()), ..file }).unwrap().values, values);
    }
    for values in [[331.0, 343.0], [1450.0, 1580.0], [5900.0, 6400.0]] {
        let file = save(folder.path(), "a.npy", npy_bytes(&[2], &values), &case("z"));
        assert_eq!(read_speed(&file).unwrap().values, values);
        refused(read_speed(&ModelFile { units: Some("knots".into()), ..file }), &["`knots`", "model.units"]);
    }
}

#[test]
fn a_header_without_units_is_not_taken_as_metres_beside_speeds_in_kilometres() {
    let folder = tempfile::tempdir().unwrap();
    let bytes = rsf("n1=2 d1=0.004 unit=km/s", &encode(&[1.5, 2.0], "<f4"));
    let file = save(folder.path(), "a.rsf", bytes, &ModelFile::default());
    refused(read_speed(&file), &["model.spacing", "(4 if"]);
    assert_eq!(read_speed(&ModelFile { spacing: [Some(4.0); 3], ..file }).unwrap().values, [1500.0, 2000.0]);
}

#[test]
fn several_arrays_are_listed() {
    let folder = tempfile::tempdir().unwrap();
    let bytes = hdf5(b"", |file| {
        for name in ["m", "m0"] {
            file.new_dataset::<f32>().shape([2, 3]).create(name).unwrap().write_raw(&[0.25f32; 6]).unwrap();
        }
    });
    let file = save(folder.path(), "a.h5", bytes, &ModelFile { units: Some("s2/km2".into()), ..case("zx") });
    refused(read_speed(&file), &["model.dataset", "`m` (2 x 3), `m0` (2 x 3)"]);
    assert_eq!(describe(&file).unwrap().missing, ["model.dataset"]);
    refused(read_speed(&ModelFile { dataset: Some("v".into()), ..file.clone() }), &["`v`", "`m0`"]);
    assert_eq!(read_speed(&ModelFile { dataset: Some("/m".into()), ..file }).unwrap().values, [2000.0; 6]);
}

#[test]
fn axes_and_spacing_are_never_guessed() {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes, case) in all().into_iter().filter(|(_, _, case)| case.axes.is_some()) {
        let file = save(folder.path(), name, bytes, &case);
        refused(read_speed(&ModelFile { axes: None, ..file.clone() }), &[name, "model.axes"]);
        refused(read_speed(&ModelFile { spacing: [None; 3], ..file.clone() }), &["model.spacing"]);
        refused(read_speed(&ModelFile { spacing: [Some(-1.0); 3], ..file.clone() }), &["model.spacing"]);
        for axes in ["", "z", "zz", "xy", "xyz", "zxx", "ab", "xyzx"] {
            refused(read_speed(&ModelFile { axes: Some(axes.into()), ..file.clone() }), &["model.axes"]);
        }
    }
    let raw =
        save(folder.path(), "a.bin", encode(&z_fastest(), "<f4"), &ModelFile { axes: None, ..case("") });
    refused(read_speed(&raw), &["154 values", "model.shape"]);
}

#[test]
fn a_shape_may_not_contradict_the_file() {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in
        [("a.npy", npy_bytes(&[NZ, NX], &x_fastest())), ("a.csv", text(&x_fastest(), NX, ",").into())]
    {
        let file = save(folder.path(), name, bytes, &shaped("xz", &[NX, NZ]));
        refused(read_speed(&file), &["model.shape is 14 x 11", "11 x 14"]);
    }
    refused(
        read_speed(&save(folder.path(), "a.txt", "1500 1500\n1500\n1500 1500", &case("zx"))),
        &["line 2"],
    );
}

#[test]
fn a_raw_file_of_the_wrong_size_type_or_order() {
    let folder = tempfile::tempdir().unwrap();
    let read = |bytes| read_property(&save(folder.path(), "a.vp", bytes, &shaped("xz", &[NX, NZ])));
    refused(read(encode(&z_fastest()[1..], "<f4")), &["616 bytes", "612 bytes"]);
    refused(read(encode(&z_fastest(), "<f8")), &["model.dtype = \"float64\""]);
    refused(read(encode(&z_fastest(), ">f4")), &["model.byte_order = \"big\""]);
    refused(read(encode(&[1500.0; NX * NZ], ">f4")), &["model.byte_order = \"big\""]);
}

#[test]
fn a_uniform_raw_file_is_not_taken_for_text_or_traces() {
    let folder = tempfile::tempdir().unwrap();
    for (value, code) in
        [(1500.0, ">f4"), (1500.0, "<f4"), (2048.0, "<f4"), (2048.0, ">f8"), (3333.3125, "<f4")]
    {
        // In one byte order or the other, this size is a whole number of the traces that 1500.0 spells.
        let case = ModelFile { byte_order: Some(code[..1].into()), ..shaped("xz", &[188, 4]) };
        let case = ModelFile { dtype: code.ends_with('8').then(|| "f8".into()), ..case };
        let model = read_speed(&save(folder.path(), "a.vp", encode(&[value; 752], code), &case)).unwrap();
        assert_eq!(model.values, [value; 752]);
    }
}

#[test]
fn values_that_are_not_positive_are_counted_and_placed() {
    let folder = tempfile::tempdir().unwrap();
    let mut values = x_fastest();
    (values[2 * NX + 3], values[50], values[60], values[61]) = (0.0, -1.0, f64::NAN, 0.0);
    let file = save(folder.path(), "a.npy", npy_bytes(&[NZ, NX], &values), &case("zx"));
    refused(
        read_speed(&file),
        &["4 of the 154", "2 zero, 1 negative, 1 NaN", "x = 37.5 m, z = 12 m", "[2, 3]"],
    );
    let below = |top| ModelFile { window: [None, None, Some([top, 60.0])], ..file.clone() };
    refused(read_speed(&below(42.0)), &["just outside model.window"]);
    assert_eq!(read_speed(&below(54.0)).unwrap().shape, [NX, 1, 6]);
}

#[test]
fn a_window_must_lie_in_the_model() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(folder.path(), "a.npy", npy_bytes(&[NZ, NX], &x_fastest()), &case("zx"));
    for range in [[-1.0, 50.0], [0.0, 5e6], [50.0, 20.0], [0.0, f64::NAN]] {
        let case = ModelFile { window: [Some(range), None, None], ..file.clone() };
        refused(read_speed(&case), &["model.window", "x from 0 to 162.5 m"]);
    }
    refused(
        read_speed(&ModelFile { window: [None, Some([0.0, 1.0]), None], ..file }),
        &["model.window limits y"],
    );
}

#[test]
fn files_that_are_no_models_say_what_they_are() {
    let folder = tempfile::tempdir().unwrap();
    let read = |name, bytes: &[u8]| read_speed(&save(folder.path(), name, bytes, &case("zx")));
    refused(read("a.npy", b""), &["empty"]);
    refused(read("a.npz", b"version https://git-lfs.github.com/spec/v1\n"), &["git lfs pull"]);
    refused(read("a.sgy.gz", b"\x1f\x8b\x08\0"), &["gzip"]);
    refused(read("a.npy", &npy("<c8", false, &[2, 2], &[0; 32])), &["`<c8`", "real"]);
    refused(read("a.npy", &npy("<U2", false, &[2, 2], &[1; 32])), &["`<U2`", "real"]);
    refused(read("a.xlsx", &npz(&[("xl/workbook.xml", b"")], zip::CompressionMethod::Stored)), &["CSV"]);
    refused(read("a.mat", b"Octave-1-L\0\0"), &["save -v7"]);
    refused(read("a.csv", b"x,z,vp\n0,0,1500\n0,1,1600\n1,0,1700\n0,1,1700"), &["line 5 repeats"]);
    refused(
        read_speed(&ModelFile { path: folder.path().join("none.npy"), ..case("z") }),
        &["none.npy", "does not exist"],
    );
    refused(read_speed(&ModelFile { path: folder.path().into(), ..case("z") }), &["folder"]);
}
