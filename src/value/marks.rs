//! A mark bit for each cell of the part of the heap that is being collected.

use std::ops::Range;

const WORD: usize = 64;

/// Cells are numbered from the start of that part.
#[derive(Default)]
pub struct Marks {
    bits: Vec<u64>,
    /// While marking, for each full word: a later word, with only full ones between. That lets many
    /// overlapping ranges be marked in time close to linear. After `count`: the marks before each word.
    side: Vec<u32>,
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
        self.bits.resize(words, 0);
        self.side.resize(words, 0);
    }

    /// Marks the first of some cells, up to the end of a word, and drops them from `cells`. Gives
    /// the first cell of that word, and the bits that are new.
    #[inline]
    pub fn mark_some(&mut self, cells: &mut Range<usize>) -> (usize, u64) {
        let word = cells.start / WORD;
        let new = first_word(cells) & !self.bits[word];
        self.bits[word] |= new;
        let mut next = word + 1;
        if self.bits[word] == u64::MAX {
            if new != 0 {
                self.side[word] = next as u32;
            } else if next * WORD < cells.end {
                next = self.first_open(word);
            }
        }
        cells.start = next * WORD;
        (word * WORD, new)
    }

    fn first_open(&mut self, start: usize) -> usize {
        let mut open = start;
        while self.bits[open] == u64::MAX {
            open = self.side[open] as usize;
        }
        let mut word = start;
        while word < open {
            word = std::mem::replace(&mut self.side[word], open as u32) as usize;
        }
        open
    }

    pub fn mark_all(&mut self, mut cells: Range<usize>) {
        while !cells.is_empty() {
            self.mark_some(&mut cells);
        }
    }

    /// The least range that holds every marked cell of `cells`.
    pub fn hull(&self, cells: Range<usize>) -> Option<Range<usize>> {
        let words = cells.start / WORD..cells.end.div_ceil(WORD);
        let marked = |word: usize| {
            let bits = self.bits[word] & first_word(&(cells.start.max(word * WORD)..cells.end));
            (bits != 0).then_some((word * WORD, bits))
        };
        let (low, first) = words.clone().find_map(marked)?;
        let (high, last) = words.rev().find_map(marked)?;
        Some(low + first.trailing_zeros() as usize..high + WORD - last.leading_zeros() as usize)
    }

    /// Ends marking, and gives the number of marks.
    pub fn count(&mut self) -> usize {
        let mut total = 0;
        for (before, &bits) in self.side.iter_mut().zip(&self.bits) {
            *before = total;
            if bits != 0 {
                total += bits.count_ones();
            }
        }
        total as usize
    }

    /// The number of marks before a cell.
    #[inline]
    pub fn rank(&self, cell: usize) -> usize {
        let below = self.bits[cell / WORD] & !(u64::MAX << (cell % WORD));
        self.side[cell / WORD] as usize + below.count_ones() as usize
    }

    /// The first cell and the bits of each word that has marks.
    pub fn words(&self) -> impl Iterator<Item = (usize, u64)> {
        (0..).step_by(WORD).zip(self.bits.iter().copied()).filter(|&(_, bits)| bits != 0)
    }
}
