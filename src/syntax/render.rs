//! Draws diagnostics: in full with ariadne, or one line each for editors.

use super::{Diagnostic, Sources};

/// How diagnostics are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// With the source lines.
    Full { colour: bool },
    /// `file:line:column: error: cause`.
    Short,
}

/// The text of some diagnostics, ending in a newline unless there are none.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources, _style: Style) -> String {
    let place =
        |d: &Diagnostic| d.span.map_or("refal-par".into(), |s| sources.locate(s).to_string());
    diagnostics.iter().map(|d| format!("{}: {}\n", place(d), d.message)).collect()
}
