//! What is forked, and the work that the run-time shares between threads.

use crate::helper::Program;

/// `Slow` has a frame and takes some steps, and forks nothing itself.
const SLOW: &str = "Slow { 0 e.X = e.X; s.N e.X = <Slow <Sub s.N 1> e.X> }";

/// Runs a sentence on `(1 2 3) (4 5 6)` everywhere, and gives the number of calls that eager forking
/// makes tasks of.
#[track_caller]
fn forks(sentence: &str, expected: &str) -> u64 {
    let program = Program::new(format!(
        "$ENTRY Go {{ = <Prout <Test (1 2 3) (4 5 6)>> }} Test {{ {sentence} }} {SLOW}"
    ));
    program.run().assert_exit(0).assert_stdout(expected);
    let [interpreted, native] = ["off", "eager"].map(|tier| {
        program.run_with(&format!("-j 2 --fork eager --jit {tier}")).counter("tasks forked")
    });
    assert_eq!(interpreted, native);
    native
}

#[test]
fn calls_in_brackets_conditions_and_blocks_are_forked() {
    assert_eq!(forks("t.A t.B = (<Slow 99 1>) (<Slow 99 2>)", "(1 )(2 )\n"), 1);
    assert_eq!(forks("t.A t.B, <Slow 99 1> <Slow 99 2> : s.X s.Y = s.Y", "2 \n"), 1);
    assert_eq!(forks("t.A t.B, <Slow 99 1> <Slow 99 2> : { 0 = ; e.X = e.X }", "1 2 \n"), 1);
}

#[test]
fn independent_assignments_overlap() {
    let two = "(e.A) (s.B e.B) = <Slow 99 e.A> : s.X e.X = <Slow 99 e.B> : e.Y = e.Y s.X";
    assert_eq!(forks(two, "5 6 1 \n"), 1);
    let with_the_result = "t.A t.B, <Slow 99 t.A> : e.X, <Slow 99 t.A> : e.Y = e.X <Slow 99 t.B>";
    assert_eq!(forks(with_the_result, "(1 2 3 )(4 5 6 )\n"), 2);
    let inner = "t.A t.B = <Slow 99 1> : s.X = <Slow 99 s.X> <Slow 99 s.X <Slow 99 2>>";
    assert!(forks(inner, "1 1 2 \n") >= 1);
}

#[test]
fn a_call_that_needs_an_assignment_or_may_never_be_made_waits() {
    assert_eq!(forks("t.A t.B = <Slow 99 1> : s.X = <Slow 99 s.X> : s.Y = s.Y", "1 \n"), 0);
    assert_eq!(forks("t.A t.B, <Slow 99 1> : 2, <Slow 99 2> : e.Y = e.Y; e.Z = 0", "0 \n"), 0);
}

#[test]
fn an_assignment_that_runs_early_does_not_write_into_what_an_earlier_one_reads() {
    let program = Program::new(format!(
        "$ENTRY Go {{ = <Test <Range 40>> }}
         Range {{ 0 = ; s.N = <Range <Sub s.N 1>> s.N }}
         Test {{ e.X = <Last1 <Slow 20000 e.X>> : s.A = <Change e.X> : e.B = <Prout s.A <Last1 e.B>> }}
         Last1 {{ e.X s.Y = s.Y }}
         Change {{ e.X s.Y = <Slow 1 e.X 0> }} {SLOW}"
    ));
    program.run().assert_exit(0).assert_stdout("40 0 \n");
}

#[test]
fn an_assignment_that_fails_cancels_the_later_ones() {
    let program = Program::new(format!(
        "$ENTRY Go {{ = <Slow 5000 1> : 2 = <Noisy> : e.X = }}
         Noisy {{ = <Prout 'never'> <Noisy> }} {SLOW}"
    ));
    program.run().assert_exit(101).assert_stdout("");
}

/// The data are past the size at which threads collect, copy and compare together.
#[test]
fn large_heaps_copies_and_comparisons_are_shared_and_stay_right() {
    let program = Program::new(
        "$ENTRY Go { = <Check (<Items 700000>) (<Items 700000>)> }
         Items { 0 = ; s.N = (s.N (s.N)) <Items <Sub s.N 1>> }
         Check {
           (e.A) (e.B) = <Prout <Same (e.A 1) (e.B 1)> <Same (e.A 1) (e.B 2)> <Sum 0 e.A e.B>>;
         }
         Same { t.X t.X = True; t.X t.Y = False }
         Sum { s.S = s.S; s.S (s.N (s.N)) e.R = <Sum <Mod <Add s.S s.N> 1000003> e.R> }",
    );
    for options in ["-j 1", "-j 2", "-j 3 --check-heap"] {
        let outcome = program.run_with(options);
        assert!(outcome.assert_exit(0).counter("major collections") > 0);
        outcome.assert_stdout(format!("True False {} \n", 700_000_u64 * 700_001 % 1_000_003));
    }
}
