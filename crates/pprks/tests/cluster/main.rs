//! Scattered, interrupted and repeated runs end with the numbers of a clean one.

mod changes;
mod damage;
mod gradient;
mod guards;
mod limits;
mod project;
mod prune;
mod requests;
mod scatter;
mod shots;
mod submit;
mod verdicts;
