//! Datasets that are written a few rows at a time, and read in parts.

use std::path::Path;

use num_complex::Complex64 as C;
use pprks_store::{Array, Artifact, ForeignFile, Key, Layout, StoreError, Writer};

const CUBE: Layout = Layout { shape: &[4, 3, 2], axes: &["source", "receiver", "time"], units: "Pa" };

fn reals() -> Vec<f64> {
    (0..24).map(f64::from).collect()
}

fn complex(reals: &[f64]) -> Vec<C> {
    reals.iter().map(|&x| C::new(x, 0.5 - x)).collect()
}

fn writer(path: &Path) -> Writer {
    Writer::create(path, "sample", Key::new("test")).unwrap()
}

/// Fills two datasets by turns, with so many rows each time.
fn write(path: &Path, rows_at_once: usize) {
    let mut file = writer(path);
    let (mut real, mut other) =
        (file.start_real("u", CUBE).unwrap(), file.start_complex("sweep/u", CUBE).unwrap());
    for piece in reals().chunks(6 * rows_at_once) {
        file.real_rows(&mut real, piece).unwrap();
        file.complex_rows(&mut other, &complex(piece)).unwrap();
    }
    file.whole("channels", Layout { shape: &[2], axes: &["source"], units: "1" }, &[3, 1]).unwrap();
    drop((real, other));
    file.commit().unwrap();
}

#[test]
fn rows_come_back_whole_and_in_parts() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.h5");
    write(&path, 3);
    let file = Artifact::open(&path, "sample", None).unwrap();
    assert_eq!(file.real("u").unwrap(), Array { shape: vec![4, 3, 2], values: reals() });
    assert_eq!(file.complex("sweep/u").unwrap().values, complex(&reals()));
    let (part, values) = ([2..4, 0..2, 1..2], [13.0, 15.0, 19.0, 21.0]);
    assert_eq!(file.real_part("u", &part).unwrap(), Array { shape: vec![2, 2, 1], values: values.into() });
    assert_eq!(file.complex_part("sweep/u", &part).unwrap().values, complex(&values));
    assert!(file.real_part("u", &[3..5, 0..3, 0..2]).is_err() && file.real_part("sweep/u", &part).is_err());
    assert_eq!(ForeignFile::open(&path).unwrap().read("channels", &[0], &[2]).unwrap(), [3.0, 1.0]);
}

#[test]
fn the_bytes_do_not_depend_on_the_pieces() {
    let folder = tempfile::tempdir().unwrap();
    let [singly, at_once] = [1, 4].map(|rows| {
        let path = folder.path().join(format!("{rows}.h5"));
        write(&path, rows);
        std::fs::read(path).unwrap()
    });
    assert!(singly == at_once);
}

#[test]
fn missing_surplus_partial_and_infinite_rows_leave_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for values in [vec![1.0; 18], vec![1.0; 30], vec![1.0; 23], vec![f64::INFINITY; 24]] {
        let mut file = writer(&folder.path().join("a.h5"));
        let mut rows = file.start_real("u", CUBE).unwrap();
        assert_eq!(file.real_rows(&mut rows, &values).is_ok(), values.len() == 18);
        drop(rows);
        assert!(matches!(file.commit(), Err(StoreError::Refused { .. })));
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
