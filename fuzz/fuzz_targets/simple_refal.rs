//! Any bytes as a `.sref` file. Their number picks `--utf8`.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    refal_par::check_program("main.sref", text, false, text.len() % 3 == 0);
});
