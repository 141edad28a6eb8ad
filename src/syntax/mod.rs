//! Source files, lexers, parsers, the AST and diagnostics.

mod diagnostic;
mod render;
mod source;

pub use diagnostic::{Diagnostic, Warning};
pub use render::{Style, render};
pub use source::{FileId, Location, Sources, Span};

/// Whether Refal-5λ's extensions are allowed in a `.ref` file, until the file says otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    Classic,
    #[default]
    Extended,
}
