//! The compiler: one file for each pass, from source files to assembly.

pub mod core;
mod desugar;
mod files;
mod hints;
mod include;
mod link;
mod lint;
mod load;
mod names;
mod object;
mod rename;
mod request;
mod scope;

pub use files::{Contents, Recording};
pub use load::{Depth, check, load, record};
pub use request::{Input, Loaded, Rejected, Request, Warnings};
