//! Where a symmetric matrix has entries.

use std::ops::Range;

use crate::error::{SolveError, require};

/// The valid layout of an upper triangle, with an index of the lower one. An entry's place is its index among
/// the values.
pub(crate) struct Pattern {
    /// Where each row begins in `columns` and in `mirror`.
    start: Vec<[u32; 2]>,
    columns: Vec<u32>,
    /// Column and place of the entries left of the diagonal.
    mirror: Vec<[u32; 2]>,
    /// Whether any entry couples nodes that differ on several axes.
    pub(crate) has_corners: bool,
}

impl Pattern {
    /// The arguments are those of a [`GridMatrix`](crate::GridMatrix).
    pub(crate) fn new(
        nodes: &[[u32; 3]],
        row_start: &[usize],
        columns: Vec<u32>,
    ) -> Result<Self, SolveError> {
        let has_corners = validate(nodes, row_start, &columns)?;
        let n = nodes.len();
        let off_diagonal = |i: usize| row_start[i] + 1..row_start[i + 1];
        let mut start: Vec<_> = row_start.iter().map(|&at| [at as u32, 0]).collect();
        (0..n).flat_map(off_diagonal).for_each(|at| start[columns[at] as usize][1] += 1);
        for i in 0..n {
            start[i + 1][1] += start[i][1];
        }
        // Filling each row from its end leaves `start` at its beginning.
        let mut mirror = vec![[0; 2]; columns.len() - n];
        for i in (0..n).rev() {
            for at in off_diagonal(i) {
                let next = &mut start[columns[at] as usize][1];
                *next -= 1;
                mirror[*next as usize] = [i as u32, at as u32];
            }
        }
        Ok(Self { start, columns, mirror, has_corners })
    }

    #[inline(always)]
    pub(crate) fn order(&self) -> usize {
        self.start.len().saturating_sub(1)
    }

    /// The number of entries in the upper triangle.
    pub(crate) fn entries(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.start[..]) + size_of_val(&self.columns[..]) + size_of_val(&self.mirror[..])
    }

    /// The places and the columns of row `i` of the upper triangle, the diagonal first.
    #[inline(always)]
    pub(crate) fn upper_row(&self, i: usize) -> (Range<usize>, &[u32]) {
        let places = self.start[i][0] as usize..self.start[i + 1][0] as usize;
        (places.clone(), &self.columns[places])
    }

    /// Visits the column and the place of each entry in all of row `i`.
    #[inline(always)]
    pub(crate) fn for_each_in_row(&self, i: usize, mut visit: impl FnMut(usize, usize)) {
        for &[j, place] in &self.mirror[self.start[i][1] as usize..self.start[i + 1][1] as usize] {
            visit(j as usize, place as usize);
        }
        let (places, columns) = self.upper_row(i);
        for (&j, place) in columns.iter().zip(places) {
            visit(j as usize, place);
        }
    }
}

/// Checks the layout, and tells whether it has corners.
fn validate(nodes: &[[u32; 3]], row_start: &[usize], columns: &[u32]) -> Result<bool, SolveError> {
    require(u32::try_from(columns.len()).is_ok(), "more than 2^32 entries")?;
    if nodes.is_empty() && row_start.is_empty() && columns.is_empty() {
        return Ok(false);
    }
    require(row_start.len() == nodes.len() + 1, "row_start must be one longer than nodes")?;
    require(row_start[0] == 0 && row_start[nodes.len()] == columns.len(), "row_start must span the entries")?;
    require(nodes.as_flattened().iter().all(|&x| x < 1 << 29), "a coordinate is 2^29 or more")?;
    let mut corners = false;
    for (i, node) in nodes.iter().enumerate() {
        let row = columns.get(row_start[i]..row_start[i + 1]).unwrap_or_default();
        require(row.first() == Some(&(i as u32)), "each row must begin with its diagonal")?;
        for &j in &row[1..] {
            require((i + 1..nodes.len()).contains(&(j as usize)), "an entry is outside the upper triangle")?;
            let [x, y, z] = [0, 1, 2].map(|axis| node[axis].abs_diff(nodes[j as usize][axis]));
            require(x | y | z <= 1, "an entry couples nodes that are not neighbours")?;
            corners |= x + y + z > 1;
        }
    }
    Ok(corners)
}
