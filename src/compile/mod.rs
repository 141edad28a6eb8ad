//! The compiler: one file for each pass, from source files to assembly.

pub mod core;
