//! `wavefields.h5` and `snapshots.h5`.

use num_complex::Complex64 as C;
use pprks_plan::Views;
use pprks_problem::Side;
use pprks_run::{Error, Product, Run, grid_axes, write_grid};
use pprks_store::{Layout, StoreError, Writer};

use crate::results::remove_earlier;
use crate::traces::Synthesis;

/// The fields of every point at one frequency, on the grid of the plan's views.
pub struct Fields {
    /// `[node][point]`.
    pub values: Vec<C>,
    /// `[node][point][c_out, conj(c_in)]`, if the method has phases.
    pub amplitudes: Option<Vec<C>>,
}

/// Writes the wavefields and snapshots that the plan asks for. `fields` computes those of one Laplace frequency.
pub fn write_views(run: &Run, fields: impl Fn(C) -> Result<Fields, Error>) -> Result<(), Error> {
    let (plan, [wavefields, snapshots]) = (run.plan(), run.view_files());
    [&wavefields, &snapshots]
        .into_iter()
        .filter(|file| !file.1)
        .try_for_each(|file| remove_earlier(&file.0))?;
    let Some(views) = &plan.views else { return Ok(()) };
    let (points, nodes) = (run.points(), views.grid.count());
    // Where each `[source][node]` lies in `[node][point]`.
    let sources = match plan.survey.sides()[0] {
        Side::Points(sources) => pprks_problem::places(sources, points),
        Side::Transducers(all) => (0..all.len()).collect(),
    };
    let places: Vec<usize> =
        sources.into_iter().flat_map(|k| (0..nodes).map(move |node| node * points.len() + k)).collect();
    let units = run.response_units();

    if wavefields.1 {
        let (mut file, shape, axes) =
            start(run, views, &wavefields.0, ("frequency", "Hz", &views.frequencies))?;
        let mut datasets = Vec::new();
        for &hertz in &views.frequencies {
            let Fields { values, amplitudes } = fields(plan.laplace(hertz))?;
            let names = ["wavefield", "outgoing", "incoming"].into_iter().take(if amplitudes.is_some() {
                3
            } else {
                1
            });
            for name in names.skip(datasets.len()) {
                datasets.push(file.start_complex(name, Layout { shape: &shape, axes: &axes, units })?);
            }
            let amplitudes = amplitudes.unwrap_or_default();
            let parts: [&dyn Fn(usize) -> C; 3] =
                [&|at| values[at], &|at| amplitudes[2 * at], &|at| amplitudes[2 * at + 1].conj()];
            for (rows, part) in datasets.iter_mut().zip(parts) {
                file.complex_rows(rows, &Vec::from_iter(places.iter().map(|&at| part(at))))?;
            }
        }
        drop(datasets);
        file.commit()?;
    }
    if let Some(record) = plan.record.as_ref().filter(|_| snapshots.1) {
        let mut sums = vec![0.0; views.times.len() * places.len()];
        let syntheses = Synthesis::all(record);
        for (k, s) in record.sweep().enumerate() {
            let values = fields(s)?.values;
            for (sums, t) in sums.chunks_exact_mut(places.len()).zip(&views.times) {
                let shots = sums
                    .chunks_exact_mut(nodes)
                    .zip(places.chunks_exact(nodes))
                    .zip(syntheses.iter().cycle());
                for ((sums, places), synthesis) in shots {
                    let factor = synthesis.weights[k] * (s * t).exp();
                    sums.iter_mut().zip(places).for_each(|(sum, &at)| *sum += (factor * values[at]).re);
                }
            }
        }
        let (mut file, shape, axes) = start(run, views, &snapshots.0, ("time", "s", &views.times))?;
        file.real("snapshots", Layout { shape: &shape, axes: &axes, units }, &sums)?;
        file.commit()?;
    }
    Ok(())
}

/// A file with its coordinates, and the shape and axes of an array `[first axis][source][grid]`.
fn start(
    run: &Run,
    Views { grid, .. }: &Views,
    product: &Product,
    (name, units, values): (&'static str, &str, &[f64]),
) -> Result<(Writer, Vec<usize>, Vec<&'static str>), StoreError> {
    let (mut file, sources) = (product.create()?, &run.plan().survey.sources);
    write_grid(&mut file, grid)?;
    run.write_points(&mut file, "sources", sources)?;
    file.real(name, Layout { shape: &[values.len()], axes: &[name], units }, values)?;
    let (shape, axes) = grid_axes(grid, &[]);
    Ok((file, [vec![values.len(), sources.len()], shape].concat(), [vec![name, "source"], axes].concat()))
}
