//! `pprks._native`: the library on flat arrays. The package around it sees to shapes, types and docstrings.

mod folder;
mod inputs;
mod simulation;
mod worker;

use std::ffi::OsString;

use pyo3::prelude::*;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: pprks::allocator::HugePages = pprks::allocator::HugePages;

/// Runs a command line, and gives its exit status.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    py.detach(|| pprks::command::main(arguments, Some(launcher)))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::command;
    #[pymodule_export]
    use crate::folder::Folder;
    #[pymodule_export]
    use crate::inputs::{Model, Survey};
    #[pymodule_export]
    use crate::simulation::{ForwardMap, Simulation};
    #[pymodule_export]
    use crate::worker::Worker;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
