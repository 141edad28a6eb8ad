//! The `refal-par` command.

fn main() {}
