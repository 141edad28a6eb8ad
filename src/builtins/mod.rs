//! The built-in functions, written once for both engines.

mod directory;
mod host;
mod limits;
mod stats;
mod stop;

pub use directory::{Declaration, Directory, Unit};
pub use host::{Halt, Host, Look};
pub use limits::{Bytes, Limits, MemoryLimit};
pub use stats::Stats;
pub use stop::{Cause, Report, Stop};

/// A function of the run-time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {}
