//! Turning an axis that falls, or that points up, into one that rises.

use super::{ModelOptions, Vertical};
use crate::array::{Sampling, Stored};
use crate::error::coordinate;

/// What the file says about an axis, once that rises.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Rising {
    /// The file has the samples in the opposite order.
    pub(super) is_reversed: bool,
    /// The file's positions are heights.
    pub(super) points_up: bool,
    pub(super) spacing: Option<f64>,
    /// The least position.
    pub(super) origin: Option<f64>,
    pub(super) uneven: Option<Vec<f64>>,
}

pub(super) fn stated(array: &Stored, axis: usize) -> Sampling {
    array.stated.sampling.get(axis).cloned().unwrap_or_default()
}

impl Rising {
    /// `space` is the place of the array's axis in x, y, z, if that is known.
    pub(super) fn of(array: &Stored, stored: usize, space: Option<usize>, options: &ModelOptions) -> Rising {
        let Sampling { spacing, origin, uneven, vertical, .. } = stated(array, stored);
        let points_up = space == Some(2) && options.vertical.or(vertical) == Some(Vertical::Up);
        let sign = if points_up { -1.0 } else { 1.0 };
        if let Some(positions) = uneven {
            let mut positions: Vec<f64> = positions.iter().map(|position| sign * position + 0.0).collect();
            let is_reversed = positions[0] > positions[positions.len() - 1];
            if is_reversed {
                positions.reverse();
            }
            return Rising {
                is_reversed,
                points_up,
                spacing: None,
                origin: Some(positions[0]),
                uneven: Some(positions),
            };
        }
        let step = spacing.map(|step| sign * step);
        let is_reversed = step.map_or(points_up, |step| step < 0.0);
        let first =
            origin.or(spacing.filter(|&step| step < 0.0).map(|_| 0.0)).map(|first| sign * first + 0.0);
        let last = |(first, step): (f64, f64)| {
            let travelled = step * (array.shape[stored] - 1) as f64;
            // Steps that return to zero do so only up to their round-off.
            if (first + travelled).abs() < 1e-9 * travelled.abs() {
                0.0
            } else {
                coordinate(first + travelled)
            }
        };
        let origin = if is_reversed { first.zip(step).map(last) } else { first };
        Rising { is_reversed, points_up, spacing: step.map(f64::abs), origin, uneven: None }
    }

    /// Whether the file gives no step along it.
    pub(super) fn is_bare(&self) -> bool {
        self.spacing.is_none() && self.uneven.is_none()
    }

    /// Of uneven samples, the mean.
    pub(super) fn step(&self) -> Option<f64> {
        self.uneven.as_ref().map(|at| (at[at.len() - 1] - at[0]) / (at.len() - 1) as f64).or(self.spacing)
    }
}
