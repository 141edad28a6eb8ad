//! Files that can be run.

use std::fs::OpenOptions;

/// Makes a file that is created with these options executable, as far as the umask allows.
#[cfg(unix)]
pub fn create_executable(options: &mut OpenOptions) {
    std::os::unix::fs::OpenOptionsExt::mode(options, 0o777);
}

/// Here the name of a file decides whether it can be run.
#[cfg(not(unix))]
pub fn create_executable(_: &mut OpenOptions) {}
