//! Output that is kept in memory.

use parking_lot::Mutex;
use std::io::{self, Write};
use std::sync::Arc;

/// A stream whose clones share the bytes written.
#[derive(Clone)]
pub struct Capture {
    bytes: Arc<Mutex<Vec<u8>>>,
    limit: usize,
}

impl Capture {
    /// A write that would take it past `limit` bytes fails.
    pub fn new(limit: usize) -> Capture {
        Capture { bytes: Arc::default(), limit }
    }

    pub fn take(&self) -> Vec<u8> {
        std::mem::take(&mut self.bytes.lock())
    }
}

impl Write for Capture {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.lock();
        if more.len() > self.limit - bytes.len() || bytes.try_reserve(more.len()).is_err() {
            return Err(io::Error::other("it has outgrown the memory limit"));
        }
        bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
