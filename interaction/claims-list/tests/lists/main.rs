//! Lists as people save them.

mod campaigns;
mod formats;
mod headings;
mod line;
mod lists;
mod shares;
mod sizes;
mod units;
mod workbook;
mod workbooks;

use claims_voucher::Address;

/// The amounts in whole tokens, joined by spaces, or the error.
fn outcome(bytes: &[u8], flags: &str) -> String {
    let reading = match line::reading(bytes, flags) {
        Ok(reading) => reading,
        Err(error) => return error.to_string(),
    };
    let mut amounts = Vec::new();
    for part in &reading.parts {
        amounts.extend(
            part.list
                .rows()
                .iter()
                .map(|row| row.amount.to_tokens(part.decimals)),
        );
    }
    amounts.join(" ")
}

fn read(text: &str) -> String {
    read_with(text, "")
}

fn read_with(text: &str, flags: &str) -> String {
    outcome(fill(text).as_bytes(), &fill(flags))
}

#[track_caller]
fn assert_has(text: impl ToString, part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "{part:?} is not in {text:?}");
}

/// `text` with `@1` to `@9` replaced by addresses.
fn fill(text: &str) -> String {
    (1..=9).fold(text.to_owned(), |text, n| {
        text.replace(&format!("@{n}"), &Address([n; 32]).to_string())
    })
}
