//! Running a program many times in one process, which the differential test needs for speed.

use super::run::RunOptions;
use crate::builtins::Streams;
use crate::compile::{self, Input, Request};
use crate::driver::Runnable;
use clap::{Args, FromArgMatches};
use parking_lot::Mutex;
use std::io::{self, Write};
use std::sync::Arc;

/// A compiled program. This is not part of the public interface.
#[doc(hidden)]
pub struct Harness(Runnable);

#[derive(Clone, Default)]
struct Capture(Arc<Mutex<Vec<u8>>>);

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Harness {
    /// Compiles one unit, or gives its errors.
    pub fn new(source: &str) -> Result<Harness, String> {
        let inputs = vec![Input::Text { name: "main.ref".into(), text: source.into() }];
        let loaded = compile::load(&Request { inputs, ..Request::default() });
        let program = loaded.map_err(|rejected| format!("{rejected:?}"))?.program;
        Ok(Harness(Runnable::new(program, vec!["main.ref".into()])))
    }

    /// Runs with these options of `run`, and gives the exit code, the steps and the output.
    pub fn run(&self, options: &str) -> Result<(u8, u64, Vec<u8>), clap::Error> {
        let command = RunOptions::augment_args(clap::Command::new("run").no_binary_name(true));
        let matches = command.try_get_matches_from(options.split_whitespace())?;
        let settings = RunOptions::from_arg_matches(&matches)?.settings();
        let output = Capture::default();
        let streams = Streams {
            stdin: Box::new(io::empty()),
            stdout: Box::new(output.clone()),
            stderr: Box::new(io::sink()),
            interactive: false,
        };
        let finished = self.0.run(&settings, streams);
        let output = std::mem::take(&mut *output.0.lock());
        Ok((finished.code(), finished.stats.steps, output))
    }
}
