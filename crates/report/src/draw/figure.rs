//! Panels in rows, with their frames, colour bars and a legend.

use super::panel::image;
use super::{Axis, INK, Mark, Panel, Raster, Scale, escape, text};
use crate::MARK;

const WIDTH: f64 = 920.0;
/// The room around a frame, and for a colour bar.
const LEFT: f64 = 74.0;
const RIGHT: f64 = 18.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = 48.0;
const BAR: f64 = 70.0;
/// The mean width of a character, since only the viewer knows the font.
const CHARACTER: f64 = 6.6;

/// The width of each frame in a row of this many panels and colour bars.
pub(crate) fn plot_width(panels: usize, bars: usize) -> f64 {
    ((WIDTH - bars as f64 * BAR) / panels as f64 - LEFT - RIGHT).floor()
}

/// The same for panels that share their vertical axis.
pub(crate) fn joined_width(panels: usize, bars: usize) -> f64 {
    ((WIDTH - LEFT - bars as f64 * BAR) / panels as f64 - RIGHT).floor()
}

pub(crate) struct Figure {
    pub(crate) title: &'static str,
    pub(crate) caption: String,
    /// They fill rows from the left.
    pub(crate) panels: Vec<Panel>,
    pub(crate) legend: Vec<(Mark, String)>,
}

impl Figure {
    pub(crate) fn svg(&self) -> String {
        let (mut body, mut x, mut y, mut width, mut height) = (String::new(), 0.0, 0.0, 0.0_f64, 0.0_f64);
        for (panel, letter) in self.panels.iter().zip('a'..) {
            let left = if panel.joined { 0.0 } else { LEFT };
            let outer = left + panel.size[0] + RIGHT + if panel.bar.is_some() { BAR } else { 0.0 };
            if x + outer > WIDTH + 1.0 {
                (x, y) = (0.0, height);
            }
            let title = if self.panels.len() > 1 {
                format!("({letter}) {}", panel.title)
            } else {
                panel.title.clone()
            };
            body += &format!(
                r#"<g transform="translate({} {})">{}</g>"#,
                x + left,
                y + TOP,
                framed(panel, &title)
            );
            x += outer;
            let title_end = x - outer + left + CHARACTER * title.chars().count() as f64;
            (width, height) = (width.max(x).max(title_end), height.max(y + TOP + panel.size[1] + BOTTOM));
        }
        x = f64::INFINITY;
        for (mark, name) in &self.legend {
            let length = 46.0 + CHARACTER * name.chars().count() as f64;
            if x + length > WIDTH {
                (x, height) = (LEFT, height + 22.0);
            }
            body += &(mark.key([x, height - 12.0]) + &text([x + 26.0, height - 8.0], "start", "", name));
            x += length;
            width = width.max(x);
        }
        let width = width.ceil();
        format!(
            "<svg {MARK} xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" role=\"img\" \
             aria-label=\"{}\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\" fill=\"{INK}\" stroke-linejoin=\"round\">\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>{body}</svg>\n",
            escape(self.title)
        )
    }
}

fn framed(panel: &Panel, title: &str) -> String {
    let ([width, height], [across, up]) = (panel.size, &panel.axes);
    let mut svg =
        format!(r#"<svg width="{width}" height="{height}" overflow="hidden">{}</svg>"#, panel.inside);
    let mut lines = format!("M0 0H{width}V{height}H0z");
    for (value, label) in across.ticks(width / 48.0) {
        let x = across.share(value) * width;
        lines += &format!("M{x:.1} {height}v4");
        svg += &text([x, height + 18.0], "middle", "", &label);
    }
    svg += &text([width / 2.0, height + 37.0], "middle", "", &across.label);
    svg += &text([0.0, -11.0], "start", "", title);
    svg += &upright(up, 0.0, -1.0, height, !panel.joined);
    if let Some(scale) = &panel.bar {
        svg += &bar(scale, width + 12.0, height);
    }
    svg + &stroked(&lines) + &panel.above
}

fn stroked(path: &str) -> String {
    format!(r#"<path fill="none" stroke="{INK}" stroke-width=".8" d="{path}"/>"#)
}

/// A vertical axis at `x`, with its ticks to the left (-1) or the right (1).
fn upright(axis: &Axis, x: f64, side: f64, height: f64, labelled: bool) -> String {
    let (mut svg, mut lines, mut longest) = (String::new(), String::new(), 0);
    for (value, label) in axis.ticks(height / 32.0) {
        let y = (1.0 - axis.share(value)) * height;
        lines += &format!("M{x} {y:.1}h{}", side * if label.is_empty() { 2.0 } else { 4.0 });
        if labelled && !label.is_empty() {
            svg += &text([x + 7.0 * side, y + 4.5], if side < 0.0 { "end" } else { "start" }, "", &label);
        }
        longest = longest.max(label.chars().count());
    }
    let offset = x + 4.5 + side * (19.0 + 7.0 * longest as f64).min(if side < 0.0 { 66.0 } else { 56.0 });
    svg + &stroked(&lines)
        + &text(
            [-height / 2.0, offset],
            "middle",
            r#" transform="rotate(-90)""#,
            if labelled { &axis.label } else { "" },
        )
}

fn bar(scale: &Scale, x: f64, height: f64) -> String {
    let [low, high] = scale.axis.ends;
    let ramp = Raster::new([1, 255], [0.0; 2], [1.0; 2], |_, j| high + (low - high) * j as f64 / 254.0);
    image([x, 0.0, 12.0, height], &ramp, scale)
        + &stroked(&format!("M{x} 0h12V{height}h-12z"))
        + &upright(&scale.axis, x + 12.0, 1.0, height, true)
}
