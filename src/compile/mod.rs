//! The compiler: one file for each pass, from source files to assembly.

mod assemble;
pub mod basic;
pub mod core;
mod desugar;
mod effects;
mod emit;
mod files;
mod formats;
mod hints;
mod include;
mod link;
mod lint;
mod listing;
mod load;
mod module;
mod names;
mod object;
mod parallel;
mod patterns;
mod rename;
mod request;
mod scope;
mod walk;

pub use emit::{Compiler, Optimisations};
pub use files::{Contents, Recording};
pub use listing::{list_functions, list_program};
pub use load::{Depth, check, load, record};
pub use module::ModuleLoader;
pub use request::{Input, Loaded, Rejected, Request, Warnings};
