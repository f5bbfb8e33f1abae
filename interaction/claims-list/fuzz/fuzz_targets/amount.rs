//! Any text as an amount, on the command line and in a list. No digit may be lost or invented.

#![no_main]

#[path = "../../tests/lists/line.rs"]
#[allow(dead_code)]
mod line;
#[path = "../../tests/lists/workbook.rs"]
mod workbook;

use claims_voucher::Amount;

const ADDRESS: &str = "erd1qyu5wthldzr8wx5c9ucg8kjagg0jfs53s8nr3zpz3hypefsdd8ssycr6th";

fn significant(text: &str) -> String {
    let mantissa = text.split(['e', 'E']).next().unwrap();
    mantissa
        .chars()
        .filter(char::is_ascii_digit)
        .collect::<String>()
        .trim_matches('0')
        .to_owned()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A workbook's text cell is many times quicker to set up than a CSV reader. These are its escapes.
    if text.contains(['<', '&']) || text.contains("_x") {
        return;
    }
    let cells = [ADDRESS, text]
        .map(|cell| format!(r#"<c t="str"><v>{cell}</v></c>"#))
        .concat();
    let file = workbook::of_parts(
        format!("<sheetData><row>{cells}</row></sheetData>").as_bytes(),
        b"",
        b"",
    );
    let decimals = [18, 6, 0][text.len() % 3];
    let in_list = |mark: &str| {
        let options = format!("--decimals {decimals} --unit tokens {mark}");
        let reading = line::reading(&file, &options).ok()?;
        Some(reading.parts[0].list.total())
    };

    let marked = ["--decimal-mark point", "--decimal-mark comma"].map(in_list);
    let plain = Amount::from_tokens(text, decimals).ok();
    for amount in marked.iter().chain([&plain]).flatten() {
        assert_eq!(significant(&amount.to_string()), significant(text));
        assert_eq!(
            Amount::from_tokens(&amount.to_tokens(decimals), decimals).unwrap(),
            *amount
        );
    }
    if plain > Some(Amount::ZERO) {
        assert_eq!(plain, marked[0]);
    }
    // With no mark given, an amount is accepted only if it can mean one thing.
    if let Some(amount) = in_list("") {
        assert!(marked.contains(&Some(amount)));
        assert!(marked.iter().flatten().all(|other| *other == amount));
    }
});
