//! The `pprks` command.

use std::process::ExitCode;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: pprks::allocator::HugePages = pprks::allocator::HugePages;

fn main() -> ExitCode {
    pprks::command::main(std::env::args_os().collect(), None).into()
}
