//! Text as people and spreadsheets save it.

mod cells;
mod encoding;
mod header;
mod names;
mod number;
mod outline;
mod table;

pub use encoding::read_text;
pub(crate) use encoding::{decode, load};
pub(crate) use header::is_count;
pub(crate) use names::{Column, Role, Side};
pub(crate) use table::{Row, Table, is_octave, numbers};
