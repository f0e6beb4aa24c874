//! Primal and dual steps along one axis, complex inside an absorbing layer.

use std::ops::Range;

use num_complex::Complex64 as C;

use crate::layer::Layer;
use crate::{Medium, Top};

/// One axis of a medium. Steps are in units of the grid's own.
#[derive(Clone, Copy)]
pub(crate) struct Axis<'a> {
    last: isize,
    /// The condition at the first node, or none on an axis that the dimension lacks.
    low: Option<Top>,
    /// Without a layer, the lattice continues uniformly through an absorbing side.
    layer: Option<&'a Layer>,
}

impl<'a> Axis<'a> {
    pub(crate) fn all(medium: &Medium, layers: [Option<&'a Layer>; 3]) -> [Self; 3] {
        let grid = medium.grid();
        [0, 1, 2].map(|a| Self {
            last: grid.shape[a] as isize - 1,
            low: grid.axes().contains(&a).then_some(if a == 2 { medium.top() } else { Top::Absorbing }),
            layer: layers[a],
        })
    }

    /// The nodes whose values are unknown.
    pub(crate) fn unknowns(&self) -> Range<isize> {
        let beyond = self.layer.map_or(0, |layer| layer.dual.len() as isize - 1);
        match self.low {
            None => 0..1,
            Some(Top::PressureRelease) => 1..self.last + 1 + beyond,
            Some(Top::Rigid) => 0..self.last + 1 + beyond,
            Some(Top::Absorbing) => -beyond..self.last + 1 + beyond,
        }
    }

    fn has_surface(&self) -> bool {
        matches!(self.low, Some(Top::PressureRelease | Top::Rigid))
    }

    /// The length that belongs to node `i`.
    pub(crate) fn dual(&self, i: isize) -> C {
        let depth = (-i).max(i - self.last);
        match self.layer {
            _ if self.has_surface() && i <= 0 => C::from(if i == 0 { 0.5 } else { 0.0 }),
            Some(layer) if self.low.is_some() && depth >= 0 => {
                layer.dual.get(depth as usize).map_or(C::ZERO, |g| if depth == 0 { g + 0.5 } else { *g })
            }
            _ => C::ONE,
        }
    }

    /// One over the step from node `i` to the next.
    pub(crate) fn inverse_primal(&self, i: isize) -> C {
        let depth = (-1 - i).max(i - self.last);
        match self.layer {
            _ if self.has_surface() && i < 0 => C::ZERO,
            Some(layer) if depth >= 0 => layer.primal.get(depth as usize).map_or(C::ZERO, C::inv),
            _ => C::ONE,
        }
    }
}
