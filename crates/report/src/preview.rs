//! The picture of a model file, before a case says how to read it.

use pprks_formats::{Description, Preview};

use crate::draw::{Axis, BLUE, Colours, Figure, Mark, Panel, Raster, Scale, extent, plot_width};
use crate::space::{RESOLUTION, envelope, space_axis, to_scale};

/// The values as they are stored, as SVG: a profile, a section, or the three middle slices of a cube.
/// Lengths are in metres where the axes and the spacing are known. Other arrays have no picture.
pub fn preview(name: &str, found: &Description) -> Option<String> {
    let Preview { shape, steps, values, .. } = &found.preview;
    let (range, rank) = (found.range?, shape.len());
    let letter = |k: usize| found.axes.as_ref().and_then(|axes| "xyz".find(axes.chars().nth(k)?));
    let metric = (0..rank).all(|k| letter(k).is_some() && found.spacing[k].is_some());
    let step = |k: usize| steps[k] as f64 * found.spacing[k].filter(|_| metric).unwrap_or(1.0);
    let origin = |k: usize| found.origin[k].filter(|_| metric).unwrap_or(0.0);
    let axis = |k: usize| {
        let ends = [origin(k), origin(k) + (shape[k] - 1) as f64 * step(k)];
        match letter(k) {
            Some(a) if metric => space_axis(a, ends),
            Some(a) => Axis::whole(&format!("Sample along {}", &"xyz"[a..=a]), ends),
            None => Axis::whole(&format!("Sample along axis {k}"), ends),
        }
    };
    let value = |range| Axis::linear("Stored value", found.units.as_deref().unwrap_or_default(), range);
    let slice = |mut pair: [usize; 2]| {
        if letter(pair[0]) > letter(pair[1]) {
            pair.reverse();
        }
        let stride = |k: usize| shape[k + 1..].iter().product::<usize>();
        let normal = (0..rank).find(|k| !pair.contains(k));
        let first = normal.map_or(0, |k| shape[k] / 2 * stride(k));
        let title = normal.map_or(name.into(), |k| format!("Sample {} of axis {k}", shape[k] / 2 * steps[k]));
        let [across, down] = pair.map(stride);
        let raster = Raster::new(pair.map(|k| shape[k]), pair.map(origin), pair.map(step), |i, j| {
            values[first + i * across + j * down]
        });
        let scale = Scale { colours: Colours::Sequential, axis: value(range) };
        let size = to_scale(plot_width(rank - 1, rank - 1), pair.map(|k| shape[k] as f64 * step(k)));
        let mut panel = Panel::new(title, size, axis(pair[0]), axis(pair[1]).reversed());
        panel.image(&raster, &scale);
        panel.with_bar(scale)
    };
    let panels = match rank {
        1 => {
            let up = value(extent(values.iter().copied())).padded();
            let mut panel = Panel::new(name, [plot_width(1, 0), 260.0], axis(0), up);
            panel.draw(
                Mark::Line(BLUE),
                envelope(values, RESOLUTION).map(|(k, v)| [origin(0) + k as f64 * step(0), v]),
            );
            vec![panel]
        }
        2 => vec![slice([1, 0])],
        3 => [[2, 1], [2, 0], [1, 0]].map(slice).into(),
        _ => return None,
    };
    Some(Figure { title: "Model file", caption: String::new(), panels, legend: Vec::new() }.svg())
}
