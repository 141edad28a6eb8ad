//! Any bytes as the file that `LoadExpr` reads.

#![no_main]

mod data_file;

use data_file::Reader;

thread_local! {
    static READER: Reader = Reader::new("<LoadExpr <File>>");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| READER.with(|reader| reader.check(bytes, 1)));
