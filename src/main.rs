//! The `refal-par` command.

#[global_allocator]
static ALLOCATOR: refal_par::Allocator = refal_par::ALLOCATOR;

fn main() -> std::process::ExitCode {
    refal_par::main()
}
