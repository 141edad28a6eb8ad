//! `refal-par debug`, driven by files of commands.

use crate::helper::{Outcome, refal_par};
use std::fs;

const REVERSE: &str = "\
$ENTRY Go { = <Prout <Reverse 'abc'>> <Prout <Size 'xy'>> }
Reverse { = ; t.First e.Rest = <Reverse e.Rest> t.First }
Size { e.All, <Lenw e.All> : s.N e.Same = s.N }
";

fn debug_with(source: &str, commands: &str, options: &[&str], input: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.ref"), source).unwrap();
    fs::write(folder.path().join("commands"), commands).unwrap();
    let mut command = refal_par();
    command.current_dir(&folder).args(["debug", "main.ref"]).args(options);
    Outcome::of(&mut command, input.as_bytes())
}

fn debug(source: &str, commands: &str) -> Outcome {
    debug_with(source, commands, &["-x", "commands"], "")
}

/// What the last command answered, on one line with single blanks.
fn answer(source: &str, commands: &str) -> String {
    let transcript = debug(source, commands).stderr;
    let last = transcript.rsplit_once("(refal) ").unwrap().1.split_once('\n').unwrap().1;
    last.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_session_stops_shows_and_goes_on() {
    let commands = "# a note\nbreak Reverse 'b' e.X\ncontinue\nprint\nview\nwhere\nnext\n";
    let expected = "\
(refal) break Reverse 'b' e.X
breakpoint 1: <Reverse 'b' e.X>
(refal) continue
breakpoint 1: <Reverse 'b' e.X>
       #3 <Reverse 'bc'>
      at: main.ref:2:15
          Reverse { = ; t.First e.Rest = <Reverse e.Rest> t.First }
                        ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
(refal) print
 t.First: 'b'
  e.Rest: 'c'
(refal) view
    view: <Prout <Reverse 'bc'> 'a'> <Prout <Size 'xy'>>
(refal) where
 waiting: Prout at main.ref:1:15
(refal) next
        = 'cb'
       #6 <Prout 'cba'>
";
    debug(REVERSE, commands).assert_exit(0).assert_stdout("cba\n2 \n").assert_stderr_has(expected);
}

#[test]
fn each_motion_stops_where_it_says() {
    for (commands, start) in [
        ("step", "= <Prout <Reverse 'abc'>> <Prout <Size 'xy'>> #2 <Reverse 'abc'>"),
        ("s\ns 2", "= <Reverse 'bc'> 'a' #3 <Reverse 'bc'> = <Reverse 'c'> 'b' #4 <Reverse 'c'>"),
        ("s\nfinish", "= /* empty */ #7 <Size 'xy'>"),
        ("break 8\nc", "breakpoint 1: step 8 #8 <Lenw 'xy'>"),
        ("break 8\nc\nfinish", "= 2 #10 <Prout 2>"),
        ("break Size\nc\nnext", "= 2 #10 <Prout 2>"),
        ("break Size\nbreak Lenw\nc\nnext", "breakpoint 2: Lenw #8"),
        ("b Reverse\nb Size\nc\ndelete 1\nc", "breakpoint 2: Size #7"),
        ("b Reverse e.1 s.2 'c'\nb Size\nc\nc\nc", "breakpoint 2: Size #7"),
    ] {
        let answer = answer(REVERSE, commands);
        assert!(answer.starts_with(start), "{commands}: {answer}");
    }
}

#[test]
fn variables_are_those_bound_so_far() {
    assert_eq!(answer(REVERSE, "b Size\nc\nprint"), "e.All: 'xy'");
    assert_eq!(answer(REVERSE, "b 9\nc\nprint"), "e.All: 'xy' s.N: 2 e.Same: 'xy'");
    assert_eq!(answer(REVERSE, "b 9\nc\nprint s.N"), "s.N: 2");
    assert_eq!(answer(REVERSE, "b 9\nc\ncall"), "call: <Size 'xy'>");
    assert_eq!(
        answer(REVERSE, "b 8\nc\nview full"),
        "view: <Size {? <Lenw 'xy'>} 'xy'>".replace("<Size", "<Prout <Size") + ">"
    );
    let block = "$ENTRY Go { = <F 1 2 3> } F { s.A e.B, e.B : { s.C e._ = <{ = s.A }> } }";
    assert_eq!(answer(block, "s 2\nprint"), "s.A: 1 s.C: 2");
    assert_eq!(answer(block, "s 3\nprint"), "s.A: 1");
}

#[test]
fn a_failure_stops_and_can_be_examined() {
    let source = "$ENTRY Go { = <Prout 'a' <F 1>> } F { 2 = }";
    let outcome = debug(source, "continue\nview\nstep\ncontinue");
    outcome.assert_exit(101).assert_stderr_has("view: <Prout 'a' <F 1>>");
    outcome.assert_stderr_has("error: the program cannot go on");
    assert_eq!(outcome.stderr.matches("no sentence of F").count(), 1);
    debug(source, "").assert_exit(101).assert_stderr_has("no sentence of F");
}

#[test]
fn a_wrong_command_gets_one_line() {
    for (command, message) in [
        ("jump", "there is no command `jump`; `help` lists them"),
        ("contineu", "there is no command `contineu`; did you mean `continue`?"),
        ("step many", "`step` takes a number from 1, not `many`"),
        ("next 2", "`next` does not take `2`"),
        ("break Revers", "there is no function `Revers`; did you mean `Reverse`?"),
        ("break Size (e.X", "`(e.X` is not a pattern"),
        ("break Size &Go", "`&Go` is not a pattern"),
        ("break 1", "the program is at step 1 already"),
        ("delete 1", "there is no breakpoint 1"),
        ("print e.X", "`e.X` has no value here"),
        ("finish", "no call waits for this one"),
    ] {
        let outcome = debug(REVERSE, command);
        let last = outcome.assert_exit(0).stderr.lines().rev().take(2).collect::<Vec<_>>();
        assert_eq!(last[1], format!("(refal) {command}"));
        assert!(last[0].starts_with(&format!("error: {message}")), "{}", last[0]);
    }
    debug_with(REVERSE, "", &["-x", "missing"], "").assert_exit(2).assert_stderr_has("missing");
}

#[test]
fn standard_input_is_the_programs_if_commands_come_from_a_file() {
    let echo = "$ENTRY Go { = <Prout <Card>> }";
    debug_with(echo, "continue", &["-x", "commands"], "quit\n").assert_stdout("quit\n");
    debug_with(echo, "", &[], "quit\n").assert_exit(0).assert_stdout("");
}
