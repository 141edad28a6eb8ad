//! Looking into a program: reports of its stops, traces and the debugger.

mod config;
mod debugger;
mod functions;
mod graph;
mod log;
mod matcher;
mod nearest;
mod report;
mod steps;

pub use config::Config;
pub use debugger::{Console, Debugger};
pub use functions::functions_named;
pub use graph::Graph;
pub use log::{Log, Trace};
pub use report::Reporter;
