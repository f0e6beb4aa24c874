//! The oscillating factor of a wavefield, and its removal: `u = g(sT) c_out + conj(g(sT)) c_in`.

mod elementary;
mod function;
mod hankel;
mod splitting;
mod times;

pub use function::Phase;
pub use splitting::split;
pub use times::{Sampler, TimeWindow, TravelTimes};
