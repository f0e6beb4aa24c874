//! What the direct solves of a grid's frequencies share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use num_complex::Complex64 as C;
use pprks_frontal::{Analysis, Buffers, SolveError};

use crate::whole::Layout;

/// The memory for analyses besides the latest. Layers change slowly with the frequency, so a sweep meets a
/// few shapes one after another, and threads are at most a shape or two apart.
const OLDER_BYTES: usize = 64 << 20;
/// Larger buffers are not kept. They are those of volumes, whose solves take far longer than mapping their
/// pages.
const BUFFER_BYTES: usize = 3 << 29;

/// Orderings and symbolic factorisations by the shape of the unknowns, and buffers for the next solve.
///
/// It keeps the latest analysis, 64 MiB of older ones, and up to 1.5 GiB of buffers for each solve that has run
/// at the same time as others. Results do not depend on what it holds.
#[derive(Default)]
pub struct Analyses {
    /// The one that was used last comes first.
    known: Mutex<Vec<(Layout, Arc<Analysis>)>>,
    idle: Mutex<Vec<Scratch>>,
}

/// The memory of one solve.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) values: Vec<C>,
    pub(crate) buffers: Buffers,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Analyses {
    /// Two threads that miss the same layout both analyse it. Waiting could deadlock a pool that steals work.
    pub(crate) fn of(&self, layout: Layout) -> Result<Arc<Analysis>, SolveError> {
        let found = lock(&self.known).iter().find(|known| known.0 == layout).map(|known| known.1.clone());
        let analysis = match found {
            Some(analysis) => analysis,
            None => {
                keep_within(&mut lock(&self.known), OLDER_BYTES);
                let pattern = layout.pattern();
                Arc::new(Analysis::new(&pattern.nodes, &pattern.row_start, pattern.columns)?)
            }
        };
        let mut known = lock(&self.known);
        known.retain(|known| known.0 != layout);
        keep_within(&mut known, OLDER_BYTES);
        known.insert(0, (layout, analysis.clone()));
        Ok(analysis)
    }

    pub(crate) fn with_scratch<T>(&self, solve: impl FnOnce(&mut Scratch) -> T) -> T {
        let mut scratch = lock(&self.idle).pop().unwrap_or_default();
        let result = solve(&mut scratch);
        if size_of_val(&scratch.values[..]) + scratch.buffers.bytes() <= BUFFER_BYTES {
            lock(&self.idle).push(scratch);
        }
        result
    }
}

/// Drops the analyses that come after the first `bytes`.
fn keep_within(known: &mut Vec<(Layout, Arc<Analysis>)>, bytes: usize) {
    let mut total = 0;
    known.retain(|(_, analysis)| {
        total += analysis.bytes();
        total <= bytes
    });
}
