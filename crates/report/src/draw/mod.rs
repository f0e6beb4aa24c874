//! Plots as SVG. Nothing here knows about runs.

mod axis;
mod colour;
mod contour;
mod figure;
mod panel;
mod raster;

pub(crate) use axis::{Axis, extent, quantity, round_step};
pub(crate) use colour::{BLUE, Colours, GREEN, GREY, INK, ORANGE, Scale};
pub(crate) use figure::{Figure, joined_width, plot_width};
pub(crate) use panel::{Mark, Panel};
pub(crate) use raster::Raster;

/// Text for HTML or SVG, in an element or an attribute. XML allows no control characters.
pub(crate) fn escape(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\'' => safe += "&#39;",
            c if c.is_control() && c != '\n' => safe.push(char::REPLACEMENT_CHARACTER),
            c => safe.push(c),
        }
    }
    safe
}

/// A text element. `anchor` is `start`, `middle` or `end`.
fn text([x, y]: [f64; 2], anchor: &str, attributes: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}"{attributes}>{}</text>"#, escape(content))
}
