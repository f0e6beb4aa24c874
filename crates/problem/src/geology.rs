//! Built-in models, for examples and tests.

use std::f64::consts::TAU;

use pprks_grid::Point;

use crate::layers::Layer;

/// Folded sediments that get faster with depth, over a fast layer. The picture scales with its box.
pub struct Folds {
    low: Point,
    size: Point,
    /// For each interface: its mean depth and fold amplitude as shares of the box, the fold's phase,
    /// and the speed below it.
    interfaces: Vec<[f64; 4]>,
}

const WATER: f64 = 1500.0;
const LAYERS: usize = 9;
const FAST_LAYER: usize = 7;

impl Folds {
    /// The geology between two corners. The seed varies its depths, folds and speeds.
    pub fn new(low: Point, high: Point, seed: u64) -> Self {
        // SplitMix64: a case must give the same model in every release, whatever a library changes.
        let mut state = seed;
        let mut random = move || {
            state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
            let z = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            ((z ^ (z >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
        };
        let fold = TAU * random();
        let interface = |k: usize| {
            let depth = (k as f64 + 1.0 + 0.3 * (random() - 0.5)) / (LAYERS as f64 + 1.0);
            let speed =
                if k == FAST_LAYER { 4500.0 } else { 1550.0 + 1800.0 * depth + 240.0 * (random() - 0.5) };
            [depth, 0.05 * depth.sqrt(), fold + 2.0 * depth + 0.3 * random(), speed]
        };
        let size = [0, 1, 2].map(|a| (high[a] - low[a]).max(f64::MIN_POSITIVE));
        Self { low, size, interfaces: (0..LAYERS).map(interface).collect() }
    }

    /// The layers under a point of the surface.
    pub fn column(&self, point: Point) -> Vec<Layer> {
        let [x, y] = [0, 1].map(|a| (point[a] - self.low[a]) / self.size[a]);
        let folded = self.interfaces.iter().map(|&[depth, amplitude, phase, speed]| {
            let share = depth + amplitude * ((TAU * (0.8 * x + 0.5 * y) + phase).sin() + 0.8 * (x - 0.5));
            Layer::new(self.low[2] + self.size[2] * share, speed)
        });
        [Layer::new(f64::NEG_INFINITY, WATER)].into_iter().chain(folded).collect()
    }
}

/// A closed borehole of 1000 m/s in smooth rock of 1900 to 3700 m/s. It lies at a quarter of the box's width,
/// is a twenty-fifth of that wide, and spans the middle half of its depth.
pub fn borehole(point: Point, low: Point, high: Point) -> f64 {
    let [x, y, z] = [0, 1, 2].map(|a| (high[a] > low[a]).then(|| (point[a] - low[a]) / (high[a] - low[a])));
    let (across, z) = (f64::hypot(x.map_or(0.0, |x| x - 0.25), y.map_or(0.0, |y| y - 0.5)), z.unwrap_or(0.0));
    if across < 0.02 + 1e-9 && (z - 0.5).abs() < 0.25 + 1e-9 {
        return 1000.0;
    }
    2000.0 + 1600.0 * z + 100.0 * (TAU * (2.5 * z - 0.6 * x.unwrap_or(0.0))).sin()
}
