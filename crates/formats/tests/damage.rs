//! No input makes a reader panic, hang, or take memory out of proportion to what it returns.

mod samples;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{Seek, SeekFrom, Write};

use pprks_formats::{
    GeometryFile, ModelFile, describe, read_geometry, read_points, read_speed, read_wavelet,
};
use samples::*;

/// Damaged copies of each file.
const ROUNDS: usize = 300;

/// Counts for each thread, since tests run side by side.
struct Metered;

thread_local! {
    /// Bytes in use, and the most that were.
    static BYTES: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

fn count(change: isize) {
    let (now, peak) = BYTES.get();
    BYTES.set((now.saturating_add(change), peak.max(now.saturating_add(change))));
}

// SAFETY: both methods pass their arguments on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Metered = Metered;

#[track_caller]
fn within<T>(megabytes: isize, name: &str, work: impl FnOnce() -> T) -> T {
    BYTES.set((0, 0));
    let result = work();
    let peak = BYTES.get().1;
    assert!(peak < megabytes << 20, "{name} took {peak} bytes");
    result
}

/// A few changes, mostly near the ends, where the headers are.
fn damage(bytes: &[u8], rng: &mut fastrand::Rng) -> Vec<u8> {
    const PIECES: [&[u8]; 16] = [
        b"\xff\xff\xff\xff",
        b"\x7f\xff\xff\xff",
        b"\0\0\0\0",
        b"\x02",
        b"99999999999",
        b"-",
        b"0",
        b",",
        b";",
        b"\t",
        b"\n",
        b"\"",
        b"# ",
        b"1e308",
        b"nan",
        "é(".as_bytes(),
    ];
    let mut bytes = bytes.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = match rng.u8(0..4) {
            0 => rng.usize(..bytes.len().min(250)),
            1 if bytes.len() > 3840 => rng.usize(3200..3840),
            2 => bytes.len() - 1 - rng.usize(..bytes.len().min(150)),
            _ => rng.usize(..bytes.len()),
        };
        let piece = PIECES[rng.usize(..PIECES.len())];
        match rng.u8(0..4) {
            0 => bytes[at] ^= 1 << rng.u8(0..8),
            1 => bytes[at] = rng.u8(..),
            2 => drop(bytes.splice(at..at, piece.iter().copied())),
            _ => drop(bytes.splice(at..bytes.len().min(at + piece.len()), piece.iter().copied())),
        }
    }
    bytes
}

#[test]
fn a_damaged_model_gives_an_error_or_usable_samples() {
    let folder = tempfile::tempdir().unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, bytes, case) in all() {
        for _ in 0..ROUNDS {
            let file = save(folder.path(), name, damage(&bytes, &mut rng), &case);
            if let Ok(found) =
                within(16, name, || describe(&ModelFile { path: file.path.clone(), ..ModelFile::default() }))
            {
                assert!(found.preview.shape.len() == found.shape.len(), "{name}");
            }
            let Ok(model) = within(16, name, || read_speed(&file)) else { continue };
            assert_eq!(model.values.len(), model.shape.iter().product::<usize>(), "{name}");
            assert!(
                model.values.iter().chain(&model.spacing).all(|value| value.is_normal() && *value > 0.0),
                "{name}"
            );
            // These formats carry checksums of their samples.
            if name.ends_with(".npz") || name == "compressed.mat" {
                assert_eq!(model.values, z_fastest(), "{name}");
            }
        }
    }
}

#[test]
fn a_truncated_model_is_refused_wherever_its_format_can_tell() {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes, case) in all() {
        let file = save(folder.path(), name, &bytes, &case);
        let handle = std::fs::File::options().write(true).open(&file.path).unwrap();
        let is_text =
            name.ends_with("csv") || ["list.dat", "wrapped.txt", "ascii.rsf", "octave.txt"].contains(&name);
        for length in (0..bytes.len()).rev() {
            handle.set_len(length as u64).unwrap();
            let Ok(model) = read_speed(&file) else { continue };
            // Text may end anywhere, traces may end after any trace, and padding is not missed.
            let traces = model.shape[0];
            let ends_after_trace = name.to_lowercase().contains("gy") || name.contains("su");
            let may_be_short = ends_after_trace && model.values == z_fastest()[..traces * NZ];
            let is_unframed = name == "record.dat" && length == 4 * NX * NZ;
            assert!(
                is_text || may_be_short || is_unframed || model.values == z_fastest(),
                "{name} at {length} bytes"
            );
        }
    }
}

#[test]
fn a_damaged_table_gives_an_error_or_finite_numbers() {
    let folder = tempfile::tempdir().unwrap();
    let mut rng = fastrand::Rng::with_seed(2);
    let tables = [
        "Line 7\nname;x (km);depth\nS1;1,5;16\nS2;2.000,5;8\n".into(),
        "# t amplitude\n0 1.5\n0.1 -2\n0.2 1e-3\n".into(),
        "\"time\",\"x\",\"z\"\ns,m,m\n0,1,2\n1,3,4\n".into(),
        ",0,1\n0,1,2\n1,3,4\n".into(),
        "z\\x,0,10,20\n0,1500,1510,1520\n5,1600,1610,1620\n15,1700,1710,1720\n".into(),
        "\"depth\" \"vp\"\n\"1\" 0 1500\n\"2\" 9 1600\n\"3\" 9 1700\n\"4\" 20 1800\n".into(),
        "0 0 1 1\n1 1\n2 2\n1 2 1 2 1 2\n0 0 1500 0 9\n1 0 1500 0 9\n0 1 1500 0 9\n1 1 1500 0 9\n".into(),
        "\u{feff}x\tz\n1\t2\n".encode_utf16().flat_map(u16::to_le_bytes).collect(),
        pprks_formats::npy_bytes(&[2, 2], &[0.0, 1.0, 2.0, 3.0]),
    ];
    for bytes in tables {
        for _ in 0..4 * ROUNDS {
            let mut bytes = damage(&bytes, &mut rng);
            bytes.truncate(rng.usize(..4 * bytes.len()));
            let path = save(folder.path(), "a.csv", bytes, &ModelFile::default()).path;
            if let Ok(points) = within(4, "points", || read_points(&path, rng.usize(1..=3))) {
                assert!(!points.is_empty() && points.as_flattened().iter().all(|x| x.is_finite()));
            }
            if let Ok(model) =
                within(16, "model", || read_speed(&ModelFile { path: path.clone(), ..ModelFile::default() }))
            {
                assert!(model.values.iter().all(|value| value.is_normal()));
            }
            if let Ok(wavelet) = within(4, "wavelet", || read_wavelet(&path)) {
                assert!(wavelet.dt.is_none_or(|dt| dt > 0.0) && wavelet.values.iter().all(|x| x.is_finite()));
            }
        }
    }
}

#[test]
fn a_damaged_geometry_gives_an_error_or_whole_shots() {
    let folder = tempfile::tempdir().unwrap();
    let (mut rng, shots) = (fastrand::Rng::with_seed(3), surveys::streamer());
    let files = [
        ("a.sgy", surveys::field_segy('>', &shots, |_, _| ())),
        ("a.su", surveys::field_traces('<', &shots, |_, _| ())),
        ("new.sps", surveys::sps(surveys::Revision::New, &shots).concat().into()),
        ("old.sps", surveys::sps(surveys::Revision::Old, &shots).concat().into()),
        ("traces.csv", surveys::trace_table("shot,sx,sy,sz,rx,ry,rz", &shots).into()),
    ];
    for (name, bytes) in files {
        for _ in 0..4 * ROUNDS {
            let file = GeometryFile::new(
                save(folder.path(), name, damage(&bytes, &mut rng), &ModelFile::default()).path,
            );
            let Ok(found) = within(4, name, || read_geometry(&file, rng.usize(1..=3))) else { continue };
            assert!(!found.sources.is_empty() && found.sources.len() == found.spreads.len(), "{name}");
            for points in found.spreads.iter().chain([&found.sources]) {
                assert!(!points.is_empty() && points.as_flattened().iter().all(|x| x.is_finite()), "{name}");
            }
        }
    }
}

#[test]
fn a_huge_claim_is_refused_before_memory_is_taken() {
    let folder = tempfile::tempdir().unwrap();
    for side in [30_000, 2_000_000_000, usize::MAX / 2] {
        let claim = npy("<f8", false, &[side, side], &[0; 64]);
        let mut files = vec![
            ("a.npz", npz(&[("a.npy", &claim)], zip::CompressionMethod::Deflated)),
            ("a.npy", claim),
            ("a.mat", mat('<', true, [side; 2], &[1500.0; 4])),
            ("a.rsf", rsf(&format!("n1={side} n2={side}"), &[0; 64])),
            ("a.sgy", [segy_header('>', 6, 65_535), vec![0; 1000]].concat()),
            ("a.su", vec![0xff; 1000]),
            ("a.bin", vec![0; 64]),
            ("a.txt", "1500\n1500\n".into()),
        ];
        if side == 30_000 {
            let empty = |file: &rust_hdf5::H5File| {
                file.new_dataset::<f64>().shape([side; 2]).chunk(&[side / 10; 2]).create("a").unwrap();
            };
            files.push(("a.h5", hdf5(b"", empty)));
            let chunked = |file: &rust_hdf5::H5File| {
                file.new_dataset::<f64>()
                    .shape([2, 2])
                    .resizable()
                    .chunk(&[side / 2; 2])
                    .create("a")
                    .unwrap();
            };
            let file = save(folder.path(), "b.h5", hdf5(b"", chunked), &case("xz"));
            refused(within(2, "chunks", || read_speed(&file)), &["claims chunks"]);
        }
        for (name, bytes) in files {
            let file = save(folder.path(), name, bytes, &shaped("xz", &[side, side]));
            refused(within(2, name, || read_speed(&file)), &[name]);
        }
    }
}

#[test]
fn a_window_of_a_2_gb_file_takes_memory_for_the_window() {
    const TRACES: usize = 25_000;
    const SAMPLES: usize = 20_000;
    let folder = tempfile::tempdir().unwrap();
    for (name, header, gap) in [("a.bin", vec![], 0), ("a.sgy", segy_header('<', 5, SAMPLES), 240)] {
        let window = [Some([20_004.0 * 12.5, 20_095.0 * 12.5]), None, Some([15_004.0 * 6.0, 15_095.0 * 6.0])];
        let file =
            save(folder.path(), name, &header, &ModelFile { window, ..shaped("xz", &[TRACES, SAMPLES]) });
        // Only the window is written, so the file is sparse.
        let mut handle = std::fs::File::options().write(true).open(&file.path).unwrap();
        let stride = gap + 4 * SAMPLES;
        handle.set_len((header.len() + TRACES * stride) as u64).unwrap();
        let values: Vec<f64> = (0..10_000).map(|k| f64::from(1500 + k)).collect();
        for (k, column) in values.chunks(100).enumerate() {
            handle
                .seek(SeekFrom::Start((header.len() + (20_000 + k) * stride + gap + 4 * 15_000) as u64))
                .unwrap();
            handle.write_all(&encode(column, "<f4")).unwrap();
        }
        assert!(within(1, name, || read_speed(&file)).unwrap().values == values, "{name}");
    }
}
