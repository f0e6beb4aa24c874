//! One small model, written in each format by code that shares nothing with the readers.

// Each test program uses its own part of this module.
#![allow(dead_code, unreachable_pub)]

pub mod matlab;
pub mod netcdf;
pub mod surveys;

use std::io::Write;
use std::path::Path;

use matlab::Array;
use pprks_formats::{FormatError, ModelFile, ModelOptions, Reading};

pub const NX: usize = 14;
pub const NZ: usize = 11;

/// Whole and below 2048, so that every type holds it exactly.
pub fn speed(x: usize, z: usize) -> f64 {
    (1500 + 20 * x + z) as f64
}

pub fn z_fastest() -> Vec<f64> {
    (0..NX * NZ).map(|k| speed(k / NZ, k % NZ)).collect()
}

pub fn x_fastest() -> Vec<f64> {
    (0..NX * NZ).map(|k| speed(k % NX, k / NX)).collect()
}

/// By NumPy's code, or `>ibm` and `<ibm`.
pub fn encode(values: &[f64], code: &str) -> Vec<u8> {
    let one = |&value: &f64| {
        let mut bytes = match &code[1..] {
            "f2" => (0x6400 + value as u16 - 1024).to_le_bytes().to_vec(),
            "f4" => (value as f32).to_le_bytes().to_vec(),
            "f8" => value.to_le_bytes().to_vec(),
            // Unnormalised, as some recorders write it.
            "ibm" => (0x4500_0000 + value as u32 * 16).to_le_bytes().to_vec(),
            integer => (value as i64).to_le_bytes()[..integer[1..].parse().unwrap()].to_vec(),
        };
        if code.starts_with('>') {
            bytes.reverse();
        }
        bytes
    };
    values.iter().flat_map(one).collect()
}

pub fn npy(code: &str, fortran: bool, shape: &[usize], data: &[u8]) -> Vec<u8> {
    let lengths: String = shape.iter().map(|n| format!("{n},")).collect();
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': '{code}', 'fortran_order': {order}, 'shape': ({lengths}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub fn npz(members: &[(&str, &[u8])], method: zip::CompressionMethod) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default().compression_method(method))
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// One double matrix `vp`, stored as uint16 as MATLAB would store it. `order` is `<` or `>`.
pub fn mat(order: char, compressed: bool, shape: [usize; 2], values: &[f64]) -> Vec<u8> {
    matlab::mat_file(order, compressed, &[("vp", Array::Real(&shape, "u2", values))])
}

/// Sets a header field, at a byte counted from 1.
pub fn put(header: &mut [u8], byte: usize, order: char, code: &str, value: f64) {
    let bytes = encode(&[value], &format!("{order}{code}"));
    header[byte - 1..][..bytes.len()].copy_from_slice(&bytes);
}

/// With 6 m between samples.
pub fn segy_header(order: char, format: u16, samples: usize) -> Vec<u8> {
    let mut header = vec![0x40; 3200];
    header.resize(3600, 0);
    for (byte, value) in [(3217, 6000), (3221, samples), (3225, format.into())] {
        put(&mut header, byte, order, "u2", value as f64);
    }
    header
}

/// Traces of `samples` values each, whose headers `fill` completes.
pub fn traces(code: &str, samples: usize, values: &[f64], fill: impl Fn(&mut [u8], usize)) -> Vec<u8> {
    let trace = |(k, values)| {
        let mut header = vec![0; 240];
        put(&mut header, 115, code.chars().next().unwrap(), "u2", samples as f64);
        fill(&mut header, k);
        [header, encode(values, code)].concat()
    };
    values.chunks(samples).enumerate().flat_map(trace).collect()
}

/// With 12.5 m between traces.
pub fn segy(code: &str, format: u16) -> Vec<u8> {
    let order = code.chars().next().unwrap();
    let place = |header: &mut [u8], k: usize| {
        put(header, 71, order, "i2", -10.0);
        put(header, 181, order, "i4", 125.0 * k as f64);
    };
    [segy_header(order, format, NZ), traces(code, NZ, &z_fastest(), place)].concat()
}

pub fn su(order: char) -> Vec<u8> {
    traces(&format!("{order}f4"), NZ, &z_fastest(), |header, _| {
        put(header, 181, order, "f4", 6.0);
        put(header, 189, order, "f4", 12.5);
    })
}

pub fn rsf(keys: &str, data: &[u8]) -> Vec<u8> {
    [format!("sfspike\tdir:\tme@here\n\tn1=3 n2=1\n\tin=\"stdin\"\n{keys}\n\x0c\x0c\x04").as_bytes(), data]
        .concat()
}

/// The bytes of the file that `fill` makes.
pub fn hdf5(user_block: &[u8], fill: impl FnOnce(&rust_hdf5::H5File)) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.h5");
    let size = if user_block.is_empty() { 0 } else { 512 };
    let file = rust_hdf5::H5File::options().no_locking().userblock(size).create(&path).unwrap();
    fill(&file);
    file.close_no_sync().unwrap();
    let mut bytes = std::fs::read(path).unwrap();
    bytes[..user_block.len()].copy_from_slice(user_block);
    bytes
}

pub fn text(values: &[f64], per_line: usize, delimiter: &str) -> String {
    let line = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(delimiter) + "\n";
    values.chunks(per_line).map(line).collect()
}

/// A case with 12.5 m along x, 7 m along y and 6 m along z.
pub fn case(axes: &str) -> ModelFile {
    ModelFile { axes: Some(axes.into()), spacing: [Some(12.5), Some(7.0), Some(6.0)], ..ModelFile::default() }
}

pub fn shaped(axes: &str, shape: &[usize]) -> ModelFile {
    ModelFile { shape: Some(shape.into()), ..case(axes) }
}

/// Writes the file, and points the case at it.
pub fn save(folder: &Path, name: &str, bytes: impl AsRef<[u8]>, case: &ModelFile) -> ModelFile {
    let path = folder.join(name);
    // Some file systems sync a file that is overwritten in place.
    let _ = std::fs::remove_file(&path);
    std::fs::write(&path, bytes).unwrap();
    ModelFile { path, ..case.clone() }
}

/// The model in every format: a file name, its bytes, and the keys that the format leaves open.
pub fn all() -> Vec<(&'static str, Vec<u8>, ModelFile)> {
    use zip::CompressionMethod::{Deflated, Stored};
    let (down, across) = (z_fastest(), x_fastest());
    let none = ModelFile::default;
    let plain = npy("<f8", false, &[NZ, NX], &encode(&across, "<f8"));
    let scalar = npy("<f8", false, &[], &encode(&[4.0], "<f8"));
    let integers: Vec<i16> = across.iter().map(|&value| value as i16).collect();
    let chunked = hdf5(b"", |file| {
        file.create_group("earth").unwrap();
        let dataset = file.new_dataset::<i16>().shape([NZ, NX]).chunk(&[4, 5]).shuffle_deflate(3);
        dataset.create("earth/vp").unwrap().write_raw(&integers).unwrap();
    });
    let matlab = hdf5(b"MATLAB 7.3 MAT-file", |file| {
        file.new_dataset::<f64>().shape([NX, NZ]).create("vp").unwrap().write_raw(&down).unwrap();
    });
    let marker = encode(&[(4 * NX * NZ) as f64], "<u4");
    let node = |k: usize| format!("{},{},{}\n", 6 * (k / NX), 0.0125 * (k % NX) as f64, across[k]);
    let nodes: String = (0..NX * NZ).rev().map(node).collect();
    let wide = ModelFile {
        dtype: Some("float64".into()),
        byte_order: Some("big".into()),
        ..shaped("zx", &[NZ, NX])
    };
    let nested = [
        ("title", Array::Text("a model")),
        ("earth", Array::Struct(vec![("vp", Array::Real(&[NZ, NX], "f8", &down))])),
    ];
    vec![
        ("classic.nc", netcdf::section().classic(1), none()),
        ("records.cdf", netcdf::Netcdf { has_records: true, ..netcdf::section() }.classic(5), none()),
        ("scales.nc", netcdf::section().version_4(), none()),
        ("struct.mat", matlab::mat_file('<', false, &nested), case("zx")),
        ("octave.txt", matlab::octave_text(&nested), case("zx")),
        ("c.npy", plain.clone(), case("zx")),
        ("fortran.npy", npy(">f4", true, &[NZ, NX], &encode(&down, ">f4")), case("zx")),
        ("half.npy", npy("<f2", false, &[NX, 1, NZ], &encode(&down, "<f2")), case("XZ")),
        ("flat.npy", npy(">i8", false, &[NX * NZ], &encode(&down, ">i8")), shaped("xz", &[NX, NZ])),
        ("stored.npz", npz(&[("vp.npy", &plain)], Stored), case("zx")),
        ("deflated.npz", npz(&[("dx.npy", &scalar), ("vp.npy", &plain)], Deflated), case("zx")),
        ("big.mat", mat('>', false, [NZ, NX], &down), case("zx")),
        ("compressed.mat", mat('<', true, [NZ, NX], &down), case("zx")),
        ("v73.mat", matlab, case("zx")),
        ("chunked.h5", chunked, case("zx")),
        ("ibm.SGY", segy(">ibm", 1), none()),
        ("int32.segy", segy("<i4", 2), none()),
        ("int16.segy", segy(">i2", 3), none()),
        ("int24.segy", segy("<i3", 7), none()),
        ("segy.vp", segy("<f4", 5), none()),
        ("big.su", su('>'), none()),
        ("su.vel", su('<'), none()),
        (
            "one.hh",
            rsf("n1=11 n2=14 d1=0.006 d2=0.0125 unit1=km unit2=\"km\"", &encode(&down, "<f4")),
            none(),
        ),
        (
            "xdr.rsf",
            rsf("n1=14 n2=11 d1=12.5 d2=6 label2=Depth data_format=xdr_int", &encode(&across, ">i4")),
            none(),
        ),
        (
            "ascii.rsf",
            rsf("n1=11 n2=14 d1=6 d2=12.5 data_format=ascii_float", text(&down, 8, " ").as_bytes()),
            none(),
        ),
        ("raw.vp", encode(&down, "<f4"), shaped("xz", &[NX, NZ])),
        ("wide.bin", encode(&across, ">f8"), wide),
        ("record.dat", [&marker[..], &encode(&down, "<f4"), &marker].concat(), shaped("xz", &[NX, NZ])),
        ("matrix.csv", text(&across, NX, ",").into(), case("zx")),
        ("list.dat", text(&down, 1, "").into(), shaped("xz", &[NX, NZ])),
        ("wrapped.txt", text(&down, 6, "  ").into(), shaped("xz", &[NX, NZ])),
        ("nodes.csv", format!("Depth,x (km),Vp (m/s)\n{nodes}").into(), none()),
    ]
}

/// Asserts that the result is an error whose message holds every one of the words.
#[track_caller]
pub fn refused<T: std::fmt::Debug>(result: Result<T, FormatError>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    for word in words {
        assert!(message.contains(word), "`{word}` is not in: {message}");
    }
}

/// Saves a model file in a folder of its own, and reads it.
pub fn read_with(
    name: &str,
    bytes: impl AsRef<[u8]>,
    case: &ModelFile,
    options: &ModelOptions,
) -> Result<Reading, FormatError> {
    pprks_formats::read_model(&save(tempfile::tempdir().unwrap().path(), name, bytes, case), options)
}

pub fn read(name: &str, bytes: impl AsRef<[u8]>, case: &ModelFile) -> Result<Reading, FormatError> {
    read_with(name, bytes, case, &ModelOptions::default())
}

pub fn options(change: impl FnOnce(&mut ModelOptions)) -> ModelOptions {
    let mut options = ModelOptions::default();
    change(&mut options);
    options
}

pub fn close(a: &[f64], b: &[f64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-12 * b.abs())
}

/// Asserts that it is the small model in its place, with one warning for each of the phrases.
#[track_caller]
pub fn assert_model(result: Result<Reading, FormatError>, warned: &[&str]) {
    let Reading { samples, warnings, .. } = result.unwrap();
    assert!(close(&samples.values, &z_fastest()), "{samples:?}");
    assert!(close(samples.extent.as_flattened(), &[0.0, 162.5, 0.0, 0.0, 0.0, 60.0]), "{samples:?}");
    assert_warnings(&warnings, warned);
}

#[track_caller]
pub fn assert_warnings(warnings: &[String], phrases: &[&str]) {
    let is_each = warnings.len() == phrases.len()
        && warnings.iter().zip(phrases).all(|(text, phrase)| text.contains(phrase));
    assert!(is_each, "{warnings:?} are not {phrases:?}");
}
