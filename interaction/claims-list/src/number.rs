//! Amounts as people and spreadsheets write them. Only digits are handled here, never floats.

use std::fmt;

use claims_voucher::{Amount, Error, Result, invalid, is_digits, quote, require};

/// A spreadsheet keeps this many digits of a number, so one that has as many may have had more.
const SPREADSHEET_DIGITS: usize = 15;
/// Spreadsheets shorten a number with more whole digits than this to an exponent and a few digits.
const SHOWN_IN_FULL: i64 = 11;
/// Thousands separators that cannot be decimal marks.
const SPACERS: [char; 7] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’', '_'];

/// What separates whole tokens from their fraction. The other sign may separate thousands.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "kebab-case")]
pub enum DecimalMark {
    #[value(alias = ".")]
    #[serde(alias = ".")]
    Point,
    #[value(alias = ",")]
    #[serde(alias = ",")]
    Comma,
}

impl DecimalMark {
    /// The decimal mark and the thousands separator.
    fn signs(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

impl fmt::Display for DecimalMark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Point => "point",
            Self::Comma => "comma",
        })
    }
}

/// `digits` × 10^`exponent` whole tokens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Number {
    digits: String,
    exponent: i64,
}

/// What a cell's text allows.
#[derive(Debug)]
pub enum Reading {
    /// The same under either decimal mark: `1500` or `1 500`.
    Certain(Number),
    /// A number under this mark alone: `1,5` or `1,234,567`.
    Under(DecimalMark, Number),
    /// A different number under each: `1,234`.
    Ambiguous,
}

/// Whether `text` was meant as a number, valid or not.
pub fn resembles(text: &str) -> bool {
    let (mantissa, _) = split_exponent(text.trim_start_matches(['+', '-']));
    mantissa.contains(|c: char| c.is_ascii_digit())
        && mantissa
            .chars()
            .all(|c| c.is_ascii_digit() || ".,".contains(c) || SPACERS.contains(&c))
}

/// Reads text. Here and below, an error completes a sentence whose subject is the amount.
pub fn read(text: &str) -> Result<Reading> {
    match (
        parse(text, DecimalMark::Point),
        parse(text, DecimalMark::Comma),
    ) {
        (Some(point), Some(comma)) if point == comma => Ok(Reading::Certain(point)),
        (Some(_), Some(_)) => Ok(Reading::Ambiguous),
        (Some(number), None) => Ok(Reading::Under(DecimalMark::Point, number)),
        (None, Some(number)) => Ok(Reading::Under(DecimalMark::Comma, number)),
        (None, None) => Err(unreadable(text)),
    }
}

/// Reads a number that a file stores as one, and so with a decimal point.
pub fn read_stored(text: &str) -> Result<Number> {
    parse(text, DecimalMark::Point).ok_or_else(|| unreadable(text))
}

fn unreadable(text: &str) -> Error {
    if text.starts_with(['-', '−']) {
        invalid!("is negative")
    } else if resembles(text) {
        invalid!("has a separator in the wrong place")
    } else if text.contains(char::REPLACEMENT_CHARACTER) {
        invalid!("has a sign that is not in UTF-8").hint("save the list as CSV UTF-8")
    } else if text.ends_with('%') {
        invalid!("is a percentage").hint("pass --split TOTAL to share a total out")
    } else {
        invalid!("is not a number: write digits alone, with no unit")
    }
}

/// The number that `text` is when `mark` is the decimal mark, if any.
pub fn parse(text: &str, mark: DecimalMark) -> Option<Number> {
    let (decimal_sign, thousands_sign) = mark.signs();
    let (mantissa, exponent) = split_exponent(text.strip_prefix('+').unwrap_or(text));
    let (whole, fraction) = mantissa.split_once(decimal_sign).unwrap_or((mantissa, ""));

    let mut digits = match whole
        .chars()
        .find(|c| *c == thousands_sign || SPACERS.contains(c))
    {
        Some(separator) if exponent.is_none() => ungroup(whole, separator)?,
        _ => whole.to_owned(),
    };
    digits.push_str(fraction);
    let exponent = i64::from(exponent.unwrap_or(0)) - fraction.len() as i64;
    is_digits(&digits).then_some(Number { digits, exponent })
}

fn split_exponent(text: &str) -> (&str, Option<i16>) {
    text.split_once(['e', 'E'])
        .and_then(|(mantissa, exponent)| Some((mantissa, Some(exponent.parse().ok()?))))
        .unwrap_or((text, None))
}

/// Joins groups of three. `12,34` and `0,123` are not thousands.
fn ungroup(whole: &str, separator: char) -> Option<String> {
    let mut groups = whole.split(separator);
    let first = groups.next()?;
    ((1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3))
    .then(|| whole.replace(separator, ""))
}

impl Number {
    fn whole_digits(&self) -> i64 {
        self.digits.trim_start_matches('0').len() as i64 + self.exponent
    }

    /// Refuses a workbook's number that may not be the one that was typed.
    pub fn require_unrounded_float(&self) -> Result<()> {
        require!(
            self.digits.trim_matches('0').len() < SPREADSHEET_DIGITS
                && self.whole_digits() <= SPREADSHEET_DIGITS as i64,
            invalid!(
                "may have been rounded by the spreadsheet, which keeps {SPREADSHEET_DIGITS} digits"
            )
            .hint("format the column as text and enter it again, or ROUND the formula")
        );
        Ok(())
    }

    /// `1.23457E+17` and `1.23E-05` are how a spreadsheet shows a number, not what it holds.
    pub fn require_unrounded_exponent(&self, text: &str) -> Result<()> {
        let is_display = (text.contains("E+") || text.contains("E-"))
            && self.digits.trim_matches('0').len() <= SPREADSHEET_DIGITS;
        let is_shortened = self.exponent > 0 && self.whole_digits() > SHOWN_IN_FULL;
        require!(
            !is_display && !is_shortened,
            invalid!("is in scientific notation, where a spreadsheet may have rounded digits away")
                .hint("write it in full, or pass --exact-exponents if a program wrote it")
        );
        Ok(())
    }

    /// The amount, which must be exact.
    pub fn amount(&self, decimals: u8) -> Result<Amount> {
        Amount::from_digits(&self.digits, self.exponent, decimals)
    }
}

/// Whether `text` is a number that is zero.
pub fn is_zero(text: &str) -> bool {
    resembles(text) && !split_exponent(text).0.contains(|c| matches!(c, '1'..='9'))
}

/// Completes the sentence that an error of this module ends.
pub fn explain(text: &str, mut error: Error) -> Error {
    error.cause = format!("the amount {} {}", quote(text), error.cause);
    error
}
