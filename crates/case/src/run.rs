//! A run folder: the file of each task, and the key of exactly what that file depends on.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use num_complex::Complex64 as C;
use pprks_grid::Point;
use pprks_store::{Artifact, Key, Layout, StoreError, Writer};

use crate::error::refuse;
use crate::plan::hertz;
use crate::{Compressed, Dispersion, Error, Family, Model, Plan, Prepared, Stage};

const PLAN: &str = "plan.h5";

/// A file that a task writes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Product {
    /// Where it lies.
    pub path: PathBuf,
    /// What it holds.
    pub kind: &'static str,
    /// The hash of its inputs.
    pub key: Key,
}

impl Product {
    /// Opens the file, if it is whole and has these inputs.
    pub fn open(&self) -> Result<Artifact, StoreError> {
        Artifact::open(&self.path, self.kind, Some(self.key))
    }

    /// Starts to write the file.
    pub fn create(&self) -> Result<Writer, StoreError> {
        Writer::create(&self.path, self.kind, self.key)
    }
}

/// A folder that holds a plan.
pub struct Run {
    folder: PathBuf,
    plan: Plan,
    points: Vec<Point>,
    phases: Vec<(Point, Family)>,
    evaluations: Vec<C>,
    /// What all tasks of a stage depend on, found when first needed.
    shared: [OnceLock<Key>; Stage::ALL.len()],
}

impl Run {
    /// The run that a plan would have in a folder. Nothing is written.
    pub fn planned(folder: &Path, plan: Plan) -> Self {
        Self {
            folder: folder.into(),
            points: plan.points(),
            phases: plan.phases(),
            evaluations: plan.evaluations(),
            plan,
            shared: Default::default(),
        }
    }

    /// Stores a plan and its model in a folder, which may hold an earlier run.
    pub fn create(folder: &Path, prepared: Prepared) -> Result<Self, Error> {
        let (run, Model { grid, speed }) = (Self::planned(folder, prepared.plan), prepared.model);
        run.claim()?;
        if run.model_file().open().is_err() {
            let mut file = run.model_file().create()?;
            crate::handover::write_grid(&mut file, &grid)?;
            let (shape, axes) = crate::handover::grid_axes(&grid, &[]);
            file.real("speed", Layout { shape: &shape, axes: &axes, units: "m/s" }, &speed)?;
            file.commit()?;
        }
        // Every task reads the plan, and ten thousand numbers take far longer to parse than to copy.
        let (rest, frequencies) =
            (Plan { frequencies: Vec::new(), ..run.plan.clone() }, &run.plan.frequencies);
        let text = serde_json::to_string(&rest).map_err(|error| Error::Failed(error.to_string()))?;
        let product = run.product(PLAN, "plan", Key::new("plan").with(&text).with_reals(frequencies));
        if product.open().is_err() {
            let mut file = product.create()?;
            file.text("plan", &text)?;
            let layout = Layout { shape: &[frequencies.len()], axes: &["frequency"], units: "Hz" };
            file.real("frequency", layout, frequencies)?;
            file.commit()?;
        }
        Ok(run)
    }

    /// Refuses a folder in which the run would overwrite a file that the program did not write.
    pub fn claim(&self) -> Result<(), Error> {
        let folder = &self.folder;
        if let Some(file) = folder.ancestors().find(|path| path.exists()).filter(|path| !path.is_dir()) {
            refuse!("{} is a file; give `--out` a folder", file.display());
        }
        let mut paths = vec![folder.join(PLAN), self.model_file().path];
        paths.extend(self.files(Stage::Synthesize, 0).into_iter().map(|file| file.path));
        // Once there is a plan, whatever lies under a task's name is that task's file, however damaged.
        if !folder.join(PLAN).exists() {
            for &stage in Stage::ALL.iter().filter(|stage| folder.join(stage.name()).exists()) {
                paths.extend((0..self.tasks(stage)).map(|task| self.file(stage, task).path));
            }
        }
        for path in paths {
            if pprks_store::is_foreign(&path)? {
                return Err(Error::occupied(&path));
            }
        }
        Ok(())
    }

    /// Opens a folder that has been planned.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(PLAN);
        if !path.exists() || pprks_store::is_foreign(&path)? {
            refuse!("{0} holds no plan; make one with `pprks plan CASE --out {0}`", quoted(folder));
        }
        let file = Artifact::open(&path, "plan", None)?;
        let rest: Plan = serde_json::from_str(&file.text("plan")?)
            .map_err(|error| StoreError::Damaged { path, cause: error.to_string() })?;
        Ok(Self::planned(folder, Plan { frequencies: file.real("frequency")?.values, ..rest }))
    }

    /// The folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The plan.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// [`Plan::points`].
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The source and the family of each task of the eikonal stage.
    pub fn phases(&self) -> &[(Point, Family)] {
        &self.phases
    }

    /// The eikonal tasks of these points, one family after the other.
    pub(crate) fn phase_tasks(&self, points: &[Point], families: &[Family]) -> Vec<usize> {
        let wanted = families.iter().flat_map(|&family| points.iter().map(move |&point| (point, family)));
        wanted.filter_map(|phase| self.phases.iter().position(|known| *known == phase)).collect()
    }

    /// The stages whose files a stage reads. A task needs all their tasks, but a split only its own solve.
    pub fn needs(&self, stage: Stage) -> &'static [Stage] {
        match stage {
            Stage::Solve if self.plan.reduction().is_some_and(|r| r.dispersion == Dispersion::Corrected) => {
                &[Stage::Eikonal]
            }
            Stage::Eikonal | Stage::Solve => &[],
            Stage::Split => &[Stage::Eikonal, Stage::Solve],
            Stage::Compress => &[Stage::Split],
            Stage::Evaluate => &[Stage::Eikonal, Stage::Compress],
            Stage::Synthesize => &[Stage::Eikonal, Stage::Evaluate],
        }
    }

    /// [`Plan::evaluations`]: the Laplace frequency of each task of the evaluate stage.
    pub fn evaluations(&self) -> &[C] {
        &self.evaluations
    }

    /// The compressed basis, if the plan has one.
    pub fn compressed(&self) -> Option<&Compressed> {
        self.plan.reduction()?.compressed.as_ref()
    }

    /// The number of tasks of a stage.
    pub fn tasks(&self, stage: Stage) -> usize {
        match stage {
            Stage::Eikonal => self.phases.len(),
            Stage::Solve | Stage::Split => self.compressed().map_or(0, |basis| basis.shifts.len()),
            Stage::Compress => self.compressed().map_or(0, |_| 1),
            Stage::Evaluate => self.evaluations.len(),
            Stage::Synthesize => 1,
        }
    }

    /// The file of a task. For the synthesis it is the transfer function, which is written last.
    pub fn file(&self, stage: Stage, task: usize) -> Product {
        let (folder, key) = (stage.name(), self.key(stage, task));
        match stage {
            Stage::Eikonal => self.product(format!("{folder}/{task}.h5"), "travel-time", key),
            Stage::Solve => self.product(format!("{folder}/{}.h5", name(self.shift(task))), "fields", key),
            Stage::Split => {
                self.product(format!("{folder}/{}.h5", name(self.shift(task))), "amplitudes", key)
            }
            Stage::Compress => self.product(format!("{folder}/basis.h5"), "basis", key),
            Stage::Evaluate => {
                self.product(format!("{folder}/{}.h5", name(self.evaluations[task])), "response", key)
            }
            Stage::Synthesize => self.product("transfer.h5", "transfer", key),
        }
    }

    /// All files of a task. Only the synthesis has more than one.
    pub fn files(&self, stage: Stage, task: usize) -> Vec<Product> {
        let mut files = vec![self.file(stage, task)];
        if stage == Stage::Synthesize {
            files.extend(self.plan.record.as_ref().map(|_| self.traces_file()));
            files.extend(self.view_files().into_iter().filter_map(|(file, wanted)| wanted.then_some(file)));
        }
        files
    }

    /// The file of the traces, which the synthesis writes if the plan has a record.
    pub fn traces_file(&self) -> Product {
        self.product("traces.h5", "traces", self.key(Stage::Synthesize, 0))
    }

    /// The file of an evaluation that was iterated on the fine grid to this relative accuracy.
    pub fn iterated_file(&self, task: usize, accuracy: f64) -> Product {
        let key = self.key(Stage::Evaluate, task).with(&accuracy);
        self.product(format!("iterate/{}_{accuracy:e}.h5", name(self.evaluations[task])), "response", key)
    }

    pub(crate) fn model_file(&self) -> Product {
        self.product("model.h5", "model", self.plan.model)
    }

    /// Opens the file of an earlier task. The error names the command that remakes it.
    pub fn input(&self, stage: Stage, task: usize) -> Result<Artifact, Error> {
        self.file(stage, task).open().map_err(|cause| {
            if !cause.is_mended_by_rewriting() {
                return cause.into();
            }
            let command = format!("pprks {} {} --task {task}", stage.name(), quoted(&self.folder));
            Error::Upstream { cause, command }
        })
    }

    /// Whether a task or an iteration of some plan could have a file of this name. A user's copy has not.
    pub fn is_task_file(path: &Path) -> bool {
        let Some(stem) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".h5")) else {
            return false;
        };
        let is_number =
            |text: &str| text.bytes().all(|b| b.is_ascii_digit() || b == b'.') && !text.is_empty();
        let Some((frequency, rest)) = stem.split_once("Hz") else {
            return stem == "basis" || is_number(stem);
        };
        let is_suffix = |text: &str| {
            let is_bits = text.len() == 4 && text.bytes().all(|b| b.is_ascii_hexdigit());
            is_bits
                || text.contains('.') && is_number(text)
                || text.contains('e') && text.parse::<f64>().is_ok()
        };
        let mut suffixes = rest.split(['_', '+']);
        is_number(frequency) && suffixes.next() == Some("") && suffixes.all(is_suffix)
    }

    fn product(&self, name: impl AsRef<Path>, kind: &'static str, key: Key) -> Product {
        Product { path: self.folder.join(name), kind, key }
    }

    fn shift(&self, task: usize) -> C {
        self.compressed().expect("only a compressed basis has shifts").shifts[task]
    }

    fn key(&self, stage: Stage, task: usize) -> Key {
        let shared = *self.shared[stage as usize].get_or_init(|| self.shared_key(stage));
        match stage {
            Stage::Eikonal => shared.with(&self.phases[task]),
            Stage::Solve => shared.with(&self.shift(task)),
            Stage::Split => shared.with(&self.key(Stage::Solve, task)),
            Stage::Evaluate => shared.with(&self.evaluations[task]),
            Stage::Compress | Stage::Synthesize => shared,
        }
    }

    fn shared_key(&self, stage: Stage) -> Key {
        let (plan, reduction) = (&self.plan, self.plan.reduction());
        let all = |stage: Stage| (0..self.tasks(stage)).map(|task| self.key(stage, task)).collect::<Vec<_>>();
        let of_anchors = || {
            let tasks = self
                .compressed()
                .iter()
                .flat_map(|b| self.phase_tasks(&b.anchors, &b.families))
                .collect::<Vec<_>>();
            tasks.into_iter().map(|task| self.key(Stage::Eikonal, task)).collect::<Vec<_>>()
        };
        let key = Key::new(stage.name());
        let medium = (plan.model, plan.top, plan.fine);
        match stage {
            Stage::Eikonal => key.with(&(medium, reduction.map(|r| r.eikonal))),
            Stage::Solve => {
                let times = (!self.needs(stage).is_empty()).then(of_anchors);
                let settings = self.compressed().map(|basis| (basis.grid, &basis.anchors));
                key.with(&(medium, plan.scheme, settings, reduction.map(|r| r.dispersion), times))
            }
            Stage::Split => key.with(&of_anchors()),
            Stage::Compress => {
                key.with(&(all(Stage::Split), self.compressed().map(|b| (b.rank, b.own, b.separate))))
            }
            Stage::Evaluate => {
                let settings = reduction.map(|r| {
                    (r.kind, r.dispersion, r.joined, r.coarsening, r.tolerance, r.estimate, r.in_tiles)
                });
                key.with(&(
                    medium,
                    plan.scheme,
                    &plan.survey,
                    settings,
                    all(Stage::Eikonal),
                    all(Stage::Compress),
                ))
            }
            Stage::Synthesize => {
                key.with(&(all(Stage::Evaluate), plan.requested, &plan.record, &plan.views, &plan.warnings))
            }
        }
    }
}

/// A path as a word of a command that the user may paste.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    shlex::try_quote(&text).map_or_else(|_| text.to_string(), Into::into)
}

/// A frequency in a file name: `8.3Hz`, or `8.3Hz+0.5` with a damping. Distinct frequencies get distinct names.
fn name(s: C) -> String {
    let exact = hertz(s) * std::f64::consts::TAU == s.im;
    let frequency = if exact {
        format!("{}Hz", hertz(s))
    } else {
        format!("{:.6}Hz_{:04x}", hertz(s), s.im.to_bits() as u16)
    };
    if s.re == 0.0 { frequency } else { format!("{frequency}+{:.4}", s.re) }
}
