//! The built-in functions, written once for both engines.

mod call;
mod directory;
mod dispatch;
mod equal;
mod host;
pub mod libraries;
mod limits;
mod mu;
mod notation;
mod stats;
mod stop;
mod table;
mod world;

pub use call::{Argument, Channel, Environment, Fault, Outcome, Sink};
pub use directory::{Declaration, Directory, Unit};
pub use dispatch::{call_output, call_pure, call_world};
pub use equal::equal;
pub use host::{Halt, Host, Look};
pub use limits::{Bytes, Limits, MemoryLimit};
pub use mu::{Callee, resolve_mu};
pub use notation::{Extent, notation};
pub use stats::Stats;
pub use stop::{Cause, Report, Stop};
pub use table::{Builtin, Effect};
pub use world::{Streams, World};
