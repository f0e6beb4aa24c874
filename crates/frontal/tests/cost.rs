//! Predicted costs against theory and against the allocator, which needs a process of its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use approx::assert_abs_diff_eq;
use num_complex::Complex64 as C;
use pprks_frontal::{Analysis, Buffers, Factor, GridMatrix, Loads, Precision, predict, predict_forms};

#[allow(dead_code)]
#[path = "solver/problems.rs"]
mod problems;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const LOADS: u32 = 100;

fn peak_bytes(run: impl FnOnce()) -> f64 {
    PEAK.store(0, Relaxed);
    run();
    (PEAK.load(Relaxed) - LIVE.load(Relaxed)) as f64
}

/// Computes the form of each of some nodes with itself.
fn own_forms(GridMatrix { nodes, row_start, columns, values }: GridMatrix, precision: Precision) {
    let mut loads = Loads::default();
    (0..LOADS).for_each(|k| loads.push([(k * (nodes.len() as u32 / LOADS), C::ONE)]));
    let pairs: Vec<_> = (0..LOADS).map(|k| [k, k]).collect();
    let analysis = Analysis::new(&nodes, &row_start, columns).unwrap();
    drop((nodes, row_start));
    let forms = analysis.forms(&values, [&loads; 2], &pairs, precision, &mut Buffers::default()).unwrap();
    assert_eq!(forms.precision, precision);
}

#[test]
fn predicted_memory_is_near_the_peak() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for shape in [[50_000, 1, 1], [200, 1, 200], [500, 80, 1], [26, 26, 26]] {
        for corners in [false, true] {
            let entry = |i, j| if i == j { C::new(3.0, 1.0) } else { -C::ONE };
            let matrix = problems::assemble(problems::full_box(shape), corners, entry);
            let shape = shape.map(|len| len as usize);
            let used = pool.install(|| peak_bytes(|| drop(Factor::new(matrix.clone()).unwrap())));
            assert_abs_diff_eq!(predict(shape, corners).bytes / used, 1.0, epsilon = 0.25);
            for precision in [Precision::Double, Precision::Single] {
                let used = pool.install(|| peak_bytes(|| own_forms(matrix.clone(), precision)));
                let predicted = predict_forms(shape, corners, precision, [LOADS as usize; 2], LOADS as usize);
                assert_abs_diff_eq!(predicted.bytes / used, 1.0, epsilon = 0.25);
            }
        }
    }
}

#[test]
fn predicted_flops_approach_georges_count() {
    // Nested dissection of a k x k grid takes 829/84 k³ multiplications and as many additions.
    let ratio = predict([100_000, 100_000, 1], true).flops / (8.0 * 829.0 / 84.0 * 1e15);
    assert_abs_diff_eq!(ratio, 1.0, epsilon = 0.01);
    assert_eq!(predict([0, 5, 5], true).flops, 0.0);
}
