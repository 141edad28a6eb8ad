//! The built-in functions, written once for both engines.

mod arithmetic;
mod buried;
mod call;
mod directory;
mod dispatch;
mod engine;
mod equal;
mod files;
mod hash;
mod host;
mod io;
pub mod libraries;
mod limits;
mod literals;
mod metacode;
mod mu;
mod notation;
mod order;
mod print;
mod stats;
mod stop;
mod stream;
mod symbols;
mod system;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod walk;
mod world;

pub use call::{Argument, Channel, Environment, Fault, Outcome, Sink};
pub use directory::{Declaration, Directory, Unit};
pub use dispatch::{call_output, call_pure, call_world};
pub use engine::Engine;
pub use equal::equal;
pub use files::Streams;
pub use host::{Halt, Host, Look};
pub use limits::{Bytes, Limits, MemoryLimit};
pub use mu::{Callee, resolve_mu};
pub use notation::{Extent, notation};
pub use stats::Stats;
pub use stop::{Cause, Report, Stop};
pub use table::{Builtin, Effect};
pub use world::World;
