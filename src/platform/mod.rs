//! Everything that is specific to an operating system. Nothing here knows of Refal.

mod memory;

pub use memory::free_memory;
