//! Colours. Every map is perceptually uniform, and the line colours are safe for colour-blind readers.

use super::Axis;

pub(crate) const INK: &str = "#1a1a1a";
pub(crate) const GREY: &str = "#b4b8bd";
pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const ORANGE: &str = "#d55e00";
pub(crate) const GREEN: &str = "#009e73";

#[derive(Clone, Copy)]
pub(crate) enum Colours {
    /// Viridis.
    Sequential,
    /// Blue through white to red, on straight lines in Oklab.
    Diverging,
    /// White to black, evenly in Oklab, as a seismic section is printed.
    Grey,
}

/// A colour map over a range of values.
#[derive(Clone)]
pub(crate) struct Scale {
    pub(crate) colours: Colours,
    pub(crate) axis: Axis,
}

impl Scale {
    /// Symmetric about zero. It saturates at the largest 1 % of the values, so that a source does not hide its waves.
    pub(crate) fn signed<'a>(name: &str, unit: &str, values: impl Iterator<Item = &'a f64>) -> Self {
        let mut sizes: Vec<f64> = values.map(|value| value.abs()).filter(|size| size.is_finite()).collect();
        let (peak, place) = (super::extent(sizes.iter().copied())[1], sizes.len() * 99 / 100);
        let clip =
            if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(place, f64::total_cmp).1 };
        let clip = clip.max(1e-3 * peak);
        Self { colours: Colours::Diverging, axis: Axis::linear(name, unit, [-clip, clip]) }
    }
}

impl Colours {
    pub(super) fn at(self, share: f64) -> [u8; 3] {
        match self {
            Self::Sequential => colorous::VIRIDIS.eval_continuous(share).as_array(),
            Self::Grey => from_oklab([1.0 - 0.9 * share, 0.0, 0.0]),
            Self::Diverging => {
                let (away, [a, b]) =
                    ((2.0 * share - 1.0).abs(), if share < 0.5 { [-0.03, -0.135] } else { [0.135, 0.06] });
                from_oklab([1.0 - 0.58 * away, a * away, b * away])
            }
        }
    }
}

/// Ottosson's transform to sRGB.
fn from_oklab([lightness, a, b]: [f64; 3]) -> [u8; 3] {
    let cones = [[0.396_337_8, 0.215_803_8], [-0.105_561_3, -0.063_854_2], [-0.089_484_2, -1.291_485_5]]
        .map(|[p, q]| (lightness + p * a + q * b).powi(3));
    let rows = [
        [4.076_741_7, -3.307_711_6, 0.230_969_9],
        [-1.268_438, 2.609_757_4, -0.341_319_4],
        [-0.004_196_1, -0.703_418_6, 1.707_614_7],
    ];
    rows.map(|row| {
        let linear: f64 = row.iter().zip(cones).map(|(weight, cone)| weight * cone).sum();
        let encoded =
            if linear > 0.003_130_8 { 1.055 * linear.powf(1.0 / 2.4) - 0.055 } else { 12.92 * linear };
        (255.0 * encoded).round() as u8
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// CIE L*, which is independent of Oklab.
    fn lightness(colour: [u8; 3]) -> f64 {
        let linear = colour.map(|c| ((f64::from(c) / 255.0 + 0.055) / 1.055).powf(2.4));
        116.0 * (0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]).cbrt() - 16.0
    }

    #[test]
    fn lightness_changes_in_even_steps() {
        for (colours, from, to) in
            [(Colours::Sequential, 0.0, 1.0), (Colours::Diverging, 0.0, 0.5), (Colours::Diverging, 1.0, 0.5)]
        {
            let at = |k: i32| lightness(colours.at(from + (to - from) * f64::from(k) / 8.0));
            let mean = (at(8) - at(0)) / 8.0;
            assert!(
                mean > 7.0 && (0..8).all(|k| ((at(k + 1) - at(k)) / mean - 1.0).abs() < 0.15),
                "{from} {to}"
            );
        }
    }
}
