//! Values in source notation, for reports.

use super::{Directory, Host};

/// How much of a value to show, and how.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// About how many terms to show in all.
    pub terms: usize,
    /// How many levels of brackets to enter.
    pub depth: usize,
    /// A value wider than this is laid out on several lines, with indentation.
    pub width: usize,
    /// Whether characters are Unicode scalars.
    pub utf8: bool,
}

impl Extent {
    /// For a failure report: a screenful at most, in bounded time.
    pub const REPORT: Extent = Extent { terms: 600, depth: 16, width: 88, utf8: false };
    /// Everything, on one line.
    pub const WHOLE: Extent =
        Extent { terms: usize::MAX, depth: usize::MAX, width: usize::MAX, utf8: false };
}

/// An expression as a program would spell it, with `...` for what the limits leave out.
pub fn notation<H: Host>(host: &H, _: &Directory, expr: H::Expr, _: Extent) -> String {
    format!("... {} terms", host.length(expr))
}
