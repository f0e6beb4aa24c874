//! The plan in words.

use std::fmt;

use pprks_grid::{Grid, range};
use pprks_helmholtz::{Scheme, Top};
use pprks_problem::{AXIS_NAMES, Component, Element, Shape, Side, Survey};

use crate::cost::Cost;
use crate::method::{Kind, Method, Reduction};
use crate::numbers::{bytes, hertz, seconds, short};
use crate::plan::Plan;
use crate::stage::Stage;
use crate::target::Mesh;
use crate::tasks::Tasks;

const ALL_DIRECT: &str = "auto: a sparse factorisation is the cheapest way at every frequency";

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
        match loss.absorption {
            Some((law, ends)) => format!("{} {}", span(ends), law.unit()),
            None => span([loss.inverse_q[1], loss.inverse_q[0]].map(f64::recip)),
        },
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
            line(if plan.law().is_some() { "absorption" } else { "Q" }, attenuation(plan))?;
        }
        line("survey", survey(&plan.survey) + &transducers(&plan.survey))?;
        let (first, last) = (plan.frequencies[0], plan.frequencies[plan.frequencies.len() - 1]);
        let damping =
            if plan.damping > 0.0 { format!(", damped by {} 1/s", plan.damping) } else { String::new() };
        line(
            "response",
            format!(
                "{} frequencies from {} to {} Hz{damping}",
                plan.frequencies.len(),
                short(first),
                short(last)
            ),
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
        line("fine grid", if plan.chooses_grids() { self.expected_grids() } else { given_grid(plan) })?;
        let tolerance = plan.tolerance().map(|tolerance| match plan.total_bound() {
            Some(bound) if bound == tolerance => format!("\ntolerance {tolerance}, on the total error"),
            Some(bound) => {
                format!("\ntolerance {tolerance} against the fine operator, and {bound} on the total error")
            }
            None => format!("\ntolerance {tolerance}, against the fine operator"),
        });
        let method = plan
            .reduction()
            .map_or("direct: a sparse factorisation at each frequency".into(), |r| self.method(r));
        line("method", method + &tolerance.unwrap_or_default())?;

        writeln!(f, "\nstage        tasks   CPU time  memory a task        disk")?;
        for stage in self.stages() {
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
        let own = self.seconds();
        write!(f, "predicted cost: {} of CPU time", seconds(own))?;
        if plan.reduction().is_none_or(|reduction| reduction.coarsening.is_by_cost) {
            return Ok(());
        }
        match Tasks::new(Plan { method: Method::Direct, ..plan.clone() }).seconds() {
            direct if direct < own => {
                write!(f, "; method.kind = \"direct\" would be cheaper, at {}", seconds(direct))
            }
            direct => write!(f, "; direct solves would take {}", seconds(direct)),
        }
    }
}

fn survey(survey: &Survey) -> String {
    let (sources, most) = (survey.sources.len(), survey.most_channels());
    match survey.pair_count() {
        _ if survey.is_fixed() => format!("{sources} source(s), {most} receiver(s)"),
        pairs if pairs == sources * most => format!("{sources} shot(s) of {most} channel(s)"),
        pairs => format!("{sources} shots of up to {most} channels, {pairs} traces in all"),
    }
}

/// A line for each side that is more than points of pressure.
fn transducers(survey: &Survey) -> String {
    let of_side = |(side, name): (Side, &str)| {
        let Side::Transducers(all) = side else { return None };
        let elements = Vec::from_iter(side.all_elements());
        let components =
            Component::NAMED.iter().filter(|named| elements.iter().any(|own| own.component == named.1));
        let apertures = elements.iter().filter(|element| element.shape != Shape::Point).count();
        let ranges = |value: fn(&Element) -> f64| span(range(elements.iter().map(value)));
        Some(format!(
            "\n{} {name} of {} element(s), {apertures} of them apertures: {}; amplitude {}, delay {} s",
            all.len(),
            elements.len(),
            Vec::from_iter(components.map(|named| named.0)).join(", "),
            ranges(|element| element.amplitude),
            ranges(|element| element.delay)
        ))
    };
    survey.sides().into_iter().zip(["source(s)", "receiver(s)"]).filter_map(of_side).collect()
}

fn given_grid(plan: &Plan) -> String {
    let (waves, h) = (plan.waves(), plan.fine.spacing[2]);
    format!(
        "{} nodes at {} m, order {}: {} points per wavelength\nits own phase error is {} rad over {} m at {} Hz",
        shape(&plan.fine),
        short(h),
        if plan.scheme == Scheme::FourthOrder { 4 } else { 2 },
        short(waves.shortest / h),
        short(waves.phase_error(plan.scheme, h)),
        short(waves.path),
        short(plan.speeds[0] / waves.strong)
    )
}

impl Tasks {
    fn expected_grids(&self) -> String {
        let meshes = (0..self.evaluations().len()).map(|task| self.mesh_of(task));
        let [finest, coarsest] = range(meshes.map(|mesh| mesh.spacing));
        format!(
            "order 4, chosen by {} trial(s) to meet the tolerance\nexpected: {} m, up to {} nodes, {} points per wavelength; thin structure may ask for more",
            self.count(Stage::Grid),
            span([finest, coarsest].map(short)),
            shape(&self.plan().on(Mesh { spacing: finest, thick_layers: false }).fine),
            short(self.plan().waves().shortest / finest)
        )
    }

    /// For each frequency that is expected to take the local basis: its coarsening, and its coarse points per
    /// wavelength.
    fn projected(&self) -> Vec<[f64; 2]> {
        let (mut projected, tasks) = (Vec::new(), Vec::from_iter(0..self.evaluations().len()));
        for alike in tasks.chunk_by(|&a, &b| self.mesh_of(a) == self.mesh_of(b)) {
            let plan = self.plan().on(self.mesh_of(alike[0]));
            let Some(Reduction { coarsening, .. }) = plan.reduction() else { continue };
            let ratios =
                alike.iter().map(|&task| self.evaluations()[task]).map(|s| (coarsening.at(s), hertz(s)));
            let paying = ratios.filter(|ratio| coarsening.pays(ratio.0));
            projected.extend(
                paying.map(|(ratio, f)| [ratio, plan.speeds[0] / (f * ratio * plan.fine.spacing[2])]),
            );
        }
        projected
    }

    fn local_basis(&self, reduction: &Reduction) -> String {
        let (projected, is_auto) = (self.projected(), reduction.coarsening.is_by_cost);
        if is_auto && projected.is_empty() {
            return ALL_DIRECT.into();
        }
        let mut text = format!("{}, local basis", if is_auto { "auto: pprks" } else { "pprks" });
        if !projected.is_empty() {
            let [[least, most], [points, _]] =
                [0, 1].map(|k| range(projected.iter().map(|found| found[k])).map(short));
            text +=
                &format!(": coarsening {most} to {least}, at least {points} coarse points per wavelength");
        }
        if let rest @ 1.. = self.evaluations().len() - projected.len() {
            text += &format!("\n{rest} frequencies are solved directly: no coarser grid would pay for them");
        }
        if !reduction.joined && !projected.is_empty() {
            text += "\nthe receivers stay out of the basis, and are corrected by the coarse solve";
        }
        text
    }

    fn multigrid(&self, is_named: bool) -> String {
        let (plan, count) = (self.plan(), self.evaluations().len());
        let iterates = |&task: &usize| plan.on(self.mesh_of(task)).iterates(self.evaluations()[task]);
        let mut text = match count - (0..count).filter(iterates).count() {
            direct if direct == count => return ALL_DIRECT.into(),
            0 => String::new(),
            direct => format!("\n{direct} frequencies are solved directly, which is cheaper for them"),
        };
        if let Some(shots) = self.groups().first() {
            text += &format!(
                "\neach frequency has {} tasks of up to {} shot(s)",
                self.groups().len(),
                shots.len()
            );
        }
        format!("{}multigrid, one shot after the other{text}", if is_named { "" } else { "auto: " })
    }

    fn method(&self, reduction: &Reduction) -> String {
        let plan = self.plan();
        if let Some(settings) = plan.multigrid {
            return self.multigrid(settings.is_named);
        }
        let points = |spacing: f64, hertz: f64| short(plan.speeds[0] / (hertz * spacing));
        if let Kind::Coarse(ratio) = reduction.kind {
            let grid =
                ratio.map_or("each frequency's coarse grid".into(), |q| format!("a grid {q} times coarser"));
            return format!("coarse: the solve alone, on {grid}");
        }
        if let Some(basis) = &reduction.compressed {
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
            self.local_basis(reduction)
        }
    }
}
