//! Text as people and spreadsheets save it.

mod cells;
mod encoding;
mod names;
mod number;
mod outline;
mod table;

pub use encoding::read_text;
pub(crate) use encoding::{decode, load};
pub(crate) use names::{Role, Side};
pub(crate) use table::{Table, numbers};
