//! Modules that are loaded at run time.

use crate::builtins::fails;
use crate::helper::Program;

const LIBRARY: &str = "$INCLUDE \"Library\";";

fn program(source: &str) -> Program {
    Program::new(format!("{LIBRARY}\n{source}"))
}

#[test]
fn names_are_found_in_the_place_that_is_asked_for() {
    program(
        "$ENTRY Go {
          = <Module-Load 'a'> : Success s.A
          = <Module-Load 'b.sref'> : Success s.B
          = <Prout <Module-Mu s.A Who> <Module-Mu s.B ('Who') '!'> <Module-Mu GLOBAL Who>>
            <Prout <Module-Mu GLOBAL OnlyA> <Mu OnlyA> <Module-Mu CURRENT $SCOPEID Local>>
            <Prout <Module-LookupFunction CURRENT OnlyA> <Module-LookupFunction s.B 'OnlyA'>>
            <Prout <Module-LookupFunction s.A Hidden> <Module-LookupFunction s.A 'Who'>>
            <Prout <<Module-FunctionPtr s.A <Module-Mu s.A Scope> Hidden>>>
        }
        $ENTRY Who { = 'main' } Local { = 'local' }",
    )
    .file(
        "a.ref",
        "$ENTRY Who { = 'a' } $ENTRY OnlyA { = <Mu Who> } $ENTRY Scope { = $SCOPEID }
        Hidden { = 'hidden' }",
    )
    .file("b.sref", "$ENTRY Who { e.X = 'b' e.X; }")
    .run()
    .assert_stdout("ab!main\naalocal\nFails Fails \nFails Success Who \nhidden\n");
}

#[test]
fn a_module_uses_the_program_the_libraries_and_earlier_modules() {
    program(
        "*$FROM shared
        $EXTERN Swap;
        $ENTRY Go {
          = <Swap 'boxed'> <Module-Load 'first'> <Module-Load 'second'> : e.Loaded
          = <Mu Run &Add> : s.Closure = <Prout <s.Closure '!'>>
        }",
    )
    .file("shared.ref", "$SWAP Box; $ENTRY Swap { e.X = <Box e.X> }")
    .file("lib/first.ref", "$ENTRY Twice { t.X = t.X t.X }")
    .file(
        "second.ref",
        "*$FROM shared
        $EXTERN Swap, Twice, Map, Sort;
        $ENTRY Run { &Add = <Swap> <Map &Twice <Sort 2 1>> <Up ('!' Twice 'u')> : e.Y = { e.X = e.Y e.X } }",
    )
    .options("-d lib")
    .run()
    .assert_stdout("boxed1 1 2 2 uu!\n");
}

#[test]
fn hooks_run_at_the_first_load_and_the_last_unload() {
    let hooks = |name| {
        format!("__INIT {{ = <Prout '+{name}'> 'dropped' }} __FINAL {{ = <Prout '-{name}'> }}")
    };
    program(&format!(
        "$ENTRY Go {{
          = <Module-Load 'a'> <Module-Load './a.ref'> : Success s.A Success s.A
          = <Module-Unload s.A> <Prout 'once'> <Module-Unload s.A> <Prout 'twice'>
            <Module-Load 'b'> <Module-Load 'a'> <Module-Load 'b'>
        }} {}",
        hooks("main")
    ))
    .file("a.ref", hooks("a"))
    .file("b.ref", hooks("b"))
    .run()
    .assert_stdout("+main\n+a\nonce\n-a\ntwice\n+b\n+a\n-a\n-b\n-main\n");
}

#[test]
fn a_name_follows_the_module_that_is_loaded_in_its_turn() {
    program(
        "$ENTRY Go { = <Each 1> }
        Each { 4 = <Prout <Sum 1>>; s.N = <Load s.N> <Prout <Sum 3000>> <Unload> <Each <Add s.N 1>> }
        Load {
          s.N = <Open 'w' 1 'made.ref'> <Putout 1 '$ENTRY Value { = ' s.N '}'>
            <Br 'handle=' <Module-Load 'made'>>
        }
        Unload { , <Dg 'handle'> : Success s.Handle = <Module-Unload s.Handle> }
        Sum { 0 = 0; s.N = <Add <Mu Value> <Sum <Sub s.N 1>>> }",
    )
    .run()
    .assert_stdout("3000 \n6000 \n9000 \n")
    .assert_exit(101)
    .assert_stderr_has("there is no function `Value`");
}

#[test]
fn a_pointer_outlives_its_module_and_a_failure_names_the_modules_source() {
    program(
        "$ENTRY Go {
          = <Module-Load 'a'> : Success s.A = <Module-FunctionPtr s.A Only> : s.F
          = <Module-Unload s.A> <Prout <s.F 1>> <s.F 2>
        }",
    )
    .file("a.ref", "\n$ENTRY Only { 1 = 'one' }")
    .run()
    .assert_stdout("one\n")
    .assert_stderr_has("no sentence of Only matches")
    .assert_stderr_has("a.ref:2:");
}

#[test]
fn a_module_that_cannot_be_loaded_gives_fails_and_says_why() {
    let loads = ["absent", "syntax", "link", "refused", "good"];
    let loads = loads.map(|name| format!("<Prout <Module-Load '{name}'>>")).concat();
    let outcomes = program(&format!("$ENTRY Go {{ = {loads} <Prout <Mu F>> }}"))
        .file("syntax.ref", "$ENTRY F { = ( }")
        .file("link.ref", "$EXTERN Nowhere; $ENTRY F { = <Nowhere> }")
        .file("refused.rasm", "rasm 1\nunit refused\nfunction F (e) entry\nconcat\nret\nend\n")
        .file("good.ref", "$ENTRY F { = 'good' }")
        .run();
    outcomes.assert_exit(0).assert_stdout("Fails \nFails \nFails \nFails \nSuccess *good \ngood\n");
    outcomes.assert_stderr_has("syntax.ref:1:").assert_stderr_has("refused.rasm:4:");
    outcomes.assert_stderr_has("no unit defines the external function `Nowhere`");
    assert!(!outcomes.stderr.contains("absent"));
}

#[test]
fn assembly_is_loaded_by_the_vector_machine() {
    let same = "rasm 1\nunit same\nfunction Same (e) entry
        dissolve\nstore 1\nstore 0\nload 0\nload 1\npush-range\nret\nend\n";
    let program = program("$ENTRY Go { = <Module-Load 'same'> <Prout <Mu Same 'text'>> }")
        .file("same.rasm", same);
    for configuration in &crate::helper::CONFIGURATIONS[1..] {
        program.run_with(configuration).assert_exit(0).assert_stdout("text\n");
    }
    program
        .run_with("--engine list")
        .assert_exit(2)
        .assert_stderr_has("Same, which is in assembly");
}

#[test]
fn code_that_is_loaded_without_end_meets_the_memory_limit() {
    program("$ENTRY Go { , <Module-Load 'a'> : Success s.A = <Module-Unload s.A> <Go> }")
        .file("a.ref", format!("$ENTRY F {{ = '{}' }}", "x".repeat(10_000)))
        .options("--memory-limit 8M")
        .run()
        .assert_exit(102);
}

#[test]
fn wrong_arguments_are_failures() {
    fails(
        LIBRARY,
        &[
            ("<Module-Load>", "a module's name"),
            ("<Module-Unload GLOBAL>", "a loaded module's handle"),
            ("<Module-Mu Elsewhere Go>", "GLOBAL, CURRENT or"),
            ("<Module-Mu GLOBAL 'Go'>", "a word or (characters)"),
            ("<Module-FunctionPtr CURRENT 99999 1 Go>", "no function `Go`"),
        ],
    );
}
