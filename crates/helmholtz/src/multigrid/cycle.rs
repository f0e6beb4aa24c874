//! The levels, and the preconditioner that goes down through them and up again.
//!
//! The residual is restricted to the coarsest level and propagated there. On the way up, each level smooths what
//! it gets from the one below.

use std::borrow::Cow;

use num_complex::Complex64 as C;
use pprks_grid::Node;
use pprks_grid::simd::Lanes;

use super::elements::Elements;
use super::field::Field;
use super::hierarchy::Hierarchy;
use super::level::{Level, Role};
use super::light::{Light, Scratch};
use super::ruler::Ruler;
use super::transfer::{Transfer, passed};
use crate::{Medium, Operator};

pub(super) struct Cycle {
    /// From the finest to the coarsest.
    levels: Vec<Level>,
    /// Between each level and the next.
    transfers: Vec<Transfer>,
    /// Likewise, if the medium has a very light material.
    lights: Vec<Light>,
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
        let [lightest, heaviest] = medium.densities();
        let hierarchy = Hierarchy::new(operator.steps()[1], heaviest / lightest);
        let role = |k: i32| if k == hierarchy.coarser { Role::Propagating } else { Role::Smoothing };
        let mut levels = vec![Level::new(Elements::finest(operator), role(0))];
        let (mut transfers, mut lights, mut before) = (Vec::new(), Vec::new(), Placed::finest(medium));
        for k in 1..=hierarchy.coarser {
            let [finest, finer] = [0, levels.len() - 1].map(|level| &levels[level].elements);
            let own = Placed::coarser(medium, hierarchy.ratio.powi(k));
            let (elements, transfer) = coarser(operator, &own, &finest.rulers, finer, hierarchy.ratio, k);
            if hierarchy.has_light_material {
                let middle = (lightest * heaviest).sqrt();
                let [fine, coarse] = [&before, &own].map(|placed| move |node| placed.density(node) < middle);
                lights.push(Light::new(&transfer, [finer.frame, elements.frame], [&fine, &coarse]));
            }
            levels.push(Level::new(elements, role(k)));
            transfers.push(transfer);
            before = own;
        }
        let longest = levels[levels.len() - 1].elements.frame.unknowns.shape.into_iter().fold(1, usize::max);
        let slowness =
            medium.slowness2().iter().map(|m| m.sqrt()).sum::<f64>() / medium.grid().count() as f64;
        let products = hierarchy.products(longest, s.norm() * medium.grid().spacing[2] * slowness);
        Self { levels, transfers, lights, hierarchy, products, turn: C::new(0.0, 1.0_f64.copysign(s.im)) }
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

    /// The same by so many products of a propagation on the finest level alone.
    pub(super) fn propagate(&self, b: &Field, products: usize, u: &mut Field, work: &mut Workspace) {
        self.finest().propagate(b, products, self.turn, u, &mut work.spare[0]);
    }

    /// The products in which a wave crosses the finest level, if the cycle may need [relief](super::relief).
    pub(super) fn longest_relief(&self) -> Option<usize> {
        let products = self.products as f64 * self.hierarchy.coarsening().powi(2);
        (!self.lights.is_empty()).then_some(products as usize)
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
        let (transfer, light, factor) =
            (&self.transfers[k], self.lights.get(k), self.hierarchy.ratio.recip() as f32);
        match light {
            None => transfer.restrict(b, factor, coarse_b, work),
            Some(light) => {
                light.restrict(
                    transfer,
                    b,
                    factor,
                    coarse_b,
                    Scratch { fine: &mut spare[k], coarse: coarse_u, work },
                );
            }
        }
        self.on_level(k + 1, coarse_b, coarse_u, spare, coarser, work);
        match light {
            None => transfer.prolong(coarse_u, u, work),
            Some(light) => {
                light.prolong(transfer, coarse_u, u, Scratch { fine: &mut spare[k], coarse: coarse_b, work });
            }
        }
        level.smooth(b, u, &mut spare[k]);
    }
}

/// The medium of a level.
struct Placed<'a> {
    medium: Cow<'a, Medium>,
    /// The medium's node at which the level has its node zero.
    shift: Node,
}

impl<'a> Placed<'a> {
    fn finest(medium: &'a Medium) -> Self {
        Self { medium: Cow::Borrowed(medium), shift: [0; 3] }
    }

    fn coarser(fine: &Medium, coarsening: f64) -> Self {
        let grid = fine.top().padded(fine.grid(), coarsening, 1.0);
        let shift = [0, 1, 2].map(|a| grid.locate(a, fine.grid().origin[a]).round() as isize);
        Self { medium: Cow::Owned(fine.resampled(&grid)), shift }
    }

    fn shifted(&self, node: Node) -> Node {
        [0, 1, 2].map(|a| node[a] + self.shift[a])
    }

    fn density(&self, node: Node) -> f64 {
        self.medium.relative_density(self.shifted(node))
    }
}

/// Level `k` under an operator that has these rulers, and its transfer to the level before.
fn coarser(
    operator: &Operator,
    placed: &Placed,
    rulers: &[Ruler; 3],
    finer: &Elements<f32>,
    ratio: f64,
    k: i32,
) -> (Elements<f32>, Transfer) {
    let (medium, grid) = (&*placed.medium, placed.medium.grid());
    let own = Operator::new(medium, operator.scheme(), operator.s());
    let elements =
        Elements::new(&own, rulers.each_ref().map(|ruler| ruler.coarsened(ratio.powi(k))), placed.shift);

    let (scales, step2) = (own.scales_over_finer(ratio), (operator.s() * grid.spacing[2]).powi(2));
    let gain = |node: Node| {
        let at = medium.index(placed.shifted(node));
        scales[at] / passed(step2 * own.slowness2(at), ratio)
    };
    let transfer = Transfer::new(finer, &elements, medium.top().field_edge(), gain);
    (elements, transfer)
}
