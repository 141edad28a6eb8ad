//! Runs Refal on a parallel vector-list machine.

mod asm;
mod builtins;
mod cli;
mod compile;
mod driver;
mod list;
mod machine;
mod platform;
mod syntax;
mod value;

pub use cli::{Harness, main};
