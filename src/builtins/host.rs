//! What a built-in needs from the engine that calls it.
//!
//! A built-in reads its argument through views, and builds its result from left to right.
//!
//! Invariant: `put`, `put_term` and `keep` *move* terms out of the argument. Each term is moved at
//! most once, no view that covers it is read afterwards, and nothing is moved until the call can
//! no longer fail or be halted. So an engine can report the argument of a failed call, and can
//! run a halted call again from its start. Whatever was put before a failure is dropped.

use crate::value::{FunctionId, Symbol};

/// What a term is.
#[derive(Clone, Copy, Debug)]
pub enum Look<E> {
    Symbol(Symbol),
    Bracket(E),
    /// `[F e]`.
    Sealed(FunctionId, E),
    /// A function and its captured values, one term each; an e-variable is in brackets. The values
    /// may be read but not moved. They are hidden (empty) if the closure can reach itself.
    Closure(FunctionId, E),
}

/// The engine wants the call to stop at once. The engine itself remembers why.
#[derive(Clone, Copy, Debug)]
pub struct Halt;

/// An engine, during one call of a built-in.
pub trait Host {
    /// A view of neighbouring terms.
    type Expr: Copy;
    /// A view of one term.
    type Term: Copy;
    /// An expression that outlives the call, in the buried store or a box.
    type Kept;

    fn look(&self, term: Self::Term) -> Look<Self::Expr>;
    /// The first term and the rest.
    fn first(&self, expr: Self::Expr) -> Option<(Self::Term, Self::Expr)>;
    /// The rest and the last term.
    fn last(&self, expr: Self::Expr) -> Option<(Self::Expr, Self::Term)>;
    /// The number of terms. Linear on lists.
    fn length(&self, expr: Self::Expr) -> usize;
    /// Cuts after the first `count` terms, or at the end if there are fewer.
    fn split(&self, expr: Self::Expr, count: usize) -> (Self::Expr, Self::Expr);
    /// Cuts before the last `count` terms, or at the start if there are fewer.
    fn split_back(&self, expr: Self::Expr, count: usize) -> (Self::Expr, Self::Expr);

    fn put_symbol(&mut self, symbol: Symbol);
    /// Moves one term to the result.
    fn put_term(&mut self, term: Self::Term);
    /// Moves terms to the result.
    fn put(&mut self, expr: Self::Expr);
    /// Adds a term to the result and leaves the original where it is.
    fn put_term_copy(&mut self, term: Self::Term);
    /// Starts a bracket or a sealed term in the result.
    fn open(&mut self);
    /// Ends the newest open bracket, as a sealed term if there is a tag.
    fn close(&mut self, tag: Option<FunctionId>);

    /// Moves terms out of the argument for good.
    fn keep(&mut self, expr: Self::Expr) -> Self::Kept;
    /// Keeps a copy of the terms, which are then not to be moved.
    fn keep_copy(&mut self, expr: Self::Expr) -> Self::Kept;
    /// A view for reading only.
    fn peek(&self, kept: &Self::Kept) -> Self::Expr;
    /// Moves a kept expression to the result.
    fn put_kept(&mut self, kept: Self::Kept);
    /// Adds a kept expression to the result, and leaves it kept.
    fn put_kept_copy(&mut self, kept: &mut Self::Kept);
    /// Frees a kept expression.
    fn discard(&mut self, kept: Self::Kept);

    /// Announces `terms` terms' worth of work and memory, before it is spent. Sharing lets a small
    /// value unfold into an endless one, so every loop that enters brackets, or whose length is
    /// not bounded by its argument's, polls every few thousand terms.
    fn poll(&mut self, terms: usize) -> Result<(), Halt>;
    /// The steps done before this call. Only effectful built-ins may ask.
    fn steps(&self) -> u64;
    /// Corrects the step counter. Only effectful built-ins may.
    fn add_steps(&mut self, steps: i64);

    /// Whether every call before this one has ended. If not, a fault only makes it run again then.
    fn is_in_turn(&self) -> bool {
        true
    }

    /// The symbol that a term is, if it is one.
    #[inline]
    fn symbol(&self, term: Self::Term) -> Option<Symbol> {
        match self.look(term) {
            Look::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// Adds many symbols to the result.
    #[inline]
    fn put_symbols(&mut self, symbols: impl Iterator<Item = Symbol>) {
        symbols.for_each(|symbol| self.put_symbol(symbol));
    }

    /// Packs macrodigits two to a limb, least significant limb first, and tells whether every term
    /// is one. There are half as many limbs as terms, rounded up.
    #[inline]
    fn read_limbs(&self, mut digits: Self::Expr, limbs: &mut [u64]) -> bool {
        for limb in limbs {
            *limb = 0;
            for shift in [0, 32] {
                let Some((front, term)) = self.last(digits) else { return true };
                let Some(Symbol::Number(digit)) = self.symbol(term) else { return false };
                *limb |= u64::from(digit) << shift;
                digits = front;
            }
        }
        true
    }

    /// Adds two macrodigits to the result for each limb, starting with the last limb's upper half.
    #[inline]
    fn put_limbs(&mut self, limbs: &[u64]) {
        for &limb in limbs.iter().rev() {
            self.put_symbol(Symbol::Number((limb >> 32) as u32));
            self.put_symbol(Symbol::Number(limb as u32));
        }
    }
}
