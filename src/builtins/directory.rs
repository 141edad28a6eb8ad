//! The names of a linked program: what `Mu`, printing and reports need to know of its functions.

use super::Native;
use crate::syntax::{Sources, Span};
use crate::value::{FunctionId, UnitId, Word};
use rustc_hash::FxHashMap;

/// What is known of a function apart from its body.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: Word,
    /// Built-ins belong to no unit.
    pub unit: Option<UnitId>,
    pub entry: bool,
    /// The name in the definition. Built-ins have none.
    pub span: Option<Span>,
}

/// A translation unit.
#[derive(Clone, Debug)]
pub struct Unit {
    /// The file's name without folder and extension.
    pub name: String,
    /// One of the libraries in the binary.
    pub library: bool,
    /// The functions that the unit defines, local ones included.
    pub functions: FxHashMap<Word, FunctionId>,
}

/// The functions and units of a program, indexed by `FunctionId` and `UnitId`.
#[derive(Default)]
pub struct Directory {
    pub sources: Sources,
    pub functions: Vec<Declaration>,
    pub units: Vec<Unit>,
    /// Entry functions and built-ins.
    pub globals: FxHashMap<Word, FunctionId>,
    /// The functions of the host.
    pub natives: Vec<Native>,
}

impl Directory {
    /// What is known of a function.
    pub fn function(&self, id: FunctionId) -> &Declaration {
        &self.functions[id.index()]
    }

    /// Whether this is a closure, a block, or another function that no name finds.
    pub fn is_hidden(&self, id: FunctionId) -> bool {
        let Declaration { name, unit, .. } = self.function(id);
        unit.is_some_and(|unit| self.units[unit.index()].functions.get(name) != Some(&id))
    }

    /// The function that `Mu` finds under `name` when it is called in `unit`.
    pub fn lookup(&self, unit: UnitId, name: Word) -> Option<FunctionId> {
        let local = self.units[unit.index()].functions.get(&name);
        local.or_else(|| self.globals.get(&name)).copied()
    }
}
