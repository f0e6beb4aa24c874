//! Even and round steps.

/// Values from `first` to `last`, both exactly. A single one is `first`.
pub fn equally_spaced(first: f64, last: f64, count: usize) -> Vec<f64> {
    let value = |k: usize| {
        if k > 0 && k + 1 == count {
            last
        } else {
            first + (last - first) * k as f64 / (count.max(2) - 1) as f64
        }
    };
    (0..count).map(value).collect()
}

/// The largest round number that is not above `x`.
pub fn round_down(x: f64) -> f64 {
    let exponent = (x.log10() + 1e-9).floor() as i32;
    let scaled = |m: f64| if exponent < 0 { m / 10_f64.powi(-exponent) } else { m * 10_f64.powi(exponent) };
    [8.0, 6.0, 5.0, 4.0, 3.0, 2.5, 2.0, 1.5, 1.25]
        .map(scaled)
        .into_iter()
        .find(|&r| r <= x * (1.0 + 1e-9))
        .unwrap_or(scaled(1.0))
}
