//! Sources as people save them, and `--utf8` in sources.

use crate::folder::Folder;
use crate::helper::{Outcome, Program};

const SOURCE: &str = "* Это пример текста\n$ENTRY Go {\n  = <Prout 'строка'> /* нота */;\n}\n";

/// Text with only the Russian letters of `SOURCE`, in CP1251, CP866 and KOI8-R.
fn code_pages(text: &str) -> [Vec<u8>; 3] {
    let letters = "Этопримексан";
    let pages = [
        b"\xDD\xF2\xEE\xEF\xF0\xE8\xEC\xE5\xEA\xF1\xE0\xED",
        b"\x9D\xE2\xAE\xAF\xE0\xA8\xAC\xA5\xAA\xE1\xA0\xAD",
        b"\xFC\xD4\xCF\xD0\xD2\xC9\xCD\xC5\xCB\xD3\xC1\xCE",
    ];
    pages.map(|page| {
        let byte = |c| letters.chars().position(|l| l == c).map_or(c as u8, |at| page[at]);
        text.chars().map(byte).collect()
    })
}

/// Ways to save a text that all stand for its UTF-8.
fn unicode_forms(text: &str) -> Vec<Vec<u8>> {
    let (marked, crlf) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    vec![
        text.into(),
        marked.clone().into(),
        crlf.clone().into(),
        text.replace('\n', "\r").into(),
        format!("{crlf}\x1A").into(),
        text.trim_end().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        crlf.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
    ]
}

#[test]
fn every_form_of_unicode_is_the_same_program() {
    for saved in unicode_forms(SOURCE) {
        Folder::with("main.ref", saved).run("run main").assert_exit(0).assert_stdout("строка\n");
    }
}

#[test]
fn the_bytes_of_a_code_page_stay_as_they_are() {
    for (saved, printed) in code_pages(SOURCE).into_iter().zip(code_pages("строка\n")) {
        Folder::with("main.ref", saved).run("run main").assert_exit(0).assert_stdout(printed);
    }
}

#[test]
fn a_message_is_the_same_in_every_encoding() {
    let source = SOURCE.replace("'>", "' e.X <Prоut>>");
    let message = |saved| Folder::with("main.ref", saved).run("check main").stderr;
    let expected = message(source.clone().into_bytes());
    insta::assert_snapshot!(expected);
    for saved in unicode_forms(&source).into_iter().chain(code_pages(&source)) {
        assert_eq!(message(saved), expected);
    }
}

#[test]
fn paths_may_have_spaces_cyrillic_and_upper_case_extensions() {
    let main = "*$FROM мой модуль\n$INCLUDE \"шапка\"; $ENTRY Go { = <Prout <F>> }";
    let folder = Folder::with("моя папка/MAIN.REF", main)
        .and("моя папка/шапка.REFI", "$EXTERN F;")
        .and("моя папка/мой модуль.SREF", "$ENTRY F { = #Found; }");
    for name in ["моя папка/MAIN.REF", "моя папка/MAIN"] {
        Outcome::of(folder.command("run").arg(name), b"").assert_stdout("Found \n");
    }
}

#[test]
fn utf8_makes_a_letter_of_a_source_one_character() {
    let source = r#"$ENTRY Go { = <Prout <Count 'жé😀'> <Count <Explode "жé">> <Count '\xE9'>>
          <Prout <F <Arg 1>> <F <Card>> <Upper 'ж'>> }
        Count { e.X, <Lenw e.X> : s.N e._ = s.N }
        F { s.1 s.2 = s.2 s.1; e._ = Bytes }"#;
    let program = Program::new(source).argument("да").stdin("он\n");
    program.run().assert_stdout("8 4 1 \nBytes Bytes ж\n");
    program.options("--utf8").run().assert_stdout("3 2 1 \nадноЖ\n");
}
