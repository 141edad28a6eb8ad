//! Looking into a program: reports of its stops, traces, the debugger and the profiler.

mod config;
mod debugger;
mod functions;
mod graph;
mod log;
mod matcher;
mod nearest;
mod profile;
mod report;
mod steps;
mod text;

pub use config::Config;
pub use debugger::{Console, Debugger};
pub use functions::functions_named;
pub use graph::Graph;
pub use log::{Log, Trace};
pub use profile::{Costs, Profiler, Timeline};
pub use report::Reporter;
pub use text::{count, printable};
