//! The response as a smooth function of the model, with its exact derivatives.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use num_complex::Complex64 as C;
use pprks_adjoint::{Discretisation, Gather, Misfit, Shots};
use pprks_plan::{Cost, DerivativeOptions, Mesh, Plan, bytes};
use pprks_problem::{Layer, Model, Problem, refuse};
use pprks_run::Error;

use crate::accuracy::Accuracy;
use crate::engine::Engine;
use crate::observed::{Observed, Spectrum, check_values};
use crate::pool::side_by_side;
use crate::watch::Watch;

/// The results of frequencies that run side by side wait for their turn in the sum within so many bytes.
const WAITING_BYTES: usize = 256 << 20;

/// The map from a model's speeds to the response at the listed frequencies, on grids that are kept.
///
/// Its derivatives are those of [`response`](Self::response) itself, to round-off. They are taken in the speed at
/// the model's samples, with density and the loss held. Data are `[frequency][source][receiver]`, and a short spread is
/// filled up with zeros.
pub struct ForwardMap {
    problem: Problem,
    /// For each frequency.
    discretisations: Arc<[Discretisation]>,
    costs: Vec<Cost>,
    accuracy: Accuracy,
    memory: f64,
}

/// Some work that is done at each frequency.
struct Step {
    name: &'static str,
    /// The numbers that its result has for each sample.
    reals: usize,
    /// The shots that it reports as done.
    shots: usize,
}

impl Engine<'_> {
    /// The map of the listed frequencies of these numbers, each on its grid. It states no accuracy.
    pub fn forward_map(
        &self,
        grids: &[(usize, Mesh)],
        options: &DerivativeOptions,
    ) -> Result<ForwardMap, Error> {
        let (plan, memory) = (self.plan(), self.pool.memory());
        let cost = |&(frequency, mesh): &(usize, Mesh)| {
            plan.on(mesh).derivative_cost(
                self.tasks.evaluations()[frequency],
                plan.survey.sources.len(),
                options,
            )
        };
        let costs: Vec<Cost> = grids.iter().map(cost).collect();
        let needed = costs.iter().map(|cost| cost.memory).fold(0.0, f64::max);
        if needed > memory {
            let key = if plan.chooses_grids() { "method.tolerance" } else { "grid.spacing" };
            refuse!(
                "a frequency needs about {} of memory, and {} is at hand. Narrow the model, or raise `{key}`",
                bytes(needed),
                bytes(memory)
            );
        }
        let samples = self.model.own_medium(plan.top);
        let discretisation = |&(frequency, mesh): &(usize, Mesh)| {
            Discretisation::new(&plan.on(mesh), &samples, self.tasks.evaluations()[frequency], options)
        };
        let mut problem = Problem::new(self.model.clone(), plan.survey.clone());
        (problem.bounds, problem.top, problem.damping) = (plan.bounds, plan.top, plan.damping);
        problem.frequencies = grids.iter().map(|&(frequency, _)| plan.frequencies[frequency]).collect();
        let discretisations = grids.iter().map(discretisation).collect();
        Ok(ForwardMap { problem, discretisations, costs, accuracy: Accuracy::default(), memory })
    }
}

/// Refuses a plan whose response is no function of the model's samples at listed frequencies.
pub fn require_samples(plan: &Plan) -> Result<(), Error> {
    if !plan.requested {
        refuse!("derivatives are taken at listed frequencies; give `output.frequencies`");
    }
    refuse_layers(plan.layers())
}

/// Flat layers are not made of their samples, so the response does not depend on those.
fn refuse_layers(layers: &[Layer]) -> Result<(), Error> {
    if !layers.is_empty() {
        refuse!(
            "`model.layers` has sharp interfaces and no samples to take a derivative in; give the speeds as a file \
             or an array, or set `model.smooth`"
        );
    }
    Ok(())
}

impl ForwardMap {
    pub(crate) fn stating(self, accuracy: Accuracy) -> Self {
        Self { accuracy, ..self }
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.problem.model
    }

    /// The step of each frequency's grid, in metres.
    pub fn spacings(&self) -> Vec<f64> {
        self.discretisations.iter().map(|own| own.grid().spacing[2]).collect()
    }

    /// The accuracy of the response in the model for which the grids were chosen.
    pub fn accuracy(&self) -> &Accuracy {
        &self.accuracy
    }

    /// The map at another model, with the same grids and absorbing layers.
    ///
    /// # Errors
    /// If its samples lie elsewhere or are not valid, or it is too slow for the grids.
    pub fn with_model(&self, model: Model) -> Result<Self, Error> {
        let (grid, own) = (&model.grid, &self.model().grid);
        if grid != own {
            refuse!(
                "the new model has {:?} samples along x, y and z, {:?} m apart from {:?}; it must keep the first \
                 one's {:?}, {:?} m apart from {:?}",
                grid.shape,
                grid.spacing,
                grid.origin,
                own.shape,
                own.spacing,
                own.origin
            );
        }
        refuse_layers(model.layers())?;
        let mut problem = self.problem.clone();
        problem.model = model;
        problem.check()?;
        for (discretisation, &hertz) in self.discretisations.iter().zip(&problem.frequencies) {
            discretisation.check_speed(problem.model.speeds(problem.effective(hertz))[0])?;
        }
        let (discretisations, accuracy) = (self.discretisations.clone(), self.accuracy.clone());
        Ok(Self { problem, discretisations, costs: self.costs.clone(), accuracy, memory: self.memory })
    }

    /// The response.
    pub fn response(&self, watch: Watch) -> Result<Vec<C>, Error> {
        self.data("response", watch, |shots| shots.response())
    }

    /// `J dspeed`, for a change of the speed at each sample.
    pub fn jvec(&self, dspeed: &[f64], watch: Watch) -> Result<Vec<C>, Error> {
        check_values("dspeed", &self.model().grid.shape, dspeed.iter().copied())?;
        self.data("jvec", watch, |shots| shots.change(dspeed))
    }

    /// `Re(J^H ddata)`, for a change of the data.
    pub fn jtvec(&self, ddata: &[C], watch: Watch) -> Result<Vec<f64>, Error> {
        let (survey, mut sum) = (&self.problem.survey, vec![0.0; self.model().grid.count()]);
        let shape = [self.discretisations.len(), survey.sources.len(), survey.most_channels()];
        check_values("ddata", &shape, ddata.iter().map(C::l1_norm))?;
        let image = |frequency: usize, shots: &Shots| {
            shots.image(0..shape[1], |shot, change| {
                change.copy_from_slice(&ddata[(frequency * shape[1] + shot) * shape[2]..][..change.len()]);
            })
        };
        let add = |image: Vec<f64>| sum.iter_mut().zip(image).for_each(|(sum, term)| *sum += term);
        self.each(Step { name: "jtvec", reals: 1, shots: shape[1] }, watch, image, add)?;
        Ok(sum)
    }

    /// The least-squares misfit of the response, with its gradient.
    pub fn misfit(&self, observed: &Observed, watch: Watch) -> Result<Misfit, Error> {
        self.misfit_of_shots(0..self.problem.survey.sources.len(), observed, watch)
    }

    /// The same for a range of shots, which are all that `observed` holds.
    pub fn misfit_of_shots(
        &self,
        shots: Range<usize>,
        observed: &Observed,
        watch: Watch,
    ) -> Result<Misfit, Error> {
        let (survey, mut sum) = (&self.problem.survey, Misfit::default());
        self.check_shots(&shots)?;
        let (width, is_shared) = (survey.most_channels(), observed.source == Spectrum::Shared);
        observed.check([self.discretisations.len(), shots.len(), width])?;
        let of_frequency = |frequency: usize, all: &Shots| {
            let row = |shot: usize| frequency * shots.len() + shot - shots.start;
            let gather = |shot: usize| observed.gather(row(shot), survey.channels(shot).len(), width);
            let shared = is_shared.then(|| all.response()).transpose()?.map(|response| {
                let own = survey.gathers().enumerate().filter(|(shot, _)| shots.contains(shot));
                let moments = own.map(|(shot, pairs)| gather(shot).moments(&response[pairs]));
                Gather::best_source(moments.fold([C::ZERO; 2], |[a, b], [c, d]| [a + c, b + d]))
            });
            all.misfit(shots.clone(), |shot| Gather {
                source: shared.or(gather(shot).source),
                ..gather(shot)
            })
        };
        let reported = shots.len() + if is_shared { survey.sources.len() } else { 0 };
        let step = Step { name: "gradient", reals: 2, shots: reported };
        self.each(step, watch, of_frequency, |part| sum.include(&part))?;
        Ok(sum)
    }

    /// The wavefields of a range of shots at the model's samples, as `[frequency][shot][sample]`.
    pub fn wavefields(&self, shots: Range<usize>, watch: Watch) -> Result<Vec<C>, Error> {
        self.check_shots(&shots)?;
        let mut fields = Vec::new();
        let length = self.discretisations.len() * shots.len() * self.model().grid.count();
        let size = (length * size_of::<C>()) as f64;
        if 2.0 * size > self.memory || fields.try_reserve_exact(length).is_err() {
            refuse!(
                "these wavefields take {}, too much for the memory at hand; ask for fewer `shots`",
                bytes(size)
            );
        }
        let of_frequency = |_, all: &Shots| all.wavefields(shots.clone());
        let step = Step { name: "wavefields", reals: 2 * shots.len(), shots: shots.len() };
        self.each(step, watch, of_frequency, |own| fields.extend(own))?;
        Ok(fields)
    }

    fn check_shots(&self, Range { start, end }: &Range<usize>) -> Result<(), Error> {
        let count = self.problem.survey.sources.len();
        if start >= end || *end > count {
            refuse!("`shots` runs from {start} to before {end}; the survey has the shots 0 to {}", count - 1);
        }
        Ok(())
    }

    /// The values of the pairs at each frequency, padded and one after the other.
    fn data(
        &self,
        name: &'static str,
        watch: Watch,
        work: impl Fn(&Shots) -> Result<Vec<C>, Error> + Sync,
    ) -> Result<Vec<C>, Error> {
        let (survey, mut data) = (&self.problem.survey, Vec::new());
        let keep = |values| data.extend(survey.padded(values, 1));
        self.each(Step { name, reals: 0, shots: survey.sources.len() }, watch, |_, shots| work(shots), keep)?;
        Ok(data)
    }

    /// Does some work at each frequency, side by side, and hands the results to `keep` in their order.
    fn each<T: Send + Sync>(
        &self,
        Step { name, reals, shots }: Step,
        watch: Watch,
        work: impl Fn(usize, &Shots) -> Result<T, Error> + Sync,
        mut keep: impl FnMut(T),
    ) -> Result<(), Error> {
        let Problem { model, survey, top, .. } = &self.problem;
        let costs = &self.costs;
        let advance = watch.begin(name, costs.iter().map(|cost| cost.seconds).sum())?;
        let samples = model.own_medium(*top);
        let together = (WAITING_BYTES / (reals * size_of::<f64>() * model.grid.count()).max(1)).max(1);
        for (first, costs) in (0..).step_by(together).zip(costs.chunks(together)) {
            let found = Vec::from_iter(costs.iter().map(|_| OnceLock::new()));
            side_by_side(costs, self.memory, &|k| {
                let tick = |done: usize| advance(costs[k].seconds * done as f64 / shots as f64);
                let result = self.discretisations[first + k]
                    .with_shots(&samples, survey, &tick, |all| work(first + k, all))?;
                found[k].get_or_init(|| result);
                Ok(())
            })?;
            found.into_iter().filter_map(OnceLock::into_inner).for_each(&mut keep);
        }
        Ok(())
    }
}
