//! The result files.

use num_complex::Complex64 as C;
use pprks_plan::{Record, Response, Stage};
use pprks_run::{Error, Evaluation, Product, Run};
use pprks_store::{Artifact, Layout, StoreError, Writer};

use crate::traces::traces;

/// Writes `traces.h5` and `transfer.h5`. Both carry `accuracy`, the statement of their accuracy as JSON.
pub fn write(run: &Run, evaluations: &[Evaluation], accuracy: &str) -> Result<(), Error> {
    write_results(run, |task| Ok(evaluations[task].clone().into()), accuracy)
}

/// The same, given the final response of each task of the evaluate stage.
pub fn write_results(
    run: &Run,
    response: impl Fn(usize) -> Result<Response, Error>,
    accuracy: &str,
) -> Result<(), Error> {
    let plan = run.plan();
    let evaluations = (0..run.tasks(Stage::Evaluate)).map(|task| response(task).map(Evaluation::from));
    let evaluations: Vec<Evaluation> = evaluations.collect::<Result<_, _>>()?;
    let (requested, sweep) = evaluations.split_at(plan.frequencies.len());
    let common = |mut file: Writer| -> Result<Writer, StoreError> {
        run.write_points(&mut file, "sources", &plan.survey.sources)?;
        run.write_points(&mut file, "receivers", &plan.survey.receivers)?;
        file.text("accuracy", accuracy)?;
        file.text("warnings", &plan.warnings.join("\n"))?;
        Ok(file)
    };
    let traces = run.traces_file();
    if let Some(record) = &plan.record {
        write_traces(run, record, sweep, common(traces.create()?)?)?;
    } else {
        remove_earlier(&traces)?;
    }

    let mut file = common(run.file(Stage::Synthesize, 0).create()?)?;
    write_responses(run, &mut file, "", &plan.frequencies, requested)?;
    if let Some(record) = &plan.record {
        write_responses(run, &mut file, "sweep/", &record.frequencies().collect::<Vec<_>>(), sweep)?;
        file.real(
            "sweep/damping",
            Layout { shape: &[1], axes: &["value"], units: "1/s" },
            &[record.damping],
        )?;
    }
    Ok(file.commit()?)
}

/// Removes a result that an earlier case asked for, which would pass for this one's.
pub(crate) fn remove_earlier(product: &Product) -> Result<(), Error> {
    if Artifact::open(&product.path, product.kind, None).is_err() {
        return Ok(());
    }
    std::fs::remove_file(&product.path)
        .map_err(|error| Error::Failed(format!("{}: {error}", product.path.display())))
}

/// The evaluations that `transfer.h5` holds, in the order of the evaluate stage's tasks.
pub fn read(run: &Run) -> Result<Vec<Evaluation>, Error> {
    let (file, mut evaluations) = (run.input(Stage::Synthesize, 0)?, Vec::new());
    for group in ["", "sweep/"].into_iter().take(1 + usize::from(run.plan().record.is_some())) {
        let [response, error, coarsening, iterations] =
            ["response", "error", "coarsening", "iterations"].map(|name| format!("{group}{name}"));
        let (response, errors) =
            (file.complex(&response)?, file.has(&error).then(|| file.complex(&error)).transpose()?);
        let pairs = response.shape[1..].iter().product::<usize>();
        let rows = file.real(&coarsening)?.values.into_iter().zip(file.real(&iterations)?.values);
        evaluations.extend(rows.enumerate().map(|(k, (coarsening, iterations))| Evaluation {
            response: response.values[k * pairs..][..pairs].to_vec(),
            error: errors.as_ref().map(|errors| errors.values[k * pairs..][..pairs].to_vec()),
            coarsening,
            iterations: iterations as usize,
        }));
    }
    Ok(evaluations)
}

fn write_responses(
    run: &Run,
    file: &mut Writer,
    group: &str,
    hertz: &[f64],
    evaluations: &[Evaluation],
) -> Result<(), StoreError> {
    let survey = &run.plan().survey;
    let shape = [hertz.len(), survey.sources.len(), survey.receivers.len()];
    let layout = |axes: usize, units| Layout {
        shape: &shape[..axes],
        axes: &["frequency", "source", "receiver"][..axes],
        units,
    };
    let column = |value: fn(&Evaluation) -> f64| evaluations.iter().map(value).collect::<Vec<_>>();
    file.real(&format!("{group}frequency"), layout(1, "Hz"), hertz)?;
    let response: Vec<C> = evaluations.iter().flat_map(|e| &e.response).copied().collect();
    file.complex(&format!("{group}response"), layout(3, run.response_units()), &response)?;
    let errors: Vec<C> = evaluations.iter().flat_map(|e| e.error.iter().flatten()).copied().collect();
    if errors.len() == response.len() {
        file.complex(&format!("{group}error"), layout(3, run.response_units()), &errors)?;
    }
    file.real(&format!("{group}coarsening"), layout(1, "1"), &column(|e| e.coarsening))?;
    file.real(&format!("{group}iterations"), layout(1, "1"), &column(|e| e.iterations as f64))
}

fn write_traces(
    run: &Run,
    record: &Record,
    sweep: &[Evaluation],
    mut file: Writer,
) -> Result<(), StoreError> {
    let shape = [run.plan().survey.sources.len(), run.plan().survey.receivers.len(), record.samples];
    let traces = traces(record, &Vec::from_iter(sweep.iter().map(|evaluation| &evaluation.response[..])));
    let time: Vec<f64> = record.times().collect();
    file.real("time", Layout { shape: &[time.len()], axes: &["time"], units: "s" }, &time)?;
    file.real(
        "traces",
        Layout { shape: &shape, axes: &["source", "receiver", "time"], units: run.response_units() },
        &traces,
    )?;
    file.commit()
}
