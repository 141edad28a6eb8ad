//! The command line: one file for each subcommand.

mod sources;
