//! The built-in functions, written once for both engines.

mod directory;
mod host;

pub use directory::{Declaration, Directory, Unit};
pub use host::{Halt, Host, Look};

/// A function of the run-time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {}
