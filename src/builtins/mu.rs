//! Finding the function that `Mu` calls.

use super::{Environment, Fault, Host, Look};
use crate::value::{FunctionId, Symbol, UnitId, Word};

/// What the first term of `Mu` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Function(FunctionId),
    /// The term itself is a closure.
    Closure,
}

/// What `Mu` calls in `unit` when its first term is `term`.
pub fn resolve_mu<H: Host>(
    _host: &H,
    environment: &Environment,
    unit: UnitId,
    term: H::Term,
) -> Result<Callee, Fault> {
    let find = |name: Word| environment.directory.lookup(unit, name).map(Callee::Function);
    match _host.look(term) {
        Look::Symbol(Symbol::Word(name)) => find(name),
        Look::Symbol(Symbol::Function(function)) => Some(Callee::Function(function)),
        Look::Closure(..) => Some(Callee::Closure),
        _ => None,
    }
    .ok_or_else(|| Fault::Failure("no such function".into()))
}
