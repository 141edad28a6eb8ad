//! The programs in `tests/cases`. Beside each is its output, and its `* key: value` lines give the
//! options, the exit code, words of the message and a bound on memory.

use crate::helper::{Program, in_repository};
use std::fs;

fn check(name: &str) {
    let path = in_repository("tests/cases").join(name.replace('_', "-")).with_extension("ref");
    let source = fs::read_to_string(&path).unwrap();
    let values = |key: &'static str| {
        source.lines().filter_map(move |line| line.strip_prefix("* ")?.strip_prefix(key))
    };
    let mut program = values("options: ").fold(Program::at(&path), Program::options);
    // Where a case sets no limit of its own, its bound on memory serves as one.
    if let Some(megabytes) = values("peak-mb: ").find(|_| !source.contains("--memory-limit")) {
        program = program.options(&format!("--memory-limit {megabytes}M"));
    }
    let outcomes = program.run();
    outcomes.assert_exit(values("exit: ").next().map_or(0, |code| code.parse().unwrap()));
    outcomes.assert_stdout(fs::read(path.with_extension("out")).unwrap());
    for text in values("stderr: ") {
        outcomes.assert_stderr_has(text);
    }
}

macro_rules! cases {
    ($($name:ident)*) => {
        $(#[test]
        fn $name() {
            check(stringify!($name));
        })*

        #[test]
        fn every_case_is_listed() {
            for entry in fs::read_dir(in_repository("tests/cases")).unwrap() {
                let name = entry.unwrap().path().file_stem().unwrap().to_string_lossy().replace('-', "_");
                assert!([$(stringify!($name)),*].contains(&name.as_str()), "{name} is not run");
            }
        }
    };
}

cases! {
    deep_nesting
    deep_recursion
    effects_in_order
    effects_through_mu
    endless_step_is_cancelled
    exit_hides_a_failure
    failure_stops_a_loop
    gaps_and_blocks
    garbage_is_collected
    leftmost_failure_wins
    memory_limit
    pure_failure_holds_back_output
    runaway_call_is_held_back
    step_is_exact
    step_limit
    values_never_change
}
