//! `bᵢᵀ A⁻¹ cⱼ` for chosen pairs of sparse vectors, without solving for either.
//!
//! With `A = L D Lᵀ` it is `(D⁻¹ L⁻¹ bᵢ)ᵀ (L⁻¹ cⱼ)`, and `L⁻¹ b` vanishes outside the fronts between the
//! nodes of `b` and the root of the tree: its path.

mod field;
mod path;
mod products;
mod round_off;

use pprks_grid::simd::{Lanes, Real};

use self::path::Ranked;
use self::products::products;
pub(crate) use self::products::{FIELD_PENALTY, HELD_BYTES};
use self::round_off::round_off;
use crate::analysis::Analysis;
use crate::error::{SolveError, require};
use crate::loads::Loads;
use crate::magnitude::{larger, normaliser, size};
use crate::matrix::{Matrix, equilibrate};
use crate::multifrontal::{Workspace, refactorise};
use crate::pool::Pool;
use crate::precision::{QUANTUM, is_single};
use crate::tree::Tree;
use crate::{C, Precision};

/// Between loads of size 1, a weaker form than this would owe more of its error to the [`QUANTUM`] than to the
/// rounding of single precision.
const WEAKEST_SINGLE: f64 = 1e6 * QUANTUM;

/// The result of [`Analysis::forms`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forms {
    /// One for each pair.
    pub values: Vec<C>,
    /// The root mean square of `|error| / |value|`, measured on the pairs of a few left loads.
    pub round_off: f64,
    /// The precision in which they were computed.
    pub precision: Precision,
}

/// Memory that one call of [`Analysis::forms`] leaves to the next, which saves mapping its pages again.
#[derive(Default)]
pub struct Buffers {
    double: Store<f64>,
    single: Store<f32>,
}

impl Buffers {
    /// About the memory that they hold.
    pub fn bytes(&self) -> usize {
        self.double.bytes() + self.single.bytes()
    }
}

#[derive(Default)]
struct Store<T: Real> {
    tree: Tree<T>,
    workspaces: Pool<Workspace<T>>,
    fields: Vec<Lanes<T>>,
}

impl Analysis {
    /// `left[i]ᵀ A⁻¹ right[j]` for each pair `[i, j]`, where `A` has this layout and these values.
    ///
    /// If single precision fails, or a form is too weak for its range, all is done again in double precision.
    ///
    /// # Errors
    /// If an index or a length is wrong, a value is not finite, or the matrix is singular.
    pub fn forms(
        &self,
        values: &[C],
        [left, right]: [&Loads; 2],
        pairs: &[[u32; 2]],
        precision: Precision,
        buffers: &mut Buffers,
    ) -> Result<Forms, SolveError> {
        require(u32::try_from(pairs.len()).is_ok(), "more than 2^32 pairs")?;
        let exists = |&[i, j]: &[u32; 2]| (i as usize) < left.len() && (j as usize) < right.len();
        require(pairs.iter().all(exists), "a pair names a load that does not exist")?;
        let scale = equilibrate(&self.pattern, values)?;
        let matrix = Matrix { pattern: &self.pattern, values, scale: &scale };
        let sides = [Side::new(left, &scale)?, Side::new(right, &scale)?];
        if precision == Precision::Single {
            buffers.double = Store::default();
            if let Ok(forms) = buffers.single.forms(self, matrix, &sides, pairs) {
                return Ok(forms);
            }
        }
        buffers.single = Store::default();
        buffers.double.forms(self, matrix, &sides, pairs)
    }
}

impl<T: Real> Store<T> {
    fn bytes(&self) -> usize {
        2 * size_of::<T>() * self.tree.entries() + size_of_val(&self.fields[..])
    }

    fn forms(
        &mut self,
        analysis: &Analysis,
        matrix: Matrix,
        sides: &[Side; 2],
        pairs: &[[u32; 2]],
    ) -> Result<Forms, SolveError> {
        refactorise(matrix, &analysis.outline, &mut self.tree, &self.workspaces)?;
        let factors = Ranked::new(&self.tree);
        let mut values = products(&factors, sides, pairs, &mut self.fields);
        let is_loaded =
            |pair: &[u32; 2]| sides.iter().zip(pair).all(|(side, &load)| side.taps(load).len() > 0);
        let is_lost = |(pair, &value)| size(value) < WEAKEST_SINGLE && is_loaded(pair);
        if is_single::<T>() && pairs.iter().zip(&values).any(is_lost) {
            return Err(SolveError::Residual(1.0));
        }
        let round_off = round_off(&factors, matrix, sides, pairs, &values, &mut self.fields);
        for (value, &[i, j]) in values.iter_mut().zip(pairs) {
            *value = *value / sides[0].units[i as usize] / sides[1].units[j as usize];
        }
        if !(round_off.is_finite() && values.iter().all(|value| value.is_finite())) {
            return Err(SolveError::NonFinite);
        }
        let precision = if is_single::<T>() { Precision::Single } else { Precision::Double };
        Ok(Forms { values, round_off, precision })
    }
}

/// The left or the right loads as the equilibrated matrix sees them, each brought to size 1: `unit · S b`.
struct Side<'a> {
    loads: &'a Loads,
    scale: &'a [f64],
    units: Vec<f64>,
}

impl<'a> Side<'a> {
    fn new(loads: &'a Loads, scale: &'a [f64]) -> Result<Self, SolveError> {
        let taps = || loads.iter().flatten();
        require(taps().all(|tap| (tap.0 as usize) < scale.len()), "a load names a node that does not exist")?;
        if !taps().all(|tap| tap.1.is_finite()) {
            return Err(SolveError::NonFinite);
        }
        let scaled_size = |&(node, weight): &(u32, C)| size(weight) * scale[node as usize];
        let units =
            loads.iter().map(|taps| normaliser(taps.iter().map(scaled_size).fold(0.0, larger))).collect();
        Ok(Self { loads, scale, units })
    }

    fn len(&self) -> usize {
        self.units.len()
    }

    fn taps(&self, load: u32) -> impl ExactSizeIterator<Item = (u32, C)> {
        let unit = self.units[load as usize];
        let scaled = move |&(node, weight): &(u32, C)| (node, weight * self.scale[node as usize] * unit);
        self.loads.taps(load as usize).iter().map(scaled)
    }
}
