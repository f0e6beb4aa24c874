//! The wanted forms, as products of paths or, where that is cheaper, from whole solutions.
//!
//! Loads that are neighbours in the tree share a strip. The strips of the side with fewer loads are held, as
//! many at a time as fit a budget, and those of the other side pass by them.

use bytemuck::cast_slice;
use num_complex::Complex;
use pprks_grid::simd::{Lanes, Real, Simd, array, holds_tiles, product};
use pprks_grid::vectorized;
use rayon::prelude::*;

use super::Side;
use super::field::Fields;
use super::path::{Extent, Path, Ranked, Swept};
use crate::C;
use crate::precision::widen;
use crate::substitute::Row;

/// Lines in a strip. Two keep the multipliers busy; more would visit fronts that few of their loads reach.
const LINES: usize = 2;
/// Held loads whose products with a passing strip are formed together.
const TILE: usize = 4;
/// The memory for held paths. It takes thousands of loads in 2D and hundreds in 3D, so that sweeping the other
/// side again costs about as much as the products.
pub(crate) const HELD_BYTES: usize = 64 << 20;
/// The time for an entry of `L` in a whole solution, most of whose fronts are small, over that on a path.
pub(crate) const FIELD_PENALTY: usize = 2;

/// A wanted form, by the slots of its loads.
struct Wanted {
    held: u32,
    passing: u32,
    pair: u32,
    value: C,
}

/// A side's loads in order of rank. A load's slot is its place in that order.
struct Strips<'a> {
    side: &'a Side<'a>,
    /// Loads in a strip.
    width: usize,
    loads: Vec<u32>,
    slots: Vec<u32>,
    /// The path of each strip's first load.
    extents: Vec<Extent>,
}

impl<'a> Strips<'a> {
    fn new<T: Real>(factors: &Ranked<T>, side: &'a Side) -> Self {
        // A load's lowest rank is in a leaf beside it, even if the load lies on a separator.
        let rank =
            |load: u32| side.taps(load).map(|(node, _)| factors.ranks[node as usize]).min().unwrap_or(0);
        let mut loads: Vec<u32> = (0..side.len() as u32).collect();
        loads.sort_by_cached_key(|&load| rank(load));
        let mut slots = vec![0; loads.len()];
        loads.iter().zip(0..).for_each(|(&load, slot)| slots[load as usize] = slot);
        let width = LINES * Lanes::<T>::COMPLEX;
        let extents = loads.chunks(width).map(|strip| factors.extent(rank(strip[0]))).collect();
        Self { side, width, loads, slots, extents }
    }

    fn len(&self) -> usize {
        self.extents.len()
    }

    /// The strip of a slot, and its column there.
    fn locate(&self, slot: u32) -> (usize, usize) {
        (slot as usize / self.width, slot as usize % self.width)
    }

    fn vectors(&self, strip: usize) -> impl Iterator<Item = impl Iterator<Item = (u32, C)>> {
        self.loads[strip * self.width..].iter().take(self.width).map(|&load| self.side.taps(load))
    }
}

/// The form of each pair of the sides' loads.
pub(super) fn products<T: Real>(
    factors: &Ranked<T>,
    sides: &[Side; 2],
    pairs: &[[u32; 2]],
    buffer: &mut Vec<Lanes<T>>,
) -> Vec<C> {
    let fewer = usize::from(sides[1].len() < sides[0].len());
    let [held, passing] = [fewer, 1 - fewer].map(|side| Strips::new(factors, &sides[side]));
    let want = |(loads, pair): (&[u32; 2], u32)| Wanted {
        held: held.slots[loads[fewer] as usize],
        passing: passing.slots[loads[1 - fewer] as usize],
        pair,
        value: C::ZERO,
    };
    let mut wanted: Vec<Wanted> = pairs.iter().zip(0..).map(want).collect();
    let by_paths_cost: usize = passing.extents.iter().map(|extent| extent.entries).sum();
    if FIELD_PENALTY * held.len() * factors.tree.entries() < by_paths_cost {
        by_fields(factors, &held, &passing, &mut wanted, buffer);
    } else {
        by_paths(factors, &held, &passing, &mut wanted);
    }
    let mut values = vec![C::ZERO; pairs.len()];
    wanted.iter().for_each(|form| values[form.pair as usize] = form.value);
    values
}

fn by_fields<T: Real>(
    factors: &Ranked<T>,
    held: &Strips,
    passing: &Strips,
    wanted: &mut [Wanted],
    buffer: &mut Vec<Lanes<T>>,
) {
    let strip = |form: &Wanted| held.locate(form.held).0;
    wanted.sort_unstable_by_key(|form| form.held);
    for forms in wanted.chunk_by_mut(|a, b| strip(a) == strip(b)) {
        let fields = Fields::<T, LINES>::new(factors, held.vectors(strip(&forms[0])), buffer);
        forms.par_iter_mut().for_each(|form| {
            let taps = passing.side.taps(passing.loads[form.passing as usize]);
            form.value = fields.sampled(held.locate(form.held).1, taps);
        });
    }
}

fn by_paths<T: Real>(factors: &Ranked<T>, held: &Strips, passing: &Strips, wanted: &mut [Wanted]) {
    let longest = held.extents.iter().map(|extent| extent.pivots).max().unwrap_or(0);
    let group_strips = 1 << (HELD_BYTES / size_of::<Row<T, LINES>>() / longest.max(1)).max(1).ilog2();
    let width = (LINES * Lanes::<T>::COMPLEX) as u32;
    let group = |form: &Wanted| (form.held / width) >> usize::ilog2(group_strips);
    wanted.sort_unstable_by_key(|form| {
        (u64::from(group(form)) << 32 | u64::from(form.passing / width), form.held)
    });
    for forms in wanted.chunk_by_mut(|a, b| group(a) == group(b)) {
        let first = group(&forms[0]) as usize * group_strips;
        let strips = (first..held.len().min(first + group_strips)).into_par_iter();
        let paths: Vec<Path<T, LINES>> =
            strips.map(|strip| factors.path(held.vectors(strip), Swept::Divided)).collect();
        forms.par_chunk_by_mut(|a, b| a.passing / width == b.passing / width).for_each(|forms| {
            let path = factors.path(passing.vectors(passing.locate(forms[0].passing).0), Swept::Forward);
            for forms in forms.chunk_by_mut(|a, b| a.held / width == b.held / width) {
                multiply(&paths[held.locate(forms[0].held).0 - first].shared(&path), forms);
            }
        });
    }
}

/// The forms between one held and one passing strip, given their rows on the fronts that they share.
fn multiply<T: Real>(shared: &[[&[Row<T, LINES>]; 2]], forms: &mut [Wanted]) {
    let width = LINES * Lanes::<T>::COMPLEX;
    for forms in forms.chunk_by_mut(|a, b| a.held as usize / TILE == b.held as usize / TILE) {
        let first = forms[0].held as usize % width / TILE * TILE;
        let mut tile = [[Lanes::ZERO; LINES]; TILE];
        vectorized!(simd => for &rows in shared {
            if holds_tiles(simd) {
                accumulate::<_, T, TILE>(simd, rows, first, &mut tile);
            } else {
                for column in 0..TILE {
                    accumulate::<_, T, 1>(simd, rows, first + column, &mut tile[column..]);
                }
            }
        });
        for form in forms {
            let row: &[Complex<T>] = cast_slice(&tile[form.held as usize % TILE]);
            form.value = widen(row[form.passing as usize % width]);
        }
    }
}

/// `sums[n] += Σₜ held[t, first + n] passing[t]` for `n < N`.
#[inline(always)]
fn accumulate<S: Simd, T: Real, const N: usize>(
    simd: S,
    [held, passing]: [&[Row<T, LINES>]; 2],
    first: usize,
    sums: &mut [Row<T, LINES>],
) {
    let passing = &passing[..held.len()];
    let terms = product::<S, T, LINES, N>(
        simd,
        held.len(),
        #[inline(always)]
        |t| {
            let factors: &[Complex<T>] = &cast_slice(&held[t])[first..first + N];
            (passing[t], array(|n| &factors[n]))
        },
    );
    for (sum, term) in sums.as_flattened_mut().iter_mut().zip(terms.as_flattened()) {
        *sum = sum.plus(simd, *term);
    }
}
