//! The loads of a large survey in groups. A projection costs the square of its points, so projecting a group
//! at a time keeps the whole linear in the shots.

use std::borrow::Cow;
use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::Point;
use pprks_problem::{Survey, places};

/// Loads that are projected together, and the shots that they are the sources of.
pub(crate) struct Group<'a> {
    pub(crate) loads: Range<usize>,
    pub(crate) survey: Cow<'a, Survey>,
    /// Where the pairs of those shots lie among all.
    gathers: Vec<Range<usize>>,
}

impl<'a> Group<'a> {
    /// The groups of so many loads each. The loads begin with the survey's distinct sources.
    pub(crate) fn all(survey: &'a Survey, loads: &[Point], size: usize) -> Vec<Self> {
        let gathers: Vec<Range<usize>> = survey.gathers().collect();
        if size >= loads.len() {
            return vec![Self { loads: 0..loads.len(), survey: Cow::Borrowed(survey), gathers }];
        }
        let mut shots = vec![Vec::new(); loads.len().div_ceil(size)];
        places(&survey.sources, loads)
            .into_iter()
            .enumerate()
            .for_each(|(shot, load)| shots[load / size].push(shot));
        let group = |(k, shots): (usize, &Vec<usize>)| Self {
            loads: k * size..loads.len().min((k + 1) * size),
            survey: Cow::Owned(survey.of_shots(shots)),
            gathers: shots.iter().map(|&shot| gathers[shot].clone()).collect(),
        };
        shots.iter().enumerate().map(group).collect()
    }

    /// Puts the values of the group's pairs in their places among all.
    pub(crate) fn scatter(&self, values: Vec<C>, all: &mut [C]) {
        self.gathers.iter().cloned().flatten().zip(values).for_each(|(pair, value)| all[pair] = value);
    }
}
