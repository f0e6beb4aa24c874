//! The response of a few pairs against frequency.

use num_complex::Complex64 as C;
use pprks_grid::distance;
use pprks_run::Run;

use super::{Drawn, response_unit, spread};
use crate::draw::{Axis, BLUE, Figure, GREEN, Mark, ORANGE, Panel, extent, plot_width, quantity};
use crate::results::Results;
use crate::space::{component, place, shown_source};

/// Fewer frequencies are drawn as dots: a line between them would claim what was not computed.
pub(super) const FEWEST_FOR_A_LINE: usize = 12;

pub(super) fn draw(run: &Run, results: Option<&Results>) -> Drawn {
    let (Some(results), plan) = (results, run.plan()) else { return Ok(None) };
    let (index, source) = shown_source(plan);
    let (receivers, responses) =
        (Vec::from_iter(plan.survey.spread(index)), results.of_shots(run, &[index])?);
    let offset = |receiver: usize| distance(source, receivers[receiver]);
    let mut order: Vec<usize> = (0..receivers.len()).collect();
    order.sort_by(|&a, &b| offset(a).total_cmp(&offset(b)));
    // At and beside the source the response depends on the grid, and dwarfs the others.
    let near = usize::from(order.len() > 1 && offset(order[0]) == 0.0).max(order.len() / 6);
    let chosen: Vec<_> = spread(order.len() - near, 3)
        .into_iter()
        .map(|k| order[near + k])
        .zip([BLUE, ORANGE, GREEN])
        .collect();

    let (unit, size, mut panels) = (response_unit(run), [plot_width(2, 0), 200.0], Vec::new());
    for band in results.bands.iter().filter(|band| plan.requested || band.tasks.start > 0) {
        let dense = band.hertz.len() >= FEWEST_FOR_A_LINE;
        let series = |receiver: usize, part: fn(C) -> f64| -> Vec<[f64; 2]> {
            let values = responses[band.tasks.clone()].iter().map(|response| response.values[receiver]);
            band.hertz.iter().zip(values).map(|(&f, u)| [f, part(u)]).collect()
        };
        let all = |part| chosen.iter().flat_map(move |pair| series(pair.0, part)).map(|point| point[1]);
        let [modulus, real, phase]: [fn(C) -> f64; 3] = [C::norm, |u| u.re, |u| u.arg().to_degrees()];
        let second = match dense {
            true => (real, Axis::linear("Real part", unit, extent(all(real))).padded()),
            false => (phase, Axis::linear("Phase", "°", [-180.0, 180.0]).padded()),
        };
        for (part, up) in [(modulus, Axis::logarithmic("Modulus", unit, all(modulus))), second] {
            let across = Axis::linear("Frequency", "Hz", extent(band.hertz.iter().copied()));
            let mut panel = Panel::new(band.name, size, if dense { across } else { across.padded() }, up);
            for &(receiver, colour) in &chosen {
                panel
                    .draw(if dense { Mark::Line(colour) } else { Mark::Dot(colour) }, series(receiver, part));
            }
            panels.push(panel);
        }
    }
    let mut caption = format!(
        "The response to the source{} at {}, without the wavelet.",
        component(plan.survey.sides()[0], index),
        place(plan, source)
    );
    if plan.damping > 0.0 {
        caption += &format!(" The transfer function has a damping of {}.", quantity(plan.damping, "s⁻¹"));
    }
    if let Some(record) = &plan.record {
        caption +=
            &format!(" The frequencies of the traces have a damping of {}.", quantity(record.damping, "s⁻¹"));
    }
    let entry = |&(receiver, colour): &(usize, _)| {
        let kind = component(plan.survey.sides()[1], plan.survey.channels(index).nth(receiver).unwrap_or(0));
        (Mark::Line(colour), format!("Receiver{kind} at {}", place(plan, receivers[receiver])))
    };
    Ok(Some(Figure {
        title: "Response against frequency",
        caption,
        panels,
        legend: chosen.iter().map(entry).collect(),
    }))
}
