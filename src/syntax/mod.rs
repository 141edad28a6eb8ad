//! Source files, lexers, parsers, the AST and diagnostics.

mod source;

pub use source::{FileId, Location, Sources, Span};
