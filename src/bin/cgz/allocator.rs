//! mimalloc, held to `--memory`.
//!
//! It keeps freed memory for a moment and asks for huge pages, which spares most page faults and a
//! tenth of the time. Near the limit, freed memory goes back to the system at once instead.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use mimalloc::MiMalloc;

/// Smaller blocks are not counted.
const LARGE_BYTES: usize = 1 << 17;

/// Up to this limit, what huge pages and kept memory add is too much of it.
const SCARCE_BYTES: u64 = 256 << 20;

/// The bytes in large blocks, and above how many nothing freed is kept.
static IN_USE: AtomicUsize = AtomicUsize::new(0);
static NEAR_LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);

pub struct Allocator;

pub fn stay_within(memory: u64) {
    let near_limit = memory.saturating_sub(SCARCE_BYTES) / 3;
    NEAR_LIMIT.store(usize::try_from(near_limit).unwrap_or(usize::MAX), Relaxed);
    #[cfg(target_os = "linux")]
    if memory <= SCARCE_BYTES {
        // A refusal only costs some memory.
        rustix::thread::disable_transparent_huge_pages(true).ok();
        #[cfg(target_env = "gnu")]
        return_large_blocks_of_c();
    }
}

/// LZMA and zstd take their memory from glibc, which would keep the largest block for each thread.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn return_large_blocks_of_c() {
    // SAFETY: it takes two numbers, and only changes how later blocks are obtained.
    unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BYTES as libc::c_int) };
}

#[inline]
fn note_taken(bytes: usize) {
    if bytes >= LARGE_BYTES {
        IN_USE.fetch_add(bytes, Relaxed);
    }
}

#[inline]
fn note_freed(bytes: usize) {
    if bytes >= LARGE_BYTES && IN_USE.fetch_sub(bytes, Relaxed) > NEAR_LIMIT.load(Relaxed) {
        // SAFETY: it has no preconditions, and releases only memory that is free.
        unsafe { libmimalloc_sys::mi_collect(true) };
    }
}

// SAFETY: every call goes to mimalloc unchanged, under the caller's own guarantees.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note_taken(layout.size());
        // SAFETY: as above.
        unsafe { MiMalloc.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        note_taken(layout.size());
        // SAFETY: as above.
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { MiMalloc.dealloc(block, layout) };
        note_freed(layout.size());
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        note_taken(size);
        // SAFETY: as above.
        let moved = unsafe { MiMalloc.realloc(block, layout, size) };
        note_freed(if moved.is_null() { size } else { layout.size() });
        moved
    }
}
