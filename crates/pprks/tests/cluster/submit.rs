//! `pprks submit` and `pprks jobs`, with stand-ins for Slurm's commands. The second tier uses a real Slurm.

use std::fs;

use serde_json::Value;

use crate::project::{CLEAN, Project, TOLERANCE, says, succeeds};

const SINGLY: [&str; 2] = ["--job-seconds", "0"];

pub(crate) struct Job {
    arguments: Vec<String>,
    pub(crate) script: String,
}

impl Job {
    pub(crate) fn directive(&self, name: &str) -> Option<&str> {
        self.script.lines().find_map(|line| line.strip_prefix("#SBATCH ")?.strip_prefix(name))
    }

    pub(crate) fn size(&self) -> u64 {
        self.directive("--array=0-").map_or(1, |last| last.parse::<u64>().unwrap() + 1)
    }

    pub(crate) fn after(&self) -> &str {
        self.arguments.iter().find_map(|word| word.strip_prefix("--dependency=afterok:")).unwrap_or("")
    }
}

/// Empties the queue, and gives its jobs in the order of their ids.
pub(crate) fn take(project: &Project) -> Vec<Job> {
    let job = |id| {
        let path = project.root.path().join(format!("{id}.job"));
        let arguments: Vec<String> = fs::read_to_string(&path).ok()?.lines().map(Into::into).collect();
        fs::remove_file(path).unwrap();
        Some(Job { script: fs::read_to_string(arguments.last()?).unwrap(), arguments })
    };
    (1..).map_while(job).collect()
}

fn execute(project: &Project, job: &Job, indices: impl Iterator<Item = u64>) {
    for index in indices {
        succeeds(
            project
                .program("sh")
                .current_dir(&project.out)
                .args(["-c", &job.script])
                .env("SLURM_ARRAY_TASK_ID", index.to_string()),
        );
    }
}

pub(crate) fn execute_all(project: &Project, jobs: &[Job]) {
    jobs.iter().for_each(|job| execute(project, job, 0..job.size()));
}

#[test]
fn the_scripts_of_a_strangely_named_folder_give_the_local_result() {
    let mut project = Project::new();
    project.out.set_file_name("a 'b' \"c\" $d `touch e` $(touch f); %j \\ ü");
    succeeds(&mut project.case("plan", &[]));
    succeeds(project.on("submit", &SINGLY).args(["--", "--comment=a 'b' $c", "-p", "short"]));
    let jobs = take(&project);
    assert_eq!(Vec::from_iter(jobs.iter().map(Job::size)), CLEAN.1);
    assert_eq!(Vec::from_iter(jobs.iter().map(Job::after)), ["", "", "1:2", "3", "1:4", "1:5"]);
    for job in &jobs {
        assert!(job.arguments.windows(3).any(|words| words == ["--comment=a 'b' $c", "-p", "short"]));
        assert!(job.directive("--mem=").is_some() && job.directive("--time=").is_some());
    }
    execute_all(&project, &jobs);
    project.assert_clean();
    assert!(!project.out.join("e").exists() && !project.out.join("f").exists());
}

#[test]
fn a_second_submission_waits_for_the_first_and_sends_only_what_is_missing() {
    let project = Project::planned(&[]);
    succeeds(&mut project.on("submit", &SINGLY));
    for command in ["submit", "prune"] {
        says(&mut project.on(command, &[]), 2, &["still in the queue", "scancel 1 2 3 4 5 6"]);
    }
    let first = take(&project);
    execute_all(&project, &first[..4]);
    execute(&project, &first[4], (0..first[4].size()).filter(|index| ![2, 7, 8].contains(index)));
    succeeds(&mut project.on("submit", &[]));
    let second = take(&project);
    assert_eq!(Vec::from_iter(second.iter().map(Job::after)), ["", "1"]);
    assert!(second[0].script.contains("tasks=2,7-8\n"), "{}", second[0].script);
    execute_all(&project, &second);
    project.assert_clean();
}

#[test]
fn arrays_keep_to_the_sites_limits() {
    let local = Project::new();
    local.run(&[TOLERANCE]);
    let by_parameter = "MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=4";
    for (config, most) in [("MaxArraySize = 3", 3), (by_parameter, 4), ("MaxArraySize = 0", 1)] {
        let project = Project::planned(&[TOLERANCE]);
        succeeds(project.on("submit", &SINGLY).env("CONFIG", config));
        let jobs = take(&project);
        assert_eq!(jobs.iter().map(Job::size).max(), Some(most));
        assert_eq!(jobs[0].directive("--array").is_some(), most > 1);
        let arrays = |stage: usize| CLEAN.1[stage].div_ceil(most) as usize;
        assert_eq!(jobs.last().unwrap().after().split(':').count(), arrays(0) + arrays(4));
        execute_all(&project, &jobs);
        assert!(project.results() == local.results());
    }
}

#[test]
fn a_rejected_submission_leaves_no_job() {
    let project = Project::planned(&[]);
    says(
        project.on("submit", &[]).env("REJECT", "4"),
        1,
        &["compress was not submitted", "QOSMax", "(3 2 1)"],
    );
    says(project.on("submit", &[]).env("PATH", project.root.path()), 1, &["`sbatch` is not on the PATH"]);
    says(&mut project.on("submit", &["--", "--array=1-2"]), 2, &["`--array`", "--max-jobs"]);
    says(&mut project.on("submit", &["--", "-dafterok:1"]), 2, &["`--dependency`"]);
    assert!(take(&project).is_empty());
}

#[test]
fn a_dry_run_prints_the_scripts_and_changes_nothing() {
    let project = Project::planned(&[]);
    let (before, site) = (project.contents(), ["--threads", "4", "--", "--mem-per-cpu=1G"]);
    let printed = succeeds(project.on("submit", &["--dry-run"]).args(site));
    assert!(take(&project).is_empty() && project.contents() == before);
    succeeds(&mut project.on("submit", &site));
    let jobs = take(&project);
    assert!(jobs.len() == 6 && jobs.iter().all(|job| printed.contains(&job.script)));
    assert!(printed.contains("--cpus-per-task=4") && !printed.contains("--mem="));
}

#[test]
fn batches_have_a_useful_length_and_ask_for_enough() {
    let project =
        Project::planned(&["grid.spacing=1", "output.frequencies={ count = 10000, min = 1, max = 6 }"]);
    let run = pprks_case::Run::open(&project.out).unwrap();
    let costs =
        Vec::from_iter((0..run.evaluations().len()).map(|task| run.cost(pprks_case::Stage::Evaluate, task)));
    let batches = |options: &[&str]| {
        let listing: Value = serde_json::from_str(&succeeds(&mut project.on("jobs", options))).unwrap();
        let (stage, mut next, mut lengths) = (&listing["stages"][4], 0, Vec::new());
        for job in stage["jobs"].as_array().unwrap() {
            let ends: Vec<usize> = job.as_str().unwrap().split('-').map(|end| end.parse().unwrap()).collect();
            assert_eq!(ends[0], next);
            next = ends[ends.len() - 1] + 1;
            let (batch, asked) = (&costs[ends[0]..next], |name: &str| stage[name].as_f64().unwrap());
            lengths.push(batch.iter().map(|cost| cost.seconds).sum::<f64>());
            assert!(2.0 * lengths[lengths.len() - 1] < 60.0 * asked("minutes"));
            assert!(batch.iter().all(|cost| cost.memory < 1048576.0 * asked("memory_mib")));
        }
        assert_eq!(next, costs.len());
        lengths
    };
    let lengths = batches(&["--job-seconds", "300"]);
    assert!(lengths.len() > 5 && lengths.iter().all(|length| (240.0..330.0).contains(length)), "{lengths:?}");
    assert_eq!(batches(&SINGLY).len(), 1000);
    assert_eq!(batches(&["--job-seconds", "1", "--max-jobs", "3"]).len(), 3);
}
