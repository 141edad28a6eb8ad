//! Address space that takes memory only where it is touched.
#![allow(unsafe_code)]

use std::ops::Range;

/// A multiple of the page size of every supported system.
const PAGE: usize = 1 << 16;

/// Readable and writable pages, zero at first.
pub struct Region {
    start: *mut u8,
    bytes: usize,
}

// SAFETY: a region owns its mapping, and hands out nothing but a raw pointer to it.
unsafe impl Send for Region {}
// SAFETY: as above.
unsafe impl Sync for Region {}

impl Region {
    pub fn reserve(bytes: usize) -> Option<Region> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping, at a place that the system picks, disturbs nothing.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), bytes, access, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Region { start: start.cast(), bytes })
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }

    /// Gives back the memory behind bytes that are no longer needed. They stay usable.
    pub fn release(&self, bytes: Range<usize>) {
        let (from, to) =
            (bytes.start.next_multiple_of(PAGE), bytes.end.min(self.bytes) / PAGE * PAGE);
        if from < to {
            // SAFETY: the pages are whole and lie inside this mapping. Advice that fails is harmless.
            unsafe { libc::madvise(self.start.add(from).cast(), to - from, libc::MADV_DONTNEED) };
        }
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `reserve` made, and its users are gone with `self`.
        unsafe { libc::munmap(self.start.cast(), self.bytes) };
    }
}

/// Asks for huge pages under these addresses. The system may refuse.
///
/// The advice covers every page that they touch. Less would split the allocator's mapping of a
/// large buffer, which could then grow only by copying.
pub fn prefer_huge_pages(addresses: Range<usize>) {
    #[cfg(target_os = "linux")]
    // SAFETY: this advice changes neither the contents of any memory nor the access to it.
    unsafe {
        let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let from = addresses.start / page * page;
        let start = std::ptr::without_provenance_mut(from);
        libc::madvise(start, addresses.end.saturating_sub(from), libc::MADV_HUGEPAGE);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = addresses;
}
