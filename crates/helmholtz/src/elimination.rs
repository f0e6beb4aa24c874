//! Exact elimination of the absorbing layers and of patches around sources.
//!
//! With `E` the eliminated nodes and `R` the rest, `u_E = A_EE^-1 (b_E - A_ER u_R)`. Only the rim,
//! the nodes of `R` that touch `E`, takes part.

use num_complex::Complex64 as C;
use pprks_frontal::{Factor, SolveError};
use pprks_grid::{Block, Node};

use crate::{NodeSet, Operator, Reflection, sparse};

/// The factorised operator on the eliminated nodes. Arrays are stored as `[node][count]`.
pub struct Elimination {
    nodes: NodeSet,
    rim: Vec<Node>,
    /// The entries of `A_ER`: eliminated node, rim node, value.
    couplings: Vec<(usize, usize, C)>,
    factor: Factor,
}

impl Elimination {
    /// Eliminates the fine operator's layers, their junctions, and the patches, which may overlap.
    pub fn new(operator: &Operator, patches: &[Block]) -> Result<Self, SolveError> {
        let layer = operator.layer(Reflection::Fine);
        let (unknowns, free) = (operator.unknowns(&layer), operator.medium().free());
        let mut blocks = patches.to_vec();
        for a in 0..3 {
            for side in [unknowns.start[a]..free.start[a], free.range(a).end..unknowns.range(a).end] {
                blocks.push(Block::spanning(
                    [0, 1, 2].map(|b| if a == b { side.clone() } else { unknowns.range(b) }),
                ));
            }
        }
        let nodes = NodeSet::union(&unknowns, &blocks);
        let (matrix, couplings) = sparse::assemble(operator, &layer, &nodes);
        let mut rim: Vec<Node> = couplings.iter().map(|c| c.1).collect();
        rim.sort_unstable();
        rim.dedup();
        let couplings =
            couplings.iter().map(|&(e, node, a)| (e, rim.partition_point(|n| *n < node), a)).collect();
        Ok(Self { nodes, rim, couplings, factor: Factor::new(matrix)? })
    }

    /// The eliminated nodes.
    pub fn nodes(&self) -> &NodeSet {
        &self.nodes
    }

    /// The rim, in storage order.
    pub fn rim(&self) -> &[Node] {
        &self.rim
    }

    /// `A_EE^-1 b_E` for point sources inside the patches, with a checked residual.
    pub fn sources(&self, sources: &[Vec<(Node, C)>]) -> Result<Vec<C>, SolveError> {
        let mut u = vec![C::ZERO; self.nodes.count() * sources.len()];
        for (k, taps) in sources.iter().enumerate() {
            for &(node, weight) in taps {
                u[self.nodes.number(node).expect("a patch holds its source") * sources.len() + k] = weight;
            }
        }
        self.factor.solve(&mut u, sources.len())?;
        Ok(u)
    }

    /// `-A_EE^-1 A_ER u_R`: the continuation of values on the rim, with a checked residual if asked.
    pub fn extend(&self, rim: &[C], count: usize, checked: bool) -> Result<Vec<C>, SolveError> {
        let mut u = vec![C::ZERO; self.nodes.count() * count];
        for &(e, r, a) in &self.couplings {
            u[e * count..][..count].iter_mut().zip(&rim[r * count..]).for_each(|(u, v)| *u -= a * v);
        }
        if checked {
            self.factor.solve(&mut u, count)?;
        } else {
            self.factor.apply(&mut u, count);
        }
        Ok(u)
    }

    /// `A_RE u_E` on the rim.
    pub fn load(&self, eliminated: &[C], count: usize) -> Vec<C> {
        let mut load = vec![C::ZERO; self.rim.len() * count];
        for &(e, r, a) in &self.couplings {
            load[r * count..][..count]
                .iter_mut()
                .zip(&eliminated[e * count..])
                .for_each(|(f, u)| *f += a * u);
        }
        load
    }
}
