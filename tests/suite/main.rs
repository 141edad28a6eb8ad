//! Tests of the `refal-par` command. They share one binary, to keep linking short: a topic is a module.

mod assembly;
mod cases;
mod command_line;
mod corpus;
mod differential;
mod evaluation;
mod helper;
mod stops;
