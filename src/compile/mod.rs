//! The compiler: one file for each pass, from source files to assembly.

pub mod core;
mod load;
mod request;

pub use load::load;
pub use request::{Input, Loaded, Rejected, Request, Warnings};
