//! The heap: one reserved run of cells, addressed by 32-bit indices.
//!
//! ```text
//! 0 constants .. | floor: old .. | young: nurseries .. | top: free .. | capacity
//! ```
//!
//! Invariant: every pointer in a live term, root or constant covers cells below `top` that hold
//! terms. Only this module makes pointers, and a cell is written only by the thread that has just
//! allocated it or owns it, or by the collector while every worker is stopped.
#![allow(unsafe_code)]

use super::{FunctionId, NoRoom, Ownership, Tag, Term};
use crate::platform::{Region, prefer_huge_pages};
use parking_lot::Mutex;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

/// The cells that an address can name, less a few so that no end of a range overflows.
const MOST_CELLS: usize = (1 << 32) - (1 << 20);
const FEWEST_CELLS: usize = 1 << 19;

/// A way to read the cells of a heap.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Cells(*mut Term);

// SAFETY: threads touch the same cells only to read them, by the module's invariant.
unsafe impl Send for Cells {}
// SAFETY: as above.
unsafe impl Sync for Cells {}

impl Cells {
    /// The address of the first cell, for native code.
    pub fn base(self) -> usize {
        self.0.expose_provenance()
    }

    /// The words in a range. Their flags are not to be believed.
    #[inline]
    pub fn of(&self, range: Term) -> &[Term] {
        debug_assert!(range.is_bracket());
        self.span(range.address(), range.len())
    }

    /// A term of a range, or with index 0 the contents of a boxed term.
    #[inline]
    pub fn term(self, holder: Term, index: usize) -> Term {
        debug_assert!(index < holder.extent());
        holder.vouch(self.get(holder.address() + index))
    }

    #[inline]
    pub(super) fn get(self, address: usize) -> Term {
        self.span(address, 1)[0]
    }

    #[inline]
    pub(super) fn span(&self, address: usize, length: usize) -> &[Term] {
        // SAFETY: addresses come from live pointers or from allocation, so the cells are mapped,
        // and nobody writes cells that another can see.
        unsafe { std::slice::from_raw_parts(self.0.add(address), length) }
    }

    /// For cells that the caller has allocated or owns.
    #[inline]
    pub(super) fn span_mut(&mut self, address: usize, length: usize) -> &mut [Term] {
        // SAFETY: the cells are mapped, and no other thread or live value sees them.
        unsafe { std::slice::from_raw_parts_mut(self.0.add(address), length) }
    }

    #[inline]
    pub(super) fn set(mut self, address: usize, term: Term) {
        self.span_mut(address, 1)[0] = term;
    }

    /// Moves cells that the caller owns. The two places may overlap.
    pub(super) fn shift(self, from: usize, to: usize, length: usize) {
        // SAFETY: as in `span_mut`, for both places.
        unsafe { std::ptr::copy(self.0.add(from), self.0.add(to), length) }
    }

    /// Copies the terms of a range to other cells, which the caller has allocated or owns.
    #[inline]
    pub(super) fn copy(mut self, range: Term, to: usize) {
        let from = self;
        // Most ranges are so short that getting ready for vectors would take longer than the copy.
        if range.len() < 4 {
            let cell = |index| self.set(to + index, from.term(range, index));
            return (0..3).take_while(|&index| index < range.len()).for_each(cell);
        }
        for (cell, &term) in self.span_mut(to, range.len()).iter_mut().zip(from.of(range)) {
            *cell = range.vouch(term);
        }
    }
}

/// What workers have done since the last collection that the collector must know.
#[derive(Default)]
pub(super) struct Log {
    /// Old cells that were given a pointer to young ones.
    pub remembered: Vec<u32>,
    /// The cells between the fences of each new vector that has fences.
    pub vectors: Vec<Range<u32>>,
}

#[derive(Default)]
pub(super) struct Books {
    pub young: Log,
    pub old_vectors: Vec<Range<u32>>,
    /// The highest `top` since memory was last given back.
    pub touched: usize,
}

pub struct Heap {
    pub(super) region: Region,
    pub(super) cells: Cells,
    pub(super) constants: AtomicUsize,
    pub(super) floor: usize,
    pub(super) young: AtomicUsize,
    pub(super) top: AtomicUsize,
    capacity: usize,
    /// The number of collections so far.
    pub(super) epoch: AtomicU64,
    pub(super) books: Mutex<Books>,
}

impl Heap {
    /// Reserves as much address space as the system gives. No memory is used until it is touched.
    pub fn new() -> Result<Heap, NoRoom> {
        let sizes = std::iter::successors(Some(MOST_CELLS), |&cells| Some(cells / 4 * 3));
        let mut sizes = sizes.take_while(|&cells| cells >= FEWEST_CELLS);
        let reserve = |cells: usize| Region::reserve(cells * size_of::<Term>());
        let mut capacity = sizes.find(|&cells| reserve(cells).is_some()).ok_or(NoRoom)?;
        if capacity < MOST_CELLS {
            // Address space is short, and stacks and threads need their share of it.
            capacity /= 2;
        }
        let region = reserve(capacity).ok_or(NoRoom)?;
        let floor = capacity / 16 / 64 * 64;
        // A small run stays on small pages, which are quicker to get.
        let address = |cell: usize| region.start().addr() + cell * size_of::<Term>();
        prefer_huge_pages(address(floor) + (1 << 20)..address(capacity));
        Ok(Heap {
            cells: Cells(region.start().cast()),
            region,
            constants: AtomicUsize::new(0),
            floor,
            young: AtomicUsize::new(floor),
            top: AtomicUsize::new(floor),
            capacity,
            epoch: AtomicU64::new(0),
            books: Mutex::default(),
        })
    }

    pub fn cells(&self) -> Cells {
        self.cells
    }

    /// The bytes in use, garbage included.
    pub fn used(&self) -> usize {
        (self.top.load(Relaxed) - self.floor) * size_of::<Term>()
    }

    /// The bytes that have survived a collection.
    pub fn old(&self) -> usize {
        (self.young.load(Relaxed) - self.floor) * size_of::<Term>()
    }

    /// The most bytes that can be in use.
    pub fn capacity(&self) -> usize {
        (self.capacity - self.floor) * size_of::<Term>()
    }

    /// Gives back the memory of all but this many free bytes. Every worker must be stopped.
    pub fn shrink(&self, spare: usize) {
        let (mut books, keep) =
            (self.books.lock(), self.top.load(Relaxed) + spare / size_of::<Term>());
        if books.touched > keep {
            self.region.release(keep * size_of::<Term>()..books.touched * size_of::<Term>());
            books.touched = keep;
        }
    }

    /// Whether the system gave less address space than was asked for.
    pub fn is_cramped(&self) -> bool {
        self.capacity < MOST_CELLS
    }

    pub fn collections(&self) -> u64 {
        self.epoch.load(Relaxed)
    }

    pub(super) fn claim(&self, cells: usize) -> Option<usize> {
        bump(&self.top, cells, self.capacity)
    }

    /// A range that is never moved, freed or owned. Its terms are symbols or other constants.
    pub fn constant(&self, terms: &[Term]) -> Result<Term, NoRoom> {
        if terms.is_empty() {
            return Ok(Term::EMPTY);
        }
        let fits = terms.len() <= Term::MAX_LENGTH;
        let address =
            bump(&self.constants, terms.len(), self.floor).filter(|_| fits).ok_or(NoRoom)?;
        self.cells().span_mut(address, terms.len()).copy_from_slice(terms);
        Ok(Term::range(address, terms.len(), Ownership::NONE))
    }

    /// A constant sealed term.
    pub fn sealed_constant(&self, tag: FunctionId, contents: Term) -> Result<Term, NoRoom> {
        Ok(Term::boxed(Tag::Sealed, tag, self.constant(&[contents])?.address()).shared())
    }
}

fn bump(top: &AtomicUsize, cells: usize, end: usize) -> Option<usize> {
    top.fetch_update(Relaxed, Relaxed, |top| top.checked_add(cells).filter(|&new| new <= end)).ok()
}
