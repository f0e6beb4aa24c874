//! SEG-Y holds the traces exactly, or they are refused before they are computed.

mod samples;

use pprks_formats::{Gathers, ModelFile, check_segy, describe, npy_bytes, segy_bytes};
use samples::{refused, save};

const SURVEY: Gathers = Gathers {
    dimension: 2,
    sources: &[[96.0, 0.0, 16.0], [272.5, 0.0, 8.0]],
    receivers: &[[0.0, 0.0, 5.0], [12.25, 0.0, 5.0], [2000.0, 0.0, 7.5]],
    dt: 20e-6,
    samples: 4,
};

fn short(bytes: &[u8], byte: usize) -> i16 {
    i16::from_be_bytes(bytes[byte - 1..][..2].try_into().unwrap())
}

fn long(bytes: &[u8], byte: usize) -> i32 {
    i32::from_be_bytes(bytes[byte - 1..][..4].try_into().unwrap())
}

#[test]
fn headers_hold_the_geometry_and_the_samples_return() {
    let traces: Vec<f64> = (0..24).map(|k| f64::from(k) / 8.0 - 1.0).collect();
    let bytes = segy_bytes(&SURVEY, &traces).unwrap();
    assert_eq!(bytes.len(), 3600 + 6 * 256);
    assert_eq!([3213, 3217, 3221, 3225, 3255].map(|byte| short(&bytes, byte)), [3, 20, 4, 5, 1]);
    let header = &bytes[3600 + 4 * 256..];
    assert_eq!(
        [1, 9, 13, 37, 41, 49, 73, 81].map(|byte| long(header, byte)),
        [5, 2, 2, -260, -50, 80, 27250, 1225]
    );
    assert_eq!([69, 71, 115, 117].map(|byte| short(header, byte)), [-10, -100, 4, 20]);

    let folder = tempfile::tempdir().unwrap();
    let found = describe(&save(folder.path(), "a.sgy", bytes, &ModelFile::default())).unwrap();
    assert_eq!((found.shape, found.preview.values), (vec![6, 4], traces));
}

#[test]
fn every_whole_microsecond_is_written_exactly() {
    for microseconds in (1..=i16::MAX).step_by(7) {
        let bytes =
            segy_bytes(&Gathers { dt: f64::from(microseconds) * 1e-6, ..SURVEY }, &[0.0; 24]).unwrap();
        assert_eq!(short(&bytes, 3217), microseconds);
    }
}

#[test]
fn what_does_not_fit_is_refused_with_the_remedy() {
    for dt in [0.04, 0.3e-6, 62.5e-6, 0.0, f64::NAN] {
        refused(check_segy(&Gathers { dt, ..SURVEY }), &["time.dt", ".npy"]);
    }
    refused(check_segy(&Gathers { samples: 70_000, ..SURVEY }), &["70000", "time.duration"]);
    refused(check_segy(&Gathers { sources: &[[3e9, 0.0, 1.0]], ..SURVEY }), &["model.origin"]);
    refused(check_segy(&Gathers { sources: &[], ..SURVEY }), &["there are 0"]);
    let probe = Gathers { sources: &[[0.0, 0.0, 0.001]], receivers: &[[0.00225, 0.0, 0.001]], ..SURVEY };
    refused(check_segy(&probe), &["steps of 0.0001 m"]);
    refused(segy_bytes(&SURVEY, &[1e-60; 24]), &["float32"]);
}

#[test]
fn map_coordinates_take_the_finest_scale_that_fits() {
    let survey =
        Gathers { sources: &[[6e6 + 1.0 / 3.0, 0.0, 8.0]], receivers: &[[6.001e6, 0.0, 8.0]], ..SURVEY };
    let header = &segy_bytes(&survey, &[0.0; 4]).unwrap()[3600..];
    assert_eq!((short(header, 71), long(header, 73)), (-100, 600_000_033));
}

#[test]
fn npy_is_laid_out_as_numpy_specifies() {
    let bytes = npy_bytes(&[1, 2], &[1.0, -2.0]);
    assert_eq!(&bytes[..10], b"\x93NUMPY\x01\x00\x76\x00");
    let header = std::str::from_utf8(&bytes[10..128]).unwrap();
    assert_eq!(header.trim_end(), "{'descr': '<f8', 'fortran_order': False, 'shape': (1, 2, ), }");
    assert_eq!(bytes[127..], [&b"\n"[..], &1f64.to_le_bytes(), &(-2f64).to_le_bytes()].concat());
}
