//! The absorbing layers of a 3D grid, solved without factorising them.
//!
//! The half-spaces beyond the sides overlap along the grid's edges. Each takes the field on its wall, which
//! runs on into its neighbours, from their last solutions: Schwarz's alternating method.

use num_complex::Complex64 as C;
use pprks_frontal::SolveError;
use pprks_grid::{Node, vectorized};

use crate::elimination::add_scaled;
use crate::face::Face;
use crate::layer::Layer;
use crate::modes::Mode;
use crate::{NodeSet, Operator, Top};

/// Each sweep cuts the error four- to ninefold.
const MOST_SWEEPS: usize = 60;

pub(crate) struct Shell {
    modes: Vec<Mode>,
    faces: Vec<Face>,
    /// For each face, the nodes that it gives values to.
    targets: Vec<Targets>,
    accuracy: f64,
}

#[derive(Default)]
struct Targets {
    /// On the walls of other faces: that face, the place on its wall, and the depth and the place here.
    walls: Vec<[usize; 4]>,
    /// The junctions: their number among the eliminated nodes, and their place here.
    junctions: Vec<[usize; 2]>,
}

impl Shell {
    /// `nodes` numbers the junctions.
    pub(crate) fn new(
        operator: &Operator,
        layer: &Layer,
        nodes: &NodeSet,
        accuracy: f64,
    ) -> Result<Self, SolveError> {
        let (medium, modes) = (operator.medium(), layer.modes()?);
        let sides = [(2, 1), (2, -1), (0, 1), (0, -1), (1, 1), (1, -1)].into_iter();
        let sides = sides.filter(|&side| side != (2, -1) || medium.top() == Top::Absorbing);
        let faces: Vec<Face> =
            sides.map(|side| Face::new(operator, layer, &modes, side)).collect::<Result<_, _>>()?;
        let mut targets: Vec<Targets> = faces.iter().map(|_| Targets::default()).collect();
        for (face, targets) in faces.iter().zip(&mut targets) {
            for (k, other) in faces.iter().enumerate().filter(|(_, other)| other.axis != face.axis) {
                let inside =
                    other.wall.nodes().enumerate().filter_map(|(at, node)| Some((at, face.locate(node)?)));
                targets.walls.extend(inside.map(|(at, (depth, place))| [k, at, depth, place]));
            }
            let numbered =
                face.junctions().enumerate().filter_map(|(place, node)| Some([nodes.number(node)?, place]));
            targets.junctions = numbered.collect();
        }
        Ok(Self { modes, faces, targets, accuracy })
    }

    /// The entries between the junctions and the free nodes, as `(junction, free node, entry)`.
    pub(crate) fn couplings(&self, operator: &Operator) -> Vec<(Node, Node, C)> {
        let (free, mut couplings) = (operator.medium().free(), Vec::new());
        for (k, face) in self.faces.iter().enumerate() {
            // A junction on an edge belongs to the first face that has it.
            let is_own = |node: Node| self.faces[..k].iter().all(|earlier| earlier.locate(node).is_none());
            couplings.extend(face.couplings().into_iter().filter(|c| free.contains(c.1) && is_own(c.0)));
        }
        couplings
    }

    /// Writes the junctions' values into `[eliminated node][count]`, from the values on the rim.
    ///
    /// If `checked`, they have the shell's accuracy. If not, they are a fixed linear function of the
    /// rim's, good enough where errors are squared.
    pub(crate) fn extend(
        &self,
        (rim, values): (&[Node], &[C]),
        count: usize,
        checked: bool,
        out: &mut [C],
    ) -> Result<(), SolveError> {
        let given = |face: &Face| {
            let mut wall = vec![C::ZERO; face.wall.count() * count];
            for (node, values) in
                rim.iter().zip(values.chunks_exact(count)).filter(|r| face.wall.contains(*r.0))
            {
                wall[face.wall.index(*node) * count..][..count].copy_from_slice(values);
            }
            wall
        };
        let mut walls: Vec<Vec<C>> = self.faces.iter().map(given).collect();
        let (mut used, mut solutions) = (walls.clone(), vec![Vec::new(); self.modes.len()]);
        let mut change = 0.0;
        for sweep in 0..if checked { MOST_SWEEPS } else { self.fewest_sweeps() } {
            // For each column, the squares of what the walls have changed by, and of what they hold.
            let mut sums = vec![[0.0; 2]; count];
            for (k, face) in self.faces.iter().enumerate() {
                for (used, latest) in used[k].chunks_exact_mut(count).zip(walls[k].chunks_exact(count)) {
                    for ((used, latest), sums) in used.iter_mut().zip(latest).zip(&mut sums) {
                        *sums = [sums[0] + (latest - *used).norm_sqr(), sums[1] + latest.norm_sqr()];
                        *used = *latest;
                    }
                }
                face.solve(&walls[k], count, &mut solutions);
                for &[other, at, depth, place] in &self.targets[k].walls {
                    self.field(&solutions, depth, place, &mut walls[other][at * count..][..count]);
                }
                for &[number, place] in &self.targets[k].junctions {
                    self.field(&solutions, 0, place, &mut out[number * count..][..count]);
                }
            }
            if sums.as_flattened().iter().any(|sum| !sum.is_finite()) {
                return Err(SolveError::NonFinite);
            }
            change = sums.iter().map(|[change, size]| (change / size).sqrt()).fold(0.0, f64::max);
            if checked && sweep > 0 && change <= self.accuracy {
                return Ok(());
            }
        }
        if checked { Err(SolveError::Residual(change)) } else { Ok(()) }
    }

    fn fewest_sweeps(&self) -> usize {
        (-self.accuracy.ln() / 4.0).ceil().clamp(2.0, 4.0) as usize
    }

    /// Sums a face's modes at one node.
    fn field(&self, solutions: &[Vec<C>], depth: usize, place: usize, out: &mut [C]) {
        out.fill(C::ZERO);
        vectorized!(for (mode, w) in self.modes.iter().zip(solutions) {
            add_scaled(out, mode.shape[depth], &w[place * out.len()..]);
        })
    }
}

#[cfg(test)]
mod tests {
    use pprks_frontal::Factor;
    use pprks_grid::{Block, Grid};

    use super::*;
    use crate::{Medium, Reflection, Scheme, sparse};

    #[test]
    fn the_junctions_are_those_of_the_factorised_layers() {
        let mut random = fastrand::Rng::with_seed(4);
        let grid = Grid { dimension: 3, shape: [6, 5, 5], origin: [0.0; 3], spacing: [20.0; 3] };
        for (top, scheme, s) in [
            (Top::Absorbing, Scheme::SecondOrder(20.0), C::new(0.0, 60.0)),
            (Top::PressureRelease, Scheme::FourthOrder, C::new(2.0, -90.0)),
            (Top::Rigid, Scheme::FourthOrder, C::new(0.0, 3.0)),
        ] {
            let mut draw =
                |low: f64| Vec::from_iter((0..grid.count()).map(|_| low * (1.0 + 2.0 * random.f64())));
            let medium = Medium::new(grid, top, draw(1e-7))
                .with_density(&draw(1e3))
                .with_attenuation(&draw(0.01), 5.0);
            let (operator, free) = (Operator::new(&medium, scheme, s), medium.free());
            let layer = operator.layer(Reflection::Coarse);
            let unknowns = operator.unknowns(&layer);
            let outside = unknowns.nodes().filter(|&node| !free.contains(node));
            let nodes = NodeSet::union(
                &unknowns,
                &Vec::from_iter(outside.map(|start| Block { start, shape: [1; 3] })),
            );
            let rim: Vec<Node> = free.nodes().collect();
            let values: Vec<C> = rim.iter().map(|_| C::new(random.f64(), random.f64())).collect();

            let (matrix, couplings) = sparse::assemble(&operator, &layer, &nodes);
            let mut exact = vec![C::ZERO; nodes.count()];
            couplings.iter().for_each(|&(e, node, entry)| exact[e] -= entry * values[free.index(node)]);
            Factor::new(matrix).unwrap().solve(&mut exact, 1).unwrap();

            let (shell, mut found) =
                (Shell::new(&operator, &layer, &nodes, 1e-11).unwrap(), vec![C::ZERO; nodes.count()]);
            shell.extend((&rim, &values), 1, true, &mut found).unwrap();
            for e in grid.block().nodes().filter_map(|node| nodes.number(node)) {
                assert!((found[e] - exact[e]).norm() < 1e-9, "{top:?}: {} and {}", found[e], exact[e]);
            }
        }
    }
}
