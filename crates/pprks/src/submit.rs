//! `pprks submit`: the remaining tasks as Slurm arrays, chained by dependencies.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use clap::Args;
use pprks_run::{Error, Run};

use crate::folder::Folder;
use crate::inventory::Inventory;
use crate::jobs::{Batches, Batching};
use crate::progress::note;
use crate::resources::MIB;
use crate::slurm::quoted;
use crate::{attempts, fit, present, say, sbatch_options, slurm, verdict};

/// Slurm's default.
const ARRAY_LIMIT: usize = 1001;

#[derive(Args)]
pub(crate) struct Options {
    /// A planned run
    #[arg(value_name = "DIR")]
    pub(crate) folder: PathBuf,
    #[command(flatten)]
    batching: Batching,
    #[command(flatten)]
    gradient: crate::gradient::Request,
    /// The most jobs of one array; 0 for no arrays [default: the site's MaxArraySize]
    #[arg(long, value_name = "N")]
    max_array_size: Option<usize>,
    /// Print the scripts, and submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Options for every sbatch call, such as --partition=short; they override the scripts
    #[arg(last = true, value_name = "SBATCH_OPTIONS")]
    site: Vec<OsString>,
}

/// One call of `sbatch`.
struct Script<'a> {
    batches: &'a Batches,
    jobs: usize,
    path: PathBuf,
    text: Vec<u8>,
}

pub(crate) fn submit(run: &Run, options: &Options) -> Result<(), Error> {
    sbatch_options::check(&options.site)?;
    if !options.dry_run {
        slurm::require_idle(run.folder())?;
    }
    run.claim()?;
    // Every job would fail without it.
    run.model()?;
    let of_gradient = options.gradient.batches(run, &options.batching)?;
    let is_gradient = of_gradient.is_some();
    let stages = of_gradient.map_or_else(|| stages_of(run, &options.batching), Ok)?;
    if stages.is_empty() {
        let accuracy = if is_gradient { crate::gradient::accuracy(run)? } else { Folder(run).accuracy()? };
        say(format_args!("nothing to submit: {}", verdict::up_to_date(&accuracy)));
        return if options.dry_run || is_gradient { Ok(()) } else { present::after_synthesis(run) };
    }
    let limit = options.max_array_size.or_else(slurm::array_limit).unwrap_or_else(|| {
        note(format_args!("warning: `scontrol` does not tell MaxArraySize; taking it to be {ARRAY_LIMIT}"));
        ARRAY_LIMIT
    });
    let folder = slurm::absolute(run.folder())?;
    let program = program()?;
    let mut scripts = Vec::new();
    for batches in &stages {
        for (part, jobs) in batches.jobs.chunks(limit.max(1)).enumerate() {
            let path = folder.join(format!("{}{}-{part}.sh", slurm::SCRIPTS, batches.stage));
            let header = options.header(batches, (limit > 0).then_some(jobs.len()), &folder);
            let text = [header, body(&program, batches, &folder, jobs)].concat();
            scripts.push(Script { batches, jobs: jobs.len(), path, text });
        }
    }
    if options.dry_run {
        scripts.iter().for_each(|script| options.show(script));
        return Ok(());
    }
    scripts.iter().try_for_each(|script| pprks_store::write_atomic(&script.path, &script.text))?;
    slurm::warn_of_overrides();
    send(&folder, &scripts, &options.site)?;
    say(format_args!(
        "logs: {}; follow the work with `squeue` and `pprks status`",
        folder.join("slurm").display()
    ));
    Ok(())
}

/// The jobs that are left of the run itself, if their files fit the disk.
fn stages_of(run: &Run, batching: &Batching) -> Result<Vec<Batches>, Error> {
    let inventory = Inventory::take(run)?;
    fit::disk(run, &inventory.all_pending())?;
    Ok(batching.batches(run, &inventory))
}

impl Options {
    fn passes(&self, long: &str, short: Option<char>) -> bool {
        sbatch_options::has(&self.site, long, short)
    }

    fn header(&self, batches: &Batches, array: Option<usize>, folder: &Path) -> Vec<u8> {
        let Batches { stage, threads, memory_mib, minutes, .. } = batches;
        let mut lines = vec![format!("--job-name=pprks-{stage}")];
        lines.extend(array.map(|count| format!("--array=0-{}", count - 1)));
        lines.push(format!("--nodes=1 --ntasks=1 --cpus-per-task={threads}"));
        // Slurm refuses two ways of asking for memory at once.
        if !self.passes("--mem-per-cpu", None) && !self.passes("--mem-per-gpu", None) {
            lines.push(format!("--mem={memory_mib}M"));
        }
        lines.push(format!("--time={}:{:02}:00", minutes / 60, minutes % 60));
        // After a failure, the later stages would otherwise wait for ever.
        lines.push("--kill-on-invalid-dep=yes".into());
        // Slurm takes these characters for a pattern even in the folder's name, and then cannot open the log.
        let is_pattern = folder.as_os_str().as_bytes().iter().any(|byte| b"%\\".contains(byte));
        let (pattern, variables) = match array {
            Some(_) => ("%A_%a", "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"),
            None => ("%j", "$SLURM_JOB_ID"),
        };
        let log = if is_pattern { "/dev/null".into() } else { format!("slurm/{stage}-{pattern}.log") };
        lines.push(format!("--output={log}"));
        let mut text =
            lines.iter().fold("#!/bin/sh\n".to_string(), |text, line| text + "#SBATCH " + line + "\n");
        if is_pattern && !self.passes("--output", Some('o')) {
            text += &format!("exec >\"slurm/{stage}-{variables}.log\" 2>&1\n");
        }
        text.into_bytes()
    }

    fn show(&self, script: &Script) {
        // A line break in the user's text must not end the comment.
        let comment = |text: String| say(format_args!("# {}", text.replace('\n', "\n# ")));
        comment(format!("---- {}", script.path.display()));
        if !script.batches.after.is_empty() {
            comment(format!("waits (afterok) for: {}", script.batches.after.join(", ")));
        }
        if !self.site.is_empty() {
            let words: Vec<_> = self.site.iter().map(|word| quoted(word.as_ref())).collect();
            comment(format!("sbatch options: {}", String::from_utf8_lossy(&words.join(&b' '))));
        }
        say(String::from_utf8_lossy(&script.text));
    }
}

/// What starts pprks, as the first words of a line of a script.
fn program() -> Result<Vec<u8>, Error> {
    if let Some(words) = crate::command::LAUNCHER.get() {
        return Ok(Vec::from_iter(words.iter().map(|word| quoted(word.as_ref()))).join(&b' '));
    }
    std::env::current_exe()
        .map(|path| quoted(&path))
        .map_err(|error| Error::Failed(format!("cannot find the path of pprks itself: {error}")))
}

fn body(program: &[u8], batches: &Batches, folder: &Path, jobs: &[String]) -> Vec<u8> {
    let choice = match jobs {
        [tasks] => format!("tasks={tasks}\n"),
        _ => {
            let arms =
                jobs.iter().enumerate().map(|(index, tasks)| format!("    {index}) tasks={tasks} ;;\n"));
            format!("case $SLURM_ARRAY_TASK_ID in\n{}esac\n", arms.collect::<String>())
        }
    };
    let mut words = vec![b"exec".into(), program.into(), batches.command.into(), quoted(folder)];
    words.extend(batches.options.iter().map(|word| quoted(word.as_ref())));
    words.push(b"--task \"$tasks\"\n".into());
    let Batches { stage, memory_mib, minutes, predicted, .. } = *batches;
    let order = attempts::order(stage, memory_mib as f64 * MIB, 60.0 * minutes as f64, predicted);
    let export = format!("export {}=\"{order} $tasks\"\n", attempts::VARIABLE);
    [choice.into_bytes(), export.into_bytes(), words.join(&b' ')].concat()
}

/// Submits all the scripts or, in the end, none.
fn send(folder: &Path, scripts: &[Script], site: &[OsString]) -> Result<(), Error> {
    let mut sent: Vec<(&Script, String)> = Vec::new();
    for script in scripts {
        let earlier = sent.iter().filter(|(other, _)| script.batches.after.contains(&other.batches.stage));
        let after: Vec<&str> = earlier.map(|(_, id)| id.as_str()).collect();
        match slurm::sbatch(folder, &script.path, site, &after) {
            Ok(id) => sent.push((script, id)),
            Err(cause) => {
                let ids: Vec<&str> = sent.iter().rev().map(|(_, id)| id.as_str()).collect();
                let stage = script.batches.stage;
                return Err(Error::Failed(format!(
                    "{stage} was not submitted: {cause}\n{}",
                    withdraw(&ids, scripts)
                )));
            }
        }
    }
    for (Script { batches, jobs, .. }, id) in sent {
        let Batches { stage, threads, memory_mib, minutes, .. } = batches;
        say(format_args!(
            "{stage:<11} {id}: {jobs} job(s), each {threads} CPU(s), {memory_mib} MiB, {minutes} min"
        ));
    }
    Ok(())
}

fn withdraw(ids: &[&str], scripts: &[Script]) -> String {
    // Scripts that stay would count as jobs that may be queued.
    let forget = || scripts.iter().for_each(|script| drop(std::fs::remove_file(&script.path)));
    let advice = "Give the site's options after `--`; `--max-jobs` and `--job-seconds` set the number and length of jobs";
    if ids.is_empty() {
        forget();
        return format!("Nothing is queued. {advice}");
    }
    let list = ids.join(" ");
    match slurm::cancel(ids) {
        Ok(()) => {
            forget();
            format!("The jobs sent before it ({list}) are cancelled. {advice}")
        }
        Err(cause) => {
            format!("The jobs sent before it could not be cancelled ({cause}); run `scancel {list}`")
        }
    }
}
