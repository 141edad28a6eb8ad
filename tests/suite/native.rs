//! Functions in C. The tests compile them with `cc`.

use crate::builtins::gives_in;
use crate::helper::{Outcome, Program, in_repository, refal_par};
use std::fs;
use std::process::Command;
use std::sync::LazyLock;

static TESTED: LazyLock<Vec<u8>> = LazyLock::new(|| compile(include_str!("native.c")));
static EXAMPLE: LazyLock<Vec<u8>> =
    LazyLock::new(|| compile(include_str!("../../examples/file_size.c")));

/// The bytes of a shared library.
pub fn compile(source: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let mut cc = Command::new("cc");
    cc.current_dir(&folder).arg("-I").arg(in_repository("include"));
    cc.args("-std=c99 -Wall -Wextra -pedantic -Werror -fvisibility=hidden".split(' '));
    cc.args("-shared -fPIC -x c - -o lib.so".split(' '));
    Outcome::of(&mut cc, source.as_bytes()).assert_exit(0);
    fs::read(folder.path().join("lib.so")).unwrap()
}

fn with(library: &[u8], source: impl AsRef<[u8]>) -> Program {
    Program::new(source).file("lib.so", library).options("--native lib.so")
}

fn tested(source: String) -> Program {
    with(&TESTED, source + "$EXTERN Echo, Bytes, Ticket, Misbehave;")
}

#[test]
fn the_example_gives_a_files_size() {
    let program = with(&EXAMPLE, include_str!("../../examples/file_size.ref")).file("f", "12345");
    program.clone().argument("f").run().assert_exit(0).assert_stdout("f: 5 bytes\n");
    program.clone().argument("g").run().assert_exit(1).assert_stderr_has("g: No such file");
    let outcomes = program.run();
    outcomes.assert_exit(101).assert_stderr_has("FileSize: expected a file name");
}

#[test]
fn an_effectful_function_sees_what_was_written_before_it() {
    let calls = [("<Open 'w' 1 'f'> <Putout 1 'ab'> <FileSize 'f'> <Xor 5 6>", "Success 3 3")];
    gives_in(|go| with(&EXAMPLE, go + "$EXTERN FileSize, Xor;"), &calls);
}

#[test]
fn every_kind_of_term_goes_to_c_and_back() {
    let calls = [
        ("<Step> <Echo> <Step>", "1 3"),
        ("<Echo 'ab' 4294967295 (Word (\"a b\") ()) 'c'>", "ab4294967295 (Word (a b )())c"),
        ("<Ord <Mu Echo 'a\\x00\\xFF'>> <Bytes 'я' 1>", "97 0 255 2"),
    ];
    gives_in(tested, &calls);
    gives_in(|go| tested(go).options("--utf8"), &[("<Lenw <Echo 'яλ'>> <Bytes 'яλ'>", "2 яλ4")]);
}

#[test]
fn a_long_and_deep_argument_survives_collections() {
    let source = "$ENTRY Go { , <Nest 20000> : e.X, <Echo <Echo e.X>> : e.X = <Prout 'same'> }
        Nest { 0 e.X = e.X; s.N e.X = <Nest <Sub s.N 1> (s.N e.X 'a')> }";
    tested(source.into()).options("--nursery 64K").run().assert_exit(0).assert_stdout("same\n");
}

#[test]
fn what_c_prints_stays_in_order() {
    let source = "$ENTRY Go { = <Prout 'a'> <Prout <Ticket>> <Prout <Ticket>> <Div 1 0> <Ticket> }";
    let outcomes = tested(source.into()).run();
    outcomes.assert_exit(101).assert_stdout("a\nticket 1\n1 7 \nticket 2\n2 7 \n");
}

#[test]
fn a_misuse_is_a_failure_of_the_call() {
    for (call, cause) in [
        ("<Misbehave 0>", "Misbehave: the native function failed"),
        ("<Misbehave 1>", "left a bracket open"),
        ("<Misbehave 2>", "closed a bracket that it had not opened"),
        ("<Misbehave 3>", "put a null pointer"),
        ("<Echo (&Go)>", "Echo: expected only characters, numbers, words and round brackets"),
    ] {
        let outcomes = tested(format!("$ENTRY Go {{ = <Prout 'kept'> {call} }}")).run();
        outcomes.assert_exit(101).assert_stdout("kept\n").assert_stderr_has(cause);
        outcomes.assert_stderr_has(call);
    }
}

#[test]
fn output_outlives_a_crash_in_c() {
    let program = tested("$ENTRY Go { = <Misbehave <Putout 1 'too'> <Prout 'kept'> 4> }".into());
    for engine in ["--engine list", "-j 1"] {
        let outcome = program.run_with(engine);
        outcome.assert_stdout("kept\n").assert_stderr_has("crashed, most likely in a native");
        assert_eq!((outcome.code, &outcome.files["REFAL1.DAT"][..]), (None, &b"too\n"[..]));
    }
}

#[test]
fn a_library_that_cannot_be_used_gets_one_line() {
    let header = "#include \"refal_par.h\"\n";
    let library = |rest: &str| compile(&(header.to_owned() + rest));
    let go = "$ENTRY Go { = }";
    let refused = |program: Program, cause: &str| {
        let outcome = program.run_with("");
        outcome.assert_exit(1).assert_stderr_has("error: cannot load the native library `lib.so`");
        assert_eq!(outcome.assert_stderr_has(cause).stderr.lines().count(), 1);
    };
    refused(Program::new(go).options("--native lib.so"), "No such file");
    for (bytes, cause) in [
        (b"not a library".into(), ""),
        (TESTED[..5000].into(), "the file is cut short"),
        (library("const refal_library refal_par_library = {1, 0, 0};"), "lists no functions"),
        (library("int unlisted;"), "no symbol `refal_par_library`"),
        (library("const refal_library refal_par_library = {9, 0, 0};"), "version 9 of refal_par.h"),
        (library("int absent(refal_call *); REFAL_EXPORT({\"F\", absent, REFAL_PURE});"), "absent"),
        (library("REFAL_EXPORT({\"F\", 0, REFAL_PURE});"), "`F` has no code"),
        (library("REFAL_EXPORT({0, 0, REFAL_PURE});"), "function 1 has no name"),
    ] {
        refused(with(&bytes, go), cause);
    }
    let expanded = Program::new(go).file("$LIB/lib.so", &*TESTED).run_with("--native $LIB/lib.so");
    expanded.assert_exit(1).assert_stderr_has("would expand `$LIB`");
}

#[test]
fn names_are_checked_when_linking() {
    let refused = |program: Program, cause| {
        program.run_with("").assert_exit(1).assert_stderr_has(cause);
    };
    let go = "$ENTRY Go { = }";
    refused(with(&TESTED, "$EXTERN Absent; $ENTRY Go { = <Absent> }"), "function `Absent`");
    refused(with(&TESTED, "$ENTRY Echo { = }"), "`Echo` has the name of a native function");
    refused(with(&TESTED, go).options("--native lib.so"), "two native functions named `Echo`");
    let renamed = |name| compile(&include_str!("native.c").replace("\"Echo\"", name));
    refused(with(&renamed("\"Add\""), go), "`Add` has the name of a built-in");
    let sort = with(&renamed("\"Sort\""), "$EXTERN Sort; $ENTRY Go { = <Prout <Sort 2 1>> }");
    sort.run_with("").assert_stdout("2 1 \n");
}

#[test]
fn a_built_executable_finds_its_library_beside_itself() {
    let folder = tempfile::tempdir().unwrap();
    let (library, shipped) = (folder.path().join("size.so"), folder.path().join("shipped"));
    fs::write(&library, &*EXAMPLE).and_then(|()| fs::create_dir(&shipped)).unwrap();
    let mut build = refal_par();
    build.arg("build").arg(in_repository("examples/file_size.ref")).arg("--native").arg(&library);
    Outcome::of(build.arg("-o").arg(shipped.join("size")), b"").assert_exit(0);
    let run = || Outcome::of(Command::new(shipped.join("size")).arg("/dev/null"), b"");
    run().assert_exit(1).assert_stderr_has("shipped/size.so`: No such file");
    fs::rename(library, shipped.join("size.so")).unwrap();
    run().assert_exit(0).assert_stdout("/dev/null: 0 bytes\n");
}
