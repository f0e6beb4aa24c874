//! Receivers that differ by shot, however they are given.

use approx::assert_relative_eq;
use num_complex::Complex64 as C;

use crate::folder::{Folder, misfit, succeeded};

/// Shots at 100, 150 and 200 m, each with channels 100, 150 and 200 m ahead.
const CASE: &str = r#"
model = { builtin = "layered", window = { x = [0, 450], z = [0, 240] }, spacing = 15 }
grid.spacing = 15
method.kind = "direct"
output.frequencies = [4, 9]
time = { duration = 0.5, dt = 0.01, wavelet = { peak = 4 } }
[survey]
sources = { from = [100, 12.5], to = [200, 12.5], count = 3 }
receivers = { from = [100, 21], to = [200, 21], count = 3, relative = true }
"#;
/// The places of all those channels.
const FIXED: &str = "survey.receivers={ from = [200, 21], to = [400, 21], count = 5 }";
const COLUMN: &str = "survey.receivers=receivers.csv";

/// Writes the table in which the shots keep so many of their channels.
fn write_table(folder: &Folder, lengths: [usize; 3]) {
    let row = |shot: usize, channel: usize| format!("{},{},21\n", 71 - shot, 200 + 50 * (shot + channel));
    let rows = (0..3).flat_map(|shot| (0..lengths[shot]).map(move |channel| row(shot, channel)));
    std::fs::write(folder.path("receivers.csv"), format!("shot,x,z\n{}", String::from_iter(rows))).unwrap();
}

/// The moving spread's part of the fixed one's `[source][receiver]`, with zeros beyond each shot's channels.
fn picked<T: Clone>(fixed: &[T], lengths: [usize; 3], zero: T) -> Vec<T> {
    let pair = |k: usize| if k % 3 < lengths[k / 3] { &fixed[5 * (k / 3) + k / 3 + k % 3] } else { &zero };
    (0..9).map(pair).cloned().collect()
}

#[test]
fn a_relative_spread_and_a_shot_column_give_the_pairs_of_a_fixed_spread() {
    let folder = Folder::with(CASE);
    // The period would follow the longest pair, which the fixed spread alone has.
    let sweep = "time.period=1.6";
    let (fixed, traces) = (folder.run("fixed", &[FIXED, sweep]), folder.traces("fixed"));
    for (settings, lengths) in
        [(&[sweep][..], [3; 3]), (&[sweep, COLUMN], [3; 3]), (&[sweep, COLUMN], [2, 3, 1])]
    {
        write_table(&folder, lengths);
        let expected: Vec<C> = fixed.chunks(15).flat_map(|pairs| picked(pairs, lengths, C::ZERO)).collect();
        assert_relative_eq!(folder.run("out", settings)[..], expected[..], max_relative = 1e-9);
        let expected = picked(&traces, lengths, vec![0.0; traces[0].len()]).concat();
        assert!(misfit(&folder.traces("out").concat(), &expected) < 1e-9, "{settings:?}");
        let receivers = folder.file("out", "traces").real("receivers").unwrap();
        let places = [200.0, 250.0, 300.0, 350.0, 400.0].map(|x| [x, 21.0]).repeat(3);
        assert_eq!(receivers.shape, [3, 3, 2]);
        assert_relative_eq!(receivers.values[..], picked(&places, lengths, [0.0; 2]).concat()[..]);
        let file = pprks_store::ForeignFile::open(&folder.path("out/transfer.h5")).unwrap();
        assert_relative_eq!(file.read("channels", &[0], &[3]).unwrap()[..], lengths.map(|n| n as f64)[..]);
    }
}

#[test]
fn every_method_gives_a_moving_spread_its_own_pairs() {
    let (folder, lengths) = (Folder::with(CASE), [2, 3, 1]);
    write_table(&folder, lengths);
    let exact = folder.run("direct", &[COLUMN, "time=default"]);
    for method in [
        "method={ tolerance = 1e-3 }",
        "method={ basis = 'local', tolerance = 1e-3 }",
        "method={ basis = 'compressed', tolerance = 1e-3 }",
        "method={ kind = 'rks', shifts = [4, 9] }",
    ] {
        let error = misfit(&folder.run("out", &[COLUMN, "time=default", method]), &exact);
        assert!(error < 1e-3, "{method}: {error}");
    }
}

#[test]
fn exported_gathers_read_back_as_the_same_geometry() {
    let folder = Folder::with(CASE);
    write_table(&folder, [2, 3, 1]);
    for settings in [&[][..], &[COLUMN]] {
        let response = folder.run("out", settings);
        succeeded(&folder.command(&["export", "out"]));
        let again = folder.run("again", &["survey={ geometry = 'out/traces.sgy' }"]);
        assert_relative_eq!(again[..], response[..], max_relative = 1e-9);
        for name in ["sources", "receivers"] {
            let [first, second] = ["out", "again"].map(|out| folder.file(out, "traces").real(name).unwrap());
            assert_eq!(first.shape, second.shape);
            assert_relative_eq!(first.values[..], second.values[..], epsilon = 1e-9);
        }
    }
}
