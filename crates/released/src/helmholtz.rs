use std::fmt::Debug;
use std::ops::Range;

use num_complex::Complex64;
use pprks_grid::{Block, Edge, Grid, Node, Point};
use pprks_helmholtz::{
    Elimination, Medium, NodeSet, Operator, POINT_REACH, Part, Patches, Reflection, Scheme, SolveError,
    Solver, Stencil, Top,
};

use crate::{Plain, Serde};

has!(Scheme: Clone + Copy + Debug + PartialEq + Serde + Plain);
variants!(Scheme { SecondOrder(f64), FourthOrder });
items! {
    Scheme::phase_error: fn(Scheme, f64) -> f64;
}

has!(Elimination: Plain);
items! {
    Elimination::new: fn(&Operator<'_>, Patches<'_>, f64) -> Result<Elimination, SolveError>;
    Elimination::is_exact: fn(&Elimination) -> bool;
    Elimination::nodes: fn(&Elimination) -> &NodeSet;
    Elimination::rim: fn(&Elimination) -> &[Node];
    Elimination::sources: fn(&Elimination, &[Vec<(Node, Complex64)>]) -> Result<Vec<Complex64>, SolveError>;
    Elimination::solve: fn(&Elimination, Vec<Complex64>, usize, bool) -> Result<Vec<Complex64>, SolveError>;
    Elimination::extend: fn(&Elimination, &[Complex64], usize, bool) -> Result<Vec<Complex64>, SolveError>;
    Elimination::close: fn(&Elimination, &[Complex64], usize, bool) -> Result<Vec<Complex64>, SolveError>;
    Elimination::load: fn(&Elimination, &[Complex64], usize) -> Vec<Complex64>;
    Elimination::schur: fn(&Elimination, &[Complex64], usize) -> Result<Vec<Complex64>, SolveError>;
}

has!(Reflection: Clone + Copy + Debug + PartialEq + Plain);
variants!(Reflection { Fine, Coarse });

has!(Medium: Clone + Debug + Plain);
items! {
    Medium::new: fn(Grid, Top, Vec<f64>) -> Medium;
    Medium::with_density: fn(Medium, &[f64]) -> Medium;
    Medium::with_attenuation: fn(Medium, &[f64], f64) -> Medium;
    Medium::with_slowness2: fn(&Medium, Vec<f64>) -> Medium;
    Medium::grid: fn(&Medium) -> &Grid;
    Medium::top: fn(&Medium) -> Top;
    Medium::slowness2: fn(&Medium) -> &[f64];
    Medium::speeds: fn(&Medium) -> [f64; 2];
    Medium::resampled: fn(&Medium, &Grid) -> Medium;
    Medium::free: fn(&Medium) -> Block;
    Medium::density: fn(&Medium, &Block) -> Option<Vec<f64>>;
}

has!(Top: Clone + Copy + Debug + PartialEq + Eq + Serde + Plain);
variants!(Top { PressureRelease, Rigid, Absorbing });
items! {
    Top::field_edge: fn(Top) -> Edge;
    Top::coarsen: fn(Top, &Grid, f64) -> Grid;
    Top::padded: fn(Top, &Grid, f64, f64) -> Grid;
}

has!(NodeSet: Plain);
items! {
    NodeSet::count: fn(&NodeSet) -> usize;
    NodeSet::number: fn(&NodeSet, Node) -> Option<usize>;
}

fn node_set_within(
    value: &NodeSet,
    block: &Block,
) -> impl Iterator<Item = (Range<usize>, usize)> + Send + Sync {
    NodeSet::within(value, block)
}

has!(Operator<'a>: Plain);
items! {
    Operator::new: fn(&'a Medium, Scheme, Complex64) -> Operator<'a>;
    Operator::medium: fn(&Operator<'a>) -> &'a Medium;
    Operator::scheme: fn(&Operator<'a>) -> Scheme;
    Operator::s: fn(&Operator<'a>) -> Complex64;
    Operator::has_corners: fn(&Operator<'a>) -> bool;
    Operator::is_real: fn(&Operator<'a>) -> bool;
    Operator::stencil: fn(&Operator<'a>, &Block) -> Stencil;
    Operator::scale: fn(&Operator<'a>, Node) -> Complex64;
    Operator::scales_over: fn(&Operator<'a>, Option<&Operator<'a>>) -> Vec<Complex64>;
    Operator::point: fn(&Operator<'a>, Point) -> Vec<(Node, Complex64)>;
    Operator::shape: fn(&Operator<'a>, Reflection) -> [usize; 3];
}

const _: usize = POINT_REACH;

has!(Patches<'a>: Clone + Copy + Plain);
fields!(Patches<'a> { loads: &'a [Point], probes: &'a [Point], ratio: f64 });
items! {
    Patches::reach: fn(&Patches<'a>, usize) -> [usize; 2];
}

has!(Solver<'a>: Plain);
items! {
    Solver::new: fn(&'a Operator<'a>, Reflection) -> Result<Solver<'a>, SolveError>;
    Solver::operator: fn(&Solver<'a>) -> &'a Operator<'a>;
    Solver::unknowns: for<'s> fn(&'s Solver<'a>) -> &'s Block;
    Solver::apply: fn(&Solver<'a>, &mut [Complex64], usize);
    Solver::fields: fn(&Solver<'a>, &[Point], Option<&Operator<'_>>) -> Result<Vec<Complex64>, SolveError>;
    Solver::response: fn(&Solver<'a>, &[Point], &[Point]) -> Result<Vec<Complex64>, SolveError>;
}

has!(Part: Clone + Copy + Debug + PartialEq + Eq + Plain);
variants!(Part { Real, Imaginary });

has!(Stencil: Plain);
items! {
    Stencil::block: fn(&Stencil) -> &Block;
    Stencil::rows: fn(&Stencil) -> Range<usize>;
    Stencil::is_real: fn(&Stencil) -> bool;
}

fn stencil_diagonals(value: &Stencil, part: Part) -> impl Iterator<Item = (Node, &[f64])> + Send + Sync {
    Stencil::diagonals(value, part)
}

fn stencil_row(value: &Stencil, node: Node) -> impl Iterator<Item = (Node, Complex64)> + Send + Sync {
    Stencil::row(value, node)
}

fn stencil_apply<const M: usize>(
    value: &Stencil,
    part: Part,
    u: [&[f64]; M],
    start: usize,
    out: [&mut [f64]; M],
) {
    Stencil::apply::<M>(value, part, u, start, out)
}

same!(SolveError, pprks_frontal::SolveError);
