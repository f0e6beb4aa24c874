//! The plan in words.

use std::fmt;

use pprks_grid::Grid;
use pprks_helmholtz::{Scheme, Top};
use pprks_problem::AXIS_NAMES;

use crate::cost::{Cost, total_seconds};
use crate::method::{Kind, Method, Reduction};
use crate::numbers::{bytes, hertz, seconds, short};
use crate::plan::Plan;
use crate::stage::Stage;
use crate::tasks::Tasks;

fn hundredths(x: f64) -> f64 {
    (x * 100.0).round() / 100.0
}

/// A range to five digits, or its only value.
fn span(ends: [f64; 2]) -> String {
    match ends.map(|x| format!("{x:.4e}").parse().unwrap_or(x)) {
        [low, high] if low == high => low.to_string(),
        [low, f64::INFINITY] => format!("{low} to infinite"),
        [low, high] => format!("{low} to {high}"),
    }
}

fn attenuation(plan: &Plan) -> String {
    let Some(loss) = plan.attenuation else { return "infinite: no loss".into() };
    format!(
        "{}; the model's speeds hold at the reference frequency, {} Hz\n\
         phase speeds are {} m/s at the highest frequency, {} Hz",
        span([loss.inverse_q[1], loss.inverse_q[0]].map(f64::recip)),
        loss.reference_frequency,
        span(plan.speeds),
        short(plan.speeds[0] / plan.waves().shortest)
    )
}

fn shape(grid: &Grid) -> String {
    grid.axes().iter().map(|&a| grid.shape[a].to_string()).collect::<Vec<_>>().join(" x ")
}

impl fmt::Display for Tasks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let plan = self.plan();
        let mut line =
            |name: &str, text: String| writeln!(f, "{name:<11} {}", text.replace('\n', "\n            "));
        let [low, high] = plan.bounds;
        let spans: Vec<_> = plan
            .fine
            .axes()
            .iter()
            .map(|&a| format!("{} {} to {} m", AXIS_NAMES[a], low[a], high[a]))
            .collect();
        let top = match plan.top {
            Top::PressureRelease => "pressure-release",
            Top::Rigid => "rigid",
            Top::Absorbing => "absorbing",
        };
        let [slowest, fastest] = plan.attenuation.map_or(plan.speeds, |loss| loss.speeds).map(hundredths);
        line(
            "model",
            format!("{}\n{}; {slowest} to {fastest} m/s; {top} top", plan.understood, spans.join(", ")),
        )?;
        if plan.has_density() || plan.is_lossy() {
            let water = || "1000 kg/m^3, as none is given".into();
            line("density", plan.densities.map_or_else(water, |ends| format!("{} kg/m^3", span(ends))))?;
            line("Q", attenuation(plan))?;
        }
        line(
            "survey",
            format!("{} source(s), {} receiver(s)", plan.survey.sources.len(), plan.survey.receivers.len()),
        )?;
        let (first, last) = (plan.frequencies[0], plan.frequencies[plan.frequencies.len() - 1]);
        line(
            "response",
            format!("{} frequencies from {} to {} Hz", plan.frequencies.len(), short(first), short(last)),
        )?;
        if let Some(record) = &plan.record {
            let (count, band, period) =
                (record.frequencies().len(), short(record.band), short(record.period));
            line(
                "traces",
                format!(
                    "{} samples of {} s, from {count} frequencies up to {band} Hz (period {period} s)",
                    record.samples,
                    short(record.dt)
                ),
            )?;
        }
        let (waves, h) = (plan.waves(), plan.fine.spacing[2]);
        line(
            "fine grid",
            format!(
                "{} nodes at {} m, order {}: {} points per wavelength\nits own phase error is {} rad over {} m at {} Hz",
                shape(&plan.fine),
                short(h),
                if plan.scheme == Scheme::FourthOrder { 4 } else { 2 },
                short(waves.shortest / h),
                short(waves.phase_error(plan.scheme, h)),
                short(waves.path),
                short(plan.speeds[0] / waves.strong)
            ),
        )?;
        line(
            "method",
            plan.reduction()
                .map_or("direct: a sparse factorisation at each frequency".into(), |r| self.method(r)),
        )?;

        writeln!(f, "\nstage        tasks   CPU time  memory a task        disk")?;
        for &stage in Stage::ALL {
            let costs = (0..self.count(stage)).map(|task| self.cost(stage, task));
            let total = costs.fold(Cost::default(), Cost::then);
            let (name, tasks) = (stage.name(), self.count(stage));
            writeln!(
                f,
                "{name:<11} {tasks:>6} {:>10} {:>14} {:>11}",
                seconds(total.seconds),
                bytes(total.memory),
                bytes(total.disk)
            )?;
        }
        let (own, direct) =
            (total_seconds(plan.clone()), total_seconds(Plan { method: Method::Direct, ..plan.clone() }));
        write!(f, "predicted cost: {} of CPU time", seconds(own))?;
        match plan.method {
            Method::Direct => Ok(()),
            _ if direct < own => {
                write!(f, "; method.kind = \"direct\" would be cheaper, at {}", seconds(direct))
            }
            _ => write!(f, "; direct solves would take {}", seconds(direct)),
        }
    }
}

impl Tasks {
    fn method(&self, reduction: &Reduction) -> String {
        let plan = self.plan();
        let points = |spacing: f64, hertz: f64| short(plan.speeds[0] / (hertz * spacing));
        if let Kind::Coarse(ratio) = reduction.kind {
            let grid =
                ratio.map_or("each frequency's coarse grid".into(), |q| format!("a grid {q} times coarser"));
            return format!("coarse: the solve alone, on {grid}");
        }
        let mut text = if let Some(basis) = &reduction.compressed {
            let [low, high] = [basis.shifts[0], basis.shifts[basis.shifts.len() - 1]].map(hertz);
            format!(
                "{}: {} shifts from {} to {} Hz, rank {}\n\
                 coarse grid {} nodes at {} m: {} points per wavelength at the highest shift",
                if reduction.kind == Kind::Rks { "rks, without phases" } else { "pprks, compressed basis" },
                basis.shifts.len(),
                short(low),
                short(high),
                basis.rank,
                shape(&basis.grid),
                short(basis.grid.spacing[2]),
                points(basis.grid.spacing[2], high)
            )
        } else {
            let ratios = self.evaluations().iter().map(|&s| (reduction.coarsening.at(s), hertz(s)));
            let paying: Vec<_> = ratios.filter(|r| reduction.coarsening.pays(r.0)).collect();
            let mut text = "pprks, local basis".to_string();
            if let Some(&(least, f)) = paying.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
                let most = paying.iter().map(|r| r.0).fold(1.0, f64::max);
                let (spacing, most, ratio) = (least * plan.fine.spacing[2], short(most), short(least));
                text += &format!(
                    ": coarsening {most} to {ratio}, at least {} coarse points per wavelength",
                    points(spacing, f)
                );
            }
            match self.evaluations().len() - paying.len() {
                0 => text,
                rest => {
                    text + &format!(
                        "\n{rest} frequencies are solved directly: no coarser grid would pay for them"
                    )
                }
            }
        };
        if !reduction.joined {
            text += "\nthe receivers stay out of the basis, and are corrected by the coarse solve";
        }
        text + &reduction.tolerance.map_or(String::new(), |tolerance| format!("\ntolerance {tolerance}"))
    }
}
