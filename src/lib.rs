//! Runs Refal on a parallel vector-list machine.

mod builtins;
mod compile;
mod syntax;
mod value;
