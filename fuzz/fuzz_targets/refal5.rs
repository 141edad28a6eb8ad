//! Any bytes as a `.ref` file. Their number picks the mode and `--utf8`.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    refal_par::check_program("main.ref", text, text.len() % 5 == 0, text.len() % 3 == 0);
});
