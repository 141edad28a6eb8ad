//! Names and words stay text in listings and messages. `desugar` and `bench` test their own output.

use crate::folder::Folder;
use crate::helper::Outcome;

/// Would end a line, a quote or a comment, colour a terminal, and turn the text around.
const HOSTILE: &str = "a\nend\rfunction X (e) entry; \"'\\\u{1b}[31m\u{202E}\u{2028}\u{85}ж";

#[track_caller]
fn assert_plain(text: &str) {
    let unseen = |c: char| c != '\n' && c.is_control() || matches!(c, '\u{202E}' | '\u{2028}');
    assert!(!text.contains(unseen), "{text:?}");
}

/// The hostile text as it is written between quotes in a source.
fn escaped() -> String {
    let escape = |c: char| if c.is_ascii() { format!("\\x{:02X}", c as u8) } else { c.into() };
    HOSTILE.chars().map(escape).collect()
}

#[test]
fn a_listing_reads_back_whatever_its_files_words_and_comments_hold() {
    let (name, escaped) = (format!("{HOSTILE}.ref"), escaped());
    let source = format!(
        "$ENTRY Go {{ = <Prout <end \"{escaped}\"> /* {HOSTILE} */ '{escaped}' <unit>> }}
        end {{ \"{escaped}\" = \"{escaped}\" }} unit {{ = function }}"
    );
    let folder = Folder::with(&name, source);
    for options in ["", "--utf8"] {
        let list = |more: &str| {
            let outcome =
                Outcome::of(folder.command(&format!("asm {options} {more}")).arg(&name), b"");
            assert_plain(&outcome.assert_exit(0).text());
            outcome.text()
        };
        list("--lowered");
        let listing = list("");
        assert_eq!(listing.lines().filter(|line| line.starts_with("function")).count(), 3);
        let copy = Folder::with("copy.rasm", &listing);
        copy.run(&format!("asm {options} copy.rasm")).assert_stdout(&listing);
        let printed = format!("{HOSTILE} {HOSTILE}function \n");
        copy.run(&format!("run {options} copy.rasm")).assert_exit(0).assert_stdout(printed);
    }
}

#[test]
fn a_function_of_an_assembly_file_may_have_any_name() {
    let listing = Folder::with("main.ref", "$ENTRY Go { = <Prout <Victim>> } Victim { = 7 }")
        .run("asm main")
        .text();
    let folder = Folder::with("a.rasm", listing.replace("Victim", &format!("\"{}\"", escaped())));
    folder.run("run a.rasm").assert_exit(0).assert_stdout("7 \n");
    for command in ["asm a.rasm", "asm --lowered a.rasm"] {
        assert_plain(&folder.run(command).assert_exit(0).text());
    }
    folder.run("asm a.rasm -o b.rasm").assert_exit(0);
    folder.run("run b.rasm").assert_exit(0).assert_stdout("7 \n");
}

#[test]
fn a_message_names_any_file_on_one_line() {
    let name = format!("{HOSTILE}.ref");
    let folder = Folder::with(&name, format!("$INCLUDE \"{}\";", escaped()));
    for (format, lines) in [("short", 1), ("full", 9)] {
        let mut command = folder.command(&format!("check --message-format {format}"));
        let outcome = Outcome::of(command.arg(&name), b"");
        assert_plain(&outcome.assert_exit(1).assert_stderr_has("a\\nend\\rfunction").stderr);
        assert_eq!(outcome.stderr.lines().count(), lines, "{}", outcome.stderr);
    }
}
