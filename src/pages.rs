//! Large vectors, on huge pages where Linux gives those on request.

/// Smaller vectors gain nothing, and the allocator may place them among others.
#[cfg(target_os = "linux")]
const LARGE: usize = 32 << 20;

/// Room for `len` values. The pages are not touched, so the threads that fill them share the cost of their
/// faults.
pub(crate) fn reserved<T>(len: usize) -> Vec<T> {
    let mut values = Vec::with_capacity(len);
    advise(values.spare_capacity_mut());
    values
}

/// Fewer page faults and TLB misses take a tenth off a solve on 8 million triangles.
#[cfg(target_os = "linux")]
fn advise<T>(values: &mut [T]) {
    const HUGE: usize = 2 << 20;
    let (start, bytes) = (values.as_mut_ptr().cast::<libc::c_void>(), size_of_val(values));
    if bytes >= LARGE {
        let skipped = start.addr().next_multiple_of(HUGE) - start.addr();
        // SAFETY: the range lies within `values`, and this advice changes neither its content nor
        // its mapping. A refusal leaves ordinary pages.
        unsafe {
            libc::madvise(
                start.wrapping_byte_add(skipped),
                (bytes - skipped) / HUGE * HUGE,
                libc::MADV_HUGEPAGE,
            );
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn advise<T>(_: &mut [T]) {}

/// Asks for the cache line at this address, which may be any.
#[inline(always)]
pub(crate) fn prefetch<T>(_address: *const T) {
    // SAFETY: a prefetch reads nothing, and never faults.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// Maps the pages of `values` in one call, which takes a third less than a fault for each.
pub(crate) fn populate<T>(_values: &mut [T]) {
    #[cfg(target_os = "linux")]
    {
        const PAGE: usize = 4096;
        let (start, bytes) = (_values.as_mut_ptr().cast::<libc::c_void>(), size_of_val(_values));
        let before = start.addr() % PAGE;
        if bytes >= 4 * PAGE {
            // SAFETY: this advice changes no content. Where it is refused, the pages come by faults.
            unsafe {
                libc::madvise(start.wrapping_byte_sub(before), before + bytes, libc::MADV_POPULATE_WRITE)
            };
        }
    }
}
