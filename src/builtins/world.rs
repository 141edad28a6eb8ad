//! Everything that effectful built-ins change or observe.

use super::{Channel, Fault, Host, Sink};
use crate::value::FunctionId;
use rustc_hash::FxHashMap;
use std::io::{self, IsTerminal, Read, Write};

/// A program's standard input, output and error. The world buffers them.
pub struct Streams {
    pub stdin: Box<dyn Read + Send>,
    pub stdout: Box<dyn Write + Send>,
    pub stderr: Box<dyn Write + Send>,
    /// Whether someone watches the output, so that each line must go out at once.
    pub interactive: bool,
}

impl Streams {
    /// Those of the process.
    pub fn standard() -> Streams {
        Streams {
            stdin: Box::new(io::stdin()),
            stdout: Box::new(io::stdout()),
            stderr: Box::new(io::stderr()),
            interactive: io::stdout().is_terminal(),
        }
    }
}

/// The state of one run. `K` is the engine's [`Host::Kept`].
pub struct World<K> {
    streams: Streams,
    boxes: FxHashMap<FunctionId, K>,
}

impl<K> World<K> {
    /// A world with no file open and nothing buried.
    pub fn new(streams: Streams) -> World<K> {
        World { streams, boxes: FxHashMap::default() }
    }

    /// Calls a `$SWAP` box: keeps `argument`, and puts what the box held before.
    pub fn swap_box<H: Host<Kept = K>>(&mut self, host: &mut H, id: FunctionId, argument: H::Expr) {
        if let Some(before) = self.boxes.insert(id, host.keep(argument)) {
            host.put_kept(before);
        }
    }

    /// Visits every expression that is buried or in a box.
    pub fn for_each_kept(&mut self, visit: impl FnMut(&mut K)) {
        self.boxes.values_mut().for_each(visit);
    }

    /// Writes out every buffer, and gives the first fault if any write fails.
    pub fn flush(&mut self) -> Result<(), Fault> {
        self.streams.stdout.flush().map_err(|error| Fault::Io(error.to_string()))
    }
}

impl<K> Sink for World<K> {
    fn write(&mut self, _channel: Channel, bytes: &[u8]) -> Result<(), Fault> {
        self.streams.stdout.write_all(bytes).map_err(|error| Fault::Io(error.to_string()))
    }
}
