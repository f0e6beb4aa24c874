//! Hints to the CPU and the operating system. They change no result.

/// Asks for the cache lines of `values`.
#[inline(always)]
pub(crate) fn prefetch<T>(values: *const [T]) {
    for offset in (0..values.len() * size_of::<T>()).step_by(64) {
        let _line = values.cast::<i8>().wrapping_add(offset);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 has the instruction, and it accepts any address.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_line);
        }
    }
}

/// Reserves room, in huge pages if there is enough of it: faulting in small ones costs a fifth of a large
/// factorisation.
pub(crate) fn reserve<T>(values: &mut Vec<T>, additional: usize) {
    values.reserve(additional);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let room = values.spare_capacity_mut()[..additional].as_mut_ptr_range();
        let (start, end) =
            (room.start.addr().next_multiple_of(HUGE_PAGE), room.end.addr() / HUGE_PAGE * HUGE_PAGE);
        if start < end {
            // SAFETY: the range lies within the vector, and the advice keeps its contents. A refusal is harmless.
            unsafe { libc::madvise(room.start.with_addr(start).cast(), end - start, libc::MADV_HUGEPAGE) };
        }
    }
}
