//! Predicted costs against theory and against the allocator, which needs a process of its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use approx::assert_abs_diff_eq;
use num_complex::Complex64 as C;
use pprks_frontal::{Factor, predict};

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

#[test]
fn predicted_memory_is_near_the_peak() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for shape in [[50_000, 1, 1], [200, 1, 200], [500, 80, 1], [26, 26, 26]] {
        for corners in [false, true] {
            let entry = |i, j| if i == j { C::new(3.0, 1.0) } else { -C::ONE };
            let matrix = problems::assemble(problems::full_box(shape), corners, entry);
            PEAK.store(0, Relaxed);
            pool.install(|| Factor::new(matrix.clone())).unwrap();
            let used = PEAK.load(Relaxed) - LIVE.load(Relaxed);
            let ratio = predict(shape.map(|len| len as usize), corners).bytes / used as f64;
            assert_abs_diff_eq!(ratio, 1.0, epsilon = 0.25);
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
