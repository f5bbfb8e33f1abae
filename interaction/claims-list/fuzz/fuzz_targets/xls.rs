//! Any records inside a sound xls file.

#![no_main]

#[path = "../../tests/lists/line.rs"]
#[allow(dead_code)]
mod line;
use std::io::Cursor;
use std::io::Write as _;

use cfb::CompoundFile;
use cfb::Version;

// The fuzzer's hook would abort even on a panic of calamine's that the reader catches.
libfuzzer_sys::fuzz_target!(init: drop(std::panic::take_hook()), |records: &[u8]| {
    let mut file = CompoundFile::create_with_version(Version::V3, Cursor::new(Vec::new())).unwrap();
    let mut stream = file.create_stream("Workbook").unwrap();
    stream.write_all(records).unwrap();
    drop(stream);
    line::require_sound(file.into_inner().get_ref(), "");
});
