//! The whole pipeline through the command line, against independent truth.

mod accuracy;
mod folder;
mod green;
mod input;
mod layout;
mod library;
mod stored;
mod variants;
mod volume;
