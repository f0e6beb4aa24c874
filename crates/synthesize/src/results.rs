//! The result files. They are written and read in pieces, so that their size does not set the memory.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_plan::audit::PIECE_BYTES;
use pprks_plan::{Record, Response, Stage};
use pprks_problem::{Side, Survey};
use pprks_run::{Error, Evaluation, Product, Run};
use pprks_store::{Artifact, Layout, StoreError, Writer};

use crate::traces::survey_traces;

/// The prefix of the datasets of a record's frequencies.
const SWEEP: &str = "sweep/";

/// Writes `transfer.h5` and `traces.h5`. Both carry `accuracy`, the statement of their accuracy as JSON.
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
    // Traces of an earlier case must not stand beside this one's response.
    remove_earlier(&run.traces_file())?;
    let mut file = start(run, &run.file(Stage::Synthesize, 0), accuracy)?;
    write_responses(run, &mut file, "", &plan.frequencies, &response)?;
    if plan.damping > 0.0 {
        file.real("damping", Layout { shape: &[1], axes: &["value"], units: "1/s" }, &[plan.damping])?;
    }
    let Some(record) = &plan.record else { return Ok(file.commit()?) };
    let of_sweep = |k: usize| response(plan.frequencies.len() + k);
    write_responses(run, &mut file, SWEEP, &Vec::from_iter(record.frequencies()), of_sweep)?;
    file.real("sweep/damping", Layout { shape: &[1], axes: &["value"], units: "1/s" }, &[record.damping])?;
    file.commit()?;
    write_traces(run, record, &run.input(Stage::Synthesize, 0)?, start(run, &run.traces_file(), accuracy)?)
}

/// Removes a result that an earlier case asked for, which would pass for this one's.
pub(crate) fn remove_earlier(product: &Product) -> Result<(), Error> {
    if Artifact::open(&product.path, product.kind, None).is_err() {
        return Ok(());
    }
    match std::fs::remove_file(&product.path) {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            Err(Error::Failed(format!("{}: {error}", product.path.display())))
        }
        _ => Ok(()),
    }
}

/// The evaluations that `transfer.h5` holds, in the order of the evaluate stage's tasks.
pub fn read(run: &Run) -> Result<Vec<Evaluation>, Error> {
    let shots = Vec::from_iter(0..run.plan().survey.sources.len());
    Ok(read_shots(run, &run.input(Stage::Synthesize, 0)?, &shots)?
        .into_iter()
        .map(Evaluation::from)
        .collect())
}

/// The responses of some shots in the run's `transfer.h5`, in the order of the evaluate stage's tasks.
pub fn read_shots(run: &Run, file: &Artifact, shots: &[usize]) -> Result<Vec<Response>, Error> {
    let mut responses = Vec::new();
    for group in ["", SWEEP].into_iter().take(1 + usize::from(run.plan().record.is_some())) {
        let named = |name: &str| format!("{group}{name}");
        let column = |name: &str| file.has(&named(name)).then(|| file.real(&named(name))).transpose();
        let (coarsening, iterations) =
            (file.real(&named("coarsening"))?.values, file.real(&named("iterations"))?.values);
        let gathered = |name: &str| gathers(run, file, &named(name), coarsening.len(), shots);
        let (values, mut errors) =
            (gathered("response")?, file.has(&named("error")).then(|| gathered("error")).transpose()?);
        // Format 1 has neither of these.
        let (round_off, spacing) = (column("round_off")?, column("spacing")?);
        for (k, values) in values.into_iter().enumerate() {
            let error = errors.as_mut().map(|errors| std::mem::take(&mut errors[k]));
            let mut response = Response::new(values, error).after(coarsening[k], iterations[k] as usize);
            response.round_off = round_off.as_ref().map_or(0.0, |column| column.values[k]);
            response.spacing = spacing.as_ref().map(|column| column.values[k]);
            responses.push(response);
        }
    }
    Ok(responses)
}

/// For each frequency of a dataset, the values of these shots' pairs.
fn gathers(
    run: &Run,
    file: &Artifact,
    name: &str,
    frequencies: usize,
    shots: &[usize],
) -> Result<Vec<Vec<C>>, StoreError> {
    let mut values = vec![Vec::new(); frequencies];
    for &shot in shots {
        let channels = run.plan().survey.channels(shot).len();
        let gather = file.complex_part(name, &[0..frequencies, shot..shot + 1, 0..channels])?.values;
        values.iter_mut().zip(gather.chunks_exact(channels)).for_each(|(all, own)| all.extend(own));
    }
    Ok(values)
}

/// A result file with the survey and the statements.
fn start(run: &Run, product: &Product, accuracy: &str) -> Result<Writer, StoreError> {
    let (mut file, survey, axes) = (product.create()?, &run.plan().survey, run.plan().fine.axes());
    run.write_points(&mut file, "sources", &survey.sources)?;
    if survey.is_fixed() {
        run.write_points(&mut file, "receivers", &survey.receivers)?;
    } else {
        let places =
            survey.pairs().flat_map(|[_, receiver]| axes.iter().map(move |&a| receiver[a])).collect();
        let (shape, names) = ([survey.sources.len(), survey.most_channels(), axes.len()], run.coordinates());
        let layout = Layout { shape: &shape, axes: &["source", "channel", &names], units: "m" };
        file.real("receivers", layout, &survey.padded(places, axes.len()))?;
        let lengths = Vec::from_iter(survey.gathers().map(|gather| gather.len() as i64));
        file.whole("channels", Layout { shape: &shape[..1], axes: &["source"], units: "1" }, &lengths)?;
    }
    if !survey.is_plain() {
        write_components(&mut file, survey)?;
    }
    file.text("accuracy", accuracy)?;
    file.text("warnings", &run.plan().warnings.join("\n"))?;
    Ok(file)
}

/// 0 stands for pressure, 1 to 3 for the velocity along x, y or z, and -1 for elements that differ.
fn write_components(file: &mut Writer, survey: &Survey) -> Result<(), StoreError> {
    let [sources, receivers] = survey.sides();
    let code = |side: Side, number: usize| side.component(number).map_or(-1, |component| component as i64);
    let shape = [sources.count(), survey.most_channels()];
    let of_sources = Vec::from_iter((0..shape[0]).map(|shot| code(sources, shot)));
    file.whole(
        "source_component",
        Layout { shape: &shape[..1], axes: &["source"], units: "1" },
        &of_sources,
    )?;
    let first = usize::from(survey.is_fixed());
    let pairs = survey.numbered_pairs().take(if survey.is_fixed() { shape[1] } else { usize::MAX });
    let codes = Vec::from_iter(pairs.map(|[_, receiver]| code(receivers, receiver)));
    let codes = if survey.is_fixed() { codes } else { survey.padded(codes, 1) };
    let layout = Layout { shape: &shape[first..], axes: &["source", "receiver"][first..], units: "1" };
    file.whole("receiver_component", layout, &codes)
}

fn write_responses(
    run: &Run,
    file: &mut Writer,
    group: &str,
    hertz: &[f64],
    response: impl Fn(usize) -> Result<Response, Error>,
) -> Result<(), Error> {
    let (plan, named) = (run.plan(), |name: &str| format!("{group}{name}"));
    let shape = [hertz.len(), plan.survey.sources.len(), plan.survey.most_channels()];
    let of_pairs =
        Layout { shape: &shape, axes: &["frequency", "source", "receiver"], units: run.response_units() };
    let (mut values, mut errors, mut notes) =
        (file.start_complex(&named("response"), of_pairs)?, None, Vec::new());
    for k in 0..hertz.len() {
        let response = response(k)?;
        let spacing = response.spacing.unwrap_or(plan.mesh().spacing);
        notes.push([response.coarsening, response.iterations as f64, response.round_off, spacing]);
        file.complex_rows(&mut values, &plan.survey.padded(response.values, 1))?;
        if k == 0 && response.error.is_some() {
            errors = Some(file.start_complex(&named("error"), of_pairs)?);
        }
        if let (Some(errors), Some(error)) = (&mut errors, response.error) {
            file.complex_rows(errors, &plan.survey.padded(error, 1))?;
        }
    }
    let layout = |units| Layout { shape: &shape[..1], axes: &["frequency"], units };
    file.real(&named("frequency"), layout("Hz"), hertz)?;
    for (k, (name, units)) in [("coarsening", "1"), ("iterations", "1"), ("round_off", "1"), ("spacing", "m")]
        .into_iter()
        .enumerate()
    {
        file.real(&named(name), layout(units), &Vec::from_iter(notes.iter().map(|note| note[k])))?;
    }
    Ok(())
}

fn write_traces(run: &Run, record: &Record, transfer: &Artifact, mut file: Writer) -> Result<(), Error> {
    let (survey, frequencies) = (&run.plan().survey, record.frequencies().len());
    let shape = [survey.sources.len(), survey.most_channels(), record.samples];
    file.real(
        "time",
        Layout { shape: &shape[2..], axes: &["time"], units: "s" },
        &Vec::from_iter(record.times()),
    )?;
    let layout = Layout { shape: &shape, axes: &["source", "receiver", "time"], units: run.response_units() };
    let mut rows = file.start_real("traces", layout)?;
    let shot_bytes = shape[1] * (size_of::<C>() * frequencies + size_of::<f64>() * record.samples);
    for shots in pieces(shape[0], shot_bytes) {
        let pairs = shots.len() * shape[1];
        let gathers = shots.clone().zip((0..).map(|k| k * shape[1]..(k + 1) * shape[1]));
        let sweep = transfer.complex_part("sweep/response", &[0..frequencies, shots, 0..shape[1]])?.values;
        file.real_rows(
            &mut rows,
            &survey_traces(record, gathers, &Vec::from_iter(sweep.chunks_exact(pairs))),
        )?;
    }
    drop(rows);
    Ok(file.commit()?)
}

/// So many shots of this size, in runs that fit the memory for a piece.
fn pieces(shots: usize, shot_bytes: usize) -> impl Iterator<Item = Range<usize>> {
    let length = (PIECE_BYTES as usize / shot_bytes).max(1);
    (0..shots).step_by(length).map(move |first| first..shots.min(first + length))
}
