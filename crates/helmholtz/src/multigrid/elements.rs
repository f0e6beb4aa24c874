//! The operator of one level, as the weights of its elements and the steps along its axes.
//!
//! That is five numbers a node for a lossless medium of one density, where the matrix has 14 complex ones. The
//! common factor, the grid's step, is left out.

use bytemuck::cast_slice_mut;
use num_complex::Complex64 as C;
use pprks_grid::simd::{Lanes, Real};
use pprks_grid::{Block, Node};
use rayon::prelude::*;

use super::field::Frame;
use super::ruler::Ruler;
use crate::axis::Axis;
use crate::{Operator, Reflection};

/// The planes whose weights are computed at once. Each such slab needs one more.
const SLAB_PLANES: usize = 6;
/// The kinds of element that depend on the speed: the node, three faces and the cell.
pub(super) const KINDS: usize = 5;

pub(super) struct Elements<T: Real> {
    pub(super) frame: Frame,
    pub(super) rulers: [Ruler; 3],
    pub(super) is_lossy: bool,
    pub(super) has_density: bool,
    /// For each line of the frame, rows that are as long as a part: the real parts of the [`KINDS`], their
    /// imaginary parts if it is lossy, and the three edges if it has a density.
    pub(super) weights: Vec<Lanes<T>>,
    /// As lines of a field: the dual steps along z, and one over the primal ones.
    pub(super) along_z: [Vec<Lanes<T>>; 2],
    /// Parts that are one everywhere, and one at the unknowns.
    pub(super) ones: Vec<Lanes<T>>,
    pub(super) mask: Vec<Lanes<T>>,
}

/// The row of the elements that span a set of axes: among the [`KINDS`], or among the edges.
#[inline(always)]
pub(super) const fn row_of([x, y, z]: Node) -> usize {
    (match x + y + z {
        0 => 0,
        1 | 2 => y + 2 * z,
        _ => 4,
    }) as usize
}

impl<T: Real> Elements<T> {
    /// Those of the operator's own grid.
    pub(super) fn finest(operator: &Operator) -> Self {
        let layer = operator.layer(Reflection::Fine);
        Self::new(
            operator,
            Axis::all(operator.medium(), [Some(&layer); 3]).each_ref().map(Ruler::finest),
            [0; 3],
        )
    }

    /// `shift` is the node of the operator's medium at which the rulers have their node zero.
    pub(super) fn new(operator: &Operator, rulers: [Ruler; 3], shift: Node) -> Self {
        let frame = Frame::new(Block::spanning([0, 1, 2].map(|a| rulers[a].unknowns.clone())));
        let part = |values: &mut dyn Iterator<Item = f64>| {
            let mut lanes = vec![Lanes::ZERO; frame.part_lanes::<T>()];
            cast_slice_mut(&mut lanes)
                .iter_mut()
                .zip(values)
                .for_each(|(lane, value)| *lane = T::narrow(value));
            lanes
        };
        let depth = frame.unknowns.shape[2];
        let line = |steps: &[C]| {
            let steps = &steps[..=depth];
            [part(&mut steps.iter().map(|step| step.re)), part(&mut steps.iter().map(|step| step.im))]
                .concat()
        };
        let mut elements = Self {
            frame,
            is_lossy: !operator.is_real(),
            has_density: operator.medium().has_density(),
            weights: Vec::new(),
            along_z: [line(&rulers[2].dual), line(&rulers[2].inverse_primal)],
            ones: part(&mut std::iter::repeat(1.0)),
            mask: part(&mut (0..=depth).map(|z| f64::from(z > 0))),
            rulers,
        };
        elements.weights = elements.weighed(operator, shift);
        elements
    }

    /// The rows of one line.
    #[inline(always)]
    pub(super) fn rows(&self) -> usize {
        self.first_edge() + if self.has_density { 3 } else { 0 }
    }

    #[inline(always)]
    pub(super) fn first_edge(&self) -> usize {
        if self.is_lossy { 2 * KINDS } else { KINDS }
    }

    fn weighed(&self, operator: &Operator, shift: Node) -> Vec<Lanes<T>> {
        let (frame, framed) = (self.frame, self.frame.unknowns.grown([1; 3]));
        let plane = frame.lines() * self.rows() * frame.part_lanes::<T>();
        // An element is stored at its lowest corner, so the last plane has none.
        let mut weights = vec![Lanes::<T>::ZERO; (frame.planes() - 1) * plane];
        weights.par_chunks_mut(SLAB_PLANES * plane).enumerate().for_each(|(slab, weights)| {
            let mut block = Block { start: [0, 1, 2].map(|a| framed.start[a] + shift[a]), ..framed };
            block.start[0] += (slab * SLAB_PLANES) as isize;
            block.shape[0] = weights.len() / plane + 1;
            let weights: &mut [T] = cast_slice_mut(weights);
            let mut put = |row: usize, values: &[f64]| {
                let lines =
                    weights.chunks_exact_mut(self.rows() * frame.part).zip(values.chunks(block.shape[2]));
                for (line, values) in lines {
                    let kept = line[row * frame.part..].iter_mut().zip(&values[..values.len() - 1]);
                    kept.for_each(|(weight, &value)| *weight = T::narrow(value));
                }
            };
            operator.for_elements(&block, &mut |set, [re, im]| match set.iter().sum::<isize>() {
                1 if self.has_density => put(self.first_edge() + row_of(set), &re),
                1 => {}
                _ => {
                    put(row_of(set), &re);
                    put(KINDS + row_of(set), &im);
                }
            });
        });
        weights
    }
}
