//! Any XML as the content of an ods workbook.

#![no_main]

#[path = "../../tests/lists/workbook.rs"]
#[allow(dead_code)]
mod workbook;

use claims_voucher::Amount;
use claims_list::List;
use claims_list::Options;

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    let file = workbook::archive([
        (
            "mimetype",
            &b"application/vnd.oasis.opendocument.spreadsheet"[..],
        ),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", content),
    ]);
    if let Ok(list) = List::from_bytes(&file, &Options::new(18)) {
        assert!(!list.rows().is_empty());
        assert!(list.rows().iter().all(|row| row.amount > Amount::ZERO));
    }
});
