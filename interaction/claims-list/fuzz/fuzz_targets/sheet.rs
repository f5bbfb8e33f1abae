//! Any XML inside a sound archive, whose checksums would otherwise stop every mutation.

#![no_main]

#[path = "../../tests/lists/workbook.rs"]
mod workbook;

use claims_voucher::Amount;
use claims_list::List;
use claims_list::Options;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(3, |byte| *byte == 0);
    let mut next = || parts.next().unwrap_or_default();
    if let Ok(list) = List::from_bytes(
        &workbook::of_parts(next(), next(), next()),
        &Options::new(18),
    ) {
        assert!(!list.rows().is_empty());
        assert!(list.rows().iter().all(|row| row.amount > Amount::ZERO));
    }
});
