//! Built-ins that read and write, and what happens when they cannot.

use crate::builtins::{fails, gives_in};
use crate::helper::{Program, prints};

#[test]
fn prout_lays_out_every_kind_of_term() {
    let source = r#"$ENUM Tag; $ENTRY Go { = <Trout <Print 'a' 1 "b c" (&Go [Tag 'x'] ())>> }"#;
    prints(source, &"a1 b c (Go [Tag x]())\n".repeat(2));
}

#[test]
fn lines_keep_every_byte_but_the_line_feed() {
    let calls = [
        ("<Ord <Card>>", "97 13"),
        ("<Ord <Get 0>>", "0 98"),
        ("'[' <Get 40> ']'", "[]"),
        ("<Get stdin>", "end0"),
        ("<Card> <Card>", "0 0"),
    ];
    gives_in(|go| Program::new(go).stdin("a\r\n\0b\n\nend"), &calls);
}

#[test]
fn file_zero_writes_standard_error() {
    let source = "$ENTRY Go { = <Write 0 'a'> <Putout 40 'b'> <Putout stdout <Put stderr 'c'>> }";
    Program::new(source).run().assert_stdout("c\n").assert_stderr_has("ab\nc\n");
}

#[test]
fn what_was_written_can_be_read_back_without_close() {
    let calls = [
        ("<Open 'w' 1 'f'> <Putout 1 'one'> <Open 'r' 2 'f'> <Get 2>", "one"),
        ("<Putout 41 'two'> <Get 2>", "two"),
        ("<Open 'A' 1 'f'> <Write 1 'three'> <System 'cp f g'>", "0"),
        ("<Open rb 1 'g'> <Get 1> <Get 1> <Get 1>", "onetwothree0"),
    ];
    assert_eq!(gives_in(Program::new, &calls).files["f"], b"one\ntwo\nthree");
}

#[test]
fn a_closed_number_means_its_default_file() {
    let calls = [
        ("<Get 47>", "given"),
        ("<Close 7> <Close 7> <Close 0> <Put 7 'new'>", "new"),
        ("<Open 'w' 8> <Write 9>", ""),
    ];
    let outcomes = gives_in(|go| Program::new(go).file("REFAL7.DAT", "given\n"), &calls);
    assert_eq!(outcomes.files["REFAL7.DAT"], b"new\n");
    assert!(outcomes.files["REFAL8.DAT"].is_empty() && outcomes.files["REFAL9.DAT"].is_empty());
}

#[test]
fn a_command_prints_after_what_came_before_it() {
    prints("$ENTRY Go { = <Prout 'a'> <Prout <System 'echo b'>> }", "a\nb\n0 \n");
}

#[test]
fn files_are_flushed_at_a_failure() {
    let outcomes = Program::new("$ENTRY Go { = <Putout 1 'kept'> <Div 1 0> }").run();
    assert_eq!(outcomes.assert_exit(101).files["REFAL1.DAT"], b"kept\n");
}

#[test]
fn files_are_found_renamed_and_removed() {
    let calls = [
        ("<ExistFile 'a'> <ExistFile 'b'> <ExistFile '.'> <ExistFile>", "True False True False"),
        ("<RenameFile ('a') ('b')> <RenameFile ('a') ('c')>", "True False"),
        ("<RemoveFile 'b'> <RemoveFile 'b'>", "True ()False (No such file or directory)"),
    ];
    gives_in(|go| Program::new(go + "$INCLUDE \"Library\";").file("a", ""), &calls);
}

#[test]
fn reading_seeking_and_writing_share_one_position() {
    let calls = [
        ("<Open-Auto ('r+') 'f'> <Open-Auto 'r' 'f'>", "1 2"),
        ("<Get 1> <FTell 1> <ReadBytes 1 1> <FTell 1>", "ab3 99 4"),
        ("<WriteBytes 1 'X' 345> <FTell 1> <Get 1>", "6 f0"),
        ("<FSeek 1 CURRENT '-' 2> <ReadBytes 1 9>", "89 102"),
        ("<FSeek 1 END '-' 4> <Get 1> <FSeek 1 BEGIN '+' 1> <Get 1>", "cXYf0 b"),
        ("<Close 1> <Open-Auto 'r' 'f'>", "1"),
    ];
    let program = |go| Program::new(go + "$INCLUDE \"Library\";").file("f", "ab\ncdef");
    assert_eq!(gives_in(|go: String| program(go), &calls).files["f"], b"ab\ncXYf");
}

#[test]
fn sysfun_reads_tokens_across_line_breaks() {
    let calls = [
        ("<Sysfun 1 'broken'>", "Word 12 (a b(\t)q\" !"),
        ("<Sysfun 1 'open'> <Sysfun 1 'word'> <Sysfun 1 'number'> <Sysfun 1 'none'>", "abEnd 7"),
    ];
    let files = [
        ("broken", "Wo\nrd 1\n2 ('a b(\\\nt')\"q\\x\n22\" !"),
        ("open", "'ab"),
        ("word", "End"),
        ("number", "7\n"),
    ];
    gives_in(
        |go| files.iter().fold(Program::new(go), |all, file| all.file(file.0, file.1)),
        &calls,
    );
}

#[test]
fn desysfun_cuts_lines_anywhere() {
    let source =
        r#"$ENTRY Go { = <DeSysfun 'f' (8 Word 123 ("a b" '(\n\xFF'))> <Sysfun 2 'g' (0 'x')> }"#;
    let outcomes = Program::new(source).run();
    assert_eq!(outcomes.files["f"], b"Word 123\n (\"a b\"'\n\\(\\n\\xFF\n')");
    assert_eq!(outcomes.files["g"], b"'x'");
}

#[test]
fn malformed_literals_are_refused_with_their_place() {
    for (text, message) in [
        ("()\n (()", "line 2, column 2: this bracket is never closed"),
        (")", "line 1, column 1: this bracket closes nothing"),
        ("12", "column 3: a space must follow a number"),
        ("Word(", "column 5: a space must follow a word"),
        ("4294967296 ", "this number is above 4294967295"),
        ("'\\q'", "column 2: this escape is not known"),
        ("\"open", "this quote is never closed"),
    ] {
        let program = Program::new("$ENTRY Go { = <Sysfun 1 'f'> }").file("f", text);
        program.run().assert_exit(101).assert_stderr_has(message);
    }
}

#[test]
fn deep_literals_are_read_and_written_without_recursion() {
    let deep = "(".repeat(300_000) + &")".repeat(300_000);
    let source = "$EXTERN LoadExpr;
        $ENTRY Go { = <DeSysfun 'g' (0 <Sysfun 1 'f'>)> <Prout <Upper <LoadExpr 'g'>>> }";
    let outcomes = Program::new(source).file("f", &deep).run();
    assert!(outcomes.assert_exit(0).text() == deep + "\n");
}

#[test]
fn a_file_that_cannot_be_used_is_named_with_the_cause() {
    fails(
        "$EXTERN FTell, LoadFile;",
        &[
            ("<Open 'r' 1 'none'>", "cannot open `none` for reading: No such file"),
            ("<Open 'r' 1 '.'>", "cannot open `.` for reading: Is a directory"),
            ("<Open 'w' 1 '.'>", "cannot open `.` for writing: Is a directory"),
            ("<Sysfun 1 '.'>", "Is a directory"),
            ("<LoadFile 'a\\x00b'>", "cannot open `a\\0b` for reading"),
            ("<Get 3>", "cannot open `REFAL3.DAT`"),
            ("<Open 'x' 1 'f'>", "expected a mode"),
            ("<Open 'r' 1 'main.ref'> <Putout 1>", "`main.ref` is open for reading only"),
            ("<Putout 1> <Get 1>", "`REFAL1.DAT` is open for writing only"),
            ("<Putout 'a'>", "expected a file number"),
            ("<FTell 5>", "file 5 is not open"),
        ],
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_never_silent() {
    for ending in ["", "<Close 1>", "<Exit 0>", "<Open 'w' 1 'f'>"] {
        let source = format!("$ENTRY Go {{ = <Open 'w' 1 '/dev/full'> <Putout 1 'a'> {ending} }}");
        let outcomes = Program::new(source).run();
        outcomes.assert_exit(101).assert_stderr_has("cannot write `/dev/full`: No space left");
    }
}

#[cfg(unix)]
#[test]
fn an_endless_line_stops_at_the_memory_limit() {
    let program = Program::new("$ENTRY Go { = <Prout 'kept'> <Open 'r' 1 '/dev/zero'> <Get 1> }");
    program.options("--memory-limit 32M").run().assert_exit(102).assert_stdout("kept\n");
}
