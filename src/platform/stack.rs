//! Recursion as deep as the source is nested.

/// Runs one level of a recursion, on a new piece of stack if the present one is running out.
#[inline]
pub fn deeper<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(64 << 10, 1 << 20, level)
}
