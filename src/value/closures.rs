//! Vectors of closures that may hold each other. They are the only cycles in the heap.

use super::{Full, FunctionId, Nursery, Ownership, Symbol, Tag, Term};
use std::ops::Range;

/// A value that a new closure captures.
pub enum Captured {
    /// A term, or a range as the bracket around it.
    Value(Term),
    /// One of the new closures.
    Sibling(usize),
    Siblings(Range<usize>),
}

impl Nursery<'_> {
    /// A vector with a closure for each function, or its pointer if it captures nothing. The
    /// siblings must be in that vector.
    pub fn closures(&mut self, closures: &[(FunctionId, Vec<Captured>)]) -> Result<Term, Full> {
        let count = closures.len();
        let captures: usize = closures.iter().map(|(_, captured)| captured.len()).sum();
        // The vector, a box for each closure, and then the environments.
        let vector = self.allocate(2 * count + captures)?;
        let cells = self.cells;
        for (index, (function, captured)) in closures.iter().enumerate() {
            let closure = |tag| Term::boxed(tag, *function, vector + count + index);
            let term = match captured.iter().all(|value| matches!(value, Captured::Value(_))) {
                _ if captured.is_empty() => Symbol::Function(*function).into(),
                true => closure(Tag::Closure),
                false => closure(Tag::Recursive),
            };
            cells.set(vector + index, term);
        }
        let whole = Term::range(vector, count, Ownership::NONE);
        let mut next = vector + 2 * count;
        for (index, (_, captured)) in closures.iter().enumerate() {
            cells.set(vector + count + index, Term::range(next, captured.len(), Ownership::NONE));
            for value in captured {
                let term = match value {
                    Captured::Value(term) => term.shared(),
                    Captured::Sibling(index) => cells.term(whole, *index),
                    Captured::Siblings(part) => whole.slice(part.start, count - part.end),
                };
                cells.set(next, term);
                next += 1;
            }
        }
        Ok(whole)
    }
}
