//! Where a source or a receiver may lie, and what it may be.

use pprks_grid::{Point, distance};
use pprks_helmholtz::{Component, Element, Shape, Side, Top};

use crate::model::AXIS_NAMES;
use crate::problem::Problem;
use crate::refusal::Refusal;
use crate::refuse;

/// A point within this share of a sample's step of an edge lies on it.
const SLACK: f64 = 1e-6;
/// The sizes of an amplitude, whose squares must stay far from overflowing.
const AMPLITUDES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

impl Problem {
    /// Refuses a list of points, named by its key, unless all lie where a source may.
    pub fn check_points(&self, key: &str, points: &[Point]) -> Result<(), Refusal> {
        self.check_side(key, Side::Points(points))
    }

    pub(crate) fn check_survey(&self) -> Result<(), Refusal> {
        let [sources, receivers] = self.survey.sides();
        self.check_side("survey.sources", sources)?;
        if self.survey.is_fixed() {
            return self.check_side("survey.receivers", receivers);
        }
        let Some((receiver, Refusal(cause))) = self.first_fault(receivers) else { return Ok(()) };
        let channel_in =
            |shot: usize| Some((shot, self.survey.channels(shot).position(|own| own == receiver)?));
        let (shot, channel) = (0..sources.count()).find_map(channel_in).unwrap_or_default();
        refuse!("channel {channel} of shot {shot} in `survey.receivers`, both counted from 0, {cause}")
    }

    fn check_side(&self, key: &str, side: Side) -> Result<(), Refusal> {
        if side.count() == 0 {
            refuse!("`{key}` has no points; give at least one");
        }
        self.first_fault(side)
            .map_or(Ok(()), |(k, Refusal(cause))| Err(Refusal(format!("`{key}[{k}]` {cause}"))))
    }

    /// The number of the first member that is at fault, and a message that goes on from its name.
    fn first_fault(&self, side: Side) -> Option<(usize, Refusal)> {
        let check = |number: usize| {
            side.elements(number).try_for_each(|element| self.check_element(&element))?;
            if side.elements(number).all(|element| element.amplitude == 0.0) {
                refuse!("has no element whose amplitude is not zero; give it one, or leave it out");
            }
            Ok(())
        };
        (0..side.count()).find_map(|number| Some((number, check(number).err()?)))
    }

    fn check_element(&self, element: &Element) -> Result<(), Refusal> {
        let (grid, Element { component, amplitude, delay, .. }) = (&self.model.grid, *element);
        if !(delay.is_finite() && (amplitude == 0.0 || AMPLITUDES.contains(&amplitude.abs()))) {
            refuse!(
                "has the amplitude {amplitude:e} and the delay {delay:e} s; give finite ones, with an amplitude from 1e-30 to 1e30"
            );
        }
        if let Some(a) = component.axis().filter(|a| !grid.axes().contains(a)) {
            let (name, axis) = (component.name(), AXIS_NAMES[a]);
            refuse!(
                "has the component `{name}`, but the model has no {axis} axis; leave it out, or give another"
            );
        }
        check_shape(element.shape, grid.dimension)?;
        let outline = element.outline(grid.dimension);
        outline.iter().try_for_each(|&point| self.check_inside(point))?;
        if outline.iter().any(|point| point[2] > self.bounds[0][2] + SLACK * grid.spacing[2]) {
            return Ok(());
        }
        let (place, name) = (self.place(element.at), component.name());
        match (self.top, component) {
            (Top::PressureRelease, Component::P) => refuse!(
                "at {place} lies on the pressure-release surface, where the field is zero; put it deeper, or set \
                 `boundary.top` to \"rigid\" or \"absorbing\""
            ),
            (Top::PressureRelease, Component::Vx | Component::Vy) | (Top::Rigid, Component::Vz) => refuse!(
                "at {place} lies on the surface, where `{name}` is zero; put it deeper, or give it another component"
            ),
            _ => Ok(()),
        }
    }

    fn check_inside(&self, point: Point) -> Result<(), Refusal> {
        let (grid, [low, high]) = (&self.model.grid, self.bounds);
        if let Some(a) = (0..3).find(|a| !grid.axes().contains(a) && point[*a] != 0.0) {
            refuse!("has {} = {}, but the model lacks that axis; set it to zero", AXIS_NAMES[a], point[a]);
        }
        let slack = |a: usize| SLACK * grid.spacing[a];
        if grid.axes().iter().any(|&a| !(low[a] - slack(a)..=high[a] + slack(a)).contains(&point[a])) {
            let spans =
                grid.axes().iter().map(|&a| format!("{} from {} to {} m", AXIS_NAMES[a], low[a], high[a]));
            refuse!(
                "at {} lies outside the model, which spans {}; move the point, or set `model.origin` or `model.window`",
                self.place(point),
                Vec::from_iter(spans).join(" and ")
            );
        }
        Ok(())
    }

    fn place(&self, point: Point) -> String {
        Vec::from_iter(self.model.grid.axes().iter().map(|&a| format!("{} = {}", AXIS_NAMES[a], point[a])))
            .join(", ")
    }
}

fn check_shape(shape: Shape, dimension: usize) -> Result<(), Refusal> {
    let length = |vector: Point| distance(vector, [0.0; 3]);
    match shape {
        Shape::Line { half } if !length(half).is_normal() => {
            refuse!("is a line without a length; give it two ends")
        }
        Shape::Cap { .. } if dimension == 1 => {
            refuse!("is a disc or an arc, but the model is 1D; give a point or a line")
        }
        Shape::Cap { diameter, axis, .. } if !(diameter > 0.0 && (length(axis) - 1.0).abs() < 1e-9) => {
            refuse!(
                "needs a positive diameter, and a direction: a `normal` that is not zero, or a `focus` off its middle"
            )
        }
        Shape::Cap { diameter, curvature, .. } if !(0.0..=2.0 + 1e-9).contains(&(curvature * diameter)) => {
            refuse!(
                "is {diameter} m across, but its focus is only {:.4e} m from its middle; move that at least half as far away",
                curvature.recip()
            )
        }
        _ => Ok(()),
    }
}
