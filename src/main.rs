//! The `refal-par` command.

fn main() -> std::process::ExitCode {
    refal_par::main(std::process::exit)
}
