//! The CPUs, the memory and the disk that this process may use.

use std::ffi::CString;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::OnceLock;

use pprks_run::Error;

use crate::arguments::Allotment;

pub(crate) const MIB: f64 = (1 << 20) as f64;
/// The CPUs of a job under Slurm, PBS and Grid Engine, which need not bind it to them.
const CPU_VARIABLES: [&str; 4] = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "NSLOTS"];

static MEMORY: OnceLock<Memory> = OnceLock::new();

/// The memory at hand.
#[derive(Clone, Copy)]
pub(crate) struct Memory {
    pub(crate) bytes: f64,
    /// What sets the limit.
    pub(crate) source: &'static str,
}

/// Starts the one pool on which all work runs, and settles the memory that it may fill.
pub(crate) fn allot(given: &Allotment) -> Result<(), Error> {
    limit(given.memory);
    start_threads(given.threads.map_or_else(cpus, usize::from))
}

/// Settles the memory alone.
pub(crate) fn limit(given: Option<f64>) {
    MEMORY.get_or_init(|| given.map_or_else(detect, |bytes| Memory { bytes, source: "`--memory`" }));
}

/// Starts the pool of a command that only verifies files, perhaps on a login node that many share.
pub(crate) fn allot_few() -> Result<(), Error> {
    start_threads(cpus().min(8))
}

fn start_threads(count: usize) -> Result<(), Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(16 << 20);
    pool.build_global()
        .map_err(|error| Error::Failed(format!("cannot start {count} threads: {error}; lower `--threads`")))
}

pub(crate) fn cpus() -> usize {
    // This follows the affinity mask and the cgroup's quota.
    let usable = std::thread::available_parallelism().map_or(1, usize::from);
    CPU_VARIABLES.into_iter().find_map(variable).map_or(usable, |allotted| usable.min(allotted))
}

/// A positive number in the environment. Slurm writes 0 for "all there is".
fn variable(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.trim().parse().ok().filter(|&count| count > 0)
}

/// The memory that was at hand when the command started.
pub(crate) fn memory() -> Memory {
    *MEMORY.get_or_init(detect)
}

pub(crate) fn detect() -> Memory {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [
        (field("/proc/meminfo".as_ref(), "MemAvailable:").map(|kib| 1024.0 * kib), "free on this machine"),
        (cgroup_room("/sys/fs/cgroup".as_ref(), &groups), "the cgroup's limit"),
        (of_the_job(), "the Slurm job's limit"),
        (field("/proc/self/limits".as_ref(), "Max address space"), "`ulimit -v`"),
    ];
    let known = limits.into_iter().filter_map(|(bytes, source)| Some(Memory { bytes: bytes?, source }));
    known
        .min_by(|a, b| a.bytes.total_cmp(&b.bytes))
        .unwrap_or(Memory { bytes: f64::INFINITY, source: "unknown" })
}

/// The bytes of the Slurm job that this process is part of.
pub(crate) fn of_the_job() -> Option<f64> {
    let per_cpu = || Some(variable("SLURM_MEM_PER_CPU")? * variable("SLURM_CPUS_ON_NODE").unwrap_or(1));
    variable("SLURM_MEM_PER_NODE").or_else(per_cpu).map(|mib| mib as f64 * MIB)
}

/// The least room under the limits of the process's cgroups and their ancestors. Cached files count as
/// room, since the kernel drops them first. A container sees its own group as the root.
fn cgroup_room(mount: &Path, groups: &str) -> Option<f64> {
    let room = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limits, used): (_, &[&str], _) = match controllers {
            "" => (mount.into(), &["memory.max", "memory.high"], "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), &["memory.limit_in_bytes"], "total_rss ")
            }
            _ => return None,
        };
        let room = |group: &Path| {
            let folder = root.join(group);
            let limit = limits.iter().filter_map(|name| field(&folder.join(name), "")).reduce(f64::min)?;
            Some((limit - field(&folder.join("memory.stat"), used).unwrap_or(0.0)).max(0.0))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(room).reduce(f64::min)
    };
    groups.lines().filter_map(room).reduce(f64::min)
}

/// The number after a label in one of the kernel's tables.
pub(crate) fn field(path: &Path, label: &str) -> Option<f64> {
    let text = fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The free bytes of the file system that holds a folder, or will hold it.
pub(crate) fn free_disk(folder: &Path) -> Option<f64> {
    let existing = folder.ancestors().find(|path| path.exists()).unwrap_or(".".as_ref());
    let path = CString::new(existing.as_os_str().as_bytes()).ok()?;
    // SAFETY: all zeros is a valid `statvfs`, the path ends in NUL, and the call only writes to `disk`.
    let disk = unsafe {
        let mut disk: libc::statvfs = std::mem::zeroed();
        (libc::statvfs(path.as_ptr(), &mut disk) == 0).then_some(disk)?
    };
    // Some network file systems report no size at all.
    (disk.f_blocks > 0).then_some(disk.f_bavail as f64 * disk.f_frsize as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room(files: &[(&str, &str)], groups: &str) -> Option<f64> {
        let mount = tempfile::tempdir().unwrap();
        for (name, text) in files {
            pprks_store::write_atomic(&mount.path().join(name), text.as_bytes()).unwrap();
        }
        cgroup_room(mount.path(), groups)
    }

    #[test]
    fn version_2_takes_the_tightest_ancestor_less_what_is_in_use() {
        let files = [
            ("job/step/memory.max", "max\n"),
            ("job/memory.max", "9000\n"),
            ("job/memory.high", "8000\n"),
            ("job/memory.stat", "anon_thp 7\nanon 500\nfile 6000\n"),
            ("other/memory.max", "10\n"),
        ];
        assert_eq!(room(&files, "0::/job/step\n"), Some(7500.0));
        assert_eq!(room(&files[..1], "0::/job/step\n"), None);
    }

    #[test]
    fn version_1_is_found_on_a_host_and_in_a_container() {
        let groups = "5:cpu,cpuacct:/other\n4:memory:/slurm/job\n0::/\n";
        let host = [
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/slurm/job/memory.limit_in_bytes", "4000\n"),
            ("memory/slurm/job/memory.stat", "rss 1\ntotal_rss 1000\n"),
        ];
        assert_eq!(room(&host, groups), Some(3000.0));
        assert_eq!(room(&[("memory/memory.limit_in_bytes", "2000\n")], groups), Some(2000.0));
    }
}
