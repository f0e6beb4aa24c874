//! Arrays as embedded PNG images.

use base64::Engine;

use super::Scale;

/// The last entry of the palette marks values that are not finite.
const LEVELS: u8 = 254;
const NOT_FINITE: [u8; 3] = [255, 0, 255];

/// Equally spaced samples in a plane.
pub(crate) struct Raster {
    /// The samples across and down.
    pub(crate) shape: [usize; 2],
    /// The coordinates of the first sample.
    pub(crate) origin: [f64; 2],
    pub(crate) step: [f64; 2],
    /// Row by row.
    pub(crate) values: Vec<f64>,
}

impl Raster {
    pub(crate) fn new(
        shape: [usize; 2],
        origin: [f64; 2],
        step: [f64; 2],
        value: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let mut values = vec![0.0; shape[0] * shape[1]];
        // Column by column, which is how models and traces lie in memory.
        for i in 0..shape[0] {
            (0..shape[1]).for_each(|j| values[j * shape[0] + i] = value(i, j));
        }
        Self { shape, origin, step, values }
    }

    /// The coordinates of a place that is counted in samples.
    pub(super) fn position(&self, place: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|a| self.origin[a] + place[a] * self.step[a])
    }

    pub(super) fn data_url(&self, scale: &Scale) -> String {
        let [low, high] = scale.axis.ends;
        let gain = f64::from(LEVELS) / (high - low);
        let level = |value: &f64| {
            if value.is_finite() { (((value - low) * gain + 0.5) as u8).min(LEVELS) } else { LEVELS + 1 }
        };
        let pixels: Vec<u8> = self.values.iter().map(level).collect();
        let palette = (0..=LEVELS).flat_map(|k| scale.colours.at(f64::from(k) / f64::from(LEVELS)));
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.shape[0] as u32, self.shape[1] as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.chain(NOT_FINITE).collect::<Vec<_>>());
        encoder.set_deflate_compression(png::DeflateCompression::Level(3));
        encoder.set_filter(png::Filter::Up);
        // Only an image without pixels is refused, and it shows nothing either way.
        let _ = encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels));
        format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
    }
}
