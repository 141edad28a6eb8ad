//! The interfaces to other languages: Refal inside a Rust program, and C functions inside Refal.

mod c;
mod capture;
mod program;
mod value;

pub use c::load_libraries;
pub use capture::Capture;
pub use program::{Builder, Error, Program};
pub use value::{Term, Value};
