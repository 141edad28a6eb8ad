//! `cargo bench [-- NAME...]`: the micro-benchmarks and then the corpus, through `refal-par bench`.
//!
//! A name is that of a micro-benchmark, of a program of the corpus or of a group. Under
//! `cargo test --benches` everything runs once, at a small size.

use std::process::{Command, ExitCode};

/// The programs of `micro/`, each with a small and a full size.
const MICRO: [(&str, &str, &str); 4] = [
    ("matching", "100", "1000000"),
    ("flattening", "100", "500000"),
    ("forking", "5", "22"),
    ("collection", "100", "100000"),
];

fn main() -> ExitCode {
    let (flags, names): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|word| word.starts_with('-'));
    let timed = flags.iter().any(|flag| flag == "--bench");
    let bench = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_refal-par"));
        command.current_dir(env!("CARGO_MANIFEST_DIR")).arg("bench");
        command.args((!timed).then_some("--rounds=1")).args(arguments);
        command.status().expect("cargo has built refal-par").success()
    };
    let mut passed = true;
    for (name, small, full) in MICRO {
        if names.is_empty() || names.iter().any(|wanted| wanted == name) {
            let size = if timed { full } else { small };
            passed &= bench(&[&format!("benches/micro/{name}.ref"), "--", size]);
        }
    }
    let others = names.iter().filter(|name| MICRO.iter().all(|micro| micro.0 != *name));
    let mut arguments: Vec<_> = others.flat_map(|name| ["--only", name]).collect();
    if names.is_empty() || !arguments.is_empty() {
        arguments.extend(["--size", if timed { "full" } else { "small" }]);
        passed &= bench(&arguments);
    }
    if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
