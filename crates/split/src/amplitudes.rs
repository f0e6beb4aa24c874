//! Amplitudes from arrays.

use num_complex::Complex64 as C;
use pprks_phase::TravelTimes;
use pprks_plan::Compressed;

/// The amplitudes `[node][family][anchor][c_out, conj(c_in)]` of the fields `[node][anchor]` at a shift.
/// `times` are the anchors', for each family. Without a family, a field is its own amplitude.
pub fn amplitudes(basis: &Compressed, times: &[TravelTimes], s: C, fields: Vec<C>) -> Vec<C> {
    let split = |times| pprks_phase::split(&basis.grid, times, s, &fields);
    let mut families: Vec<Vec<C>> = times.iter().map(split).collect();
    let width = 2 * basis.anchors.len();
    match families.len() {
        0 => fields,
        1 => families.remove(0),
        _ => (0..basis.grid.count())
            .flat_map(|node| families.iter().flat_map(move |c| &c[width * node..][..width]))
            .copied()
            .collect(),
    }
}
