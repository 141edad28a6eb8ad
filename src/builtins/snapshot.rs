//! Values copied out of an engine, so that they can be examined after it has gone.

use super::notation::{Piece, Terms};
use super::{Environment, Extent, Host, Look, notation};
use crate::value::{FunctionId, Symbol};

/// A value as a report keeps it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Excerpt {
    /// In source notation, with long parts left out.
    pub text: String,
    /// Nothing if the value has more than [`Excerpt::LARGEST`] terms.
    pub whole: Option<Snapshot>,
}

impl Excerpt {
    /// Sharing can make a value far larger than memory, so only so many terms are copied.
    pub const LARGEST: usize = 1 << 20;

    /// Takes bounded time, however large the value is.
    pub fn of<H: Host>(host: &H, environment: &Environment, expr: H::Expr) -> Excerpt {
        let extent = Extent { utf8: environment.utf8, ..Extent::REPORT };
        let text = notation(host, &environment.directory, expr, extent);
        Excerpt { text, whole: Snapshot::of(host, expr, Excerpt::LARGEST) }
    }
}

/// Terms in the order of the text. Equal values have equal cells.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot(pub Vec<Cell>);

/// A symbol, or the start of a term whose contents are the given number of cells after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Symbol(Symbol),
    Bracket(usize),
    Sealed(FunctionId, usize),
    Closure(FunctionId, usize),
}

impl Cell {
    /// How many cells the term that starts here takes.
    pub fn size(self) -> usize {
        match self {
            Cell::Symbol(_) => 1,
            Cell::Bracket(inner) | Cell::Sealed(_, inner) | Cell::Closure(_, inner) => 1 + inner,
        }
    }
}

impl Snapshot {
    /// Copies a value, unless it has more than `most` terms.
    pub fn of<H: Host>(host: &H, mut rest: H::Expr, most: usize) -> Option<Snapshot> {
        let (mut cells, mut outer) = (Vec::new(), Vec::new());
        while cells.len() <= most {
            let Some((term, after)) = host.first(rest) else {
                let Some((start, after)) = outer.pop() else { return Some(Snapshot(cells)) };
                let inside = cells.len() - start - 1;
                if let Cell::Bracket(inner) | Cell::Sealed(_, inner) | Cell::Closure(_, inner) =
                    &mut cells[start]
                {
                    *inner = inside;
                }
                rest = after;
                continue;
            };
            let (cell, inner) = match host.look(term) {
                Look::Symbol(symbol) => (Cell::Symbol(symbol), None),
                Look::Bracket(inner) => (Cell::Bracket(0), Some(inner)),
                Look::Sealed(tag, inner) => (Cell::Sealed(tag, 0), Some(inner)),
                Look::Closure(code, inner) => (Cell::Closure(code, 0), Some(inner)),
            };
            outer.extend(inner.map(|_| (cells.len(), after)));
            cells.push(cell);
            rest = inner.unwrap_or(after);
        }
        None
    }
}

impl<'a> Terms for &'a [Cell] {
    type Expr = &'a [Cell];

    fn piece(&self, expr: &'a [Cell]) -> Option<(Piece<&'a [Cell]>, &'a [Cell])> {
        let (term, rest) = expr.split_at(expr.first()?.size());
        let look = match term[0] {
            Cell::Symbol(symbol) => Look::Symbol(symbol),
            Cell::Bracket(_) => Look::Bracket(&term[1..]),
            Cell::Sealed(tag, _) => Look::Sealed(tag, &term[1..]),
            Cell::Closure(code, _) => Look::Closure(code, &term[1..]),
        };
        Some((Piece::Term(look), rest))
    }
}
