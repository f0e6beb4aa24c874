//! Round numbers, and numbers as people read them.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;

/// The frequency of `s` in Hz, without the round-off of `2 pi`.
pub fn hertz(s: C) -> f64 {
    format!("{:.13e}", s.im / TAU).parse().unwrap_or(s.im / TAU)
}

/// A number of bytes, for people.
pub fn bytes(count: f64) -> String {
    let power = (count.max(1.0).log2() / 10.0).floor().clamp(1.0, 4.0);
    format!("{} {}", short(count / 1024_f64.powf(power)), ["KiB", "MiB", "GiB", "TiB"][power as usize - 1])
}

/// A duration, for people.
pub fn seconds(time: f64) -> String {
    match time {
        ..100.0 => format!("{} s", short((time * 100.0).round() / 100.0)),
        ..6000.0 => format!("{} min", short(time / 60.0)),
        _ => format!("{} h", short(time / 3600.0)),
    }
}

/// A share as a percentage of two digits.
pub fn percent(share: f64) -> String {
    let digits = format!("{:.1e}", 100.0 * share);
    match digits.parse::<f64>() {
        Ok(plain) if plain == 0.0 || plain >= 1e-4 => format!("{plain} %"),
        _ => format!("{digits} %"),
    }
}

/// A number cut to three digits.
pub(crate) fn short(x: f64) -> f64 {
    format!("{x:.2e}").parse().unwrap_or(x)
}
