//! Failures, limits, initialisers and finalisers.

use crate::helper::Program;

#[test]
fn a_failure_names_the_call_its_place_and_what_waited() {
    let source =
        "$ENTRY Go { = <Prout 'before'> <Prout <G>> }\nG { , <F 'a' (1)> : e.X = }\nF { = }";
    let outcomes = Program::new(source).run();
    outcomes.assert_exit(101).assert_stdout("before\n");
    for text in ["no sentence of F", "main.ref:3:1", "<F 'a' (1)>", "step: 4"] {
        outcomes.assert_stderr_has(text);
    }
    outcomes.assert_stderr_has("waiting: G at main.ref:2:");
    outcomes.assert_stderr_has("Prout at main.ref:1:32");
}

#[test]
fn a_block_a_builtin_and_an_indirect_call_fail_in_their_own_words() {
    for (body, text) in [
        ("= A : { B = }", "no sentence of a block in Go"),
        ("= <Div 1 0>", "<Div 1 0>"),
        ("= <Mu Missing>", "<Mu Missing>"),
        ("= A : s.F = <s.F 1>", "function pointer or a closure"),
    ] {
        Program::new(format!("$ENTRY Go {{ {body} }}"))
            .run()
            .assert_exit(101)
            .assert_stderr_has(text);
    }
}

#[test]
fn the_step_limit_allows_exactly_that_many_steps() {
    let program = Program::new("$ENTRY Go { = <Prout 1> <Prout 2> }");
    program.clone().options("--step-limit 3").run().assert_exit(0).assert_stdout("1 \n2 \n");
    let outcomes = program.options("--step-limit 2").run();
    outcomes.assert_exit(103).assert_stdout("1 \n").assert_stderr_has("step limit");
    assert_eq!(outcomes.counter("steps"), 2);
}

#[test]
fn the_word_limit_counts_words_made_at_run_time() {
    let source = "$ENTRY Go { = <Make 5> } Make { 0 = ; s.N = <Prout <Implode 'new' <Symb s.N>>> <Make <Sub s.N 1>> }";
    Program::new(source).options("--idents-limit 5").run().assert_exit(0);
    Program::new(source)
        .options("--idents-limit 2")
        .run()
        .assert_exit(104)
        .assert_stderr_has("words");
}

#[test]
fn one_step_cannot_overrun_the_memory_limit() {
    let source =
        "$ENTRY Go { = <Prout 'before'> <Grow 'x'> } Grow { e.X = <Grow e.X e.X e.X e.X> }";
    let outcomes = Program::new(source).options("--memory-limit 20M").run();
    outcomes.assert_exit(102).assert_stdout("before\n").assert_stderr_has("20.0 MiB");
}

#[test]
fn a_program_needs_a_start_function() {
    Program::new("$ENTRY Other { = }").run().assert_exit(158).assert_stderr_has("start function");
}

#[test]
fn finalisers_run_in_reverse_order_after_any_ordinary_end() {
    let unit =
        |name| format!("__INIT {{ = <Prout 'in {name}'> }} __FINAL {{ = <Prout 'out {name}'> }}");
    for (body, code) in [("", 0), ("<Exit 7>", 7), ("<Prout <Div 1 0>>", 101)] {
        let main = format!("$ENTRY Go {{ = <Prout 'go'> {body} }} {}", unit("a"));
        let outcomes = Program::new(main).unit("b.ref", unit("b")).run();
        outcomes.assert_exit(code).assert_stdout("in a\nin b\ngo\nout b\nout a\n");
    }
}
