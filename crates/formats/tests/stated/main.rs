//! What a file states about position, direction, units or missing values is used, or contradicted aloud.

#[path = "../samples/mod.rs"]
mod samples;

mod arrays;
mod beside;
mod conventions;
mod ground;
mod text_models;
mod traces;
