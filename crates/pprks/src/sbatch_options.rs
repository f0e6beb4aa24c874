//! The options that a user passes on to `sbatch`, read as `sbatch` reads them.

use std::ffi::OsString;

use pprks_run::Error;

/// Options that would break the chain of jobs, with their short forms and the remedy.
const RESERVED: [(&str, Option<char>, &str); 7] = [
    ("--array", Some('a'), "shape the arrays with `--job-seconds` and `--max-jobs`"),
    ("--dependency", Some('d'), "call `pprks submit` from the job that it should follow"),
    ("--chdir", Some('D'), "the jobs work in the run folder"),
    ("--clusters", Some('M'), "name one cluster in the variable SLURM_CLUSTERS"),
    ("--wait", Some('W'), "follow the jobs with `squeue` and `pprks status`"),
    ("--wrap", None, "the jobs inherit the environment of `pprks submit`"),
    ("--test-only", None, "use `--dry-run`"),
];
/// The short options that take no value, and so may stand before another in one word.
const FLAGS: [char; 5] = ['H', 'O', 'Q', 's', 'v'];

/// Refuses those that are reserved.
pub(crate) fn check(words: &[OsString]) -> Result<(), Error> {
    match RESERVED.iter().find(|option| has(words, option.0, option.1)) {
        Some((name, _, remedy)) => {
            Err(Error::Input(format!("sbatch's `{name}` cannot be passed through; {remedy}")))
        }
        None => Ok(()),
    }
}

/// Whether an option is among them: whole, abbreviated, or in its short form.
pub(crate) fn has(words: &[OsString], long: &str, short: Option<char>) -> bool {
    words.iter().map(|word| word.to_string_lossy()).any(|word| {
        match word.split('=').next().unwrap_or_default() {
            // This is an option of its own, and no abbreviation of `--mem-per-cpu`.
            "--" | "--mem" => false,
            name if name.starts_with("--") => long.starts_with(name),
            name => name
                .strip_prefix('-')
                .zip(short)
                .is_some_and(|(letters, short)| letters.trim_start_matches(FLAGS).starts_with(short)),
        }
    })
}
