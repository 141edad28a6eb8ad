//! Source files and places in them.

use std::fmt;
use std::sync::OnceLock;

/// Index of a file in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FileId(pub u32);

/// A run of bytes in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

/// A place as people name it. Lines and columns count from one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

struct File {
    name: String,
    text: Vec<u8>,
    line_starts: OnceLock<Vec<u32>>,
}

/// Every file that a program was read from. Files are only ever added.
#[derive(Default)]
pub struct Sources {
    files: boxcar::Vec<File>,
}

impl Sources {
    /// Adds a file under the name that messages will show.
    pub fn add(&self, name: String, text: Vec<u8>) -> FileId {
        let line_starts = OnceLock::new();
        FileId(self.files.push(File { name, text, line_starts }) as u32)
    }

    /// The bytes that a span covers.
    pub fn text(&self, span: Span) -> &[u8] {
        &self.files[span.file.0 as usize].text[span.start as usize..span.end as usize]
    }

    /// Where a span starts.
    pub fn locate(&self, span: Span) -> Location {
        let file = &self.files[span.file.0 as usize];
        let starts = file.line_starts.get_or_init(|| {
            let after_breaks = memchr::memchr_iter(b'\n', &file.text).map(|at| at as u32 + 1);
            std::iter::once(0).chain(after_breaks).collect()
        });
        let line = starts.partition_point(|&start| start <= span.start);
        let column = span.start - starts[line - 1] + 1;
        Location { file: file.name.clone(), line: line as u32, column }
    }
}
