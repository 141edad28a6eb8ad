//! Buffered reading and writing.
//!
//! Invariant: input leaves its buffer only when the call that wanted it can no longer be halted,
//! so a call that runs again reads the same bytes.

use super::{Fault, Host};
use std::io::{self, ErrorKind, Read, Write};

/// How much one system call usually moves.
const BLOCK: usize = 64 << 10;

/// The system's words for an error, without its number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().into()
}

/// Bytes that were read ahead.
#[derive(Default)]
pub struct Input {
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// Whether the source has ended. It is not asked again, or a terminal would wait.
    pub ended: bool,
}

impl Input {
    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Drops the first `count` unread bytes.
    #[inline]
    pub fn consume(&mut self, count: usize) {
        self.start += count;
        if self.buffer.len() > 16 * BLOCK && self.end - self.start < BLOCK {
            self.buffer = self.unread().to_vec();
            (self.start, self.end) = (0, self.buffer.len());
        }
    }

    /// Reads once more. What is unread will become terms, so the engine is told before it doubles.
    pub fn fill(
        &mut self,
        host: &mut impl Host,
        source: &mut dyn Read,
        name: &str,
    ) -> Result<(), Fault> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() {
            host.poll(self.end)?;
            self.buffer.resize(BLOCK.max(2 * self.end), 0);
        }
        let room = self.buffer.len().min(self.end + BLOCK);
        match source.read(&mut self.buffer[self.end..room]) {
            Ok(0) => self.ended = true,
            Ok(count) => self.end += count,
            // A signal may mean that the run is to stop.
            Err(error) if error.kind() == ErrorKind::Interrupted => host.poll(0)?,
            Err(error) => return Err(Fault::Io(format!("cannot read {name}: {}", reason(&error)))),
        }
        Ok(())
    }
}

/// Bytes that are still to be written.
#[derive(Default)]
pub struct Output(Vec<u8>);

impl Output {
    /// Adds bytes, and tells whether it is time to drain.
    #[inline]
    pub fn push(&mut self, bytes: &[u8]) -> bool {
        self.0.extend_from_slice(bytes);
        self.0.len() >= BLOCK
    }

    /// Writes everything out. After an error the bytes are gone, so that it is reported once.
    pub fn drain(&mut self, target: &mut dyn Write) -> io::Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let written = target.write_all(&self.0).and_then(|()| target.flush());
        self.0.clear();
        written
    }
}

/// The fault of output that was lost.
pub fn unwritten(name: &str, error: &io::Error) -> Fault {
    Fault::Io(format!("cannot write {name}: {}", reason(error)))
}
