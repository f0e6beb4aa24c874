//! Which pairs have a true response to measure an error against.

use pprks_helmholtz::Top;
use pprks_problem::{Component, Element, Shape};

use crate::plan::Plan;

impl Plan {
    /// For each pair, whether it has a true response that is neither infinite nor zero by symmetry.
    ///
    /// In 2D and 3D it is infinite for a pair at one place. A velocity across the line between a pair is zero
    /// wherever the ground is symmetric about that line, and is weak elsewhere.
    pub fn pairs_with_an_answer(&self) -> Vec<bool> {
        let (survey, dimension) = (&self.survey, self.fine.dimension);
        if survey.is_plain() {
            return survey.offsets().map(|offset| offset > 0.0 || dimension == 1).collect();
        }
        let [sources, receivers] = survey.sides();
        let has_an_answer = |[source, receiver]: [usize; 2]| {
            let meets =
                |from: Element| receivers.elements(receiver).any(|to| is_infinite(&from, &to, dimension));
            let axes = [sources.component(source), receivers.component(receiver)].map(|own| own?.axis());
            // A surface breaks the symmetry in depth.
            let is_level = |&a: &usize| {
                survey.sources[source][a] == survey.receivers[receiver][a]
                    && (a < 2 || self.top == Top::Absorbing)
            };
            let is_null = axes[0] != axes[1] && axes.iter().flatten().any(is_level);
            !is_null && !sources.elements(source).any(meets)
        };
        survey.numbered_pairs().map(has_an_answer).collect()
    }
}

/// Only a pressure that is spread over a surface, or what is one in fewer dimensions, is finite on itself.
fn is_infinite(from: &Element, to: &Element, dimension: usize) -> bool {
    let extent = match from.shape {
        Shape::Point => 0,
        Shape::Line { .. } => 1,
        _ => dimension - 1,
    };
    let is_pressure = from.component == Component::P && to.component == Component::P;
    from.at == to.at && from.shape == to.shape && !(is_pressure && extent + 1 >= dimension)
}
