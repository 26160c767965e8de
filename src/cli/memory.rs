//! Makes the C library's allocator keep what the program frees.
//!
//! By default glibc hands large blocks back to the kernel, and the next vector faults all its pages in again.
//! That is a tenth of a run's set-up, and the kernel does much of it on one thread.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) fn retain() {
    /// glibc's limit. Larger blocks are still mapped on their own, and so leave no holes.
    const LARGEST: i32 = 32 << 20;
    /// What is freed in one arena is of no use to the threads of another, but too many would queue for one.
    const THREADS_AN_ARENA: usize = 4;
    let arenas = std::thread::available_parallelism().map_or(1, usize::from).div_ceil(THREADS_AN_ARENA);
    let settings = [
        (libc::M_MMAP_THRESHOLD, LARGEST),
        (libc::M_TRIM_THRESHOLD, i32::MAX),
        (libc::M_ARENA_MAX, arenas as i32),
    ];
    for (setting, value) in settings {
        // SAFETY: no other thread runs yet, and a refused setting changes nothing.
        unsafe { libc::mallopt(setting, value) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn retain() {}
