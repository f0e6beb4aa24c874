//! Huge pages for large arrays. Every frequency allocates hundreds of megabytes afresh, and faulting them
//! in 4 KiB at a time would cost a tenth of the run.

use std::alloc::{GlobalAlloc, Layout, System};

const HUGE_PAGE: usize = 2 << 20;

/// The system's allocator, with that advice.
pub struct HugePages;

fn advise(pointer: *mut u8, size: usize) -> *mut u8 {
    if size >= 2 * HUGE_PAGE && !pointer.is_null() {
        let skipped = pointer.align_offset(HUGE_PAGE);
        // SAFETY: the range lies within the allocation, and the advice changes no content. It may be refused.
        unsafe {
            libc::madvise(
                pointer.add(skipped).cast(),
                (size - skipped) / HUGE_PAGE * HUGE_PAGE,
                libc::MADV_HUGEPAGE,
            )
        };
    }
    pointer
}

// SAFETY: every call is the system allocator's, with its own result.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advise(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advise(unsafe { System.realloc(pointer, layout, size) }, size)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}
