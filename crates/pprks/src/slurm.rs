//! Slurm's own commands.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use pprks_run::Error;

use crate::progress::note;

/// The start of the path of every job script, within the run folder.
pub(crate) const SCRIPTS: &str = "slurm/pprks-";

/// `sbatch` lets these variables override a script, so they are kept from it. The others, such as the site's account
/// and partition, pass.
const OVERRIDING: [&str; 10] = [
    "SBATCH_ARRAY_INX",
    "SBATCH_CLUSTERS",
    "SBATCH_JOB_NAME",
    "SBATCH_MEM_PER_CPU",
    "SBATCH_MEM_PER_GPU",
    "SBATCH_MEM_PER_NODE",
    "SBATCH_CPUS_PER_GPU",
    "SBATCH_OUTPUT",
    "SBATCH_TIMELIMIT",
    "SBATCH_WAIT",
];
/// Variables that begin so describe the job that submits, and a new job would take them for its own.
const INHERITED: [&str; 3] = ["SLURM_MEM_PER_", "SLURM_CPUS_", "SLURM_ARRAY_"];
/// A question to the controller is given up after so long. Slurm's own commands give up sooner.
const PATIENCE: Duration = Duration::from_secs(45);

/// One of Slurm's commands, without the variables that begin with any of these.
fn without(program: &str, beginnings: &[&str]) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        if beginnings.iter().any(|beginning| name.as_bytes().starts_with(beginning.as_bytes())) {
            command.env_remove(name);
        }
    }
    command
}

/// The output of a command that succeeds in time. What it warns of is passed on.
fn output(command: &mut Command, patience: Duration) -> Result<Vec<u8>, String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let cannot = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => format!("`{name}` is not on the PATH; use a login node of a Slurm cluster"),
        _ => format!("cannot start `{name}`: {error}"),
    };
    let child =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(cannot)?;
    let (id, (sender, receiver)) = (child.id(), std::sync::mpsc::channel());
    std::thread::Builder::new().spawn(move || sender.send(child.wait_with_output())).map_err(cannot)?;
    let Ok(output) = receiver.recv_timeout(patience) else {
        // SAFETY: the call touches no memory, and the process is the child, which has not been reaped.
        unsafe { libc::kill(id as libc::pid_t, libc::SIGKILL) };
        return Err(format!("`{name}` gave no answer in {} s", patience.as_secs()));
    };
    let output = output.map_err(cannot)?;
    let complaint = String::from_utf8_lossy(&output.stderr).trim().to_string();
    if !output.status.success() {
        return Err(if complaint.is_empty() {
            format!("`{name}` ended with {}", output.status)
        } else {
            complaint
        });
    }
    if !complaint.is_empty() {
        note(complaint);
    }
    Ok(output.stdout)
}

/// The most tasks of one array whose indices start at 0, if the site tells. At 0, it allows no arrays.
pub(crate) fn array_limit() -> Option<usize> {
    let config = output(Command::new("scontrol").args(["show", "config"]), PATIENCE).ok()?;
    let config = String::from_utf8_lossy(&config);
    let setting = |name: &str| {
        config
            .lines()
            .filter_map(|line| line.split_once('='))
            .find(|pair| pair.0.trim() == name)
            .map(|pair| pair.1)
    };
    let mut parameters = setting("SchedulerParameters").unwrap_or_default().split(',');
    let tasks =
        parameters.find_map(|parameter| parameter.trim().strip_prefix("max_array_tasks=")?.parse().ok());
    Some(setting("MaxArraySize")?.trim().parse::<usize>().ok()?.min(tasks.unwrap_or(usize::MAX)))
}

/// Says which of the user's variables are not passed on.
pub(crate) fn warn_of_overrides() {
    for name in OVERRIDING.iter().filter(|name| std::env::var_os(name).is_some()) {
        note(format_args!(
            "warning: {name} is ignored, as it would replace what the jobs ask for; give options after `--`"
        ));
    }
}

/// Submits a script, to be run in a folder once these jobs have succeeded, and gives the job's id.
pub(crate) fn sbatch(
    folder: &Path,
    script: &Path,
    options: &[OsString],
    after: &[&str],
) -> Result<String, String> {
    let mut command = without("sbatch", &[&OVERRIDING[..], &INHERITED].concat());
    command.arg("--parsable").arg("--chdir").arg(folder).args(options);
    if !after.is_empty() {
        command.arg(format!("--dependency=afterok:{}", after.join(":")));
    }
    let answer = String::from_utf8_lossy(&output(command.arg(script), Duration::MAX)?).into_owned();
    // A site's wrapper may print more than `ID` or `ID;CLUSTER`.
    let mut ids = answer.lines().rev().filter_map(|line| line.split(';').next()?.trim().parse::<u64>().ok());
    ids.next()
        .map(|id| id.to_string())
        .ok_or_else(|| format!("sbatch gave no job id, but `{}`", answer.trim()))
}

pub(crate) fn cancel(jobs: &[&str]) -> Result<(), String> {
    output(without("scancel", &["SCANCEL_"]).args(jobs), PATIENCE).map(drop)
}

/// The folder as the compute nodes and `squeue` know it.
pub(crate) fn absolute(folder: &Path) -> Result<PathBuf, Error> {
    folder.canonicalize().map_err(|error| Error::Failed(format!("cannot find {}: {error}", folder.display())))
}

/// Whether scripts were written for this folder. Those in a copy name the folder that it was made from.
fn has_been_submitted(folder: &Path) -> bool {
    let (start, name) = (folder.join(SCRIPTS), [b" ", &quoted(folder)[..], b" "].concat());
    let is_script = |path: &PathBuf| path.as_os_str().as_bytes().starts_with(start.as_os_str().as_bytes());
    let names_it = |path: PathBuf| {
        std::fs::read(path).is_ok_and(|text| text.windows(name.len()).any(|part| part == name))
    };
    let entries = start.parent().and_then(|own| own.read_dir().ok()).into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).filter(is_script).any(names_it)
}

/// A word of a script.
pub(crate) fn quoted(word: &Path) -> Vec<u8> {
    shlex::bytes::try_quote(word.as_os_str().as_bytes()).expect("paths and arguments hold no NUL").into()
}

/// Refuses a folder whose jobs are still in the queue, or may be. They are known by their scripts' paths, so there is no
/// list of them to lose.
pub(crate) fn require_idle(folder: &Path) -> Result<(), Error> {
    let scripts = absolute(folder)?.join(SCRIPTS);
    if !has_been_submitted(&absolute(folder)?) {
        return Ok(());
    }
    let states = "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED";
    let queue = output(
        without("squeue", &["SQUEUE_"]).args(["--noheader", "--all", states, "--format=%F %o"]),
        PATIENCE,
    );
    let queue = queue.map_err(|cause| {
        Error::Failed(format!(
            "jobs of {} may still be in the queue, which cannot be read: {cause}\nTry again. If you know that none is \
             left, delete {}*.sh",
            folder.display(),
            scripts.display()
        ))
    })?;
    let id = |line: &[u8]| {
        let (id, script) = line.split_at(line.iter().position(|&byte| byte == b' ')?);
        script[1..]
            .starts_with(scripts.as_os_str().as_bytes())
            .then(|| String::from_utf8_lossy(id).into_owned())
    };
    let ids: std::collections::BTreeSet<String> = queue.split(|&byte| byte == b'\n').filter_map(id).collect();
    if ids.is_empty() {
        return Ok(());
    }
    Err(Error::Input(format!(
        "jobs of {} are still in the queue; wait for them, or end them with `scancel {}`",
        folder.display(),
        Vec::from_iter(ids).join(" ")
    )))
}
