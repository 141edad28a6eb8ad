//! Equality and search, with no native recursion.

use super::{Cells, Tag, Term};

/// Terms compared between two calls of `give_up`.
const STRIDE: usize = 1 << 14;
/// Words are searched and compared in blocks of this many, which the compiler vectorises.
const BLOCK: usize = 8;

/// A comparison was abandoned.
#[derive(Clone, Copy, Debug)]
pub struct GaveUp;

/// Whether two words that differ are sure to be different terms.
#[inline]
fn plainly_differ(a: Term, b: Term) -> bool {
    let kinds_differ = (a.shared().bits() ^ b.shared().bits()) >> 32 != 0;
    kinds_differ || !a.is_pointer() || a.has_tag(Tag::Recursive)
}

/// The cells that a pointer covers, as a range.
fn inside(term: Term) -> Term {
    Term::range(term.address(), term.extent(), super::Ownership::NONE)
}

impl Cells {
    /// Whether two terms, or two ranges, are equal. Sharing can make a small value unfold into one
    /// that takes for ever, so `give_up` is asked now and then.
    #[inline]
    pub fn equal(self, a: Term, b: Term, give_up: impl FnMut() -> bool) -> Result<bool, GaveUp> {
        if a.shared() == b.shared() {
            Ok(true)
        } else if plainly_differ(a, b) {
            Ok(false)
        } else {
            self.equal_inside(inside(a), inside(b), give_up)
        }
    }

    /// Whether two ranges of one length hold equal terms.
    fn equal_inside(
        self,
        mut a: Term,
        mut b: Term,
        mut give_up: impl FnMut() -> bool,
    ) -> Result<bool, GaveUp> {
        let mut later = smallvec::SmallVec::<[(Term, Term); 16]>::new();
        let mut work = 0;
        loop {
            let (left, right) = (self.of(a), self.of(b));
            let same = common_prefix(left, right);
            work += same + 1;
            if same == left.len() {
                let Some(next) = later.pop() else { return Ok(true) };
                (a, b) = next;
                continue;
            }
            let (x, y) = (left[same], right[same]);
            (a, b) = (a.slice(same + 1, 0), b.slice(same + 1, 0));
            if x.shared() != y.shared() {
                if plainly_differ(x, y) {
                    return Ok(false);
                }
                if !a.is_empty() {
                    later.push((a, b));
                }
                (a, b) = (inside(x), inside(y));
            }
            if work >= STRIDE {
                work = 0;
                if give_up() {
                    return Err(GaveUp);
                }
            }
        }
    }

    /// The first term of a range that may equal `key`, or hold such a term at the end of `path`:
    /// an index in the term's brackets, then an index in that, and so on.
    #[inline]
    pub fn seek(self, range: Term, path: &[u8], key: Term) -> Option<usize> {
        let words = self.of(range);
        let enter = |term: Term, &index: &u8| {
            let holds = term.shape() > Term::shape_of(index.into());
            holds.then(|| self.get(term.address() + usize::from(index)))
        };
        match (path, key.is_pointer()) {
            ([], false) => find(words, key),
            ([index], false) => words.iter().position(|&term| enter(term, index) == Some(key)),
            (_, false) => {
                words.iter().position(|&term| path.iter().try_fold(term, enter) == Some(key))
            }
            (_, true) => {
                let alike = |term| self.may_be_equal(term, key);
                words.iter().position(|&term| path.iter().try_fold(term, enter).is_some_and(alike))
            }
        }
    }

    /// Looks no deeper than the first cell of each. `key` is a pointer.
    #[inline]
    fn may_be_equal(self, term: Term, key: Term) -> bool {
        if (term.shared().bits() ^ key.shared().bits()) >> 32 != 0 {
            return false;
        }
        let first = |term: Term| self.get(term.address());
        key.extent() == 0 || first(key).is_pointer() || first(key) == first(term)
    }
}

#[inline]
fn find(words: &[Term], symbol: Term) -> Option<usize> {
    let (blocks, _) = words.as_chunks::<BLOCK>();
    let absent =
        |block: &&[Term; BLOCK]| block.iter().fold(true, |all, &word| all & (word != symbol));
    let skipped = blocks.iter().take_while(absent).count() * BLOCK;
    Some(skipped + words[skipped..].iter().position(|&word| word == symbol)?)
}

#[inline]
fn common_prefix(a: &[Term], b: &[Term]) -> usize {
    let blocks = a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0);
    let same = |(a, b): &(&[Term; BLOCK], &[Term; BLOCK])| {
        a.iter().zip(*b).fold(0, |all, (a, b)| all | (a.bits() ^ b.bits())) == 0
    };
    let skipped = blocks.take_while(same).count() * BLOCK;
    skipped + a[skipped..].iter().zip(&b[skipped..]).take_while(|(a, b)| a == b).count()
}
