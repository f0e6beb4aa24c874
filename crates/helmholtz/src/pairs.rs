//! The response `b_i' A^-1 b_j` of chosen pairs of points, by a direct solve.
//!
//! Shots and receivers are each combinations of [`Stations`]. The solver gives the responses between the
//! stations that some pair needs, and those of the points are sums of them.

use std::mem::replace;
use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_frontal::{Precision, SolveError};
use pprks_grid::{Grid, Point};

use crate::stations::Stations;
use crate::whole::Layout;
use crate::{Analyses, Operator, POINT_REACH, Reflection, Side};

/// The responses of pairs of points.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PairResponses {
    /// One for each pair.
    pub values: Vec<C>,
    /// The typical `|error| / |value|` that is due to the factorisation's precision: a root mean square,
    /// measured in double precision on all pairs of a few shots.
    pub round_off: f64,
    /// The precision that was used. It is double where single failed, or lacked the range for a weak response.
    pub precision: Precision,
}

/// `b_i' A^-1 b_j` for each pair `[i, j]`, where `b_i` is [`Operator::point`] of `points[i]`.
///
/// Pairs are fastest when they come grouped by their first index, the shot. Results are the same to the last
/// bit on any number of threads.
///
/// # Errors
/// If a pair names no point, a point is not finite or far outside the grid, or the operator is singular or
/// not finite.
pub fn pair_responses(
    operator: &Operator,
    reflection: Reflection,
    points: &[Point],
    pairs: &[[u32; 2]],
    precision: Precision,
    analyses: &Analyses,
) -> Result<PairResponses, SolveError> {
    survey_responses(operator, reflection, [Side::Points(points); 2], pairs, precision, analyses)
}

/// The same for pairs `[i, j]` of a source and a receiver of any kind.
pub fn survey_responses(
    operator: &Operator,
    reflection: Reflection,
    sides: [Side; 2],
    pairs: &[[u32; 2]],
    precision: Precision,
    analyses: &Analyses,
) -> Result<PairResponses, SolveError> {
    if pairs.is_empty() {
        return Ok(PairResponses { values: Vec::new(), round_off: 0.0, precision });
    }
    let survey = Survey::new(operator, sides, pairs)?;
    let wanted = survey.station_pairs();
    let layer = operator.layer(reflection);
    let unknowns = operator.unknowns(&layer);
    let loads = [&survey.sources, &survey.receivers].map(|stations| stations.loads(operator, &unknowns));
    let layout = Layout::new(operator, &unknowns);
    let analysis = analyses.of(layout)?;
    let forms = analyses.with_scratch(|scratch| {
        layout.fill(operator, &layer, &mut scratch.values);
        analysis.forms(&scratch.values, loads.each_ref(), &wanted.pairs, precision, &mut scratch.buffers)
    })?;
    let values = survey.combine(&wanted, &forms.values);
    Ok(PairResponses { values, round_off: forms.round_off, precision: forms.precision })
}

/// The pairs, with the sources and the receivers numbered apart.
struct Survey {
    sources: Stations,
    receivers: Stations,
    /// For each run of pairs with one source, that source and its stretch of `channels`.
    shots: Vec<(u32, Range<usize>)>,
    /// The receiver of each pair.
    channels: Vec<u32>,
}

/// The pairs of a source's and a receiver's station that some pair of points needs.
struct StationPairs {
    pairs: Vec<[u32; 2]>,
    /// Where the pairs of each source station begin, and where the last end.
    starts: Vec<usize>,
}

/// The stations of what the indices name, each once, and the indices among those.
fn select(
    operator: &Operator,
    side: Side,
    indices: impl Iterator<Item = u32>,
) -> Result<(Stations, Vec<u32>), SolveError> {
    let (mut selected, mut numbers) = (Vec::new(), vec![None; side.count()]);
    let renumber = |index: u32| {
        let number = numbers.get_mut(index as usize);
        let number = number.ok_or(SolveError::Malformed("a pair names a point that does not exist"))?;
        Ok(*number.get_or_insert_with(|| {
            selected.push(index as usize);
            selected.len() as u32 - 1
        }))
    };
    let indices = indices.map(renumber).collect::<Result<_, SolveError>>()?;
    let mut elements = selected.iter().flat_map(|&number| side.elements(number));
    elements.try_for_each(|element| check_place(operator.medium().grid(), &element.at))?;
    Ok((Stations::new(operator, side, &selected), indices))
}

fn check_place(grid: &Grid, point: &Point) -> Result<(), SolveError> {
    let reach = POINT_REACH as f64;
    let is_reached = |&a: &usize| (-reach..grid.shape[a] as f64 + reach).contains(&grid.locate(a, point[a]));
    if !point.iter().all(|x| x.is_finite()) {
        Err(SolveError::NonFinite)
    } else if !grid.axes().iter().all(is_reached) {
        Err(SolveError::Malformed("a point lies beyond the reach of the grid"))
    } else {
        Ok(())
    }
}

impl Survey {
    fn new(operator: &Operator, sides: [Side; 2], pairs: &[[u32; 2]]) -> Result<Self, SolveError> {
        let runs = || pairs.chunk_by(|a, b| a[0] == b[0]);
        let (sources, source_of) = select(operator, sides[0], runs().map(|run| run[0][0]))?;
        let (receivers, channels) = select(operator, sides[1], pairs.iter().map(|pair| pair[1]))?;
        let (mut shots, mut first) = (Vec::new(), 0);
        for (source, run) in source_of.into_iter().zip(runs()) {
            shots.push((source, first..first + run.len()));
            first += run.len();
        }
        Ok(Self { sources, receivers, shots, channels })
    }

    /// The receiver stations of each shot.
    fn spreads(&self) -> Vec<Vec<u32>> {
        let mut latest = vec![usize::MAX; self.receivers.len()];
        let spread = |(shot, (_, channels)): (usize, &(u32, Range<usize>))| {
            let stations = self.channels[channels.clone()].iter().flat_map(|&point| self.receivers.of(point));
            stations
                .copied()
                .filter(|&station| replace(&mut latest[station as usize], shot) != shot)
                .collect()
        };
        self.shots.iter().enumerate().map(spread).collect()
    }

    fn station_pairs(&self) -> StationPairs {
        let mut shots_at = vec![Vec::new(); self.sources.len()];
        for (shot, &(source, _)) in self.shots.iter().enumerate() {
            self.sources.of(source).iter().for_each(|&station| shots_at[station as usize].push(shot));
        }
        let spreads = self.spreads();
        let mut wanted = StationPairs { pairs: Vec::new(), starts: vec![0] };
        let mut latest = vec![u32::MAX; self.receivers.len()];
        for (shots, source) in shots_at.iter().zip(0..) {
            for &receiver in shots.iter().flat_map(|&shot| &spreads[shot]) {
                if replace(&mut latest[receiver as usize], source) != source {
                    wanted.pairs.push([source, receiver]);
                }
            }
            wanted.starts.push(wanted.pairs.len());
        }
        wanted
    }

    /// The responses of the points, from those of their stations.
    fn combine(&self, wanted: &StationPairs, responses: &[C]) -> Vec<C> {
        let mut values = Vec::with_capacity(self.channels.len());
        // The current shot's response at each receiver station.
        let mut gather = vec![C::ZERO; self.receivers.len()];
        let row = |station: u32| wanted.starts[station as usize]..wanted.starts[station as usize + 1];
        for (source, channels) in &self.shots {
            self.sources.for_each(*source, |station, weight| {
                for (&[_, receiver], response) in
                    wanted.pairs[row(station)].iter().zip(&responses[row(station)])
                {
                    gather[receiver as usize] += weight * response;
                }
            });
            for &receiver in &self.channels[channels.clone()] {
                let mut value = C::ZERO;
                self.receivers
                    .for_each(receiver, |station, weight| value += weight * gather[station as usize]);
                values.push(value);
            }
            for &station in self.sources.of(*source) {
                wanted.pairs[row(station)]
                    .iter()
                    .for_each(|&[_, receiver]| gather[receiver as usize] = C::ZERO);
            }
        }
        values
    }
}
