//! Slurm's own commands.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pprks_run::Error;

use crate::progress::note;

/// The start of the path of every job script, within the run folder.
pub(crate) const SCRIPTS: &str = "slurm/pprks-";

/// The output of a command that succeeds. What it warns of is passed on.
fn output(command: &mut Command) -> Result<Vec<u8>, String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => format!("`{name}` is not on the PATH; use a login node of a Slurm cluster"),
        _ => format!("cannot start `{name}`: {error}"),
    })?;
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
    let config = output(Command::new("scontrol").args(["show", "config"])).ok()?;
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

/// Submits a script, to be run in a folder once these jobs have succeeded, and gives the job's id.
pub(crate) fn sbatch(
    folder: &Path,
    script: &Path,
    options: &[OsString],
    after: &[&str],
) -> Result<String, String> {
    let mut command = Command::new("sbatch");
    // Variables of the environment override the script.
    command.env_remove("SBATCH_ARRAY_INX").env_remove("SBATCH_WAIT");
    command.arg("--parsable").arg("--chdir").arg(folder).args(options);
    if !after.is_empty() {
        command.arg(format!("--dependency=afterok:{}", after.join(":")));
    }
    let answer = String::from_utf8_lossy(&output(command.arg(script))?).into_owned();
    // A site's wrapper may print more than `ID` or `ID;CLUSTER`.
    let mut ids = answer.lines().rev().filter_map(|line| line.split(';').next()?.trim().parse::<u64>().ok());
    ids.next()
        .map(|id| id.to_string())
        .ok_or_else(|| format!("sbatch gave no job id, but `{}`", answer.trim()))
}

pub(crate) fn cancel(jobs: &[&str]) -> Result<(), String> {
    output(Command::new("scancel").args(jobs)).map(drop)
}

/// The folder as the compute nodes and `squeue` know it.
pub(crate) fn absolute(folder: &Path) -> Result<PathBuf, Error> {
    folder.canonicalize().map_err(|error| Error::Failed(format!("cannot find {}: {error}", folder.display())))
}

/// Refuses a folder whose jobs are still in the queue. They are known by their scripts' paths, so there is no
/// list of them to lose.
pub(crate) fn require_idle(folder: &Path) -> Result<(), Error> {
    let scripts = absolute(folder)?.join(SCRIPTS);
    if !scripts.parent().is_some_and(Path::exists) {
        return Ok(());
    }
    let states = "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED";
    // Where Slurm is out of reach, as on a copy of the folder, none of its jobs are at work.
    let queue = output(Command::new("squeue").args(["--noheader", "--all", states, "--format=%F %o"]));
    let id = |line: &[u8]| {
        let (id, script) = line.split_at(line.iter().position(|&byte| byte == b' ')?);
        script[1..]
            .starts_with(scripts.as_os_str().as_bytes())
            .then(|| String::from_utf8_lossy(id).into_owned())
    };
    let ids: std::collections::BTreeSet<String> =
        queue.unwrap_or_default().split(|&byte| byte == b'\n').filter_map(id).collect();
    if ids.is_empty() {
        return Ok(());
    }
    Err(Error::Input(format!(
        "jobs of {} are still in the queue; wait for them, or end them with `scancel {}`",
        folder.display(),
        Vec::from_iter(ids).join(" ")
    )))
}
