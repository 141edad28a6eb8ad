//! The command line: one file for each subcommand. A subcommand gives its exit code.

mod asm;
mod build;
mod bundle;
mod check;
mod desugar;
mod harness;
mod output;
mod run;
mod sources;

pub use harness::Harness;

use crate::builtins::Stop;
use clap::Parser;
use sources::report;
use std::process::ExitCode;

/// Runs Refal-5, Refal-5λ and Refal-05 programs on a parallel vector-list machine
#[derive(Parser)]
#[command(name = "refal-par", version, arg_required_else_help = true)]
enum Command {
    Run(run::Run),
    Check(check::Check),
    Build(build::Build),
    Desugar(desugar::Desugar),
    Asm(asm::Asm),
}

/// The `refal-par` command. `exit` ends the process: a fault of refal-par itself, on any thread,
/// must neither hang the others nor pass for a failure of the Refal program.
#[doc(hidden)]
pub fn main(exit: fn(i32) -> !) -> ExitCode {
    std::panic::set_hook(Box::new(move |panic| {
        let reason = panic.payload_as_str().unwrap_or("unknown cause");
        let place = panic.location().map(|place| format!(" ({place})")).unwrap_or_default();
        report(&format!("internal error: {reason}{place}\nThis is a bug in refal-par.\n"));
        let trace = std::backtrace::Backtrace::capture();
        if trace.status() == std::backtrace::BacktraceStatus::Captured {
            report(&trace.to_string());
        }
        exit(Stop::INTERNAL.into())
    }));
    if let Some(carried) = bundle::unpack() {
        return build::run_built(carried).into();
    }
    ExitCode::from(match Command::try_parse() {
        Ok(Command::Run(command)) => command.execute(),
        Ok(Command::Check(command)) => command.execute(),
        Ok(Command::Build(command)) => command.execute(),
        Ok(Command::Desugar(command)) => command.execute(),
        Ok(Command::Asm(command)) => command.execute(),
        Err(error) => {
            let _ = error.print();
            if error.use_stderr() { Stop::USAGE } else { 0 }
        }
    })
}
