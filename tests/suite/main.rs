//! Tests of the `refal-par` command. They share one binary, to keep linking short: a topic is a module.

mod assembly;
mod bench;
mod builtins;
mod cases;
mod command_line;
mod corpus;
mod debugger;
mod differential;
mod embedding;
mod evaluation;
mod faults;
mod files;
mod helper;
mod libraries;
mod manual;
mod modules;
mod native;
mod reports;
mod stops;
