//! Choosing the speeds among a file's arrays, and one model from a batch.

use pprks_formats::{ModelFile, npy_bytes};

use crate::samples::matlab::{Array, mat_file, octave_text};
use crate::samples::*;

fn each_format(variables: &[(&str, Array)]) -> [Vec<u8>; 3] {
    [mat_file('<', true, variables), mat_file('>', false, variables), octave_text(variables)]
}

fn named(dataset: &str) -> ModelFile {
    ModelFile { dataset: Some(dataset.into()), ..case("zx") }
}

#[test]
fn fields_within_structs_and_cells_are_found() {
    let (speeds, other) = (z_fastest(), vec![2000.0; NX * NZ]);
    let real = |values| Array::Real(&[NZ, NX], "f8", values);
    let earth =
        Array::Struct(vec![("name", Array::Text("test")), ("rho", real(&other)), ("vp", real(&speeds))]);
    let variables = [
        (
            "model",
            Array::Struct(vec![("earth", earth), ("runs", Array::Cell(vec![real(&other), real(&speeds)]))]),
        ),
        ("last", real(&other)),
    ];
    for bytes in each_format(&variables) {
        refused(
            read("a.mat", &bytes, &case("zx")),
            &["model.dataset", "`model.earth.vp` (11 x 14)", "`last`"],
        );
        for name in ["model.earth.vp", "model/earth/vp", "vp", "model.runs{2}"] {
            assert_model(read("a.mat", &bytes, &named(name)), &[]);
        }
    }
    let version_7_3 = hdf5(b"MATLAB 7.3 MAT-file", |file| {
        file.create_group("model").unwrap();
        file.new_dataset::<f64>().shape([NX, NZ]).create("model/vp").unwrap().write_raw(&speeds).unwrap();
    });
    assert_model(read("a.mat", version_7_3, &named("model.vp")), &[]);
}

#[test]
fn no_other_array_stands_in_for_the_speeds() {
    let speeds = z_fastest();
    let (real, complex) = (|| Array::Real(&[NZ, NX], "f8", &speeds), || Array::Complex(&[NZ, NX], &speeds));
    for bytes in each_format(&[("vp", complex()), ("data", real())]) {
        refused(read("a.mat", &bytes, &case("zx")), &["model.dataset", "`vp` (unreadable", "complex"]);
        refused(read("a.mat", &bytes, &named("vp")), &["`vp` cannot be read"]);
    }
    for (name, meaning) in [("rho", "density"), ("Vs", "shear"), ("Qp", "Q")] {
        for bytes in each_format(&[(name, real())]) {
            refused(read("a.mat", &bytes, &case("zx")), &[meaning, "model.dataset"]);
            assert_model(read("a.mat", &bytes, &named(name)), &[]);
        }
    }
    for bytes in each_format(&[("vp", real()), ("settings", Array::Struct(vec![("taper", real())]))]) {
        assert_model(read("a.mat", bytes, &case("zx")), &[]);
    }
    let members = [
        ("vp.npy", &npy("<c8", false, &[NZ, NX], &[0; 8 * NX * NZ])[..]),
        ("m.npy", &npy_bytes(&[NZ, NX], &x_fastest())),
    ];
    refused(
        read("a.npz", npz(&members, zip::CompressionMethod::Stored), &case("zx")),
        &["`vp` (unreadable", "`<c8`"],
    );
}

#[test]
fn positions_that_are_saved_beside_the_model_are_named() {
    let (speeds, depths) = (z_fastest(), [0.0; NZ]);
    let variables = [
        ("vp", Array::Real(&[NZ, NX], "f8", &speeds)),
        ("z", Array::Real(&[1, NZ], "f8", &depths)),
        ("dx", Array::Real(&[1, 1], "f8", &[4.0])),
    ];
    for bytes in each_format(&variables) {
        assert_model(read("a.mat", bytes, &named("vp")), &["the arrays `z`, `dx` are not used"]);
    }
    let with_attribute = hdf5(b"", |file| {
        file.set_attr_numeric("spacing", &4.0).unwrap();
        file.new_dataset::<f64>().shape([NZ, NX]).create("vp").unwrap().write_raw(&x_fastest()).unwrap();
    });
    assert_model(read("a.h5", with_attribute, &case("zx")), &["the attribute `spacing` is not used"]);
    assert_model(
        read("a.npy", npy_bytes(&[NZ, NX], &x_fastest()), &named("vp")),
        &["`vp` is not looked for"],
    );
}

#[test]
fn one_model_is_picked_from_a_batch() {
    let other = vec![2000.0; NX * NZ];
    let [across, down] =
        [x_fastest(), z_fastest()].map(|model| [&other[..], &other, &model, &other].concat());
    let pick = |bytes: &[u8], axes, index: &[usize]| {
        read_with("a", bytes, &case(axes), &options(|options| options.index = index.into()))
    };
    let batch = npy_bytes(&[4, 1, NZ, NX], &across);
    assert_model(pick(&batch, "zx", &[2]), &[]);
    assert_model(pick(&batch, "zx", &[2, 0]), &[]);
    refused(pick(&batch, "zx", &[]), &["4 x 1 x 11 x 14", "model.index"]);
    refused(pick(&batch, "zx", &[4]), &["asks for 4", "from 0"]);
    refused(pick(&batch, "zx", &[0; 5]), &["axis 4"]);
    let channels = npy_bytes(&[2, 2, NZ, NX], &across);
    refused(pick(&channels, "zx", &[]), &["more than three axes", "model.index"]);
    assert_model(pick(&channels, "zx", &[1, 0]), &[]);
    for bytes in each_format(&[("models", Array::Real(&[NZ, NX, 4], "f8", &down))]) {
        assert_model(pick(&bytes, "zxn", &[2]), &[]);
    }
}
