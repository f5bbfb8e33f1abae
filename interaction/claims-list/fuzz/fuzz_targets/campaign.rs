//! Any file as a campaign's list, or any XML as its workbook. One that is accepted must read back the same
//! from `check`'s output.

#![no_main]

#[path = "../../tests/lists/line.rs"]
#[allow(dead_code)]
mod line;
#[path = "../../tests/lists/workbook.rs"]
mod workbook;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let length = bytes.len();
    let token = [
        "--token GEM-111111 --count --split 1000003",
        "",
        "--token GEM-111111",
        "",
        "--token GEM-111111",
        "--agree",
    ][length % 6];
    let other = [
        "--once",
        "--vesting-from start",
        "--vesting-start 2028-01-01 --vesting-from start",
        "",
        "",
    ][length % 5];
    let mut parts = bytes.splitn(3, |byte| *byte == 0);
    let mut next = || parts.next().unwrap_or_default();
    let file = match bytes.starts_with(b"<") {
        true => workbook::of_parts(next(), next(), next()),
        false => bytes.to_vec(),
    };
    line::require_sound(&file, &format!("--network --vouchers {token} {other}"));
});
