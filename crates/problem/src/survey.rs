//! Sources and receivers.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use pprks_grid::{Point, distance};
use pprks_helmholtz::{Side, Transducer};
use serde::{Deserialize, Serialize};

use crate::refusal::Refusal;
use crate::refuse;

/// Where waves start, and where they are recorded. Points are `[x, y, z]`, with zero on an axis that the
/// model lacks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Survey {
    /// The sources.
    pub sources: Vec<Point>,
    /// The receivers. Where they differ by shot, these are the positions of all channels, each once.
    pub receivers: Vec<Point>,
    /// For each source, the numbers of its channels among the receivers. A fixed spread has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    spreads: Vec<Vec<u32>>,
    /// What stands at each of the sources' places, unless all are points of pressure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    senders: Vec<Transducer>,
    /// The same for the receivers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    sensors: Vec<Transducer>,
}

impl Survey {
    /// A fixed spread: every receiver records every source.
    pub fn new(sources: Vec<Point>, receivers: Vec<Point>) -> Self {
        Self { sources, receivers, spreads: Vec::new(), senders: Vec::new(), sensors: Vec::new() }
    }

    /// A fixed spread of arrays, apertures, forces or geophones. Their points are their [places](Transducer::place).
    pub fn of_transducers(sources: Vec<Transducer>, receivers: Vec<Transducer>) -> Self {
        let [(sources, senders), (receivers, sensors)] = [sources, receivers].map(|all| {
            let places = all.iter().map(Transducer::place).collect();
            (places, if all.iter().all(Transducer::is_plain) { Vec::new() } else { all })
        });
        Self { sources, receivers, spreads: Vec::new(), senders, sensors }
    }

    /// The same, where each source has the receivers that record it.
    pub fn of_transducers_by_shot<Spread: IntoIterator<Item = Transducer>>(
        shots: impl IntoIterator<Item = (Transducer, Spread)>,
    ) -> Self {
        let (mut sources, mut receivers, mut spreads) = (Vec::new(), Vec::<Transducer>::new(), Vec::new());
        let mut at_place: HashMap<_, Vec<u32>> = HashMap::new();
        for (source, spread) in shots {
            let number = |receiver: Transducer| {
                let known = at_place.entry(identity(&receiver.place())).or_default();
                known.iter().copied().find(|&k| receivers[k as usize] == receiver).unwrap_or_else(|| {
                    known.push(receivers.len() as u32);
                    receivers.push(receiver);
                    receivers.len() as u32 - 1
                })
            };
            spreads.push(spread.into_iter().map(number).collect());
            sources.push(source);
        }
        Self { spreads, ..Self::of_transducers(sources, receivers) }
    }

    /// Whether all its sources and receivers are points of pressure.
    pub fn is_plain(&self) -> bool {
        self.senders.is_empty() && self.sensors.is_empty()
    }

    /// The sources and the receivers as what they are.
    pub fn sides(&self) -> [Side<'_>; 2] {
        [(&self.sources, &self.senders), (&self.receivers, &self.sensors)].map(|(points, transducers)| {
            if transducers.is_empty() { Side::Points(points) } else { Side::Transducers(transducers) }
        })
    }

    /// The numbers of the source and of the receiver of each [pair](Self::pairs).
    pub fn numbered_pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.sources.len()).flat_map(|shot| self.channels(shot).map(move |receiver| [shot, receiver]))
    }

    /// Each source with the receivers that record it. Spreads may differ in length.
    pub fn by_shot<Spread: IntoIterator<Item = Point>>(
        shots: impl IntoIterator<Item = (Point, Spread)>,
    ) -> Self {
        let (mut survey, mut numbers) = (Self::new(Vec::new(), Vec::new()), HashMap::new());
        for (source, spread) in shots {
            let number = |point: Point| {
                *numbers.entry(identity(&point)).or_insert_with(|| {
                    survey.receivers.push(point);
                    survey.receivers.len() as u32 - 1
                })
            };
            survey.spreads.push(spread.into_iter().map(number).collect());
            survey.sources.push(source);
        }
        survey
    }

    /// Whether every receiver records every source.
    pub fn is_fixed(&self) -> bool {
        self.spreads.is_empty()
    }

    /// The numbers among the receivers of a shot's channels.
    pub fn channels(&self, shot: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let own = self.spreads.get(shot);
        (0..own.map_or(self.receivers.len(), Vec::len)).map(move |k| own.map_or(k, |own| own[k] as usize))
    }

    /// The positions of a shot's channels.
    pub fn spread(&self, shot: usize) -> impl ExactSizeIterator<Item = Point> + Clone {
        self.channels(shot).map(|receiver| self.receivers[receiver])
    }

    /// The length of the longest spread.
    pub fn most_channels(&self) -> usize {
        self.spreads.iter().map(Vec::len).max().unwrap_or(self.receivers.len())
    }

    /// The number of source-receiver pairs.
    pub fn pair_count(&self) -> usize {
        match self.is_fixed() {
            true => self.sources.len().saturating_mul(self.receivers.len()),
            false => self.spreads.iter().map(Vec::len).sum(),
        }
    }

    /// The source and the receiver of each pair. Values of the pairs are stored in this order: shot by shot,
    /// and within a shot channel by channel.
    pub fn pairs(&self) -> impl Iterator<Item = [Point; 2]> {
        let shot =
            |(shot, &source): (usize, &Point)| self.spread(shot).map(move |receiver| [source, receiver]);
        self.sources.iter().enumerate().flat_map(shot)
    }

    /// Where the pairs of each shot lie among all.
    pub fn gathers(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.sources.len())
            .scan(0, |end, shot| Some(std::mem::replace(end, *end + self.channels(shot).len())..*end))
    }

    /// Values of the pairs, `width` for each, as `[source][channel][width]`. A short spread is filled up with
    /// the default value.
    pub fn padded<T: Copy + Default>(&self, values: Vec<T>, width: usize) -> Vec<T> {
        let row = self.most_channels() * width;
        if values.len() == self.sources.len() * row {
            return values;
        }
        let mut padded = vec![T::default(); self.sources.len() * row];
        for (row, pairs) in padded.chunks_exact_mut(row).zip(self.gathers()) {
            row[..pairs.len() * width].copy_from_slice(&values[pairs.start * width..pairs.end * width]);
        }
        padded
    }

    /// The survey of these shots alone.
    pub fn of_shots(&self, shots: &[usize]) -> Self {
        let [sources, receivers] = self.sides();
        let own = |side: Side, number: usize| Transducer { elements: side.elements(number).collect() };
        let spread = |shot: usize| self.channels(shot).map(move |receiver| own(receivers, receiver));
        match self.is_fixed() {
            true if !self.is_plain() => Self::of_transducers(
                shots.iter().map(|&shot| own(sources, shot)).collect(),
                spread(0).collect(),
            ),
            false if !self.is_plain() => {
                Self::of_transducers_by_shot(shots.iter().map(|&shot| (own(sources, shot), spread(shot))))
            }
            true => Self::new(shots.iter().map(|&shot| self.sources[shot]).collect(), self.receivers.clone()),
            false => Self::by_shot(shots.iter().map(|&shot| (self.sources[shot], self.spread(shot)))),
        }
    }

    /// The distinct sources, and then, if asked, the distinct receivers that are not sources. Sources that are
    /// more than points all count as distinct, and come without receivers.
    pub fn points(&self, with_receivers: bool) -> Vec<Point> {
        if !self.senders.is_empty() {
            return self.sources.clone();
        }
        distinct(self.sources.iter().chain(if with_receivers { &self.receivers[..] } else { &[] }))
    }

    /// Picks the values of the pairs from a matrix whose rows and columns belong to these points.
    pub fn select<T: Copy>(&self, matrix: &[T], rows: &[Point], columns: &[Point]) -> Vec<T> {
        let (row_of, column_of) = (places(&self.sources, rows), places(&self.receivers, columns));
        let gather = |(shot, row): (usize, &usize)| {
            let (row, column_of) = (&matrix[row * columns.len()..], &column_of);
            self.channels(shot).map(move |receiver| row[column_of[receiver]])
        };
        row_of.iter().enumerate().flat_map(gather).collect()
    }

    /// The distance of every pair.
    pub fn offsets(&self) -> impl Iterator<Item = f64> {
        self.pairs().map(|[source, receiver]| distance(source, receiver))
    }

    /// Refuses spreads that do not fit the sources and the receivers.
    pub(crate) fn check(&self) -> Result<(), Refusal> {
        let is_known = |&receiver: &u32| (receiver as usize) < self.receivers.len();
        if !self.is_fixed()
            && (self.spreads.len() != self.sources.len() || !self.spreads.iter().flatten().all(is_known))
        {
            refuse!(
                "the sources or receivers of a survey by shot were changed; make it anew with `Survey::by_shot`"
            );
        }
        let are_placed = |all: &[Transducer], points: &[Point]| {
            // A place that is no number is refused later, by name.
            all.is_empty() || all.iter().map(|own| identity(&own.place())).eq(points.iter().map(identity))
        };
        if !(are_placed(&self.senders, &self.sources) && are_placed(&self.sensors, &self.receivers)) {
            refuse!(
                "the places of a survey's transducers were changed; make it anew with `Survey::of_transducers`"
            );
        }
        match self.spreads.iter().position(Vec::is_empty) {
            Some(shot) => refuse!("`survey.sources[{shot}]` has no receiver; give it one, or leave it out"),
            None => Ok(()),
        }
    }
}

/// Where each of some points stands in a list that holds them all.
pub fn places(points: &[Point], list: &[Point]) -> Vec<usize> {
    let place: HashMap<_, usize> = list.iter().map(identity).zip(0..).collect();
    points.iter().map(|point| place[&identity(point)]).collect()
}

/// The points without repeats, in their order.
pub fn distinct<'a>(points: impl Iterator<Item = &'a Point>) -> Vec<Point> {
    let mut seen = HashSet::new();
    points.copied().filter(|point| seen.insert(identity(point))).collect()
}

/// Adding zero makes -0 and 0 the same.
fn identity(point: &Point) -> [u64; 3] {
    point.map(|x| (x + 0.0).to_bits())
}
