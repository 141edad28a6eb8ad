//! Any bytes as the file that `Sysfun 1` reads.

#![no_main]

mod data_file;

use data_file::Reader;

thread_local! {
    static READER: Reader = Reader::new("<Sysfun 1 <File>>");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| READER.with(|reader| reader.check(bytes, 101)));
