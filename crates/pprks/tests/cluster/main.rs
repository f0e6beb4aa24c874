//! Scattered, interrupted and repeated runs end with the numbers of a clean one.

mod changes;
mod damage;
mod gradient;
mod limits;
mod project;
mod prune;
mod scatter;
mod shots;
mod submit;
