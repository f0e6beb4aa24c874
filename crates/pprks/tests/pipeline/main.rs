//! The whole pipeline through the command line, against independent truth.

mod accuracy;
mod automatic;
mod folder;
mod green;
mod input;
mod layout;
mod library;
mod losses;
mod multigrid;
mod numerics;
mod spreads;
mod stored;
mod strata;
mod total;
mod transducers;
mod variants;
mod volume;
