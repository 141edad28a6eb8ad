//! What must hold of the compiler for any bytes at all. The targets in `fuzz/` call it.

use super::harness::settings;
use crate::asm::Printer;
use crate::compile::{self, Compiler, Input, Optimisations, Request, Warnings, basic};
use crate::syntax::{Mode, Style};
use std::sync::LazyLock;

static OPTIMISATIONS: LazyLock<Optimisations> =
    LazyLock::new(|| settings("").expect("no options are valid").machine.optimisations());

/// Takes a source through every pass, and panics if one of them is at fault. Messages must draw,
/// a program's listing must verify, and its basic form must be classic Refal-5. No file is read.
/// This is not part of the public interface.
#[doc(hidden)]
pub fn check_compiler(name: &str, text: &[u8], classic: bool, utf8: bool) {
    let request = |name: &str, text: &[u8], classic| Request {
        inputs: vec![Input::Text { name: name.into(), text: text.into() }],
        mode: if classic { Mode::Classic } else { Mode::Extended },
        utf8,
        warnings: Warnings::all(),
        replay: Some(Default::default()),
        ..Request::default()
    };
    let must_load = |name, text: &[u8]| {
        if let Err(rejected) = compile::load(&request(name, text, true)) {
            panic!("{rejected:?}{}", String::from_utf8_lossy(text));
        }
    };
    let (source, style) = (request(name, text, classic), Style::Full { colour: false });
    let loaded = match compile::load(&source) {
        Ok(loaded) => loaded,
        Err(rejected) => return assert!(rejected.render(style).contains("error: ")),
    };
    assert_eq!(loaded.render_warnings(style).is_empty(), loaded.warnings.is_empty());

    let (directory, bodies) = (&loaded.program.directory, &loaded.program.bodies);
    let compiler = Compiler::new(directory, bodies, *OPTIMISATIONS);
    let listing = compile::list_program(&compiler, Printer::new(directory, utf8, false));
    must_load("listing.rasm", listing.as_bytes());
    for (_, text) in basic::translate(&source).map_or(vec![], |translation| translation.units) {
        must_load("basic.ref", &text);
    }
}
