//! How herotags are written.

use claims_voucher::{Result, quote, require};

/// Whether the text is written as a herotag, valid or not.
pub fn resembles(text: &str) -> bool {
    let is_ending =
        |ending: &str| ending.eq_ignore_ascii_case("elrond") || ending.eq_ignore_ascii_case("x");
    let name = text
        .rsplit_once('.')
        .filter(|(_, ending)| is_ending(ending));
    let name = name.map(|(name, _)| name).or(text.strip_prefix('@'));
    name.is_some_and(|name| !name.is_empty() && !name.contains(char::is_whitespace))
}

/// The name as the chain has it, which has no capitals. No other character is dropped or changed, as
/// that could make it another person's.
pub fn in_full(text: &str) -> Result<String> {
    let bare = text.strip_prefix('@').unwrap_or(text).to_ascii_lowercase();
    let (name, suffix) = bare.split_once('.').unwrap_or((&bare, "elrond"));
    require!(
        (3..=25).contains(&name.len())
            && (name.bytes()).all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit())
            && ["elrond", "x"].contains(&suffix),
        "{} is not a herotag, which has 3 to 25 letters and digits",
        quote(text)
    );
    Ok(format!("{name}.{suffix}"))
}

#[test]
fn capitals_are_lowered_and_nothing_else_is_changed() {
    assert_eq!(in_full("@Alice").unwrap(), "alice.elrond");
    assert_eq!(in_full("ALICE.X").unwrap(), "alice.x");
    assert!(resembles("Alice.ELROND"));
    // The Kelvin sign has a lower case, which is `k`.
    assert!(in_full("@\u{212a}im").is_err());
}
