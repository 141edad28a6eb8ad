//! The vector machine: lowering, the interpreter, native code and frames.

mod options;

pub use options::{Fork, Jit, Options};
