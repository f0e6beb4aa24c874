//! The cost of a task of each stage.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_helmholtz::Reflection;

use crate::audit::PIECE_BYTES;
use crate::cost::amount::{COMPLEX, Cost, REAL};
use crate::cost::compressed;
use crate::cost::sizes::Sizes;
use crate::method::{Compressed, Reduction};
use crate::record::Record;
use crate::stage::Stage;

/// The program itself with its buffers, and an empty file.
pub(super) const ANY_TASK: Cost = Cost { seconds: 2e-3, memory: 3e7, disk: 7e3 };
/// Fast marching at one node.
const MARCHING: Cost = Cost { seconds: 3e-7, memory: 50.0, disk: REAL };
/// Splitting one byte of fields, in seconds.
const SPLITTING: f64 = 5e-9;
/// One byte of results: their synthesis, and the copies on the way to the file.
const RESULT: Cost = Cost { seconds: 1e-8, memory: 3.0, disk: 1.0 };
/// A butterfly of a trace's transform, and the series and scratch that it holds for each sample of the period.
const TRANSFORM: Cost = Cost::of(3e-9, 3.0 * COMPLEX);

/// A task of a stage; one of the evaluate stage at the Laplace frequency `s`. The synthesis is without its calibration.
pub(crate) fn cost(sizes: &Sizes, stage: Stage, s: C) -> Cost {
    let plan = sizes.plan;
    let own = match (stage, plan.reduction(), plan.compressed()) {
        (Stage::Eikonal, Some(reduction), _) => MARCHING.times(reduction.eikonal.count() as f64),
        (Stage::Solve | Stage::Split | Stage::Compress, _, Some(basis)) => of_basis(sizes, stage, basis),
        (Stage::Evaluate, ..) if plan.iterates(s) => {
            sizes.multigrid(s, plan.iteration_accuracy(s)).writing(2.0 * COMPLEX * pairs(sizes))
        }
        (Stage::Evaluate, reduction, _) => {
            let work = reduction.map_or_else(
                || sizes.direct(s, plan.precision(s)),
                |reduction| evaluation(sizes, reduction, s),
            );
            work.writing(2.0 * COMPLEX * pairs(sizes))
        }
        _ => synthesis(sizes),
    };
    // Density adds the buoyancy at a node and on its edges, and Q a complex slowness.
    let arrays = 1.0 + 4.0 * f64::from(plan.has_density()) + 2.0 * f64::from(plan.is_lossy());
    let model = REAL * arrays * (sizes.nodes + 2.0 * plan.samples.count() as f64);
    own.and(ANY_TASK).and(Cost::of(0.0, model))
}

/// A task of the evaluate stage that only puts groups of shots together.
pub(crate) fn of_gathering(sizes: &Sizes) -> Cost {
    let model = Cost::of(0.0, 2.0 * REAL * sizes.plan.samples.count() as f64);
    RESULT.times(2.0 * COMPLEX * pairs(sizes)).and(ANY_TASK).and(model)
}

fn pairs(sizes: &Sizes) -> f64 {
    (sizes.plan.survey.sources.len() * sizes.plan.survey.most_channels()) as f64
}

fn of_basis(sizes: &Sizes, stage: Stage, basis: &Compressed) -> Cost {
    let anchors = basis.anchors.len() as f64;
    let fields = COMPLEX * basis.grid.count() as f64 * anchors;
    // The amplitudes of one field.
    let each = (2 * basis.families.len()).max(1) as f64;
    match stage {
        Stage::Solve => sizes.solve(&basis.grid, basis.layers(&sizes.plan.fine), anchors).writing(fields),
        Stage::Split => Cost::of(SPLITTING * fields, (1.0 + 2.0 * each) * fields).writing(each * fields),
        _ => compressed::compression(basis, each * anchors * basis.shifts.len() as f64),
    }
}

fn evaluation(sizes: &Sizes, reduction: &Reduction, s: C) -> Cost {
    let ratio = reduction.coarsening.at(s);
    let mut cost = match &reduction.compressed {
        Some(basis) if reduction.estimate => {
            compressed::projection(sizes, basis, s).and(sizes.local(true, ratio))
        }
        Some(basis) => {
            compressed::projection(sizes, basis, s).and(compressed::eliminated(sizes, basis).setup)
        }
        None if !reduction.coarsening.pays(ratio) => return sizes.direct(s, sizes.plan.precision(s)),
        None => sizes.local(reduction.joined, ratio),
    };
    if reduction.tolerance.is_some() && reduction.coarsening.pays(ratio) {
        cost.memory = cost.memory.max(sizes.iterated(reduction.joined, ratio).memory);
    }
    cost.and(Cost::of(0.0, REAL * reduction.eikonal.count() as f64 * sizes.all_points()))
}

fn synthesis(sizes: &Sizes) -> Cost {
    let plan = sizes.plan;
    let frequencies = plan.frequencies.len() + plan.record.as_ref().map_or(0, |r| r.frequencies().len());
    let samples = plan.record.as_ref().map_or(0, |record| record.samples);
    let results = RESULT.times(pairs(sizes) * (2.0 * COMPLEX * frequencies as f64 + REAL * samples as f64));
    // Results are written a few shots at a time, and their errors are measured on the sampled ones.
    let (shots, sampled) = (plan.survey.sources.len() as f64, plan.sampled_shots().len() as f64);
    let piece = results.memory.min((RESULT.memory * PIECE_BYTES).max(results.memory / shots));
    let measured = 2.0 * COMPLEX * pairs(sizes) * frequencies as f64 * sampled / shots;
    let results = Cost { memory: piece.max(measured) + 4.0 * COMPLEX * pairs(sizes), ..results };
    let results =
        plan.record.iter().map(|record| transforms(record, pairs(sizes), sampled)).fold(results, Cost::and);
    let highest = C::new(0.0, TAU * plan.speeds[0] / plan.waves().strong);
    let projects = plan.reduction().is_some_and(|r| r.coarsening.pays(r.coarsening.at(highest)));
    let Some(views) = &plan.views else { return results };
    // A snapshot takes the fields of the whole sweep.
    let count = views.frequencies.len() + if views.times.is_empty() { 0 } else { frequencies };
    let fields = if plan.multigrid.is_some() {
        sizes.multigrid_fields(highest, plan.field_accuracy(), sizes.all_points())
    } else if projects {
        sizes.iteration(highest)
    } else {
        sizes.solve(&plan.fine, Reflection::Fine, sizes.all_points())
    };
    let disk = views.bytes(plan.survey.sources.len());
    let pictures = fields
        .repeated(count as f64)
        .and(Cost::of(0.0, views.held_bytes(plan.survey.sources.len())).writing(disk));
    results.then(pictures)
}

/// The Fourier transforms of a record's pairs, of which those of so many shots are measured too.
fn transforms(record: &Record, pairs: f64, sampled: f64) -> Cost {
    let (length, wavelets) = (record.period / record.dt, (record.wavelet.each().len() as f64).min(sampled));
    let kept = wavelets * (2.0 * COMPLEX * length + COMPLEX * record.samples as f64);
    Cost::of(TRANSFORM.seconds * length * length.log2() * pairs, TRANSFORM.memory * length + kept)
}
