//! Sources and receivers beyond a point of pressure: arrays, apertures, forces and geophones.
//!
//! One description serves both, which keeps the response reciprocal. As a receiver, an element records
//! `amplitude exp(-s delay)` times the mean of its component over its shape.

use num_complex::Complex64 as C;
use pprks_grid::Point;
use serde::{Deserialize, Serialize};

use crate::aperture::Shape;

/// What an element records. As a source, a velocity stands for the force that is reciprocal to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Component {
    /// The pressure `u`.
    #[default]
    P,
    /// The particle velocity `-grad(u) / (s rho)` along x, with `rho` in kg/m^3.
    Vx,
    /// The same along y.
    Vy,
    /// The same along z, which points down.
    Vz,
}

impl Component {
    /// All, each with its name in a case or a table.
    pub const NAMED: [(&str, Self); 4] =
        [("p", Self::P), ("vx", Self::Vx), ("vy", Self::Vy), ("vz", Self::Vz)];

    /// The velocity along an axis, or without one the pressure.
    pub fn along(axis: Option<usize>) -> Self {
        Self::NAMED[axis.map_or(0, |axis| axis + 1)].1
    }

    /// The axis of a velocity.
    pub fn axis(self) -> Option<usize> {
        (self as usize).checked_sub(1)
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

/// One part of a [`Transducer`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Element {
    /// The middle of its shape.
    pub at: Point,
    /// What it is spread over.
    pub shape: Shape,
    /// What it records, or sends.
    pub component: Component,
    /// Its factor as a whole, so that a small aperture is like a point.
    pub amplitude: f64,
    /// In seconds.
    pub delay: f64,
}

impl Element {
    /// A point of pressure, with no delay and an amplitude of one.
    pub fn new(at: Point) -> Self {
        Self { at, shape: Shape::Point, component: Component::P, amplitude: 1.0, delay: 0.0 }
    }

    /// Points along its edge, or its line, which span the room that it takes in a model of this dimension.
    pub fn outline(&self, dimension: usize) -> Vec<Point> {
        self.shape.outline(self.at, dimension)
    }

    /// Its factor at `s`. That of a velocity multiplies a difference over one step, times the buoyancy.
    pub(crate) fn factor(&self, s: C, step: f64) -> C {
        let factor = self.amplitude * (-s * self.delay).exp();
        if self.component == Component::P { factor } else { -factor / (s * crate::density::WATER * step) }
    }
}

/// Elements that fire together as one source, or are summed as one receiver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transducer {
    /// At least one.
    pub elements: Vec<Element>,
}

impl Transducer {
    /// The mean of its elements' places.
    pub fn place(&self) -> Point {
        let (first, count) =
            (self.elements.first().map_or([0.0; 3], |e| e.at), self.elements.len().max(1) as f64);
        [0, 1, 2].map(|a| first[a] + self.elements.iter().map(|e| e.at[a] - first[a]).sum::<f64>() / count)
    }

    /// Whether it is no more than a point of pressure.
    pub fn is_plain(&self) -> bool {
        matches!(self.elements[..], [only] if only == Element::new(only.at))
    }

    /// The component of its elements, if they all have the same.
    pub fn component(&self) -> Option<Component> {
        let first = self.elements.first()?.component;
        self.elements.iter().all(|element| element.component == first).then_some(first)
    }
}

impl From<Element> for Transducer {
    fn from(element: Element) -> Self {
        Self { elements: vec![element] }
    }
}

impl From<Point> for Transducer {
    fn from(point: Point) -> Self {
        Element::new(point).into()
    }
}

/// The sources, or the receivers, of a survey.
#[derive(Clone, Copy, Debug)]
pub enum Side<'a> {
    /// Points of pressure.
    Points(&'a [Point]),
    /// Anything.
    Transducers(&'a [Transducer]),
}

impl<'a> Side<'a> {
    /// Their number.
    pub fn count(self) -> usize {
        match self {
            Self::Points(points) => points.len(),
            Self::Transducers(transducers) => transducers.len(),
        }
    }

    /// The elements of one.
    pub fn elements(self, number: usize) -> impl Iterator<Item = Element> + Clone + 'a {
        let (point, elements) = match self {
            Self::Points(points) => (Some(Element::new(points[number])), &[][..]),
            Self::Transducers(transducers) => (None, &transducers[number].elements[..]),
        };
        point.into_iter().chain(elements.iter().copied())
    }

    /// The elements of all.
    pub fn all_elements(self) -> impl Iterator<Item = Element> + 'a {
        (0..self.count()).flat_map(move |number| self.elements(number))
    }

    /// The component of one, unless its elements differ in that.
    pub fn component(self, number: usize) -> Option<Component> {
        match self {
            Self::Points(_) => Some(Component::P),
            Self::Transducers(transducers) => transducers[number].component(),
        }
    }
}
