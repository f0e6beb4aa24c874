//! Whole wavefields, to any accuracy.
//!
//! Single precision gains about five digits. For more, the residual is formed in double precision and solved for
//! in turn.

use std::borrow::Cow;
use std::collections::VecDeque;

use num_complex::Complex64 as C;

use super::elements::Elements;
use super::field::Field;
use super::krylov::{Iteration, KEPT};
use super::product::Outcome;
use super::{Multigrid, Onlooker};

/// Each solve in single precision lowers the residual at least this far, so that one which does not can be told to have stalled.
const SMALLEST_GAIN: f64 = 0.1;

/// A solution on [`Multigrid::unknowns`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wavefield {
    /// One for each unknown.
    pub values: Vec<C>,
    /// The norm of its residual over that of the right-hand side.
    pub residual: f64,
}

impl Multigrid<'_> {
    /// The relative residual that one solve in single precision can be trusted to reach.
    pub const SINGLE: f64 = 1e-5;

    /// Solves for a right-hand side on the unknowns, until the relative residual is under `accuracy` or stalls.
    pub fn solve(&self, b: &[C], accuracy: f64, onlooker: Onlooker) -> Wavefield {
        let (mut iteration, mut values) = (Iteration::new(&self.cycle), vec![C::ZERO; b.len()]);
        let (mut defect, mut first, mut before) = (Cow::Borrowed(b), None, f64::INFINITY);
        loop {
            let largest = defect.iter().map(C::l1_norm).fold(f64::MIN_POSITIVE, f64::max);
            iteration.residual.set(&defect, largest.recip());
            let norm = largest * iteration.start();
            let residual = norm / *first.get_or_insert(norm.max(f64::MIN_POSITIVE));
            if residual <= accuracy || 2.0 * residual > before {
                return Wavefield { values, residual };
            }
            let wanted = (accuracy / residual).clamp(Self::SINGLE, SMALLEST_GAIN);
            let of_all =
                |share: f64| onlooker(((residual.ln() + share * wanted.ln()) / accuracy.ln()).min(1.0));
            self.correction(&mut iteration, wanted, &of_all).add_to(&mut values, largest / self.step());
            if accuracy >= Self::SINGLE || iteration.left() > wanted {
                return Wavefield { values, residual: residual * iteration.left() };
            }
            (defect, before) = (Cow::Owned(self.defect(b, &values)), residual);
        }
    }

    /// The solution for what the iteration has started on, to a relative residual.
    fn correction(&self, iteration: &mut Iteration, wanted: f64, onlooker: Onlooker) -> Field {
        let (mut sum, mut directions) = (Field::zeros(self.frame()), VecDeque::<Field>::new());
        while iteration.left() > wanted
            && onlooker(iteration.share_of(wanted)).is_continue()
            && let Some(step) = iteration.step()
        {
            for (earlier, overlap) in directions.iter().zip(&step.overlaps) {
                iteration.answer.add_scaled(-overlap, earlier);
            }
            sum.add_scaled(step.length, &iteration.answer);
            let free = if directions.len() == KEPT { directions.pop_back() } else { None };
            let free = free.unwrap_or_else(|| Field::zeros(self.frame()));
            directions.push_front(std::mem::replace(&mut iteration.answer, free));
        }
        sum
    }

    /// `b - A u`, in double precision.
    fn defect(&self, b: &[C], u: &[C]) -> Vec<C> {
        // Not under the lock, which a thread that helps with this work might come to wait for.
        if self.exact.get().is_none() {
            let _ = self.exact.set(Elements::finest(self.operator));
        }
        let [mut field, mut product] = [(); 2].map(|()| Field::<f64>::zeros(self.frame()));
        field.set(u, 1.0);
        self.exact.wait().apply(&field, Outcome::Product, &mut product);
        let mut defect = b.to_vec();
        product.add_to(&mut defect, -self.step());
        defect
    }
}
