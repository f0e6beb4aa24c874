//! `pprks compare`: the paper's two error measures between two runs. That by frequency is its equation (7.1).

use std::path::PathBuf;

use clap::Args;
use pprks_plan::{Stage, percent};
use pprks_run::{Error, Run};
use pprks_store::Artifact;
use serde::Serialize;

use crate::say;

#[derive(Args)]
pub(crate) struct Options {
    /// A finished run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The finished run that counts as exact, with the same sources and receivers
    reference: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Default, Serialize)]
struct Comparison {
    /// The frequencies that both runs have, in Hz.
    frequency: Vec<f64>,
    /// At each, the mean over the pairs of the error over that pair's r.m.s. response in the band.
    average_error: Vec<f64>,
    /// The r.m.s. error of all traces over their r.m.s. value.
    #[serde(skip_serializing_if = "Option::is_none")]
    overall_error: Option<f64>,
}

pub(crate) fn compare(options: &Options) -> Result<(), Error> {
    let (run, reference) = (Run::open(&options.folder)?, Run::open(&options.reference)?);
    let names = |cause: &str| {
        Error::Input(format!("{} and {} {cause}", options.folder.display(), options.reference.display()))
    };
    if run.plan().survey != reference.plan().survey {
        return Err(names("have different sources or receivers; run both with the same [survey]"));
    }
    if run.plan().damping != reference.plan().damping {
        return Err(names("are damped differently; run both with the same `output.damping`"));
    }
    let mut comparison =
        by_frequency(&run.input(Stage::Synthesize, 0)?, &reference.input(Stage::Synthesize, 0)?)?;
    if let (Some(record), Some(other)) = (&run.plan().record, &reference.plan().record) {
        if (record.dt, record.samples, &record.wavelet) != (other.dt, other.samples, &other.wavelet) {
            return Err(names(
                "have different records; run both with the same `duration`, `dt` and `wavelet`",
            ));
        }
        let [traces, exact] = [&run, &reference].map(|run| run.traces_file().open()?.real("traces"));
        let squares = traces?
            .values
            .into_iter()
            .zip(exact?.values)
            .map(|(u, exact)| [(u - exact).powi(2), exact * exact]);
        let [error, norm] = squares.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]]);
        comparison.overall_error = Some((error / norm.max(f64::MIN_POSITIVE)).sqrt());
    } else if comparison.frequency.is_empty() {
        return Err(names("have no frequency and no record in common; run both with the same [output]"));
    }
    if options.json {
        say(serde_json::to_string_pretty(&comparison).map_err(|error| Error::Failed(error.to_string()))?);
        return Ok(());
    }
    for (f, error) in comparison.frequency.iter().zip(&comparison.average_error) {
        say(format_args!("average error at {f} Hz: {}", percent(*error)));
    }
    comparison
        .overall_error
        .iter()
        .for_each(|&error| say(format_args!("overall error in time: {}", percent(error))));
    Ok(())
}

fn by_frequency(file: &Artifact, reference: &Artifact) -> Result<Comparison, Error> {
    let (response, exact) = (file.complex("response")?, reference.complex("response")?);
    let (own, all) = (file.real("frequency")?.values, reference.real("frequency")?.values);
    let pairs = exact.values.len() / all.len();
    // The paper's integral over the band, by the midpoint rule on all of the reference's frequencies.
    let edge = |k: usize| (all[k.saturating_sub(1)] + all[k.min(all.len() - 1)]) / 2.0;
    let weight =
        |k: usize| if all.len() == 1 { 1.0 } else { (edge(k + 1) - edge(k)) / (all[all.len() - 1] - all[0]) };
    let mean_square = |pair: usize| {
        (0..all.len()).map(|k| weight(k) * exact.values[k * pairs + pair].norm_sqr()).sum::<f64>()
    };
    let norms: Vec<f64> = (0..pairs).map(|pair| mean_square(pair).max(f64::MIN_POSITIVE).sqrt()).collect();
    let mut comparison = Comparison::default();
    for (&f, response) in own.iter().zip(response.values.chunks_exact(pairs)) {
        let k = all.partition_point(|&other| other < f * (1.0 - 1e-9));
        if all.get(k).is_some_and(|&other| other <= f * (1.0 + 1e-9)) {
            let errors = response
                .iter()
                .zip(&exact.values[k * pairs..])
                .zip(&norms)
                .map(|((a, b), norm)| (a - b).norm() / norm);
            comparison.frequency.push(f);
            comparison.average_error.push(errors.sum::<f64>() / pairs as f64);
        }
    }
    Ok(comparison)
}
