//! From a request to a linked program.

use super::{Loaded, Rejected, Request};
use crate::syntax::Diagnostic;

/// Finds, parses, checks and links the units of a program.
pub fn load(_request: &Request) -> Result<Loaded, Rejected> {
    let diagnostics = vec![Diagnostic::placeless("loading is not implemented")];
    Err(Rejected { sources: Box::default(), diagnostics })
}
