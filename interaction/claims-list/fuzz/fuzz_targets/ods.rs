//! Any XML as the content of an ods workbook.

#![no_main]

#[path = "../../tests/lists/line.rs"]
#[allow(dead_code)]
mod line;
#[path = "../../tests/lists/workbook.rs"]
#[allow(dead_code)]
mod workbook;

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    let file = workbook::archive([
        (
            "mimetype",
            &b"application/vnd.oasis.opendocument.spreadsheet"[..],
        ),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", content),
    ]);
    line::require_sound(&file, "");
});
