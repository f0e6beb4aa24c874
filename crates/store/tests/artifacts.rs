//! An artifact is whole and current, or it is not used.

use std::fs;
use std::path::Path;

use num_complex::Complex64 as C;
use pprks_store::{Array, Artifact, Key, Layout, StoreError, Writer, is_temporary, write_atomic};

const GRID: Layout = Layout { shape: &[2, 3], axes: &["x", "z"], units: "m/s" };
const PAIR: Layout = Layout { shape: &[2], axes: &["frequency"], units: "Pa" };
const SPEED: [f64; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.5];
const RESPONSE: [C; 2] = [C::new(1.0, -2.0), C::new(0.5, 1e-300)];

fn key() -> Key {
    Key::new("test")
}

fn write(path: &Path) {
    let mut writer = Writer::create(path, "sample", key()).unwrap();
    writer.real("speed", GRID, &SPEED).unwrap();
    writer.complex("sweep/response", PAIR, &RESPONSE).unwrap();
    writer.complex("sweep/deep/er", PAIR, &RESPONSE).unwrap();
    writer.real("sweep/none", Layout { shape: &[0, 3], ..GRID }, &[]).unwrap();
    writer.real("scalar", Layout { shape: &[], axes: &[], units: "" }, &[7.0]).unwrap();
    writer.text("note", "größer").unwrap();
    writer.commit().unwrap();
}

fn open(path: &Path) -> Result<Artifact, StoreError> {
    Artifact::open(path, "sample", Some(key()))
}

fn entries(folder: &Path) -> Vec<std::path::PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn returns_what_was_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/folder/a.h5");
    write(&path);
    let artifact = open(&path).unwrap();
    assert_eq!(artifact.key(), key());
    assert_eq!(artifact.real("speed").unwrap(), Array { shape: vec![2, 3], values: SPEED.to_vec() });
    assert_eq!(artifact.complex("sweep/response").unwrap().values, RESPONSE);
    assert_eq!(artifact.complex("sweep/deep/er").unwrap().values, RESPONSE);
    assert_eq!(artifact.real("sweep/none").unwrap(), Array { shape: vec![0, 3], values: vec![] });
    assert_eq!(artifact.real("scalar").unwrap(), Array { shape: vec![], values: vec![7.0] });
    assert_eq!(artifact.text("note").unwrap(), "größer");
    assert!(artifact.has("sweep/response") && artifact.has("note") && !artifact.has("other"));
    assert!(matches!(artifact.complex("speed"), Err(StoreError::Damaged { .. })));
    assert!(matches!(artifact.real("other"), Err(StoreError::Damaged { .. })));
}

#[test]
fn texts_may_be_empty_long_and_many() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.h5");
    let texts: Vec<String> = (0..12).map(|k| "é".repeat(k * k * 5000)).collect();
    let mut writer = Writer::create(&path, "sample", key()).unwrap();
    for (k, text) in texts.iter().enumerate() {
        writer.text(&format!("text{k}"), text).unwrap();
    }
    writer.commit().unwrap();
    let artifact = open(&path).unwrap();
    for (k, text) in texts.iter().enumerate() {
        assert!(artifact.text(&format!("text{k}")).unwrap() == *text);
    }
}

#[test]
fn tells_missing_from_stale_from_another_kind() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.h5");
    assert!(matches!(open(&path), Err(StoreError::Missing { .. })));
    write(&path);
    assert!(matches!(Artifact::open(&path, "sample", Some(key().with(&1))), Err(StoreError::Stale { .. })));
    assert!(matches!(Artifact::open(&path, "other", None), Err(StoreError::Damaged { .. })));
    assert_eq!(Artifact::open(&path, "sample", None).unwrap().key(), key());
}

#[test]
fn a_later_format_is_named_as_such() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.h5");
    let file = rust_hdf5::H5File::options().userblock(512).create(&path).unwrap();
    file.set_attr_numeric("format_version", &3i64).unwrap();
    file.close().unwrap();
    // Sealed here by the documented recipe, which this test thereby pins.
    let mut bytes = fs::read(&path).unwrap();
    let line = format!("pprks blake3 {}\n", blake3::hash(&bytes[512..]));
    bytes[..line.len()].copy_from_slice(line.as_bytes());
    fs::write(&path, bytes).unwrap();
    assert!(matches!(open(&path), Err(StoreError::Newer { version: 3, .. })));
}

#[test]
fn every_flipped_byte_and_every_truncation_is_damage() {
    use std::io::{Seek, SeekFrom, Write};
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.h5");
    write(&path);
    let bytes = fs::read(&path).unwrap();
    let mut file = fs::File::options().write(true).open(&path).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    file.set_len(bytes.len() as u64 + 1).unwrap();
    assert!(matches!(open(&path), Err(StoreError::Damaged { .. })), "one byte more");
    file.set_len(bytes.len() as u64).unwrap();
    for (at, &byte) in bytes.iter().enumerate() {
        let mut put = |byte: u8| {
            file.seek(SeekFrom::Start(at as u64)).unwrap();
            file.write_all(&[byte]).unwrap();
        };
        put(byte ^ (1 << rng.u8(0..8)));
        assert!(matches!(open(&path), Err(StoreError::Damaged { .. })), "byte {at}");
        put(byte);
    }
    open(&path).unwrap();
    for length in (0..bytes.len()).rev() {
        file.set_len(length as u64).unwrap();
        assert!(matches!(open(&path), Err(StoreError::Damaged { .. })), "length {length}");
    }
}

#[test]
fn concurrent_writers_and_readers_see_one_and_the_same_file() {
    let folder = tempfile::tempdir().unwrap();
    let (first, path) = (folder.path().join("first.h5"), folder.path().join("sub/a.h5"));
    write(&first);
    std::thread::scope(|scope| {
        for _ in 0..16 {
            scope.spawn(|| {
                write(&path);
                assert_eq!(open(&path).unwrap().real("speed").unwrap().values, SPEED);
            });
        }
    });
    assert!(fs::read(first).unwrap() == fs::read(&path).unwrap());
    assert_eq!(entries(path.parent().unwrap()), [path]);
}

#[test]
fn a_lock_held_by_another_program_is_no_obstacle() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.h5");
    write(&path);
    let holder = fs::File::open(&path).unwrap();
    holder.lock().unwrap();
    assert_eq!(open(&path).unwrap().real("speed").unwrap().values, SPEED);
}

#[test]
fn a_dropped_or_failed_writer_leaves_the_old_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.h5");
    write(&path);
    let start = || Writer::create(&path, "sample", key().with("new")).unwrap();

    let writer = start();
    assert_eq!(entries(folder.path()).iter().filter(|entry| is_temporary(entry)).count(), 1);
    drop(writer);

    let mut writer = start();
    let error = writer.complex("u", PAIR, &[C::ONE, C::new(0.0, f64::NAN)]).unwrap_err();
    assert!(error.to_string().contains("element 1 of 2 is NaN"), "{error}");
    assert!(writer.commit().is_err());
    assert!(start().real("u", GRID, &[1.0]).is_err());
    assert!(start().text("inputs", "").is_err());

    assert_eq!(open(&path).unwrap().key(), key());
    assert_eq!(entries(folder.path()), [path]);
}

#[test]
fn plain_files_are_replaced_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sub/summary.json");
    write_atomic(&path, b"a long first content").unwrap();
    write_atomic(&path, b"short").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"short");
    // A folder cannot be replaced by a file.
    assert!(matches!(write_atomic(&folder.path().join("sub"), b""), Err(StoreError::Io { .. })));
    assert_eq!(entries(folder.path()).len(), 1);
    assert!(!is_temporary(&path) && !is_temporary(Path::new(".mine.pprks-partial")));
}

#[test]
fn keys_depend_on_order_borders_and_every_bit() {
    let keys = [
        key(),
        Key::new("other"),
        key().with("a").with("bc"),
        key().with("ab").with("c"),
        key().with("bc").with("a"),
        key().with(&0.1),
        key().with(&0.1f64.next_up()),
        key().with_reals(&[]),
        key().with_reals(&[0.1]),
        key().with_reals(&[0.1f64.next_up()]),
    ];
    assert_eq!(std::collections::HashSet::from(keys).len(), keys.len());
    let json = serde_json::to_string(&key()).unwrap();
    assert_eq!((json.len(), &json), (34, &format!("\"{}\"", key())));
    assert_eq!(serde_json::from_str::<Key>(&json).unwrap(), key());
    assert!(serde_json::from_str::<Key>("\"12\"").is_err());
}
