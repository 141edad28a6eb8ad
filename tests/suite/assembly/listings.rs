//! `refal-par asm`, and reading back what it prints.

use super::{command, command_in, files_in};
use crate::helper::in_repository;
use std::fs;

/// Uses every kind of definition, name and constant that the compiler can give.
pub const VARIED: &str = r#"
$INCLUDE "LibraryEx";
$ENUM Tag;
$SWAP Store;
$EXTERN Other;
$INLINE Pass;
$ENTRY Go {
  = <Store 'a\'b\\;"\n\x00\xFFя' "two words" "" "1st" 4294967295 (() [Tag A [Tag]]) &Go>
    <Prout <Store> <Mu Local> <Other> <Map { t.X = (t.X <Twice t.X>) } 1 (2)>>
    <Prout <Split 'a+b+c'> <Open [Tag 1 2]> <Pass (1 2) 3>>
    <Prout <Up <Dn 'x'>>>;
}
Local { = main }
Twice { t.X = t.X : { s.Y = s.Y t.X; (e.Y) = e.Y } : e.Z = e.Z e.Z }
Split { e.A '+' e.B, e.B : s.1 e.2 = (e.A) <Split e.B>; e.A = (e.A) }
Open { [Tag e.X] = [Tag e.X e.X] }
Pass { (e.X) s.Y = <{ e.Z = e.X s.Y e.Z } 4> }
"#;
pub const OTHER: &str = "$ENTRY Other { = <Mu Local> } Local { = other }";

#[track_caller]
fn assert_reads_back(listing: &str, options: &str) {
    let again = command(&format!("asm {options} again.rasm"), &[("again.rasm", listing)]);
    again.assert_exit(0).assert_stdout(listing);
}

/// Reading verifies, so this also holds that compiled code passes the verifier.
#[test]
fn printing_what_was_parsed_gives_the_same_text() {
    for folder in ["benches/programs", "asm/paper"] {
        for path in files_in(folder, "ref") {
            for level in ["-O0", "-O1"] {
                let words = format!("asm {level} {}", path.file_name().unwrap().display());
                let listing = command_in(&in_repository(folder), &words);
                assert_reads_back(&listing.assert_exit(0).text(), "");
            }
        }
    }
    for options in ["", "-O0", "--utf8"] {
        let files = [("main.ref", VARIED), ("other.ref", OTHER)];
        let listing = command(&format!("asm {options} main other"), &files);
        assert_reads_back(&listing.assert_exit(0).text(), options);
    }
}

#[test]
fn hand_written_files_keep_their_comments_and_labels() {
    for path in files_in("asm", "rasm") {
        let name = path.file_name().unwrap().display().to_string();
        let partner = if name == "fa.rasm" { "fa-main.ref" } else { "" };
        let listing = command_in(&in_repository("asm"), &format!("asm {name} {partner}"));
        let text = fs::read_to_string(&path).unwrap();
        assert!(listing.assert_exit(0).text().starts_with(&text), "{name}:\n{}", listing.text());
    }
}

#[test]
fn the_listings_of_the_papers_examples_are_current() {
    for path in files_in("asm/paper", "ref") {
        let name = path.file_stem().unwrap().display();
        let listing = command_in(&in_repository("asm/paper"), &format!("asm -O0 {name}.ref"));
        assert!(
            listing.stdout == fs::read(path.with_extension("rasm")).unwrap(),
            "in asm/paper, run: refal-par asm -O0 {name}.ref -o {name}.rasm"
        );
    }
}

#[test]
fn a_listing_shows_sentences_variables_and_headers() {
    let files = [("main.ref", VARIED), ("other.ref", OTHER)];
    let text = command("asm main other --function Pass --function Local", &files).text();
    let heads: Vec<_> = text.lines().filter(|line| line.starts_with(['f', 'u'])).collect();
    let expected = [
        "unit main",
        "function Local () pure",
        "function Pass (t t) inline effects",
        "function Pass\\1 (e) captures (e t) total hidden",
        "unit other",
        "function Local () pure",
    ];
    assert_eq!(heads, expected);
    assert!(text.contains("  ; e.Z = e.X s.Y e.Z\n") && text.contains("; e.X first\n"), "{text}");
    let plain = command("asm main other --without formats --function Pass", &files).text();
    assert!(plain.contains("function Pass (e) inline effects"), "{plain}");
}

#[test]
fn a_function_that_gives_way_to_its_namesake_gets_a_serial_number() {
    let source = "$INCLUDE \"LibraryEx\"; $ENTRY Go { = <Map 1> } Map { e.X = } Apply { = }";
    let listing = command("asm main", &[("main.ref", source)]).assert_exit(0).text();
    assert!(listing.contains("function Map#2 ") && listing.contains("function Map ("), "{listing}");
    assert_reads_back(&listing, "");
}

#[test]
fn bad_requests_are_explained() {
    let files = [("main.ref", "$ENTRY Go { = <Prout> }")];
    command("asm main --function go", &files).assert_exit(2).assert_stderr_has("did you mean `Go`");
    command("asm main --function Prout", &files).assert_exit(2).assert_stderr_has("a built-in");
    command("asm main -o main.ref", &files).assert_exit(1).assert_stderr_has("it is a source");
    command("desugar a.rasm", &[("a.rasm", "")]).assert_exit(1).assert_stderr_has("is assembly");
}

#[test]
fn machine_code_is_listed_for_all_but_checked_functions() {
    let list = |file| command_in(&in_repository("asm"), &format!("asm --native {file}"));
    let left_out = "left to the interpreter";
    assert!(!list("paper/rev.ref").assert_exit(0).text().contains(left_out));
    assert!(list("rev.rasm").assert_exit(0).text().contains(left_out));
}
