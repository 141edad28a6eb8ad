//! A mark bit for each cell of the part of the heap that is being collected.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

const WORD: usize = 64;

/// Cells are numbered from the start of that part. Several threads may mark at once.
#[derive(Default)]
pub struct Marks {
    bits: Vec<AtomicU64>,
    /// While marking, for each full word: zero, or a later word with only full ones between. That lets
    /// many overlapping ranges be marked in time close to linear. After `count`: the marks before each word.
    side: Vec<AtomicU32>,
}

/// The bits of the word that `cells` starts in which belong to `cells`.
#[inline]
fn first_word(cells: &Range<usize>) -> u64 {
    let from = u64::MAX << (cells.start % WORD);
    let length = cells.end - cells.start / WORD * WORD;
    if length < WORD { from & !(u64::MAX << length) } else { from }
}

impl Marks {
    pub fn reset(&mut self, cells: usize) {
        let words = cells / WORD + 2;
        self.bits.clear();
        self.bits.resize_with(words, Default::default);
        self.side.clear();
        self.side.resize_with(words, Default::default);
    }

    #[inline]
    fn word(&self, word: usize) -> u64 {
        self.bits[word].load(Relaxed)
    }

    /// Marks the first of some cells, up to the end of a word, and drops them from `cells`. Gives
    /// the first cell of that word, and the bits that are new. `SHARED` if others may be marking.
    #[inline]
    pub fn mark_some<const SHARED: bool>(&self, cells: &mut Range<usize>) -> (usize, u64) {
        let (word, wanted) = (cells.start / WORD, first_word(cells));
        let mut before = self.word(word);
        if !SHARED {
            self.bits[word].store(before | wanted, Relaxed);
        } else if wanted & !before != 0 {
            before = self.bits[word].fetch_or(wanted, Relaxed);
        }
        let skips = before == u64::MAX && (word + 1) * WORD < cells.end;
        cells.start = if skips { self.first_open(word) } else { word + 1 } * WORD;
        (word * WORD, wanted & !before)
    }

    fn first_open(&self, start: usize) -> usize {
        let after = |word: usize| (self.side[word].load(Relaxed) as usize).max(word + 1);
        let mut open = start;
        while self.word(open) == u64::MAX {
            open = after(open);
        }
        let mut word = start;
        while word < open {
            let next = after(word);
            self.side[word].store(open as u32, Relaxed);
            word = next;
        }
        open
    }

    pub fn mark_all(&mut self, mut cells: Range<usize>) {
        while !cells.is_empty() {
            self.mark_some::<false>(&mut cells);
        }
    }

    /// The least range that holds every marked cell of `cells`.
    pub fn hull(&self, cells: Range<usize>) -> Option<Range<usize>> {
        let words = cells.start / WORD..cells.end.div_ceil(WORD);
        let marked = |word: usize| {
            let bits = self.word(word) & first_word(&(cells.start.max(word * WORD)..cells.end));
            (bits != 0).then_some((word * WORD, bits))
        };
        let (low, first) = words.clone().find_map(marked)?;
        let (high, last) = words.rev().find_map(marked)?;
        Some(low + first.trailing_zeros() as usize..high + WORD - last.leading_zeros() as usize)
    }

    /// Ends marking, and gives the number of marks.
    pub fn count(&mut self) -> usize {
        let mut total = 0;
        for (before, &mut bits) in
            self.side.iter_mut().zip(self.bits.iter_mut().map(AtomicU64::get_mut))
        {
            *before.get_mut() = total;
            if bits != 0 {
                total += bits.count_ones();
            }
        }
        total as usize
    }

    /// The number of marks before a cell.
    #[inline]
    pub fn rank(&self, cell: usize) -> usize {
        let below = self.word(cell / WORD) & !(u64::MAX << (cell % WORD));
        self.side[cell / WORD].load(Relaxed) as usize + below.count_ones() as usize
    }

    /// The first cell and the bits of each word that has marks, among cells that start a word.
    pub fn words(&self, cells: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
        let words = self.bits[cells.start / WORD..cells.end.div_ceil(WORD)].iter();
        cells.step_by(WORD).zip(words.map(|bits| bits.load(Relaxed))).filter(|&(_, bits)| bits != 0)
    }
}
