//! Any XML inside a sound archive, whose checksums would otherwise stop every mutation.

#![no_main]

#[path = "../../tests/lists/line.rs"]
#[allow(dead_code)]
mod line;
#[path = "../../tests/lists/workbook.rs"]
mod workbook;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(3, |byte| *byte == 0);
    let mut next = || parts.next().unwrap_or_default();
    line::require_sound(&workbook::of_parts(next(), next(), next()), "");
});
