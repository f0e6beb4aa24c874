//! Axes, with round ticks in a unit that suits their range.

const PREFIXES: [&str; 7] = ["n", "µ", "m", "", "k", "M", "G"];

#[derive(Clone)]
pub(crate) struct Axis {
    /// The values at the left or bottom end, and at the other.
    pub(super) ends: [f64; 2],
    pub(super) label: String,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    /// Ticks are written in this multiple of the SI unit.
    Linear(f64),
    Whole,
    Logarithmic,
    /// A name at 0, 1, 2, ...
    Named(Vec<String>),
}

/// The least and the greatest finite value, or 0 and 1.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|x| [x, x]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or([0.0, 1.0])
}

/// The least of 1, 2 and 5 times a power of ten that is not below `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let decade = 10_f64.powf(least.log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|m| m * decade >= least * (1.0 - 1e-9)).unwrap_or(10.0)
}

/// The multiple of a unit in which numbers of this size are short, and its name.
fn multiple(size: f64, unit: &str) -> (f64, String) {
    let thousands = (size.log10() / 3.0).floor();
    let range = match unit {
        "m" if !(0.5..3000.0).contains(&size) => -3.0..=1.0,
        "s" if size < 0.2 => -3.0..=0.0,
        "Hz" if size >= 2000.0 => 0.0..=3.0,
        _ if size > 0.0 && !(0.02..1e5).contains(&size) && !["m", "s", "Hz"].contains(&unit) => {
            let power = size.log10().floor();
            return (10_f64.powf(power), format!("×{} {unit}", power_of_ten(power)).trim_end().into());
        }
        _ => 0.0..=0.0,
    };
    let thousands = if size > 0.0 { thousands.clamp(*range.start(), *range.end()) } else { 0.0 };
    (1000_f64.powf(thousands), format!("{}{unit}", PREFIXES[(thousands + 3.0) as usize]))
}

/// A rounded value with its unit, such as `2.5 MHz`.
pub(crate) fn quantity(value: f64, unit: &str) -> String {
    // Positions stay in metres, in which the case gives them.
    let (factor, unit) = multiple(if unit == "m" { value.abs().min(1.0) } else { value.abs() }, unit);
    let value = value / factor;
    let short =
        if value.abs() < 1e3 { format!("{value:.3e}").parse().unwrap_or(value) } else { value.round() };
    format!("{short}\u{a0}{unit}").trim_end().replace('-', "−")
}

fn power_of_ten(power: f64) -> String {
    let raised = |c: char| c.to_digit(10).and_then(|d| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(d as usize)).unwrap_or('⁻');
    format!("10{}", (power as i32).to_string().chars().map(raised).collect::<String>())
}

fn labelled(name: &str, unit: &str) -> String {
    if unit.is_empty() { name.into() } else { format!("{name} ({unit})") }
}

impl Axis {
    pub(crate) fn linear(name: &str, unit: &str, [from, to]: [f64; 2]) -> Self {
        let size = from.abs().max(to.abs());
        // A single value, perhaps with round-off, gets some room.
        let room = if (to - from).abs() > 1e-9 * size {
            0.0
        } else if size > 0.0 {
            0.1 * size
        } else {
            1.0
        };
        let (factor, unit) = multiple(size + room, unit);
        Self { ends: [from - room, to + room], label: labelled(name, &unit), kind: Kind::Linear(factor) }
    }

    pub(crate) fn whole(name: &str, ends: [f64; 2]) -> Self {
        Self { kind: Kind::Whole, label: name.into(), ..Self::linear(name, "", ends) }
    }

    /// Whole decades around the positive values, and at most 16.
    pub(crate) fn logarithmic(name: &str, unit: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let [low, high] = extent(values.into_iter().map(f64::log10));
        let high = (high + 0.02).ceil();
        let ends = [(low - 0.02).floor().max(high - 16.0), high].map(|power| 10_f64.powf(power));
        Self { ends, label: labelled(name, unit), kind: Kind::Logarithmic }
    }

    pub(crate) fn named(names: Vec<String>) -> Self {
        Self { ends: [-0.6, names.len() as f64 - 0.4], label: String::new(), kind: Kind::Named(names) }
    }

    pub(crate) fn reversed(self) -> Self {
        Self { ends: [self.ends[1], self.ends[0]], ..self }
    }

    /// With a margin at both ends of a linear axis.
    pub(crate) fn padded(self) -> Self {
        let [from, to] = self.ends;
        Self { ends: [from - 0.05 * (to - from), to + 0.05 * (to - from)], ..self }
    }

    /// Where a value lies, from 0 at the first end to 1 at the second.
    pub(super) fn share(&self, value: f64) -> f64 {
        let map = |x: f64| if matches!(self.kind, Kind::Logarithmic) { x.log10() } else { x };
        (map(value) - map(self.ends[0])) / (map(self.ends[1]) - map(self.ends[0]))
    }

    /// About this many ticks at most, with their labels. Minor ones have none.
    pub(super) fn ticks(&self, most: f64) -> Vec<(f64, String)> {
        let ([low, high], most) = (extent(self.ends), most.max(2.5));
        let multiples = |low: f64, high: f64, step: f64| {
            ((low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64)
                .take(50)
                .map(move |k| k as f64 * step)
        };
        let evenly = |factor: f64, step: f64| {
            let digits = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
            let tick = |x: f64| (x * factor, format!("{x:.digits$}").replace('-', "−"));
            multiples(low / factor, high / factor, step).map(tick).collect()
        };
        match &self.kind {
            Kind::Linear(factor) => {
                // One or two ticks give a poor scale.
                let with = |most: f64| evenly(*factor, round_step((high - low) / factor / most));
                Some(with(most)).filter(|ticks: &Vec<_>| ticks.len() > 2).unwrap_or_else(|| with(1.6 * most))
            }
            Kind::Whole => evenly(1.0, round_step((high - low) / most).max(1.0)),
            Kind::Named(names) => {
                names.iter().enumerate().map(|(k, name)| (k as f64, name.clone())).collect()
            }
            Kind::Logarithmic => {
                let (low, high) = (low.log10(), high.log10());
                let major = multiples(low, high, ((high - low) / most).ceil());
                let minor = multiples(low, high - 1.0, 1.0).filter(|_| high - low < 6.5).flat_map(|power| {
                    (2..10).map(move |m| (f64::from(m) * 10_f64.powf(power), String::new()))
                });
                major.map(|power| (10_f64.powf(power), power_of_ten(power))).chain(minor).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> String {
        let ticks = axis.ticks(5.0).into_iter().map(|tick| tick.1).filter(|label| !label.is_empty());
        format!("{}: {}", axis.label, ticks.collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn ticks_are_round_at_every_scale() {
        for (axis, expected) in [
            (Axis::linear("x", "m", [0.0, 9200.0]), "x (km): 0 2 4 6 8"),
            (Axis::linear("x", "m", [-0.01, 0.03]), "x (mm): −10 0 10 20 30"),
            (Axis::linear("x", "m", [500_000.0, 500_900.0]), "x (km): 500.0 500.2 500.4 500.6 500.8"),
            (Axis::linear("t", "s", [0.0, 4e-5]), "t (µs): 0 10 20 30 40"),
            (Axis::linear("f", "Hz", [0.0, 2.5e6]), "f (MHz): 0.0 0.5 1.0 1.5 2.0 2.5"),
            (Axis::linear("u", "", [-2e-4, 2e-4]), "u (×10⁻⁴): −2 −1 0 1 2"),
            (Axis::linear("c", "m/s", [1500.0, 1500.0]), "c (m/s): 1400 1500 1600"),
            (Axis::logarithmic("e", "", [0.0, 3e-3, f64::NAN, 0.2]), "e: 10⁻³ 10⁻² 10⁻¹ 10⁰"),
            (Axis::whole("n", [0.5, 2.5]), "n: 1 2"),
        ] {
            assert_eq!(labels(&axis), expected);
        }
    }
}
