//! Elimination of the absorbing layers and of patches around sources.
//!
//! With `E` the eliminated nodes and `R` the rest, `u_E = A_EE^-1 (b_E - A_ER u_R)`. Only the rim,
//! the nodes of `R` that touch `E`, takes part. In 1D and 2D that is exact, by factorising `A_EE`.
//!
//! In 3D the layers are a [`Shell`], of whose nodes only the junctions are kept. And a patch is a box with
//! so many resonances that one is always near, and would magnify the rim's error. So the form gains a loss
//! `(u - v)' W (u - v)` there, where `v` is what the basis has on the patch: the rim includes those nodes.

use num_complex::Complex64 as C;
use pprks_frontal::{Factor, SolveError};
use pprks_grid::Node;

use crate::layer::Layer;
use crate::patches::with_sides;
use crate::shell::Shell;
use crate::{NodeSet, Operator, Patches, Reflection, sparse};

/// The operator on the eliminated nodes, ready to solve with. Arrays are stored as `[node][count]`.
pub struct Elimination {
    nodes: NodeSet,
    rim: Vec<Node>,
    /// The entries of `A_ER`: eliminated node, rim node, value.
    couplings: Vec<(usize, usize, C)>,
    factor: Factor,
    shell: Option<Shell>,
    /// In 3D, for each row of the factor: eliminated node, rim node, `W`.
    damped: Vec<(usize, usize, C)>,
}

impl Elimination {
    /// Eliminates the fine operator's layers, their junctions, and the patches, which may overlap.
    /// In 3D the field in the layers has this relative accuracy.
    pub fn new(operator: &Operator, patches: Patches, accuracy: f64) -> Result<Self, SolveError> {
        let (medium, layer) = (operator.medium(), operator.layer(Reflection::Fine));
        if medium.grid().dimension == 3 {
            return Self::with_shell(operator, &layer, patches, accuracy);
        }
        let unknowns = operator.unknowns(&layer);
        let nodes = with_sides(&unknowns, &medium.free(), patches.blocks(medium));
        let (matrix, couplings) = sparse::assemble(operator, &layer, &nodes);
        Ok(Self::linked(nodes, &couplings, Factor::new(matrix)?))
    }

    fn with_shell(
        operator: &Operator,
        layer: &Layer,
        patches: Patches,
        accuracy: f64,
    ) -> Result<Self, SolveError> {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let unknowns = operator.unknowns(layer);
        let blocks = patches.blocks(medium);
        let (mut matrix, around) = sparse::assemble(operator, layer, &NodeSet::union(&unknowns, &blocks));
        let nodes = with_sides(&unknowns.intersection(&grid.block()), &medium.free(), blocks);
        let number = |node: Node| nodes.number(node).expect("the node is eliminated");
        let (rows, mut couplings) = (matrix.nodes.len(), Vec::new());
        for (place, &diagonal) in matrix.nodes.iter().zip(&matrix.row_start) {
            let node = [0, 1, 2].map(|a| unknowns.start[a] + place[a] as isize);
            let loss = C::I * (patches.damping(grid, node) * operator.mass(node)).copysign(operator.s().im);
            matrix.values[diagonal] += loss;
            couplings.push((number(node), node, -loss));
        }
        for (row, node, entry) in around {
            couplings.push((couplings[row].0, node, entry));
        }
        let shell = Shell::new(operator, layer, &nodes, accuracy)?;
        couplings.extend(shell.couplings(operator).into_iter().map(|(e, node, a)| (number(e), node, a)));
        let linked = Self::linked(nodes, &couplings, Factor::new(matrix)?);
        let damped = linked.couplings[..rows].iter().map(|&(e, r, a)| (e, r, -a)).collect();
        Ok(Self { shell: Some(shell), damped, ..linked })
    }

    fn linked(nodes: NodeSet, couplings: &[sparse::Coupling], factor: Factor) -> Self {
        let mut rim: Vec<Node> = couplings.iter().map(|c| c.1).collect();
        rim.sort_unstable();
        rim.dedup();
        let couplings =
            couplings.iter().map(|&(e, node, a)| (e, rim.partition_point(|n| *n < node), a)).collect();
        Self { nodes, rim, couplings, factor, shell: None, damped: Vec::new() }
    }

    /// Whether the patches are left without residual, and [`schur`](Self::schur) is symmetric.
    pub fn is_exact(&self) -> bool {
        self.shell.is_none()
    }

    /// The eliminated nodes, if they are left without residual.
    pub fn exact_nodes(&self) -> Option<&NodeSet> {
        self.is_exact().then_some(&self.nodes)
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
        self.solve(u, sources.len(), true)
    }

    /// `A_EE^-1 b_E` for loads on the patches, with a checked residual if asked.
    pub fn solve(&self, mut u: Vec<C>, count: usize, checked: bool) -> Result<Vec<C>, SolveError> {
        let solve = |u: &mut [C]| {
            if checked {
                return self.factor.solve(u, count);
            }
            self.factor.apply(u, count);
            Ok(())
        };
        if self.is_exact() {
            return solve(&mut u).map(|()| u);
        }
        let mut part: Vec<C> =
            self.damped.iter().flat_map(|row| &u[row.0 * count..][..count]).copied().collect();
        solve(&mut part)?;
        for (row, values) in self.damped.iter().zip(part.chunks_exact(count)) {
            u[row.0 * count..][..count].copy_from_slice(values);
        }
        Ok(u)
    }

    /// `-A_EE^-1 A_ER u_R`: the continuation of values on the rim, with a checked residual if asked.
    pub fn extend(&self, rim: &[C], count: usize, checked: bool) -> Result<Vec<C>, SolveError> {
        let mut u = vec![C::ZERO; self.nodes.count() * count];
        for &(e, r, a) in &self.couplings {
            add_scaled(&mut u[e * count..][..count], -a, &rim[r * count..]);
        }
        let mut u = self.solve(u, count, checked)?;
        self.shell.iter().try_for_each(|shell| shell.extend((&self.rim, rim), count, checked, &mut u))?;
        Ok(u)
    }

    /// Like [`extend`](Self::extend), but damped patches keep the values that the rim has for them.
    pub fn close(&self, rim: &[C], count: usize, checked: bool) -> Result<Vec<C>, SolveError> {
        let Some(shell) = &self.shell else { return self.extend(rim, count, checked) };
        let mut u = vec![C::ZERO; self.nodes.count() * count];
        for &(e, r, _) in &self.damped {
            u[e * count..][..count].copy_from_slice(&rim[r * count..][..count]);
        }
        shell.extend((&self.rim, rim), count, checked, &mut u).map(|()| u)
    }

    /// `A_RE u_E` on the rim.
    pub fn load(&self, eliminated: &[C], count: usize) -> Vec<C> {
        let mut load = vec![C::ZERO; self.rim.len() * count];
        for &(e, r, a) in &self.couplings {
            add_scaled(&mut load[r * count..][..count], a, &eliminated[e * count..]);
        }
        load
    }

    /// `(W - A_RE A_EE^-1 A_ER) u_R` on the rim, unchecked.
    pub fn schur(&self, rim: &[C], count: usize) -> Result<Vec<C>, SolveError> {
        let mut load = self.load(&self.extend(rim, count, false)?, count);
        for &(_, r, loss) in &self.damped {
            add_scaled(&mut load[r * count..][..count], loss, &rim[r * count..]);
        }
        Ok(load)
    }
}

/// `to += factor * from`.
#[inline(always)]
pub(crate) fn add_scaled(to: &mut [C], factor: C, from: &[C]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += factor * from);
}
