//! The levels, and the preconditioner that goes down through them and up again.
//!
//! The residual is restricted to the coarsest level and propagated there. On the way up, each level smooths what
//! it gets from the one below.

use num_complex::Complex64 as C;
use pprks_grid::simd::Lanes;

use super::elements::Elements;
use super::field::Field;
use super::hierarchy::Hierarchy;
use super::level::{Level, Role};
use super::ruler::Ruler;
use super::transfer::{Transfer, passed};
use crate::Operator;

pub(super) struct Cycle {
    /// From the finest to the coarsest.
    levels: Vec<Level>,
    /// Between each level and the next.
    transfers: Vec<Transfer>,
    hierarchy: Hierarchy,
    /// Of a propagation.
    products: usize,
    turn: C,
}

/// The fields that one cycle at a time works in.
pub(super) struct Workspace {
    /// For each level, a field to step into.
    spare: Vec<Field>,
    /// For each level but the finest, the right-hand side and the solution.
    coarse: Vec<[Field; 2]>,
    transfer: Vec<Lanes<f32>>,
}

impl Cycle {
    pub(super) fn new(operator: &Operator) -> Self {
        let (medium, s) = (operator.medium(), operator.s());
        let hierarchy = Hierarchy::new(operator.steps()[1], medium.density_contrast());
        let role = |k: i32| if k == hierarchy.coarser { Role::Propagating } else { Role::Smoothing };
        let mut levels = vec![Level::new(Elements::finest(operator), role(0))];
        let mut transfers = Vec::new();
        for k in 1..=hierarchy.coarser {
            let [finest, finer] = [0, levels.len() - 1].map(|level| &levels[level].elements);
            let (elements, transfer) = coarser(operator, &finest.rulers, finer, hierarchy.ratio, k);
            levels.push(Level::new(elements, role(k)));
            transfers.push(transfer);
        }
        let longest = levels[levels.len() - 1].elements.frame.unknowns.shape.into_iter().fold(1, usize::max);
        let slowness =
            medium.slowness2().iter().map(|m| m.sqrt()).sum::<f64>() / medium.grid().count() as f64;
        let products = hierarchy.products(longest, s.norm() * medium.grid().spacing[2] * slowness);
        Self { levels, transfers, hierarchy, products, turn: C::new(0.0, 1.0_f64.copysign(s.im)) }
    }

    pub(super) fn finest(&self) -> &Level {
        &self.levels[0]
    }

    pub(super) fn workspace(&self) -> Workspace {
        let zeros = |level: &Level| Field::zeros(level.elements.frame);
        Workspace {
            spare: self.levels.iter().map(zeros).collect(),
            coarse: self.levels[1..].iter().map(|level| [zeros(level), zeros(level)]).collect(),
            transfer: vec![Lanes::ZERO; self.transfers.iter().map(Transfer::work_lanes).max().unwrap_or(0)],
        }
    }

    /// Sets `u` to an approximation of `A^-1 b`.
    pub(super) fn apply(&self, b: &Field, u: &mut Field, work: &mut Workspace) {
        self.on_level(0, b, u, &mut work.spare, &mut work.coarse, &mut work.transfer);
    }

    fn on_level(
        &self,
        k: usize,
        b: &Field,
        u: &mut Field,
        spare: &mut [Field],
        coarse: &mut [[Field; 2]],
        work: &mut [Lanes<f32>],
    ) {
        let level = &self.levels[k];
        let Some(([coarse_b, coarse_u], coarser)) = coarse.split_first_mut() else {
            return level.propagate(b, self.products, self.turn, u, &mut spare[k]);
        };
        // Each level's equations are divided by its step.
        self.transfers[k].restrict(b, self.hierarchy.ratio.recip() as f32, coarse_b, work);
        self.on_level(k + 1, coarse_b, coarse_u, spare, coarser, work);
        self.transfers[k].prolong(coarse_u, u, work);
        level.smooth(b, u, &mut spare[k]);
    }
}

/// Level `k` under an operator that has these rulers, and its transfer to the level before.
fn coarser(
    operator: &Operator,
    rulers: &[Ruler; 3],
    finer: &Elements<f32>,
    ratio: f64,
    k: i32,
) -> (Elements<f32>, Transfer) {
    let (fine, coarsening) = (operator.medium(), ratio.powi(k));
    let grid = fine.top().padded(fine.grid(), coarsening, 1.0);
    let medium = fine.resampled(&grid);
    let own = Operator::new(&medium, operator.scheme(), operator.s());
    let shift = [0, 1, 2].map(|a| grid.locate(a, fine.grid().origin[a]).round() as isize);
    let elements = Elements::new(&own, rulers.each_ref().map(|ruler| ruler.coarsened(coarsening)), shift);

    let (scales, step2) = (own.scales_over_finer(ratio), (operator.s() * grid.spacing[2]).powi(2));
    let gain = |node: [isize; 3]| {
        let at = medium.index([0, 1, 2].map(|a| node[a] + shift[a]));
        scales[at] / passed(step2 * own.slowness2(at), ratio)
    };
    let transfer = Transfer::new(finer, &elements, fine.top().field_edge(), gain);
    (elements, transfer)
}
