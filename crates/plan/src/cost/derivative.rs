//! The cost of a forward and an adjoint field for each shot.

use num_complex::Complex64 as C;
use pprks_helmholtz::Reflection;

use crate::cost::amount::{COMPLEX, Cost, REAL};
use crate::cost::eliminated::layered_shape;
use crate::cost::sizes::Sizes;
use crate::plan::Plan;
use crate::sharpening::DerivativeOptions;
use crate::target::Mesh;

/// The shots that share one pass over the factors, as long as one field of each takes no more than so many bytes.
const BATCH: usize = 24;
const BATCH_BYTES: f64 = (256 << 20) as f64;
/// A node's medium, scales and sums, and the derivative of its filter.
const NODE: Cost = Cost::of(2e-7, 240.0);
/// The arrays at a sample: the model, its properties on their way to the grid, and the results on their way back.
const SAMPLE: Cost = Cost::of(5e-8, 10.0 * REAL);
/// The product of one shot's two fields at a node.
const PRODUCT_SECONDS: f64 = 5e-9;
/// The shots of a task, outside 3D and in it: enough to outweigh the setup that each task repeats.
const SHOTS_A_TASK: [usize; 2] = [256, 16];
/// The finest grid that the probe of a gradient solves is usually this much finer than the first.
const PROBED_REFINEMENT: f64 = 1.5;
/// Beside multigrid, an unknown holds the forward field and the products of five kinds of element.
const ITERATED_UNKNOWN: Cost = Cost::of(0.0, 6.0 * COMPLEX);

/// How the fine operator is solved for whole fields.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FieldSolver {
    /// By one factorisation in double precision.
    Direct {
        /// The shots that share a pass over the factors.
        batch: usize,
    },
    /// By multigrid, a shot at a time.
    Multigrid {
        /// That of the stretched layers.
        reflection: f64,
        /// The relative residual at which a solve ends.
        residual: f64,
    },
}

impl FieldSolver {
    /// The shots whose fields are held at once.
    pub fn batch(self) -> usize {
        if let Self::Direct { batch } = self { batch } else { 1 }
    }
}

impl Plan {
    /// The most shots of one task of a gradient.
    pub fn shots_a_gradient_task(&self) -> usize {
        SHOTS_A_TASK[usize::from(self.fine.dimension == 3)]
    }

    /// The predicted cost of sharpening a grid, which follows a trial of this cost.
    pub fn sharpening_cost(&self, s: C, mesh: Mesh, trial: Cost) -> Cost {
        let (probe, options) = (self.probe(), DerivativeOptions::of_probes());
        let on = |spacing: f64| {
            probe.on(Mesh { spacing, ..mesh }).derivative_cost(s, probe.survey.sources.len(), &options)
        };
        trial.then(on(mesh.spacing)).then(on(mesh.spacing / PROBED_REFINEMENT)).writing(trial.disk)
    }

    /// The predicted cost of adding up so many parts of a gradient.
    pub fn gradient_sum_cost(&self, parts: usize) -> Cost {
        let samples = self.samples.count() as f64;
        SAMPLE.times(samples).repeated(parts as f64).writing(2.0 * REAL * samples)
    }

    /// How whole fields are solved for at `s` on the plan's own grid: by what the case names, or is cheaper.
    pub fn field_solver(&self, s: C, options: &DerivativeOptions) -> FieldSolver {
        let unknowns: usize =
            layered_shape(&self.fine, self.top, Reflection::Fine, self.thick_layers).iter().product();
        let direct = FieldSolver::Direct {
            batch: ((BATCH_BYTES / (COMPLEX * unknowns as f64)) as usize).clamp(1, BATCH),
        };
        let Some(settings) = self.multigrid else { return direct };
        let reflection = self.reflection(options.residual());
        let multigrid = FieldSolver::Multigrid { reflection, residual: options.residual() };
        let [factorised, iterated] =
            [direct, multigrid].map(|solver| self.cost_of_fields(s, solver, self.survey.sources.len()));
        let pays = factorised.memory <= settings.most_direct && factorised.seconds <= iterated.seconds;
        if pays && !settings.is_named { direct } else { multigrid }
    }

    /// The predicted cost of the gradient of so many shots at `s`, on the plan's own grid.
    pub fn derivative_cost(&self, s: C, shots: usize, options: &DerivativeOptions) -> Cost {
        let (nodes, samples) = (self.fine.count() as f64, self.samples.count() as f64);
        self.cost_of_fields(s, self.field_solver(s, options), shots)
            .and(Cost::of(PRODUCT_SECONDS * nodes * shots as f64, 0.0))
            .and(NODE.times(nodes))
            .and(SAMPLE.times(samples))
            .writing(2.0 * REAL * samples)
    }

    /// That of a forward and an adjoint field for each of so many shots.
    fn cost_of_fields(&self, s: C, solver: FieldSolver, shots: usize) -> Cost {
        let sizes = Sizes::new(self, &self.survey.sources);
        match solver {
            FieldSolver::Direct { batch } => {
                let solves = |shots: usize| sizes.solve(&self.fine, Reflection::Fine, 2.0 * shots as f64);
                Cost::of(solves(shots).seconds, solves(shots.min(batch)).memory)
            }
            FieldSolver::Multigrid { reflection, residual } => {
                let unknowns = self.stretched_shape(s, reflection).iter().product::<usize>() as f64;
                sizes.multigrid_fields(s, residual, 2.0 * shots as f64).and(ITERATED_UNKNOWN.times(unknowns))
            }
        }
    }
}
