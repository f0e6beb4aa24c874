//! The vectors of many points, as combinations of as few loads as possible.
//!
//! A point's vector is the product of its taps along the three axes. Along an axis that is *split*, it is a sum
//! over the nodes of its taps. A station is a term of that sum: it lies on a node along the split axes, and has
//! the point's own taps along the others. The channels of all shots of a streamer are then combinations of one
//! station for each node along the line.

use std::collections::HashMap;
use std::hash::Hash;

use num_complex::Complex64 as C;
use pprks_frontal::Loads;
use pprks_grid::{Block, Node, Point, Taps};

use crate::{Operator, POINT_REACH, Side};

/// The choices of axes to split: the horizontal ones, for points at a few depths; the vertical one, for wells;
/// all, for any crowd; and none, for a few points. Each gives up once it has more stations than one before it.
const SPLITS: [[bool; 3]; 4] = [[true, true, false], [false, false, true], [true; 3], [false; 3]];

/// Along each axis, the node if the axis is split, and the row of its taps if not.
type Station = [u32; 3];

/// Along each axis, the first node and the number of nodes if it is split, and the row of its taps and 1 if
/// not. Points in one cell have the same stations.
type Cell = [[u32; 2]; 3];

/// Distinct values, numbered as they first appear.
#[derive(Default)]
struct Distinct<T> {
    numbers: HashMap<T, u32>,
    values: Vec<T>,
    latest: Option<(T, u32)>,
}

impl<T: Copy + Eq + Hash> Distinct<T> {
    fn number(&mut self, value: T) -> u32 {
        // Points along a line repeat most of their coordinates, and that spares the hashing.
        if let Some((_, number)) = self.latest.filter(|latest| latest.0 == value) {
            return number;
        }
        let number = *self.numbers.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() as u32 - 1
        });
        self.latest = Some((value, number));
        number
    }
}

/// The taps of points along each axis.
pub struct Footprints {
    /// A row for each distinct coordinate.
    taps: [Taps; 3],
    /// The rows of each point.
    rows: Vec<[u32; 3]>,
}

impl Footprints {
    /// Those of these points, on the operator's grid.
    pub fn new(operator: &Operator, points: &[Point]) -> Self {
        let mut coordinates: [Distinct<u64>; 3] = Default::default();
        let rows =
            points.iter().map(|point| [0, 1, 2].map(|a| coordinates[a].number(point[a].to_bits()))).collect();
        let taps = |a: usize| {
            operator.taps(a, coordinates[a].values.iter().map(|&bits| f64::from_bits(bits)), POINT_REACH)
        };
        Self { taps: [0, 1, 2].map(taps), rows }
    }

    /// Visits the nodes of a point with their weights. Its vector is these times [`Operator::scale`].
    #[inline]
    pub fn for_each(&self, point: usize, mut visit: impl FnMut(Node, f64)) {
        let [along_x, along_y, along_z] = [0, 1, 2].map(|a| {
            let (first, weights) = self.taps[a].row(self.rows[point][a] as usize);
            (first as isize..).zip(weights)
        });
        for (x, weight_x) in along_x {
            for (y, weight_y) in along_y.clone() {
                along_z.clone().for_each(|(z, weight_z)| visit([x, y, z], weight_x * weight_y * weight_z));
            }
        }
    }

    fn cell(&self, rows: [u32; 3], split: [bool; 3]) -> Cell {
        [0, 1, 2].map(|a| {
            let (first, weights) = self.taps[a].row(rows[a] as usize);
            if split[a] { [first as u32, weights.len() as u32] } else { [rows[a], 1] }
        })
    }

    /// The points' stations, unless they are more than `most`.
    fn split(&self, split: [bool; 3], most: usize) -> Option<Splitting> {
        let (mut cells, mut stations) = (Distinct::default(), Distinct::default());
        let (mut cell_of, mut members, mut cell_start) = (Vec::new(), Vec::new(), vec![0]);
        for &rows in &self.rows {
            let cell = self.cell(rows, split);
            cell_of.push(cells.number(cell));
            if cells.values.len() == cell_start.len() {
                let block = Block {
                    start: cell.map(|[first, _]| first as isize),
                    shape: cell.map(|[_, len]| len as usize),
                };
                members.extend(block.nodes().map(|station| stations.number(station.map(|i| i as u32))));
                cell_start.push(members.len());
                if stations.values.len() > most {
                    return None;
                }
            }
        }
        Some(Splitting { split, stations: stations.values, cell_of, members, cell_start })
    }
}

/// The stations for one choice of axes.
#[derive(Default)]
struct Splitting {
    split: [bool; 3],
    stations: Vec<Station>,
    /// The cell of each point.
    cell_of: Vec<u32>,
    /// The stations of cell after cell, each in storage order, and where each cell begins.
    members: Vec<u32>,
    cell_start: Vec<usize>,
}

/// Points, and the fewest stations that combine to their vectors.
pub(crate) struct Shared {
    footprints: Footprints,
    splitting: Splitting,
}

/// A transducer is a station of its own.
pub(crate) struct Own {
    number: u32,
    vector: Vec<(Node, C)>,
    /// Its load is its vector over this, so that single precision has the range for any amplitude.
    size: f64,
}

/// The stations of some sources or receivers.
pub(crate) enum Stations {
    Shared(Box<Shared>),
    Own(Vec<Own>),
}

impl Stations {
    /// Those of the members of a side that have these numbers.
    pub(crate) fn new(operator: &Operator, side: Side, numbers: &[usize]) -> Self {
        if let Side::Points(points) = side {
            return Self::Shared(
                Shared::new(operator, &Vec::from_iter(numbers.iter().map(|&k| points[k]))).into(),
            );
        }
        let own = |(&k, number): (&usize, u32)| {
            let vector = operator.vector(side, k);
            Own {
                number,
                size: vector.iter().map(|tap| tap.1.l1_norm()).fold(f64::MIN_POSITIVE, f64::max),
                vector,
            }
        };
        Self::Own(numbers.iter().zip(0..).map(own).collect())
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Shared(shared) => shared.splitting.stations.len(),
            Self::Own(own) => own.len(),
        }
    }

    /// The vector of each station, on these unknowns.
    pub(crate) fn loads(&self, operator: &Operator, unknowns: &Block) -> Loads {
        let own = match self {
            Self::Shared(shared) => return shared.loads(operator, unknowns),
            Self::Own(own) => own,
        };
        let mut loads = Loads::default();
        for Own { vector, size, .. } in own {
            loads.push(vector.iter().map(|&(node, weight)| (unknowns.index(node) as u32, weight / size)));
        }
        loads
    }

    /// The stations of a member.
    pub(crate) fn of(&self, member: u32) -> &[u32] {
        match self {
            Self::Shared(shared) => shared.of(member),
            Self::Own(own) => std::slice::from_ref(&own[member as usize].number),
        }
    }

    /// Visits the stations of a member, with their weights in its vector.
    pub(crate) fn for_each(&self, member: u32, mut visit: impl FnMut(u32, f64)) {
        match self {
            Self::Shared(shared) => shared.for_each(member, visit),
            Self::Own(own) => visit(member, own[member as usize].size),
        }
    }
}

impl Shared {
    fn new(operator: &Operator, points: &[Point]) -> Self {
        let footprints = Footprints::new(operator, points);
        let mut best: Option<Splitting> = None;
        for split in SPLITS {
            let most = best.as_ref().map_or(points.len(), |best| best.stations.len().saturating_sub(1));
            best = footprints.split(split, most).or(best);
        }
        Self { footprints, splitting: best.unwrap_or_default() }
    }

    fn loads(&self, operator: &Operator, unknowns: &Block) -> Loads {
        let mut loads = Loads::default();
        for station in &self.splitting.stations {
            let rows = [0, 1, 2].map(|a| match station[a] as usize {
                node if self.splitting.split[a] => (node, &[1.0][..]),
                row => self.footprints.taps[a].row(row),
            });
            let block = Block { start: rows.map(|row| row.0 as isize), shape: rows.map(|row| row.1.len()) };
            let weight =
                |node: Node| (0..3).map(|a| rows[a].1[node[a] as usize - rows[a].0]).product::<f64>();
            loads.push(
                block.nodes().map(|node| (unknowns.index(node) as u32, operator.scale(node) * weight(node))),
            );
        }
        loads
    }

    fn of(&self, point: u32) -> &[u32] {
        let Splitting { cell_of, members, cell_start, .. } = &self.splitting;
        let cell = cell_of[point as usize] as usize;
        &members[cell_start[cell]..cell_start[cell + 1]]
    }

    fn for_each(&self, point: u32, mut visit: impl FnMut(u32, f64)) {
        let (Footprints { taps, rows }, mut stations) = (&self.footprints, self.of(point).iter());
        let along = |a: usize| {
            if self.splitting.split[a] { taps[a].row(rows[point as usize][a] as usize).1 } else { &[1.0] }
        };
        let [along_x, along_y, along_z] = [along(0), along(1), along(2)];
        for x in along_x {
            for y in along_y {
                along_z.iter().zip(&mut stations).for_each(|(z, &station)| visit(station, x * y * z));
            }
        }
    }
}
