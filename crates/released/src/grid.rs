use std::fmt::Debug;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use pprks_grid::simd::{Arch, Lanes, Scalar, Simd, within};
use pprks_grid::{
    Block, Edge, Grid, Kernel, Node, Point, Separable, Taps, Window, distance, spline_coefficients,
};

use crate::{Plain, Serde};

items! {
    distance: fn(Point, Point) -> f64;
    spline_coefficients: fn(&mut [f64], [usize; 3]);
}

fn call_within<S: Simd, T>(simd: S, body: impl FnOnce() -> T) -> T {
    within::<S, T>(simd, body)
}

has!(Lanes: Clone + Copy + Debug + Default + Zeroable + Pod + Plain);
const _: Lanes = Lanes::ZERO;
const _: () = assert!(size_of::<Lanes>() == 64 && align_of::<Lanes>() == 64);
items! {
    Lanes: fn([f64; 8]) -> Lanes;
    Lanes::load: fn(&[f64]) -> Lanes;
}

fn lanes_store<S: Simd>(value: Lanes, simd: S, out: &mut [f64]) {
    Lanes::store::<S>(value, simd, out)
}

fn lanes_splat<S: Simd>(simd: S, value: f64) -> Lanes {
    Lanes::splat::<S>(simd, value)
}

fn lanes_plus<S: Simd>(value: Lanes, simd: S, a: Lanes) -> Lanes {
    Lanes::plus::<S>(value, simd, a)
}

fn lanes_times<S: Simd>(value: Lanes, simd: S, a: Lanes) -> Lanes {
    Lanes::times::<S>(value, simd, a)
}

fn lanes_plus_product<S: Simd>(value: Lanes, simd: S, a: Lanes, b: Lanes) -> Lanes {
    Lanes::plus_product::<S>(value, simd, a, b)
}

fn lanes_minus_product<S: Simd>(value: Lanes, simd: S, a: Lanes, b: Lanes) -> Lanes {
    Lanes::minus_product::<S>(value, simd, a, b)
}

fn lanes_sum<S: Simd>(value: Lanes, simd: S) -> f64 {
    Lanes::sum::<S>(value, simd)
}

has!(Block: Clone + Copy + Debug + PartialEq + Eq + Plain);
fields!(Block { start: Node, shape: [usize; 3] });
items! {
    Block::spanning: fn([Range<isize>; 3]) -> Block;
    Block::count: fn(&Block) -> usize;
    Block::range: fn(&Block, usize) -> Range<isize>;
    Block::contains: fn(&Block, Node) -> bool;
    Block::stride: fn(&Block, Node) -> isize;
    Block::index: fn(&Block, Node) -> usize;
    Block::grown: fn(&Block, Node) -> Block;
    Block::intersection: fn(&Block, &Block) -> Block;
    Block::tiles: fn(&Block, [usize; 3]) -> Vec<Block>;
}

fn block_lines(value: &Block) -> impl Iterator<Item = Node> + Send + Sync + use<> {
    Block::lines(value)
}

fn block_nodes(value: &Block) -> impl Iterator<Item = Node> + Send + Sync + use<> {
    Block::nodes(value)
}

fn block_copy<T: Copy>(value: &Block, part: &Block, from: &[T], target: &Block, to: &mut [T]) {
    Block::copy::<T>(value, part, from, target, to)
}

same!(Node, [isize; 3]);

has!(Grid: Clone + Copy + Debug + PartialEq + Serde + Plain);
fields!(Grid { dimension: usize, shape: [usize; 3], origin: Point, spacing: [f64; 3] });
items! {
    Grid::axes: fn(&Grid) -> &'static [usize];
    Grid::margin: fn(&Grid, usize) -> Node;
    Grid::count: fn(&Grid) -> usize;
    Grid::block: fn(&Grid) -> Block;
    Grid::point: fn(&Grid, Node) -> Point;
    Grid::end: fn(&Grid) -> Point;
    Grid::locate: fn(&Grid, usize, f64) -> f64;
    Grid::part: fn(&Grid, &Block) -> Grid;
    Grid::covering: fn(&Grid, f64, Point, Point, Point) -> Grid;
}

same!(Point, [f64; 3]);

has!(Separable: Clone + Debug + Plain);
items! {
    Separable::between: fn(&Grid, &Grid, [Kernel; 3], Edge) -> Separable;
    Separable::axis: fn(&Separable, usize) -> &Taps;
    Separable::transposed: fn(&Separable) -> Separable;
    Separable::reach: fn(&Separable, &Block) -> Block;
    Separable::window: for<'s> fn(&'s Separable, &Block, &Block) -> Window<'s>;
    Separable::apply: fn(&Separable, &[f64]) -> Vec<f64>;
}

fn separable_row(value: &Separable, node: Node) -> impl Iterator<Item = (Node, f64)> + Send + Sync {
    Separable::row(value, node)
}

has!(Edge: Clone + Copy + Debug + PartialEq + Plain);
variants!(Edge { Hold, Even, Odd });

has!(Kernel: Clone + Copy + Debug + PartialEq + Plain);
variants!(Kernel { Lagrange(usize), Hat(f64), Hann(f64), LowPass(f64), Spline });

has!(Taps: Clone + Debug + Plain);
items! {
    Taps::row: fn(&Taps, usize) -> (usize, &[f64]);
}

fn taps_new(kernel: Kernel, positions: impl Iterator<Item = f64>, columns: usize, low: Edge) -> Taps {
    Taps::new(kernel, positions, columns, low)
}

has!(Window<'a>: Plain);
items! {
    Window::apply: fn(&Window<'a>, &[f64], &mut [f64], &mut Vec<f64>);
}

fn vectorized(lanes: Lanes) -> (f64, usize) {
    (pprks_grid::vectorized!(simd => lanes.sum(simd)), pprks_grid::vectorized!(lanes.0.len()))
}

same!(Arch, pulp::Arch);
same!(Scalar, pulp::Scalar);

fn to_pulp(simd: impl Simd) -> impl pulp::Simd {
    simd
}

fn from_pulp(simd: impl pulp::Simd) -> impl Simd {
    simd
}
