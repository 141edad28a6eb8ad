//! `refal-par debug`.

use super::diagnostics::Script;
use super::run::Run;
use crate::builtins::reason;
use crate::syntax::normalise;

const EXAMPLES: &str = "\
Examples:
  refal-par debug main.ref -- input.txt      stop before the first step; `help` lists the commands
  refal-par debug -x commands.txt main.ref   obey the file first

The program runs on the list engine. The options are those of `run`.";

/// Run a program step by step, with breakpoints
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Debug {
    /// Read commands from FILE before asking for any
    #[arg(short = 'x', long, value_name = "FILE", value_parser = read)]
    commands: Vec<String>,
    #[command(flatten)]
    run: Run,
}

fn read(path: &str) -> Result<String, String> {
    let bytes =
        std::fs::read(path).map_err(|error| format!("cannot read it: {}", reason(&error)))?;
    Ok(String::from_utf8_lossy(&normalise(bytes)).into())
}

impl Debug {
    pub fn execute(mut self) -> u8 {
        let script = Script((!self.commands.is_empty()).then(|| self.commands.join("\n")));
        self.run.options.diagnostics.debugging = Some(script);
        self.run.execute()
    }
}
