//! The estimated error against frequency, and the coarse grids that gave it.

use num_complex::Complex64 as C;
use pprks_plan::hertz;
use pprks_run::Run;

use super::Drawn;
use super::response::FEWEST_FOR_A_LINE;
use crate::draw::{Axis, BLUE, Figure, GREY, INK, Mark, ORANGE, Panel, extent, plot_width};
use crate::results::Results;

pub(super) fn draw(run: &Run, results: Option<&Results>) -> Drawn {
    let Some(results) = results.filter(|results| results.file.has("error")) else { return Ok(None) };
    let mut curves = Vec::new();
    for band in &results.bands {
        let name = |name: &str| format!("{}{name}", band.group);
        let errors = results.file.complex(&name("error"))?.values;
        let over_frequency =
            |values: Vec<f64>| band.hertz.iter().zip(values).map(|(&f, y)| [f, y]).collect::<Vec<_>>();
        curves.push((
            over_frequency(relative(&errors, &band.response, band.hertz.len())),
            over_frequency(results.file.real(&name("coarsening"))?.values),
            results.file.real(&name("iterations"))?.values,
        ));
    }
    let sizes = || curves.iter().flat_map(|curve| &curve.0).map(|point| point[1]);
    if !sizes().any(|size| size > 0.0) {
        return Ok(None);
    }
    let shifts: Vec<f64> =
        run.compressed().iter().flat_map(|basis| &basis.shifts).map(|&s| hertz(s)).collect();
    let tolerance = results.accuracy["tolerance"].as_f64();
    let highest = extent(results.bands.iter().flat_map(|band| &band.hertz).chain(&shifts).copied())[1];
    let across = Axis::linear("Frequency", "Hz", [0.0, 1.02 * highest]);
    let (size, coarsest) =
        ([plot_width(2, 0), 240.0], extent(curves.iter().flat_map(|c| &c.1).map(|p| p[1]))[1]);
    let up = Axis::logarithmic("Relative error", "", sizes().chain(tolerance));
    let mut error = Panel::new("Estimated error", size, across.clone(), up);
    let up = Axis::linear("Coarse step / fine step", "", [0.0, 1.08 * coarsest]);
    let mut grids = Panel::new("Coarse grid", size, across, up);

    let mut legend = Vec::new();
    if !shifts.is_empty() {
        error.rules(Mark::Hairline(GREY), 0, shifts);
        legend.push((Mark::Hairline(GREY), "Shifts".into()));
    }
    if tolerance.is_some() {
        error.rules(Mark::Dashes(INK), 1, tolerance);
        legend.push((Mark::Dashes(INK), "Tolerance".into()));
    }
    let mut iterated = Vec::new();
    for (((sizes, ratios, iterations), band), colour) in curves.iter().zip(&results.bands).zip([ORANGE, BLUE])
    {
        let mark = if sizes.len() < FEWEST_FOR_A_LINE { Mark::Dot(colour) } else { Mark::Line(colour) };
        error.draw(mark, sizes.iter().copied());
        grids.draw(mark, ratios.iter().copied());
        legend.push((mark, band.name.into()));
        iterated
            .extend(sizes.iter().zip(iterations).filter(|(_, count)| **count > 0.0).map(|(point, _)| *point));
    }
    if !iterated.is_empty() {
        error.draw(Mark::Ring(INK), iterated);
        legend.push((Mark::Ring(INK), "Iterated on the fine grid".into()));
    }
    let mut caption = "The estimated error against the fine operator at each frequency, over all source-receiver pairs with \
                       equal weight."
        .to_string();
    if run.plan().record.is_some() {
        caption += " The traces feel it in proportion to the wavelet's spectrum, so it may be large at the ends of the band.";
    }
    match sizes().filter(|&size| size == 0.0).count() {
        0 => {}
        exact => caption += &format!(" {exact} frequencies were solved directly, and have no such error."),
    }
    Ok(Some(Figure { title: "Error estimate", caption, panels: vec![error, grids], legend }))
}

/// The norm of the error over that of the response at each frequency, with each pair scaled to the same energy.
fn relative(errors: &[C], response: &[C], frequencies: usize) -> Vec<f64> {
    let mut weights = vec![0.0; response.len() / frequencies];
    for row in response.chunks(weights.len()) {
        weights.iter_mut().zip(row).for_each(|(energy, u)| *energy += u.norm_sqr());
    }
    weights.iter_mut().for_each(|w| *w = if *w > 0.0 { w.recip() } else { 0.0 });
    let norm = |row: &[C]| row.iter().zip(&weights).map(|(u, w)| w * u.norm_sqr()).sum::<f64>().sqrt();
    errors.chunks(weights.len()).zip(response.chunks(weights.len())).map(|(e, u)| norm(e) / norm(u)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loud_pair_does_not_hide_the_error_of_a_quiet_one() {
        let [errors, response] = [[0.0, 0.1, 0.0, 0.0], [1e6, 1.0, 1e6, 1.0]].map(|row| row.map(C::from));
        let sizes = relative(&errors, &response, 2);
        assert!((sizes[0] - 0.1 / 2_f64.sqrt()).abs() < 1e-12 && sizes[1] == 0.0, "{sizes:?}");
    }
}
