//! Values on a grid as panels: a profile in 1D, a section in 2D, and three slices in 3D.

use pprks_grid::{Grid, Node, Point};
use pprks_plan::Plan;
use pprks_problem::{Component, Element, Shape, Side};
use pprks_store::{Artifact, StoreError};

use crate::draw::{Axis, BLUE, Mark, Panel, Raster, Scale, extent, plot_width, quantity};

pub(crate) const NAMES: [&str; 3] = ["x", "y", "z"];
pub(crate) const SOURCE: Mark = Mark::Star("#ff4a3d");
pub(crate) const RECEIVER: Mark = Mark::Triangle("#fff");
/// A picture has at most this many samples along an axis.
pub(crate) const RESOLUTION: usize = 1000;

/// The grid whose coordinates a file holds.
pub(crate) fn grid_of(file: &Artifact, plan: &Plan) -> Result<Grid, StoreError> {
    let mut grid = plan.fine;
    for &a in plan.fine.axes() {
        let nodes = file.real(NAMES[a])?.values;
        let [first, last] = extent(nodes.iter().copied());
        (grid.shape[a], grid.origin[a]) = (nodes.len(), first);
        if last > first {
            grid.spacing[a] = (last - first) / (nodes.len() - 1) as f64;
        }
    }
    Ok(grid)
}

/// The source that pictures show: the middle one, and in 3D, where sources need not form a line, the first.
pub(crate) fn shown_source(plan: &Plan) -> (usize, Point) {
    let index = if plan.fine.dimension == 3 { 0 } else { (plan.survey.sources.len() - 1) / 2 };
    (index, plan.survey.sources[index])
}

/// A point in words, such as `x = 450 m, z = 30 m`.
pub(crate) fn place(plan: &Plan, point: Point) -> String {
    let coordinate = |&a: &usize| format!("{}\u{a0}=\u{a0}{}", NAMES[a], quantity(point[a], "m"));
    plan.fine.axes().iter().map(coordinate).collect::<Vec<_>>().join(", ")
}

pub(crate) fn space_axis(axis: usize, ends: [f64; 2]) -> Axis {
    Axis::linear(["x", "y", "Depth z"][axis], "m", ends)
}

/// A frame of at most this width, to scale unless that would make it a sliver.
pub(crate) fn to_scale(width: f64, lengths: [f64; 2]) -> [f64; 2] {
    let height = (width * lengths[1] / lengths[0]).clamp(120.0, 440.0);
    [(height * lengths[0] / lengths[1]).clamp(170.0_f64.min(width), width), height]
}

/// A plane through the model.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    /// The axes across and down.
    pub(crate) axes: [usize; 2],
    pub(crate) through: Point,
    pub(crate) bounds: [Point; 2],
}

impl Plane {
    /// The section of a 2D model, or the three planes through a point of a 3D one.
    pub(crate) fn through(plan: &Plan, through: Point) -> Vec<Self> {
        let count = if plan.fine.dimension == 3 { 3 } else { 1 };
        [[0, 2], [1, 2], [0, 1]][..count]
            .iter()
            .map(|&axes| Self { axes, through, bounds: plan.bounds })
            .collect()
    }

    /// The nearest plane of nodes, thinned to at most `most` a side.
    pub(crate) fn cut(&self, grid: &Grid, most: usize, value: impl Fn(Node) -> f64) -> Raster {
        let nearest = |a: usize, x: f64| (grid.locate(a, x).round() as usize).min(grid.shape[a] - 1);
        let first = self.axes.map(|a| nearest(a, self.bounds[0][a] - grid.spacing[a]));
        let spans = [0, 1].map(|k| {
            let a = self.axes[k];
            nearest(a, self.bounds[1][a] + grid.spacing[a]) - first[k]
        });
        let strides = spans.map(|span| span / most + 1);
        let anchor = [0, 1, 2].map(|a| nearest(a, self.through[a]) as isize);
        let node = |place: [usize; 2]| {
            let mut node = anchor;
            (0..2).for_each(|k| {
                node[self.axes[k]] = (first[k] + (place[k] * strides[k]).min(spans[k])) as isize
            });
            node
        };

        Raster::new(
            [0, 1].map(|k| spans[k].div_ceil(strides[k]) + 1),
            self.project(grid.point(node([0, 0]))),
            [0, 1].map(|k| strides[k] as f64 * grid.spacing[self.axes[k]]),
            |i, j| value(node([i, j])),
        )
    }

    pub(crate) fn project(&self, point: Point) -> [f64; 2] {
        self.axes.map(|a| point[a])
    }

    /// The frame of one of three slices. They fill a row, at one scale unless that would make slivers.
    fn slice_size(&self) -> [f64; 2] {
        let (length, row) = (|a: usize| self.bounds[1][a] - self.bounds[0][a], 3.0 * plot_width(3, 1));
        let along_x =
            (row * length(0) / (2.0 * length(0) + length(1))).clamp(120.0, row / 2.0 - 60.0).floor();
        let width = if self.axes[0] == 0 { along_x } else { row - 2.0 * along_x };
        [width, (along_x * length(self.axes[1]) / length(0)).clamp(120.0, 440.0)]
    }

    fn panel(&self, title: &str, size: [f64; 2]) -> Panel {
        let [across, down] = self.axes.map(|a| space_axis(a, self.bounds.map(|corner| corner[a])));
        Panel::new(title, size, across, down.reversed())
    }
}

/// One quantity on the planes, with one colour bar. A section is one of `columns` in its row, and three slices
/// fill theirs. `mark` draws on the panel of each plane.
pub(crate) fn plane_panels(
    planes: &[Plane],
    rasters: &[Raster],
    (title, columns): (&str, usize),
    scale: Scale,
    mark: impl Fn(usize, &mut Panel),
) -> Vec<Panel> {
    let panel = |(k, (plane, raster)): (usize, (&Plane, &Raster))| {
        let normal = 3 - plane.axes[0] - plane.axes[1];
        let slice = format!("{title}, {} = {}", NAMES[normal], quantity(plane.through[normal], "m"));
        let lengths = plane.axes.map(|a| plane.bounds[1][a] - plane.bounds[0][a]);
        let mut panel = match planes.len() {
            1 => plane.panel(title, to_scale(plot_width(columns, columns), lengths)),
            _ => plane.panel(&slice, plane.slice_size()),
        };
        panel.image(raster, &scale);
        mark(k, &mut panel);
        if k + 1 == planes.len() { panel.with_bar(scale.clone()) } else { panel }
    };
    planes.iter().zip(rasters).enumerate().map(panel).collect()
}

/// How many of `count` sections share a row: two, unless the model is wide.
pub(crate) fn columns(plan: &Plan, count: usize) -> usize {
    let [low, high] = plan.bounds;
    if high[0] - low[0] > 2.8 * (high[2] - low[2]) { 1 } else { count.min(2) }
}

/// Marks points with a symbol, and apertures with their outline in its colour.
pub(crate) fn draw_elements(
    panel: &mut Panel,
    plan: &Plan,
    symbol: Mark,
    elements: impl Iterator<Item = Element>,
    project: impl Fn(Point) -> [f64; 2],
) {
    let (points, apertures): (Vec<Element>, Vec<Element>) =
        elements.partition(|element| element.shape == Shape::Point);
    if let (Mark::Star(colour) | Mark::Triangle(colour), false) = (symbol, apertures.is_empty()) {
        let outline = |element: &Element| element.outline(plan.fine.dimension).into_iter().map(&project);
        panel.draw_each(Mark::Line(colour), apertures.iter().map(outline));
    }
    panel.draw(symbol, points.iter().map(|element| project(element.at)));
}

/// The component of a source or a receiver in brackets, unless all of its side are points of pressure.
pub(crate) fn component(side: Side, number: usize) -> String {
    match side {
        Side::Points(_) => String::new(),
        _ => format!(" ({})", side.component(number).map_or("mixed", Component::name)),
    }
}

/// A function of depth, on a 1D grid.
pub(crate) fn profile(
    plan: &Plan,
    title: &str,
    [name, unit]: [&str; 2],
    grid: &Grid,
    values: &[f64],
) -> Panel {
    let up = Axis::linear(name, unit, extent(values.iter().copied())).padded();
    let mut panel =
        Panel::new(title, [plot_width(1, 0), 150.0], space_axis(2, plan.bounds.map(|end| end[2])), up);
    let points =
        envelope(values, 2 * RESOLUTION).map(|(k, value)| [grid.point([0, 0, k as isize])[2], value]);
    panel.draw(Mark::Line(BLUE), points);
    panel
}

/// The places and values of the least and the greatest sample in each of at most `bins` stretches.
pub(crate) fn envelope(values: &[f64], bins: usize) -> impl Iterator<Item = (usize, f64)> {
    let length = values.len().div_ceil(bins).max(1);
    values.chunks(length).enumerate().flat_map(move |(bin, chunk)| {
        let [low, high] = extent(chunk.iter().copied());
        let [a, b] = [low, high].map(|end| chunk.iter().position(|&value| value == end).unwrap_or(0));
        [a.min(b), a.max(b)]
            .into_iter()
            .take(1 + usize::from(a != b))
            .map(move |k| (bin * length + k, chunk[k]))
    })
}

/// Signed fields of one source, each on its own scale, as many to a row as suits the model's shape.
pub(crate) fn field_panels(
    plan: &Plan,
    grid: &Grid,
    source: Point,
    unit: &str,
    fields: &[(String, Vec<f64>)],
) -> Vec<Panel> {
    let (planes, columns) = (Plane::through(plan, source), columns(plan, fields.len()));
    let panels = |(title, values): &(String, Vec<f64>)| {
        if grid.dimension == 1 {
            return vec![profile(plan, title, ["Amplitude", unit], grid, values)];
        }
        let cut = |plane: &Plane| {
            plane.cut(grid, RESOLUTION / columns.max(planes.len()), |node| values[grid.block().index(node)])
        };
        let rasters: Vec<_> = planes.iter().map(cut).collect();
        let scale = Scale::signed("Amplitude", unit, rasters.iter().flat_map(|raster| &raster.values));
        plane_panels(&planes, &rasters, (title, columns), scale, |k, panel| {
            if grid.dimension == 3 {
                panel.draw(RECEIVER, plan.survey.receivers.iter().map(|&point| planes[k].project(point)));
            }
            match plan.survey.sides()[0] {
                Side::Points(_) => panel.draw(SOURCE, [planes[k].project(source)]),
                side => {
                    let elements = side.elements(shown_source(plan).0);
                    draw_elements(panel, plan, SOURCE, elements, |point| planes[k].project(point));
                }
            }
        })
    };
    fields.iter().flat_map(panels).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_puts_each_value_at_its_position_and_covers_the_bounds() {
        let grid =
            Grid { dimension: 3, shape: [90, 7, 40], origin: [-10.0, 0.0, 5.0], spacing: [2.0, 3.0, 1.0] };
        let code = |[x, y, z]: Point| x + 1e3 * y + 1e6 * z;

        let plane =
            Plane { axes: [0, 2], through: [0.0, 8.0, 0.0], bounds: [[0.0, 0.0, 5.0], [150.0, 18.0, 44.0]] };
        let raster = plane.cut(&grid, 40, |node| code(grid.point(node)));
        assert_eq!((raster.shape, raster.origin, raster.step), ([40, 40], [-2.0, 5.0], [4.0, 1.0]));
        assert_eq!(raster.values[3 * 40 + 5], code([18.0, 9.0, 8.0]));
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let values: Vec<f64> = (0..10_000).map(|k| if k == 7777 { -5.0 } else { 0.0 }).collect();
        let kept: Vec<_> = envelope(&values, 100).collect();
        assert!(kept.len() <= 200 && kept.contains(&(7777, -5.0)));
    }
}
