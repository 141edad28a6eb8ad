//! Everything that is specific to an operating system. Nothing here knows of Refal.

mod executable;
mod memory;
mod process;
mod region;
mod stack;

pub use executable::create_executable;
pub use memory::free_memory;
pub use process::{FAMILY, PATH_SEPARATOR, local_time, os_text, parent_id, shell};
pub use region::Region;
pub use stack::deeper;
