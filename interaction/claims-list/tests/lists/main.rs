//! Lists as people save them.

mod campaigns;
mod columns;
mod formats;
mod left_out;
mod lists;
mod network;
mod shares;
mod units;
mod workbook;
mod workbooks;

use claims_list::{List, Options};
use claims_voucher::{Address, Error};

/// The amounts in whole tokens, joined by spaces, or the error as the command line shows it.
fn outcome(bytes: &[u8], options: &Options) -> String {
    let amounts = |list: List| {
        list.rows()
            .iter()
            .map(|row| row.amount.to_tokens(options.decimals))
            .collect::<Vec<_>>()
    };
    List::from_bytes(bytes, options).map_or_else(
        |error: Error| error.to_string(),
        |list| amounts(list).join(" "),
    )
}

fn read(text: &str) -> String {
    read_with(text, |_| {})
}

fn read_with(text: &str, adjust: impl FnOnce(&mut Options)) -> String {
    let mut options = Options::new(18);
    adjust(&mut options);
    outcome(fill(text).as_bytes(), &options)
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
