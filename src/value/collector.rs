//! The collector: marks cells, and slides the marked ones together.
//!
//! Ranges point into the middle of vectors and overlap, and the dead cells beside them hold stale
//! pointers. So the unit is the cell, not the vector: exactly the cells that live ranges cover are
//! kept, once, and in their order. A range therefore stays contiguous, and a short one keeps no
//! long vector alive. A minor collection does this to the young part of the heap, a major one to
//! all of it.
//!
//! Invariant: the collector believes no ownership flag. Every fenced vector with a live cell keeps
//! its fences, and margins no longer than its live part, so flags that were true stay true.

use super::marks::Marks;
use super::{Cells, Heap, Term};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// A long range gives way to the pointers found in it once this many are waiting.
const PENDING: usize = 256;
/// The margin that even a short vector may keep.
const LEAST_MARGIN: usize = 4;

/// The collector's working memory, kept from one collection to the next.
#[derive(Default)]
pub struct Collector {
    marks: Marks,
    pending: Vec<Range<usize>>,
}

/// A collection whose roots are being marked. Every worker must be stopped, and have reported.
pub struct Marking<'a> {
    heap: &'a Heap,
    collector: &'a mut Collector,
    /// The first cell that is being collected.
    from: usize,
    remembered: Vec<u32>,
}

/// A collection whose cells have moved. Every root must now be forwarded, exactly once.
pub struct Forwarding<'a> {
    marks: &'a Marks,
    from: usize,
}

impl Collector {
    pub fn start<'a>(&'a mut self, heap: &'a Heap, major: bool) -> Marking<'a> {
        let from = if major { heap.floor } else { heap.young.load(Relaxed) };
        self.marks.reset(heap.top.load(Relaxed) - from);
        let mut remembered = std::mem::take(&mut heap.books.lock().young.remembered);
        if major {
            remembered.clear();
        }
        remembered.sort_unstable();
        remembered.dedup();
        Marking { heap, collector: self, from, remembered }
    }
}

/// The cells that a term covers, counted from `from`, if it points there or above.
#[inline]
fn covered(term: Term, from: usize) -> Option<Range<usize>> {
    let start = term.address().checked_sub(from).filter(|_| term.is_pointer())?;
    Some(start..start + term.extent())
}

fn has_pointer(terms: &[Term]) -> bool {
    // Every tag of a pointer, and no other, has one of the top five bits.
    terms.iter().fold(0, |all, term| all | term.bits()) >= super::Tag::Closure.bits()
}

impl<'a> Marking<'a> {
    /// Marks what some roots reach, and gives the bytes that were not marked before.
    pub fn mark(&mut self, roots: &[Term]) -> usize {
        let mut marked = 0;
        for block in roots.chunks(64).filter(|block| has_pointer(block)) {
            for cells in block.iter().filter_map(|&root| covered(root, self.from)) {
                marked += self.collector.trace(self.heap.cells, self.from, cells);
            }
        }
        marked * size_of::<Term>()
    }

    pub fn compact(mut self) -> Forwarding<'a> {
        let (heap, from, mut cells) = (self.heap, self.from, self.heap.cells);
        let remembered = std::mem::take(&mut self.remembered);
        for &cell in &remembered {
            self.mark(&[cells.get(cell as usize)]);
        }
        let mut books = heap.books.lock();
        let mut vectors = std::mem::take(&mut books.young.vectors);
        if from == heap.floor {
            vectors.append(&mut books.old_vectors);
        }
        let marks = &mut self.collector.marks;
        vectors.retain_mut(|vector| keep_margins(marks, cells, from, vector));

        let top = from + marks.count();
        let forwarding = Forwarding { marks, from };
        forwarding.slide(cells);
        for &cell in &remembered {
            forwarding.forward(cells.span_mut(cell as usize, 1));
        }
        let place = |cell: u32| (from + forwarding.marks.rank(cell as usize - from)) as u32;
        books
            .old_vectors
            .extend(vectors.iter().map(|vector| place(vector.start)..place(vector.end)));
        vectors.clear();
        books.young.vectors = vectors;

        books.touched = books.touched.max(heap.top.swap(top, Relaxed));
        heap.young.store(top, Relaxed);
        heap.epoch.fetch_add(1, Relaxed);
        forwarding
    }
}

impl Collector {
    fn trace(&mut self, heap: Cells, from: usize, mut cells: Range<usize>) -> usize {
        let mut marked = 0;
        loop {
            let waiting = self.pending.len();
            while !cells.is_empty() {
                let (first, mut new) = self.marks.mark_some(&mut cells);
                if new == u64::MAX && !has_pointer(heap.span(from + first, 64)) {
                    marked += 64;
                    continue;
                }
                while new != 0 {
                    let term = heap.get(from + first + new.trailing_zeros() as usize);
                    self.pending.extend(covered(term, from));
                    marked += 1;
                    new &= new - 1;
                }
                if self.pending.len() - waiting >= PENDING {
                    self.pending.insert(waiting, cells);
                    break;
                }
            }
            let Some(next) = self.pending.pop() else { return marked };
            cells = next;
        }
    }
}

/// Marks new fences around the live cells of a vector, and clears what lies between. False if the
/// vector is dead.
fn keep_margins(marks: &mut Marks, mut cells: Cells, from: usize, vector: &mut Range<u32>) -> bool {
    let (start, end) = (vector.start as usize - from, vector.end as usize - from);
    let Some(live) = marks.hull(start..end) else { return false };
    let most = live.len().max(LEAST_MARGIN);
    let (start, end) = (start.max(live.start.saturating_sub(most)), end.min(live.end + most));
    cells.span_mut(from + start, live.start - start).fill(Term::number(0));
    cells.span_mut(from + live.end, end - live.end).fill(Term::number(0));
    cells.set(from + start - 1, Term::FENCE);
    cells.set(from + end, Term::FENCE);
    marks.mark_all(start - 1..live.start);
    marks.mark_all(live.end..end + 1);
    *vector = (from + start) as u32..(from + end) as u32;
    true
}

impl Forwarding<'_> {
    #[inline]
    fn moved(&self, term: Term) -> Term {
        match covered(term, self.from) {
            None => term,
            Some(cells) if cells.is_empty() => Term::EMPTY,
            Some(cells) => term.moved_to(self.from + self.marks.rank(cells.start)),
        }
    }

    pub fn forward(&self, roots: &mut [Term]) {
        for block in roots.chunks_mut(64).filter(|block| has_pointer(block)) {
            block.iter_mut().for_each(|root| *root = self.moved(*root));
        }
    }

    fn slide(&self, cells: Cells) {
        let mut to = self.from;
        for (first, mut bits) in self.marks.words() {
            let first = self.from + first;
            if bits == u64::MAX && !has_pointer(cells.span(first, 64)) {
                if first != to {
                    cells.shift(first, to, 64);
                }
                to += 64;
                continue;
            }
            while bits != 0 {
                cells.set(to, self.moved(cells.get(first + bits.trailing_zeros() as usize)));
                to += 1;
                bits &= bits - 1;
            }
        }
    }
}
