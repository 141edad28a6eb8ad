//! A unit that has been compiled alone and is ready to be linked.
//!
//! Invariant: in an object's bodies, a `FunctionId` is an index into that object's `symbols`. The
//! linker rewrites them.

use super::core::Body;
use crate::syntax::Span;
use crate::value::Word;

pub struct Object {
    /// The file's name without folder and extension.
    pub name: String,
    /// An embedded library, whose entry functions give way to the user's.
    pub library: bool,
    pub symbols: Vec<ObjectSymbol>,
}

/// A function that a unit defines or uses.
pub struct ObjectSymbol {
    pub name: Word,
    /// The name in the definition, or the first use of an import.
    pub span: Span,
    pub linkage: Linkage,
    /// Absent for an import.
    pub body: Option<Body>,
}

/// Who can find a function by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    /// Another unit or the run-time defines it.
    Import,
    Entry,
    Local,
    /// A closure or a block, which not even `Mu` finds.
    Hidden,
}

impl Object {
    /// The names with this linkage.
    pub fn names(&self, linkage: Linkage) -> impl Iterator<Item = Word> {
        self.symbols
            .iter()
            .filter(move |symbol| symbol.linkage == linkage)
            .map(|symbol| symbol.name)
    }
}
