//! The Rust interface. Its doc tests show the ordinary uses.

use refal_par::{Builder, Error, Program, Term, Value};
use std::num::NonZero;
use std::sync::{Arc, Barrier, Mutex};

fn unit(source: &str) -> Builder {
    Program::builder().source("main.ref", source)
}

#[track_caller]
fn failure(result: Result<Value, Error>) -> String {
    let Err(Error::Failure(text)) = result else { panic!("{result:?}") };
    text
}

#[test]
fn every_kind_of_term_goes_in_and_comes_out() {
    let mut program = unit("$ENTRY F { (7 'я' \"a b\" ()) e.X = e.X Done }").build().unwrap();
    let inner = [
        &[Term::Number(7)],
        &Value::from("я")[..],
        &[Term::word("a b"), Term::Bracket(Value::default())],
    ];
    let entry = Term::Bracket(inner.concat().into());
    let result = program.call("F", &[entry.clone(), entry.clone()].into());
    assert_eq!(result, Ok([entry, Term::Word(b"Done")].into()));
}

#[test]
fn units_come_from_text_files_and_the_libraries() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("other.sref"), "$ENTRY G { = 3 1 2; }").unwrap();
    let builder = unit("$EXTERN G, Sort; $ENTRY F { = <Sort <G>> }");
    let mut program = builder.file(folder.path().join("other")).build().unwrap();
    assert_eq!(program.call("F", &Value::default()), Ok([1, 2, 3].map(Term::Number).into()));
}

#[test]
fn a_faulty_source_is_an_error_with_its_place() {
    let Err(Error::Compile(text)) = unit("$ENTRY F { = e.X }").build() else { panic!() };
    assert!(text.starts_with("main.ref:1:14: error"), "{text}");
    assert!(matches!(Program::builder().file("no-such.ref").build(), Err(Error::Compile(_))));
}

#[test]
fn each_call_is_a_run_of_its_own() {
    let source = "__INIT { = <Prout 'in'> } __FINAL { = <Putout 0 'out'> }
        $ENTRY F { e.X = <Step> <Dg 'k'> <Br 'k=' e.X> <Card> <Arg 0> }";
    let mut program = unit(source).build().unwrap();
    for _ in 0..2 {
        // Two steps of the initialiser, and the function's own.
        assert_eq!(program.call("F", &"a".into()), Ok([3, 0].map(Term::Number).into()));
        assert_eq!((program.stdout(), program.stderr()), (&b"in\n"[..], &b"out\n"[..]));
    }
}

#[test]
fn no_program_ends_its_host() {
    let source = "
        $ENTRY Quit { = <Exit 3> }
        $ENTRY Fail { = <Prout <Local 1>> }
        $ENTRY Shell { = <System 'true'> }
        $ENTRY Pointer { = &Local }
        $ENTRY Recurse { = <Recurse> 1 }
        $ENTRY Unfold { = <Double 60 ()> }
        $ENTRY Flood { = <Flood <Prout <Double 12 ()>>> }
        $ENTRY Fine { = Fine }
        Double { 0 t.X = t.X; s.N t.X = <Double <Sub s.N 1> (t.X t.X)> }
        Local { = }";
    let mut program = unit(source).memory_limit(16 << 20).build().unwrap();
    let mut call = |name| program.call(name, &Value::default());
    assert_eq!(call("Quit"), Err(Error::Exit(3)));
    let report = failure(call("Fail"));
    assert!(report.contains("<Local 1>") && !report.contains("Host"), "{report}");
    assert!(failure(call("Shell")).contains("cannot start commands"));
    assert!(failure(call("Pointer")).ends_with("cannot leave Refal: &Local"));
    assert!(failure(call("Local")).contains("no entry function `Local`"));
    assert!(failure(call("Flood")).contains("outgrown the memory limit"));
    for name in ["Recurse", "Unfold"] {
        assert!(matches!(call(name), Err(Error::Limit(_))), "{name}");
    }
    assert_eq!(call("Fine"), Ok([Term::Word(b"Fine")].into()));
}

#[test]
fn the_step_limit_stops_a_loop() {
    let source = "$ENTRY Count { 0 = ; s.N = <Count <Sub s.N 1>> }";
    let mut program = unit(source).step_limit(22).build().unwrap();
    assert_eq!(program.call("Count", &[Term::Number(10)].into()), Ok(Value::default()));
    assert!(matches!(program.call("Count", &[Term::Number(11)].into()), Err(Error::Limit(_))));
}

#[test]
fn a_deep_value_overflows_no_stack() {
    let source = "$ENTRY Nest { 0 e.X = e.X; s.N e.X = <Nest <Sub s.N 1> (e.X)> }";
    let mut program = unit(source).build().unwrap();
    let deep = program.call("Nest", &[Term::Number(200_000)].into()).unwrap();
    let again = program.call("Nest", &[&[Term::Number(0)], &deep[..]].concat().into()).unwrap();
    assert!(again == deep);
    assert_eq!(format!("{deep:#?}").matches("Bracket").count(), 200_000);
}

#[test]
fn two_programs_are_running_at_the_same_moment() {
    let meeting = Arc::new(Barrier::new(2));
    let start = |name: &'static str| {
        let meeting = Arc::clone(&meeting);
        let source = "$EXTERN Meet; $ENTRY F { e.X = <Br 'k=' e.X> <Meet> <Prout <Dg 'k'>> }";
        let builder = unit(source).effectful_function("Meet", move |_| {
            meeting.wait();
            Ok(Value::default())
        });
        let mut program = builder.build().unwrap();
        std::thread::spawn(move || program.call("F", &name.into()).map(|_| program))
    };
    let [one, two] = ["one", "two"].map(start).map(|thread| thread.join().unwrap().unwrap());
    assert_eq!((one.stdout(), two.stdout()), (&b"one\n"[..], &b"two\n"[..]));
}

#[test]
fn effects_happen_once_and_in_order_on_many_threads() {
    let source = "$EXTERN Log;
        $ENTRY Each { 0 = ; s.N = <Log s.N <Fib 17>> <Each <Sub s.N 1>> }
        Fib { 0 = 0; 1 = 1; s.N = <Add <Fib <Sub s.N 1>> <Fib <Sub s.N 2>>> }";
    let log = Arc::new(Mutex::new(Vec::new()));
    let shared = Arc::clone(&log);
    let builder = unit(source).effectful_function("Log", move |argument| {
        shared.lock().unwrap().push(argument[0].clone());
        Ok(Value::default())
    });
    let mut program = builder.threads(NonZero::new(4).unwrap()).build().unwrap();
    program.call("Each", &[Term::Number(100)].into()).unwrap();
    assert_eq!(*log.lock().unwrap(), Vec::from_iter((1..=100).rev().map(Term::Number)));
}

#[test]
fn a_panic_in_a_native_function_is_a_failure_of_the_call() {
    let builder = unit("$EXTERN G; $ENTRY F { = <G 1> }").pure_function("G", |_| panic!("oops"));
    let report = failure(builder.build().unwrap().call("F", &Value::default()));
    assert!(report.contains("G: panicked: oops") && report.contains("<G 1>"), "{report}");
}
