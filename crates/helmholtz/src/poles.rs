//! Sources and receivers as sums of monopoles and dipoles, and which of those lie close together.

use num_complex::Complex64 as C;
use pprks_grid::{Point, distance, range};

use crate::Operator;
use crate::transducer::{Element, Side};

/// A sample of an element.
#[derive(Clone, Copy)]
pub(crate) struct Pole {
    pub(crate) at: Point,
    /// That of a dipole.
    pub(crate) axis: Option<usize>,
    pub(crate) weight: C,
    /// That of an aperture's sample, in metres.
    pub(crate) self_distance: f64,
}

impl Pole {
    pub(crate) fn point(at: Point) -> Self {
        Self { at, axis: None, weight: C::ONE, self_distance: 0.0 }
    }
}

/// The poles of each source or each receiver, with the least and the greatest of their coordinates.
struct Clusters(Vec<(Vec<Pole>, [[f64; 2]; 3])>);

impl Clusters {
    fn new(operator: &Operator, side: Side) -> Self {
        let (dimension, step) = (operator.medium().grid().dimension, operator.medium().grid().spacing[2]);
        let of_element = |element: Element| {
            let (axis, factor) = (element.component.axis(), element.factor(operator.s(), step));
            let samples = element.shape.samples(element.at, dimension, step).into_iter();
            samples.map(move |own| Pole {
                at: own.at,
                axis,
                weight: factor * own.share,
                self_distance: own.self_distance,
            })
        };
        let cluster = |number: usize| {
            let poles = Vec::from_iter(side.elements(number).flat_map(of_element));
            let spans = [0, 1, 2].map(|a| range(poles.iter().map(|pole| pole.at[a])));
            (poles, spans)
        };
        Self((0..side.count()).map(cluster).collect())
    }
}

/// Visits the poles that are less than `reach` metres apart, with the number of their pair. `pairs` has the
/// numbers of each pair's source and receiver.
pub(crate) fn for_each_near(
    operator: &Operator,
    sides: [Side; 2],
    pairs: impl Iterator<Item = [usize; 2]>,
    reach: f64,
    mut visit: impl FnMut(usize, [Pole; 2]),
) {
    if let [Side::Points(sources), Side::Points(receivers)] = sides {
        let ends = pairs.map(|[source, receiver]| [sources[source], receivers[receiver]]).enumerate();
        let near = ends.filter(|(_, [source, receiver])| distance(*source, *receiver) < reach);
        return near.for_each(|(pair, ends)| visit(pair, ends.map(Pole::point)));
    }
    let [sources, receivers] = sides.map(|side| Clusters::new(operator, side));
    for (pair, [source, receiver]) in pairs.enumerate() {
        let ((from, own), (to, other)) = (&sources.0[source], &receivers.0[receiver]);
        if (0..3).any(|a| own[a][0] - other[a][1] >= reach || other[a][0] - own[a][1] >= reach) {
            continue;
        }
        for from in from {
            to.iter().filter(|to| distance(from.at, to.at) < reach).for_each(|to| visit(pair, [*from, *to]));
        }
    }
}
