//! The sparse matrix `A`, its rows in full, and a diagonal `S` that brings each row of `S A S` to size 1.

use crate::C;
use crate::error::{SolveError, require};
use crate::simd::{larger, size};

/// Each pass halves the logarithm of the imbalance, so this covers the range of `f64`.
const SCALING_PASSES: usize = 12;

/// A complex-symmetric matrix on grid nodes: the upper triangle by rows.
///
/// The diagonal comes first in each row, then the other columns in any order; repeated entries add up.
/// Entries couple only nodes whose coordinates differ by at most 1 on each axis.
#[derive(Clone, Debug, PartialEq)]
pub struct GridMatrix {
    /// Grid coordinates of each unknown, below 2²⁹. An unused axis is constant.
    pub nodes: Vec<[u32; 3]>,
    /// Row `i` is at `row_start[i] .. row_start[i + 1]` in `columns` and `values`.
    pub row_start: Vec<usize>,
    /// The column of each entry.
    pub columns: Vec<u32>,
    /// The value of each entry.
    pub values: Vec<C>,
}

impl GridMatrix {
    /// Checks the layout, and tells whether any entry couples nodes that differ on several axes.
    pub(crate) fn validate(&self) -> Result<bool, SolveError> {
        let Self { nodes, row_start, columns, values } = self;
        require(columns.len() == values.len(), "columns and values differ in length")?;
        require(u32::try_from(values.len()).is_ok(), "more than 2^32 entries")?;
        if nodes.is_empty() && row_start.is_empty() && values.is_empty() {
            return Ok(false);
        }
        require(row_start.len() == nodes.len() + 1, "row_start must be one longer than nodes")?;
        require(
            row_start[0] == 0 && row_start[nodes.len()] == values.len(),
            "row_start must span the entries",
        )?;
        require(nodes.as_flattened().iter().all(|&x| x < 1 << 29), "a coordinate is 2^29 or more")?;
        let mut corners = false;
        for (i, node) in nodes.iter().enumerate() {
            let row = columns.get(row_start[i]..row_start[i + 1]).unwrap_or_default();
            require(row.first() == Some(&(i as u32)), "each row must begin with its diagonal")?;
            for &j in &row[1..] {
                require(
                    (i + 1..nodes.len()).contains(&(j as usize)),
                    "an entry is outside the upper triangle",
                )?;
                let [x, y, z] = [0, 1, 2].map(|axis| node[axis].abs_diff(nodes[j as usize][axis]));
                require(x | y | z <= 1, "an entry couples nodes that are not neighbours")?;
                corners |= x + y + z > 1;
            }
        }
        if values.iter().all(|z| z.is_finite()) { Ok(corners) } else { Err(SolveError::NonFinite) }
    }
}

/// A valid matrix with an index of its lower triangle.
pub(crate) struct Rows {
    /// Where each row begins in `columns` and in `mirror`.
    start: Vec<[u32; 2]>,
    columns: Vec<u32>,
    values: Vec<C>,
    /// Column and place in `values` of the entries left of the diagonal.
    mirror: Vec<[u32; 2]>,
    /// The diagonal of `S`: powers of two, so that scaling is exact.
    pub(crate) scale: Vec<f64>,
}

impl Rows {
    pub(crate) fn new(matrix: GridMatrix) -> Self {
        let GridMatrix { nodes, row_start, columns, values } = matrix;
        let n = nodes.len();
        let off_diagonal = |i: usize| row_start[i] + 1..row_start[i + 1];
        let mut start: Vec<_> = row_start.iter().map(|&at| [at as u32, 0]).collect();
        (0..n).flat_map(off_diagonal).for_each(|at| start[columns[at] as usize][1] += 1);
        for i in 0..n {
            start[i + 1][1] += start[i][1];
        }
        // Filling each row from its end leaves `start` at its beginning.
        let mut mirror = vec![[0; 2]; values.len() - n];
        for i in (0..n).rev() {
            for at in off_diagonal(i) {
                let next = &mut start[columns[at] as usize][1];
                *next -= 1;
                mirror[*next as usize] = [i as u32, at as u32];
            }
        }
        let mut rows = Self { start, columns, values, mirror, scale: vec![1.0; n] };
        rows.equilibrate();
        rows
    }

    pub(crate) fn order(&self) -> usize {
        self.scale.len()
    }

    /// Visits `(j, A[i, j])` over all of row `i`.
    #[inline(always)]
    pub(crate) fn for_each_in_row(&self, i: usize, mut visit: impl FnMut(usize, C)) {
        let [upper, lower] =
            [0, 1].map(|part| self.start[i][part] as usize..self.start[i + 1][part] as usize);
        for &[j, at] in &self.mirror[lower] {
            visit(j as usize, self.values[at as usize]);
        }
        for (&j, &value) in self.columns[upper.clone()].iter().zip(&self.values[upper]) {
            visit(j as usize, value);
        }
    }

    /// Ruiz's iteration `sᵢ ← sᵢ / √(maxⱼ |sᵢ aᵢⱼ sⱼ|)`, until no `sᵢ` moves by more than a factor 2.
    fn equilibrate(&mut self) {
        let mut largest = vec![0.0; self.order()];
        for _ in 0..SCALING_PASSES {
            for i in 0..self.order() {
                let mut row = largest[i];
                for at in self.start[i][0] as usize..self.start[i + 1][0] as usize {
                    let j = self.columns[at] as usize;
                    let entry = size(self.values[at]) * self.scale[i] * self.scale[j];
                    (row, largest[j]) = (larger(row, entry), larger(largest[j], entry));
                }
                largest[i] = row;
            }
            let mut settled = true;
            for (scale, largest) in self.scale.iter_mut().zip(&mut largest) {
                let step = inverse_root(std::mem::take(largest));
                settled &= (0.5..=2.0).contains(&step);
                *scale *= step;
            }
            if settled {
                break;
            }
        }
    }
}

/// The power of two `s` with `1/2 ≤ s² x < 2`, or 1 for zero.
pub(crate) fn inverse_root(x: f64) -> f64 {
    let exponent = (x.to_bits() >> 52) as i64 - 1022;
    if x == 0.0 { 1.0 } else { f64::from_bits(((1023 - (exponent >> 1)) as u64) << 52) }
}
