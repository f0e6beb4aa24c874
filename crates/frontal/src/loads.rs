//! Sparse right-hand sides.

use crate::C;

/// A list of vectors that are zero at all but a few nodes, as those of point sources are.
#[derive(Clone, Debug, Default)]
pub struct Loads {
    /// Where each load's taps end.
    ends: Vec<usize>,
    taps: Vec<(u32, C)>,
}

impl Loads {
    /// Appends the vector that has these weights at these nodes. Repeated nodes add up.
    pub fn push(&mut self, taps: impl IntoIterator<Item = (u32, C)>) {
        self.taps.extend(taps.into_iter().filter(|tap| tap.1 != C::ZERO));
        self.ends.push(self.taps.len());
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The nodes and weights of a load.
    pub(crate) fn taps(&self, load: usize) -> &[(u32, C)] {
        &self.taps[load.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[load]]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[(u32, C)]> {
        (0..self.len()).map(|load| self.taps(load))
    }
}
