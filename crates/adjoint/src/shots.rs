//! The forward, tangent and adjoint fields of a survey at one frequency, a batch of shots at a time.

use std::cell::RefCell;
use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::{Edge, Kernel, Separable};
use pprks_helmholtz::{
    Analyses, Medium, NearPairs, Operator, POINT_REACH, Precision, Reflection, Sampling, Variation,
    survey_responses,
};
use pprks_plan::FieldSolver;
use pprks_problem::Survey;
use pprks_run::Error;

use crate::fit::{Fit, Gather, Misfit};
use crate::inverse::Inverse;
use crate::points::{Batch, Points, Weights};

/// Is told how many more shots are done. An error from it stops the work.
pub type Tick<'a> = &'a (dyn Fn(usize) -> Result<(), Error> + Sync);

/// A survey in one model at one frequency. Values of pairs run shot by shot, without padding.
pub struct Shots<'a> {
    operator: &'a Operator<'a>,
    samples: &'a Medium,
    sampling: &'a Sampling<'a>,
    survey: &'a Survey,
    near: &'a NearPairs,
    solver: FieldSolver,
    tick: Tick<'a>,
    variation: Variation<'a>,
    /// Of the sources and of the receivers.
    weights: [Weights; 2],
    gathers: Vec<Range<usize>>,
    /// `S`, on the grid.
    scales: Vec<C>,
}

impl<'a> Shots<'a> {
    pub(crate) fn new(
        operator: &'a Operator<'a>,
        (samples, sampling): (&'a Medium, &'a Sampling<'a>),
        survey: &'a Survey,
        near: &'a NearPairs,
        solver: FieldSolver,
        tick: Tick<'a>,
    ) -> Self {
        Self {
            operator,
            samples,
            sampling,
            survey,
            near,
            solver,
            tick,
            variation: Variation::new(operator, Reflection::Fine),
            weights: survey.sides().map(|side| Weights::new(operator, side)),
            gathers: survey.gathers().collect(),
            scales: operator.scales_over(None),
        }
    }

    /// The response of every pair.
    pub fn response(&self) -> Result<Vec<C>, Error> {
        let (survey, shots) = (self.survey, self.survey.sources.len());
        if let FieldSolver::Multigrid { .. } = self.solver {
            let mut values = Vec::new();
            self.for_each_batch(0..shots, |batch, _, u| {
                values.extend(self.sampled(batch, u));
                Ok(())
            })?;
            return Ok(values);
        }
        // A factorisation gives responses without their fields.
        let pairs = Vec::from_iter(survey.numbered_pairs().map(|pair| pair.map(|number| number as u32)));
        let found = survey_responses(
            self.operator,
            Reflection::Fine,
            survey.sides(),
            &pairs,
            Precision::Double,
            &Analyses::default(),
        );
        let mut values = found.map_err(Error::solving(self.operator.s()))?.values;
        self.near.correct(self.operator, 0..values.len(), &mut values);
        (self.tick)(shots)?;
        Ok(values)
    }

    /// `J dv`: the change of every pair's response, for a change of the speed at the samples.
    pub fn change(&self, speed: &[f64]) -> Result<Vec<C>, Error> {
        let kappa = self.sampling.change(self.operator, &self.times_slowness2_slope(speed));
        let scale_changes =
            Vec::from_iter(self.variation.scale_slopes().iter().zip(&kappa).map(|(a, b)| a * b));
        let (mut changes, mut du) = (vec![C::ZERO; self.survey.pair_count()], Vec::new());
        self.for_each_batch(0..self.survey.sources.len(), |batch, inverse, u| {
            batch.clear(&mut du);
            batch.sources.load(&batch.ones(), &scale_changes, &mut du);
            self.variation.subtract_change(&kappa, u, &mut du);
            inverse.solve(&mut du, batch.shots.len())?;
            let changes = &mut changes[batch.pairs.clone()];
            batch.receivers.sample(&du, &self.scales, changes);
            batch.receivers.sample(u, &scale_changes, changes);
            self.near.add_change(self.operator, batch.pairs.clone(), &kappa, changes);
            Ok(())
        })?;
        Ok(changes)
    }

    /// `Re(J^H y)` at the samples, for a change `y` of some shots' data. `change` is given a shot and its response,
    /// and overwrites that with the change.
    pub fn image(&self, shots: Range<usize>, change: impl FnMut(usize, &mut [C])) -> Result<Vec<f64>, Error> {
        self.image_with(shots, change, |_, _| ())
    }

    /// The misfit of some shots with its derivatives, given what each has recorded.
    pub fn misfit<'g>(
        &self,
        shots: Range<usize>,
        gather: impl Fn(usize) -> Gather<'g>,
    ) -> Result<Misfit, Error> {
        let (fits, first) = (RefCell::new(Vec::new()), shots.start);
        let mut energy = vec![0.0; self.scales.len()];
        let fit = |shot: usize, response: &mut [C]| fits.borrow_mut().push(gather(shot).fit(response));
        let gradient = self.image_with(shots, fit, |batch, u| {
            let powers =
                Vec::from_iter(batch.clone().map(|shot| fits.borrow()[shot - first].source.norm_sqr()));
            self.for_each_node(u, powers.len(), |node, scale, row| {
                let squares = row.iter().zip(&powers).map(|(u, power)| u.norm_sqr() * power);
                energy[node] += scale.norm_sqr() * squares.sum::<f64>();
            });
        })?;
        let fits: Vec<Fit> = fits.into_inner();
        Ok(Misfit {
            value: fits.iter().map(|fit| fit.misfit).sum(),
            gradient,
            pseudo_hessian: self.pseudo_hessian(&energy),
            source: fits.iter().map(|fit| fit.source).collect(),
        })
    }

    /// [`image`](Self::image), which also shows each batch of shots with its forward fields.
    fn image_with(
        &self,
        shots: Range<usize>,
        mut change: impl FnMut(usize, &mut [C]),
        mut show: impl FnMut(&Range<usize>, &[C]),
    ) -> Result<Vec<f64>, Error> {
        let (slopes, mut v) = (self.variation.scale_slopes(), Vec::new());
        let (mut sums, mut products) = (vec![C::ZERO; slopes.len()], self.variation.products());
        self.for_each_batch(shots, |batch, inverse, u| {
            let (mut factors, first) = (self.sampled(batch, u), batch.pairs.start);
            let own = |shot: usize| self.gathers[shot].start - first..self.gathers[shot].end - first;
            batch.shots.clone().for_each(|shot| change(shot, &mut factors[own(shot)]));
            factors.iter_mut().for_each(|factor| *factor = factor.conj());
            batch.clear(&mut v);
            batch.receivers.load(&factors, &self.scales, &mut v);
            inverse.solve(&mut v, batch.shots.len())?;

            self.variation.add_products(u, &v, &mut products);
            batch.sources.add_sensitivity(&batch.ones(), &v, &slopes, &mut sums);
            batch.receivers.add_sensitivity(&factors, u, &slopes, &mut sums);
            self.near.add_sensitivity(self.operator, batch.pairs.clone(), &factors, &mut sums);
            show(&batch.shots, u);
            Ok(())
        })?;
        self.variation.subtract_sensitivity(&products, &mut sums);
        Ok(self.times_slowness2_slope(&self.sampling.gradient(self.operator, &sums)))
    }

    /// The wavefields of some shots at the model's samples, as `[shot][sample]`.
    pub fn wavefields(&self, shots: Range<usize>) -> Result<Vec<C>, Error> {
        let (medium, mut fields) = (self.operator.medium(), Vec::new());
        let kernels = [Kernel::Lagrange(2 * POINT_REACH); 3];
        let to_samples =
            Separable::between(medium.grid(), self.samples.grid(), kernels, medium.top().field_edge());
        self.for_each_batch(shots, |batch, _, u| {
            for shot in 0..batch.shots.len() {
                let [mut re, mut im] = [(); 2].map(|()| vec![0.0; self.scales.len()]);
                self.for_each_node(u, batch.shots.len(), |node, scale, row| {
                    C { re: re[node], im: im[node] } = scale * row[shot];
                });
                let parts = to_samples.apply(&re).into_iter().zip(to_samples.apply(&im));
                fields.extend(parts.map(|(re, im)| C::new(re, im)));
            }
            Ok(())
        })?;
        Ok(fields)
    }

    /// Visits the shots in batches, each with its forward fields `u`. All share one inverse.
    fn for_each_batch(
        &self,
        shots: Range<usize>,
        mut visit: impl FnMut(&Batch, &Inverse, &[C]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (inverse, mut u) = (Inverse::new(self.operator, self.solver, self.tick)?, Vec::new());
        let length = self.solver.batch();
        for first in shots.clone().step_by(length) {
            let batch = self.batch(first..shots.end.min(first + length));
            batch.clear(&mut u);
            batch.sources.load(&batch.ones(), &self.scales, &mut u);
            inverse.solve(&mut u, batch.shots.len())?;
            visit(&batch, &inverse, &u)?;
            (self.tick)(batch.shots.len())?;
        }
        Ok(())
    }

    fn batch(&self, shots: Range<usize>) -> Batch<'_> {
        let points = |kind: usize, members| Points {
            weights: &self.weights[kind],
            members,
            grid: self.operator.medium().grid().block(),
            unknowns: *self.variation.unknowns(),
            count: shots.len(),
        };
        let fields = || shots.clone().zip(0..);
        let channels = fields().flat_map(|(shot, field)| self.survey.channels(shot).map(move |k| (k, field)));
        Batch {
            pairs: self.gathers[shots.start].start..self.gathers[shots.end - 1].end,
            sources: points(0, fields().collect()),
            receivers: points(1, channels.collect()),
            shots: shots.clone(),
        }
    }

    /// The response of a batch's pairs, from its fields.
    fn sampled(&self, batch: &Batch, u: &[C]) -> Vec<C> {
        let mut values = vec![C::ZERO; batch.pairs.len()];
        batch.receivers.sample(u, &self.scales, &mut values);
        self.near.correct(self.operator, batch.pairs.clone(), &mut values);
        values
    }

    /// Visits the grid's nodes that are unknowns: the index, the scale, and the values of so many fields.
    fn for_each_node(&self, fields: &[C], count: usize, mut visit: impl FnMut(usize, C, &[C])) {
        let (grid, unknowns) = (self.operator.medium().grid().block(), self.variation.unknowns());
        let both = grid.intersection(unknowns);
        for first in both.lines() {
            let rows = fields[unknowns.index(first) * count..].chunks_exact(count).take(both.shape[2]);
            (grid.index(first)..).zip(rows).for_each(|(index, row)| visit(index, self.scales[index], row));
        }
    }

    /// Values at the samples times `d(1/v^2) / dv = -2 / v^3`.
    fn times_slowness2_slope(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(self.samples.slowness2()).map(|(value, m)| -2.0 * m * m.sqrt() * value).collect()
    }

    /// `sum |u s^2 cell d(b / v^2) / dv|^2`: the energy of the source that a sample's change of speed makes.
    fn pseudo_hessian(&self, energy: &[f64]) -> Vec<f64> {
        let grid = self.samples.grid();
        let cell: f64 = grid.axes().iter().map(|&a| grid.spacing[a]).product();
        let density = self.samples.density(&grid.block()).unwrap_or_else(|| vec![1.0; grid.count()]);
        let mass = Vec::from_iter(density.iter().map(|rho| self.operator.s().norm_sqr() * cell / rho));
        let to_samples =
            Separable::between(self.operator.medium().grid(), grid, [Kernel::Hat(1.0); 3], Edge::Hold);
        let factors = self.times_slowness2_slope(&mass);
        to_samples
            .apply(energy)
            .iter()
            .zip(factors)
            .map(|(energy, factor)| energy * factor * factor)
            .collect()
    }
}
