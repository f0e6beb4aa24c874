//! Model files that trip up users of other tools.

use pprks_formats::npy_bytes;
use pprks_store::{Key, Layout, Writer};

use crate::study::{Study, agree, speeds};

const NZ: usize = 21;
const NX: usize = 26;

/// The model spans 1000 m in x and 500 m in z.
fn study() -> Study {
    let study = Study::new(
        r#"
        [model]
        file = "v.npy"
        axes = "zx"
        spacing = { x = 40, z = 25 }
        [survey]
        sources = [[200, 60]]
        receivers = [[800, 60], [500, 400]]
        [output]
        frequencies = [5]
        "#,
    );
    study.write("v.npy", npy_bytes(&[NZ, NX], &speeds(NZ, NX)));
    study
}

#[test]
fn kilometres_a_second_are_not_taken_as_metres() {
    let study = study();
    let row = |row: &[f64]| row.iter().map(|v| (v / 1e3).to_string()).collect::<Vec<_>>().join(",") + "\n";
    study.write("v.dat", speeds(NZ, NX).chunks(NX).map(row).collect::<String>());
    study.refuses(&["model.file=v.dat"], &["v.dat", "1.5 to 4.7", "units = \"km/s\""]);
    agree(&study.response(&["model.file=v.dat", "model.units=km/s"]), &study.response(&[]), 1e-8, "km/s");
}

#[test]
fn squared_slowness_is_read_from_among_other_datasets() {
    let study = study();
    let mut file = Writer::create(&study.path("v.h5"), "other", Key::new("other")).unwrap();
    let squared: Vec<f64> = speeds(NZ, NX).iter().map(|v| 1e6 / (v * v)).collect();
    for (name, values) in [("m", &squared), ("m0", &vec![0.25; NZ * NX])] {
        file.real(name, Layout { shape: &[NZ, NX], axes: &["row", "column"], units: " " }, values).unwrap();
    }
    file.commit().unwrap();
    study.refuses(&["model.file=v.h5", "model.units=s2/km2"], &["model.dataset", "`m`", "`m0`"]);
    study.refuses(&["model.file=v.h5", "model.dataset=m"], &["s2/km2"]);
    let found = study.response(&["model.file=v.h5", "model.dataset=m", "model.units=s2/km2"]);
    agree(&found, &study.response(&[]), 1e-8, "s2/km2");
}

#[test]
fn either_order_of_the_axes_gives_one_result_and_none_is_guessed() {
    let (study, rows) = (study(), speeds(NZ, NX));
    let columns: Vec<f64> = (0..NZ * NX).map(|k| rows[k % NZ * NX + k / NZ]).collect();
    study.write("t.npy", npy_bytes(&[NX, NZ], &columns));
    study.refuses(&["model.axes=default"], &["model.axes", "\"zx\"", "\"xz\""]);
    let transposed = study.response(&["model.file=t.npy", "model.axes=xz"]);
    std::fs::remove_dir_all(study.path("out")).unwrap();
    assert_eq!(transposed, study.response(&[]));
}

#[test]
fn a_raw_file_that_is_short_or_swapped_says_so() {
    let (study, raw) = (study(), ["model.file=v.bin", "model.shape=[21, 26]", "model.byte_order=big"]);
    let bytes = |encode: fn(f32) -> [u8; 4]| {
        speeds(NZ, NX).iter().flat_map(|&v| encode(v as f32)).collect::<Vec<_>>()
    };
    study.write("v.bin", &bytes(f32::to_le_bytes)[4..]);
    study.refuses(&raw[..2], &["v.bin", "2184 bytes", "2180 bytes"]);
    study.write("v.bin", bytes(f32::to_be_bytes));
    study.refuses(&raw[..2], &["byte order", "model.byte_order = \"big\""]);
    assert_eq!(study.response(&raw), study.response(&[]));
}

#[test]
fn values_that_are_no_speeds_are_counted_and_placed() {
    let (study, mut values) = (study(), speeds(NZ, NX));
    (values[2 * NX + 3], values[5 * NX], values[6 * NX], values[9 * NX]) = (0.0, -1.0, f64::NAN, 0.0);
    study.write("v.npy", npy_bytes(&[NZ, NX], &values));
    study.refuses(&[], &["4 of the 546", "2 zero, 1 negative, 1 NaN", "x = 120 m, z = 50 m"]);
}

#[test]
fn a_point_outside_the_model_is_named_with_the_bounds() {
    let words = ["survey.sources[1]", "x = 5000000", "x from 0 to 1000 m", "z from 0 to 500 m"];
    study().refuses(&["survey.sources=[[200, 60], [5e6, 60]]"], &words);
}
