//! The three ways to call a built-in, one for each thing that it may need.

use super::{Argument, Builtin, Environment, Fault, Host, Outcome, Sink, World};

fn missing(builtin: Builtin) -> Result<Outcome, Fault> {
    Err(Fault::Failure(format!("{} is not supported", builtin.name())))
}

/// Runs a built-in whose effect is `Total`, `Pure` or `Calls`. Any thread may.
pub fn call_pure<H: Host>(
    builtin: Builtin,
    _host: &mut H,
    _environment: &Environment,
    _argument: Argument<H>,
) -> Result<Outcome, Fault> {
    missing(builtin)
}

/// Runs a built-in whose effect is `Output`.
pub fn call_output<H: Host>(
    builtin: Builtin,
    _host: &mut H,
    _environment: &Environment,
    _argument: Argument<H>,
    _sink: &mut impl Sink,
) -> Result<Outcome, Fault> {
    missing(builtin)
}

/// Runs any built-in, in its turn.
pub fn call_world<H: Host>(
    builtin: Builtin,
    _host: &mut H,
    _environment: &Environment,
    _world: &mut World<H::Kept>,
    _argument: Argument<H>,
) -> Result<Outcome, Fault> {
    missing(builtin)
}
