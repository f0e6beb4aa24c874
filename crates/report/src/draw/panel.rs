//! One plot: a frame with two axes, and what is drawn in it.

use std::collections::HashSet;

use super::{Axis, INK, Raster, Scale, text};

/// How data are drawn, with their colour.
#[derive(Clone, Copy)]
pub(crate) enum Mark {
    Line(&'static str),
    Dashes(&'static str),
    Hairline(&'static str),
    Area(&'static str),
    Dot(&'static str),
    Ring(&'static str),
    Star(&'static str),
    Triangle(&'static str),
}

impl Mark {
    /// The path of a symbol, from its centre.
    fn symbol(self) -> Option<&'static str> {
        match self {
            Self::Dot(_) => Some("m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0"),
            Self::Ring(_) => Some("m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"),
            Self::Star(_) => Some("m0-8 2 5.3 5.6.2-4.4 3.5 1.5 5.5-4.7-3.1-4.7 3.1 1.5-5.5-4.4-3.5 5.6-.2z"),
            Self::Triangle(_) => Some("m-4-3h8l-4 7z"),
            _ => None,
        }
    }

    fn paint(self, path: &str) -> String {
        let style = match self {
            Self::Line(c) => format!(r#"fill="none" stroke="{c}" stroke-width="1.5""#),
            Self::Dashes(c) => format!(r#"fill="none" stroke="{c}" stroke-dasharray="5 4""#),
            Self::Hairline(c) => {
                format!(r#"fill="none" stroke="{c}" stroke-width=".8" stroke-linecap="round""#)
            }
            Self::Ring(c) => format!(r#"fill="none" stroke="{c}""#),
            Self::Area(c) | Self::Dot(c) => format!(r#"fill="{c}""#),
            Self::Star(c) | Self::Triangle(c) => format!(r#"fill="{c}" stroke="{INK}" stroke-width=".7""#),
        };
        format!(r#"<path {style} d="{path}"/>"#)
    }

    /// Its sample in a legend, 20 wide.
    pub(super) fn key(self, [x, y]: [f64; 2]) -> String {
        self.paint(&match (self.symbol(), self) {
            (Some(symbol), _) => format!("M{} {y}{symbol}", x + 12.0),
            (None, Self::Area(_)) => format!("M{x} {y}m0-5h20v10h-20z"),
            (None, _) => format!("M{x} {y}h20"),
        })
    }
}

pub(crate) struct Panel {
    pub(super) title: String,
    /// Of the frame, in pixels.
    pub(super) size: [f64; 2],
    pub(super) axes: [Axis; 2],
    /// What the frame clips.
    pub(super) inside: String,
    /// Symbols and labels, which may overlap the frame.
    pub(super) above: String,
    pub(super) bar: Option<Scale>,
    /// Whether the panel to its left has the same vertical axis, and labels it for both.
    pub(crate) joined: bool,
}

impl Panel {
    pub(crate) fn new(title: impl Into<String>, size: [f64; 2], x: Axis, y: Axis) -> Self {
        let size = size.map(f64::round);
        Self {
            title: title.into(),
            size,
            axes: [x, y],
            inside: String::new(),
            above: String::new(),
            bar: None,
            joined: false,
        }
    }

    fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.axes[0].share(x) * self.size[0], (1.0 - self.axes[1].share(y)) * self.size[1]]
    }

    /// Draws a symbol at each point, or a line or an area through them. A line breaks where it is not finite.
    pub(crate) fn draw(&mut self, mark: Mark, points: impl IntoIterator<Item = [f64; 2]>) {
        self.draw_each(mark, [points]);
    }

    /// [`Self::draw`] for several pieces.
    pub(crate) fn draw_each(
        &mut self,
        mark: Mark,
        pieces: impl IntoIterator<Item = impl IntoIterator<Item = [f64; 2]>>,
    ) {
        let (mut path, mut taken) = (String::new(), HashSet::new());
        for piece in pieces {
            let (mut pen, mut last) = ('M', [f64::INFINITY; 2]);
            for [x, y] in piece.into_iter().map(|point| self.pixel(point)) {
                match mark.symbol() {
                    _ if !(x + y).is_finite() => pen = 'M',
                    Some(symbol) => {
                        let inside =
                            [x, y].iter().zip(self.size).all(|(p, end)| (-1.0..=end + 1.0).contains(p));
                        // Crowded triangles would merge into a black bar, so a dense line shows every few.
                        let crowded =
                            matches!(mark, Mark::Triangle(_)) && (x - last[0]).hypot(y - last[1]) < 7.0;
                        if inside && !crowded && taken.insert([x, y].map(|p| p as i32)) {
                            last = [x, y];
                            path += &format!("M{x:.1} {y:.1}{symbol}");
                        }
                    }
                    None => path += &format!("{}{x:.1} {y:.1}", std::mem::replace(&mut pen, ' ')),
                }
            }
        }
        *if mark.symbol().is_some() { &mut self.above } else { &mut self.inside } += &mark.paint(&path);
    }

    /// A line, with dots where there are few points.
    pub(crate) fn curve(&mut self, colour: &'static str, points: &[[f64; 2]]) {
        self.draw(Mark::Line(colour), points.iter().copied());
        if points.len() <= 40 {
            self.draw(Mark::Dot(colour), points.iter().copied());
        }
    }

    /// Lines across the whole frame, at these values of the horizontal (0) or the vertical (1) axis.
    pub(crate) fn rules(&mut self, mark: Mark, axis: usize, values: impl IntoIterator<Item = f64>) {
        let ends = self.axes[1 - axis].ends;
        let rule = |value| ends.map(|end| if axis == 0 { [value, end] } else { [end, value] });
        self.draw_each(mark, values.into_iter().map(rule));
    }

    /// A small text to the right of a point.
    pub(crate) fn label(&mut self, point: [f64; 2], content: &str) {
        let [x, y] = self.pixel(point);
        self.above += &text([x + 5.0, y + 4.0], "start", r#" font-size="11""#, content);
    }

    /// The raster's first sample must lie at the top left.
    pub(crate) fn image(&mut self, raster: &Raster, scale: &Scale) {
        let [x, y] = self.pixel(raster.position([-0.5; 2]));
        let [right, bottom] = self.pixel(raster.position(raster.shape.map(|n| n as f64 - 0.5)));
        self.inside += &image([x, y, right - x, bottom - y], raster, scale);
    }

    pub(crate) fn with_bar(self, scale: Scale) -> Self {
        Self { bar: Some(scale), ..self }
    }
}

pub(super) fn image([x, y, width, height]: [f64; 4], raster: &Raster, scale: &Scale) -> String {
    format!(
        r#"<image x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" preserveAspectRatio="none" xlink:href="{}"/>"#,
        raster.data_url(scale)
    )
}
