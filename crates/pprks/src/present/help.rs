//! The examples in each command's help, and shell completions.

use clap::{CommandFactory, FromArgMatches};
use clap_complete::Shell;

use crate::arguments::Arguments;

/// Each command's examples, as a purpose and a command line.
const EXAMPLES: &[(&str, &[(&str, &str)])] = &[
    (
        "init",
        &[
            ("Write demo/case.toml", "pprks init --out demo"),
            ("The same in 3D", "pprks init layered-3d --out demo"),
        ],
    ),
    (
        "run",
        &[
            ("Run a case, or resume it", "pprks run case.toml --out out"),
            ("Compare with direct solves", "pprks run case.toml --out direct --set method.kind=direct"),
        ],
    ),
    (
        "plan",
        &[
            ("See what a case would cost", "pprks plan case.toml --out out"),
            ("The same on another grid", "pprks plan case.toml --out out --set grid.spacing=5"),
        ],
    ),
    ("eikonal", &[("Every source", "pprks eikonal out"), ("The first one", "pprks eikonal out --task 0")]),
    ("solve", &[("Every shift", "pprks solve out"), ("The fourth one", "pprks solve out --task 3")]),
    ("split", &[("Every shift", "pprks split out"), ("The fourth one", "pprks split out --task 3")]),
    ("compress", &[("After every shift is split", "pprks compress out --threads 8")]),
    (
        "shots",
        &[("Every group of shots", "pprks shots out"), ("The first four", "pprks shots out --task 0-3")],
    ),
    ("grid", &[("Every trial", "pprks grid out"), ("The first one", "pprks grid out --task 0")]),
    (
        "evaluate",
        &[("Every frequency", "pprks evaluate out"), ("The first ten", "pprks evaluate out --task 0-9")],
    ),
    ("synthesize", &[("After every frequency is evaluated", "pprks synthesize out")]),
    (
        "gradient",
        &[
            ("Write out/gradient.h5, after `pprks plan`", "pprks gradient out --observed data.h5"),
            ("One frequency of one group of shots", "pprks gradient out --observed data.h5 --task 3"),
        ],
    ),
    (
        "check",
        &[
            ("At every frequency", "pprks check out"),
            ("At five, which is faster", "pprks check out --sample 5"),
        ],
    ),
    ("status", &[("As a table", "pprks status out"), ("For a script", "pprks status out --json")]),
    (
        "submit",
        &[
            ("Send a planned run to the queue, or what is left of it", "pprks submit out"),
            ("Send its gradient", "pprks submit out --observed data.h5"),
        ],
    ),
    ("jobs", &[("List what is left for another scheduler", "pprks jobs out > jobs.json")]),
    (
        "prune",
        &[
            ("List what would go", "pprks prune out --dry-run"),
            ("Keep only the results", "pprks prune out --intermediates"),
        ],
    ),
    ("compare", &[("The error of the run in out, against the one in direct", "pprks compare out direct")]),
    ("report", &[("Write out/report.html and out/report/*.svg", "pprks report out")]),
    (
        "export",
        &[
            ("Write out/traces.sgy and out/traces.npy", "pprks export out"),
            ("SEG-Y alone", "pprks export out --format segy"),
        ],
    ),
    (
        "describe",
        &[
            ("See what a file holds, and what it leaves open", "pprks describe model.npy"),
            (
                "Write study/case.toml and a picture",
                "pprks describe model.npy --axes zx --spacing 4 --out study",
            ),
            (
                "A raw file, depth fastest",
                "pprks describe vp.bin --shape 851,176 --axes xz --spacing x=20,z=10",
            ),
        ],
    ),
    (
        "completions",
        &[
            ("Bash", "pprks completions bash > ~/.local/share/bash-completion/completions/pprks"),
            ("Zsh, into a folder on $fpath", "pprks completions zsh > ~/.zfunc/_pprks"),
            ("Fish", "pprks completions fish > ~/.config/fish/completions/pprks.fish"),
        ],
    ),
];

fn command() -> clap::Command {
    EXAMPLES.iter().fold(Arguments::command(), |command, (name, examples)| {
        let examples = examples.iter().map(|(purpose, line)| format!("  # {purpose}\n  {line}"));
        let text = format!("Examples:\n{}", examples.collect::<Vec<_>>().join("\n"));
        command.mut_subcommand(name, |subcommand| subcommand.after_help(text))
    })
}

/// Reads the command line. Help, the version and a usage error end the process.
pub(crate) fn parse_arguments(words: Vec<std::ffi::OsString>) -> Arguments {
    Arguments::from_arg_matches(&command().get_matches_from(words)).unwrap_or_else(|error| error.exit())
}

pub(super) fn completions(shell: Shell) {
    // Into memory first, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command(), "pprks", &mut script);
    crate::say(String::from_utf8_lossy(&script).trim_end());
}
