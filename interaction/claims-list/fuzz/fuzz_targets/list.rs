//! Any file as a list. One that is accepted must read back the same from `check`'s output.

#![no_main]

#[path = "../../tests/lists/line.rs"]
#[allow(dead_code)]
mod line;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let length = bytes.len();
    let decimals = [18, 6, 0][length % 3];
    let amounts = ["--each 7", "--split 1000003", "", "", "--agree"][length % 5];
    let sum = ["--sum", ""][length % 2];
    let skip_zero = if length.is_multiple_of(7) {
        "--skip-zero"
    } else {
        ""
    };
    let Some(reading) = line::require_sound(
        bytes,
        &format!("--decimals {decimals} {amounts} {sum} {skip_zero}"),
    ) else {
        return;
    };
    if amounts.starts_with("--split") {
        let total = claims_voucher::Amount::sum(reading.parts.iter().map(|part| part.list.total()));
        assert_eq!(total.unwrap().to_tokens(decimals), "1000003");
    }
});
