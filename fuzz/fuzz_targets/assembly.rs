//! Any bytes as a `.rasm` file: parsed, verified and run.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    refal_par::check_program("main.rasm", text, false, text.starts_with(b"rasm 1 utf8"));
});
