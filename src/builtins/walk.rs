//! Visiting the terms of an expression in textual order, without recursion.

use super::{Halt, Host, Look};
use crate::value::{Symbol, Tag, Term};
use smallvec::SmallVec;

/// Polls the engine once in so many terms.
#[derive(Default)]
pub struct Pace(usize);

impl Pace {
    const STRIDE: usize = 4096;

    /// Counts one term.
    #[inline]
    pub fn tick(&mut self, host: &mut impl Host) -> Result<(), Halt> {
        self.0 += 1;
        if self.0 < Pace::STRIDE {
            return Ok(());
        }
        self.0 = 0;
        host.poll(Pace::STRIDE)
    }

    /// Announces `terms` terms at once, unless they are too few to matter.
    #[inline]
    pub fn announce(host: &mut impl Host, terms: usize) -> Result<(), Halt> {
        if terms < Pace::STRIDE { Ok(()) } else { host.poll(terms) }
    }
}

/// What a walk comes to next.
pub enum Visit<H: Host, M> {
    /// A term. Its contents are skipped unless the caller [enters](Walk::enter) them.
    Term(H::Term, Look<H::Expr>),
    /// The end of the contents that were entered with this mark.
    Leave(M),
}

/// A place in an expression. `M` is what the caller wants to remember of each entered term.
pub struct Walk<H: Host, M> {
    rest: H::Expr,
    outer: SmallVec<[(H::Expr, M); 8]>,
    pace: Pace,
}

impl<H: Host, M> Walk<H, M> {
    #[inline]
    pub fn new(expr: H::Expr) -> Self {
        Walk { rest: expr, outer: SmallVec::new(), pace: Pace::default() }
    }

    /// Moves past the characters that come next and are `plain`, as many as `bytes` can take, and
    /// counts them.
    #[inline]
    pub fn take_bytes(&mut self, host: &H, bytes: &mut [u8], plain: impl Fn(u32) -> bool) -> usize {
        let (count, rest) = take_bytes(host, self.rest, bytes, plain);
        self.rest = rest;
        self.pace.0 += count;
        count
    }

    /// Moves on, polling as it goes.
    #[inline(always)]
    pub fn next(&mut self, host: &mut H) -> Result<Option<Visit<H, M>>, Halt> {
        self.pace.tick(host)?;
        if let Some((term, rest)) = host.first(self.rest) {
            self.rest = rest;
            return Ok(Some(Visit::Term(term, host.look(term))));
        }
        Ok(self.outer.pop().map(|(rest, mark)| {
            self.rest = rest;
            Visit::Leave(mark)
        }))
    }

    /// Visits `inner` before the terms that were to come next.
    #[inline]
    pub fn enter(&mut self, inner: H::Expr, mark: M) {
        self.outer.push((std::mem::replace(&mut self.rest, inner), mark));
    }
}

/// Puts a fresh copy of `expr`, in which every symbol with the tag is converted, given its value.
/// Closures and sealed terms stay as they are.
#[inline(never)]
pub fn put_converted<H: Host>(
    host: &mut H,
    expr: H::Expr,
    tag: Tag,
    convert: impl Fn(u32) -> Symbol,
) -> Result<(), Halt> {
    if host.put_converted(expr, tag, &convert) {
        return Ok(());
    }
    let mut walk = Walk::<H, ()>::new(expr);
    while let Some(visit) = walk.next(host)? {
        match visit {
            Visit::Term(_, Look::Symbol(symbol)) => {
                host.put_symbol(Term::from(symbol).value_of(tag).map_or(symbol, &convert));
            }
            Visit::Term(_, Look::Bracket(inner)) => {
                host.open();
                walk.enter(inner, ());
            }
            Visit::Term(term, Look::Sealed(..) | Look::Closure(..)) => host.put_term_copy(term),
            Visit::Leave(()) => host.close(None),
        }
    }
    Ok(())
}

/// Stores the `plain` characters that `expr` starts with, as many as fit. Gives their number and the
/// terms after them.
#[inline(always)]
pub fn take_bytes<H: Host>(
    host: &H,
    expr: H::Expr,
    bytes: &mut [u8],
    plain: impl Fn(u32) -> bool,
) -> (usize, H::Expr) {
    let mut room = bytes.iter_mut();
    host.scan(expr, |term| {
        let code = term.value_of(Tag::Char).filter(|&code| plain(code));
        code.and_then(|code| room.next().map(|byte| *byte = code as u8)).is_some()
    })
}

/// The terms at the top level of an expression.
#[inline]
pub fn terms<H: Host>(host: &H, mut expr: H::Expr) -> impl Iterator<Item = H::Term> {
    std::iter::from_fn(move || {
        let (term, rest) = host.first(expr)?;
        expr = rest;
        Some(term)
    })
}
