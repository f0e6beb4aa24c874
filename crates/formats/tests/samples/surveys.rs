//! One small survey, written in each format of geometry.

use super::{put, segy_header, traces};

/// A source and its spread.
pub type Shot = ([f64; 3], Vec<[f64; 3]>);

/// Three shots along x, with spreads of 5, 4 and 3 channels that trail them.
pub fn streamer() -> Vec<Shot> {
    let shot = |k: usize| {
        let x = 500.0 + 25.0 * k as f64;
        ([x, 0.0, 8.0], (0..5 - k).map(|channel| [x - 50.0 - 12.5 * channel as f64, 0.0, 12.5]).collect())
    };
    (0..3).map(shot).collect()
}

pub fn moved(shots: &[Shot], to: impl Fn([f64; 3]) -> [f64; 3]) -> Vec<Shot> {
    shots.iter().map(|(source, spread)| (to(*source), spread.iter().copied().map(&to).collect())).collect()
}

/// The shot's number, the source and the receiver of each trace.
fn pairs(shots: &[Shot]) -> Vec<(usize, [f64; 3], [f64; 3])> {
    let numbered = shots.iter().zip(101..);
    numbered.flat_map(|((source, spread), shot)| spread.iter().map(move |&to| (shot, *source, to))).collect()
}

/// Traces of two samples, whose headers `change` may alter.
pub fn field_traces(order: char, shots: &[Shot], change: impl Fn(&mut [u8], usize)) -> Vec<u8> {
    let pairs = pairs(shots);
    traces(&format!("{order}f4"), 2, &vec![1.0; 2 * pairs.len()], |header, k| {
        let (shot, [sx, sy, sz], [gx, gy, gz]) = pairs[k];
        let across = [(73, sx), (77, sy), (81, gx), (85, gy)].map(|(byte, x)| (byte, 100.0 * x));
        for (byte, value) in across.into_iter().chain([(9, shot as f64), (41, -10.0 * gz), (49, 10.0 * sz)]) {
            put(header, byte, order, "i4", value.round());
        }
        put(header, 69, order, "i2", -10.0);
        put(header, 71, order, "i2", -100.0);
        change(header, k);
    })
}

pub fn field_segy(order: char, shots: &[Shot], change: impl Fn(&mut [u8], usize)) -> Vec<u8> {
    [segy_header(order, 5, 2), field_traces(order, shots, change)].concat()
}

pub fn trace_table(names: &str, shots: &[Shot]) -> String {
    let row = |(shot, [sx, sy, sz], [gx, gy, gz]): (usize, [f64; 3], [f64; 3])| {
        format!("{shot},{sx},{sy},{sz},{gx},{gy},{gz}\n")
    };
    format!("{names}\n{}", pairs(shots).into_iter().map(row).collect::<String>())
}

#[derive(Clone, Copy)]
pub enum Revision {
    /// 0
    Old,
    /// 2.1
    New,
}

/// The S, R and X files. Each shot has a receiver line of its own, with falling point numbers.
pub fn sps(revision: Revision, shots: &[Shot]) -> [String; 3] {
    let point = |kind: char, line: usize, point: usize, [x, y, z]: [f64; 3]| {
        // Two units of the depth are an elevation.
        let (depth, place) = (z + 2.0, format!("{x:9.1}{y:10.1}{:6.1}  1120000\n", 2.0));
        match revision {
            Revision::Old => format!("{kind}{line:<16}{point:8}1G1    {depth:4.1}{:10}{place}", ""),
            Revision::New => format!("{kind}{line:7}.00{point:7}.00  1G1    {depth:4.1}{:12}{place}", ""),
        }
    };
    let version = if matches!(revision, Revision::Old) { "SPS001" } else { "SPS 2.1" };
    let mut files = [0; 3].map(|_| format!("H00 SPS format version num.     {version};\n"));
    for ((source, spread), shot) in shots.iter().zip(1..) {
        let (count, line) = (spread.len(), 10 + shot);
        files[0] += &point('S', 1, shot, *source);
        files[1].extend(spread.iter().enumerate().map(|(k, &at)| point('R', line, 1020 - 2 * k, at)));
        let last = 1022 - 2 * count;
        files[2] += &match revision {
            Revision::Old => {
                format!("XT1    {shot:4}11{:<16}{shot:8}1   1{count:4}1{line:<16}    1020{last:8}1\n", 1)
            }
            Revision::New => {
                format!(
                    "XT1    {shot:8}11      1.00{shot:7}.001    1{count:5}1{line:7}.00   1020.00{last:7}.001\n"
                )
            }
        };
    }
    files
}
