//! Points near a sharp density contrast between flat layers.
//!
//! The pressure has a kink there: it is smooth in the mass above a depth, not in the depth. Polynomial weights
//! would be of first order. So they get the smallest change that makes them exact for that mass too.

use pprks_grid::{Edge, Taps};

use crate::strata::Strata;

/// A bend under this share of one step's mass is no kink. The change does not otherwise shrink with the bend, and
/// would be as large for the last ripples of a distant interface as for the interface itself.
const FAINT_BEND: f64 = 0.003;
/// The weights stay exact for polynomials of this degree. With less, the field's curvature costs more than a
/// mild kink does.
const DEGREE: i32 = 3;

/// The mass above each depth, in units of water's over one step.
#[derive(Clone, Debug)]
pub(crate) struct Overburden {
    strata: Strata,
    /// Of each layer, over that of water.
    densities: Vec<f64>,
    /// At the nodes, as the grid's own edges add up.
    nodes: Vec<f64>,
}

impl Overburden {
    /// `edges` has the buoyancy on the edge from each node to the next.
    pub(crate) fn new(strata: Strata, buoyancies: &[f64], edges: &[f64]) -> Self {
        let nodes =
            edges.iter().scan(0.0, |mass, b| Some(std::mem::replace(mass, *mass + b.recip()))).collect();
        Self { strata, densities: buoyancies.iter().map(|b| b.recip()).collect(), nodes }
    }

    /// The taps of points at these depths, given in steps, amended. They keep to `reach` nodes on each side.
    pub(crate) fn amend(&self, taps: &Taps, depths: &[f64], reach: usize, top: Edge) -> Taps {
        let rows =
            depths.iter().enumerate().map(|(row, &depth)| self.amended(taps.row(row), depth, reach, top));
        Taps::from_weights(rows.collect(), self.nodes.len(), Edge::Hold)
    }

    fn amended(
        &self,
        (first, weights): (usize, &[f64]),
        depth: f64,
        reach: usize,
        top: Edge,
    ) -> Vec<(isize, f64)> {
        let mut row: Vec<(isize, f64)> = (first as isize..).zip(weights.iter().copied()).collect();
        // Less the first layer's line, the mass vanishes near a surface, and so suits either parity.
        let kink = |node: isize| self.nodes[node as usize] - self.densities[0] * node as f64;
        let pieces = self.strata.pieces(0.0, depth.max(0.0));
        let wanted: f64 =
            pieces.map(|(layer, length)| (self.densities[layer] - self.densities[0]) * length).sum();
        let missing = wanted - row.iter().map(|&(node, weight)| weight * kink(node)).sum::<f64>();

        let (cell, lowest) = (depth.floor() as isize, isize::from(top == Edge::Odd));
        let nodes = (cell + 1 - reach as isize).max(lowest)
            ..(cell + 1 + reach as isize).min(self.nodes.len() as isize);
        // The change keeps to the nearest nodes, over which the field's curvature matters least.
        let nearness: Vec<f64> =
            nodes.clone().map(|node| (1.0 + (node as f64 - depth).powi(2)).powi(-2)).collect();
        let product = |a: &[f64], b: &[f64]| -> f64 {
            a.iter().zip(b).zip(&nearness).map(|((a, b), w)| a * b * w).sum()
        };
        let without = |a: &[f64], b: &[f64]| -> Vec<f64> {
            let share = product(a, b) / product(b, b);
            a.iter().zip(b).map(|(a, b)| a - share * b).collect()
        };
        // The part of the kink that no polynomial holds. A change along it leaves those exact.
        let (mut bend, mut polynomials) = (Vec::from_iter(nodes.clone().map(kink)), Vec::<Vec<f64>>::new());
        for power in (0..=DEGREE).take(nodes.len() - 1) {
            let monomial = Vec::from_iter(nodes.clone().map(|node| (node as f64 - depth).powi(power)));
            let polynomial = polynomials.iter().fold(monomial, |rest, lower| without(&rest, lower));
            bend = without(&bend, &polynomial);
            polynomials.push(polynomial);
        }
        let nearby = self.strata.pieces(depth - 1.0, depth + 1.0).map(|(layer, _)| self.densities[layer]);
        let faint = FAINT_BEND * nearby.fold(f64::INFINITY, f64::min);
        let size = product(&bend, &bend) + faint * faint;
        let changes = bend.iter().zip(&nearness).map(|(bend, w)| missing * w * bend / size);
        row.extend(nodes.zip(changes));
        row
    }
}
