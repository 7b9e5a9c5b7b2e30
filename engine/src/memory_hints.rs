//! Hints to the processor and the kernel. None can change a result.
//!
//! This is the only unsafe code in twinsim. Stable Rust has no safe way to give either hint, and
//! docs/performance.md shows what each gains on a large population.
#![expect(unsafe_code, reason = "see the module's comment")]

/// Starts loading the cache line of `items[index]`. An index past the end is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address, and changes no register.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// Makes room for `additional` items, on huge pages where the vector is large.
pub(crate) fn reserve_huge<T>(items: &mut Vec<T>, additional: usize) {
    if items.capacity() - items.len() >= additional {
        return;
    }
    items.reserve(additional);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        const PAGE: usize = 4096;
        let bytes = items.capacity() * size_of::<T>();
        if bytes >= HUGE_PAGE {
            // Advising the allocator's whole mapping keeps it in one piece, so it can still grow
            // without being copied.
            let before = items.as_ptr().addr() % PAGE;
            let start = items.as_mut_ptr().cast::<u8>().wrapping_sub(before);
            // SAFETY: this advice changes neither the contents nor the protection of any page.
            // If the kernel refuses it, the pages stay small.
            unsafe { libc::madvise(start.cast(), before + bytes, libc::MADV_HUGEPAGE) };
        }
    }
}
