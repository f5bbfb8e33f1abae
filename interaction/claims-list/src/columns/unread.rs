//! Columns that claimctl does not understand. One is left out unasked only if it plainly can't change
//! who gets what, or when.

use std::collections::HashSet;

use claims_voucher::{ClaimType, Token, is_digits, quote};
use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;

use super::choose::is_held;
use super::layout::Layout;
use super::others::{OtherColumns, nonce};
use super::unit;
use super::unit::Stated;
use super::words::{
    ADJUSTMENT, CHOSEN, COUNT, CURRENCY, DROPPED, FORM_TIME, FREE, HELD_BACK, HOLDING, ID, LENGTH,
    NO, NUMBERING, OF_A_HOLDING, PAYOUT, PERIOD, PERSONAL, REMARK, SCHEDULE, STATUS, TOKEN,
    VESTING, names_amount, words,
};
use crate::date::month;
use crate::number;
use crate::options::{Amounts, Column, Options};
use crate::record::{CURRENCY_SIGNS, Cell, DURATION, Kind, NESTED, Record};

/// How many harmless texts are remembered, so that a column of a few words is judged once for each.
const REMEMBERED: usize = 1000;

/// What a column's heading lets its cells be.
#[derive(Clone, Copy, PartialEq)]
enum Allowed {
    /// The heading asks what is free at once, so "none" matters too.
    Nothing,
    /// The heading speaks of a schedule or of leaving a row out, so only "none" is harmless.
    OnlyNo,
    /// The heading asks whether the row is to be paid.
    AllButNo,
    Status,
    /// Any word but a token, a unit or a length of time.
    Words,
    WordsAndPastDates,
    WordsAndNumbers,
    /// It may be the token's nonce, so it must be the one that is paid, or no number.
    OwnNonce,
}

pub struct UnreadColumns<'a> {
    layout: &'a Layout,
    options: &'a Options,
    /// Those that have had only harmless cells so far.
    columns: Vec<(usize, Allowed)>,
    harmless: HashSet<(usize, String)>,
    today: Date,
    /// How many rows it has seen.
    rows: u64,
}

impl<'a> UnreadColumns<'a> {
    pub fn new(layout: &'a Layout, others: &OtherColumns, options: &'a Options) -> Self {
        // A user who names the columns has said that the others are to be skipped.
        let width = layout
            .given
            .map_or(layout.width.max(layout.headings.len()), |_| 0);
        let unread = (0..width).filter(|it| !layout.is_read(*it) && !others.understands(*it));
        Self {
            layout,
            options,
            columns: unread
                .filter_map(|it| Some((it, allowed(layout, it, options)?)))
                .collect(),
            harmless: HashSet::new(),
            rows: 0,
            // It is the latest date anywhere, so the machine's time zone plays no part.
            today: Offset::constant(14).to_datetime(Timestamp::now()).date(),
        }
    }

    /// Says what the row has that may matter. Each column is named only once.
    pub fn doubts(&mut self, record: &Record) -> Vec<String> {
        let mut doubts = Vec::new();
        self.rows += 1;
        let mut columns = std::mem::take(&mut self.columns);
        // Without a header, a later row may have more cells than the first.
        let width = self.layout.width.max(self.layout.headings.len());
        let beyond = (width..record.cells.len())
            .filter(|_| self.layout.given.is_none() && !self.options.count);
        let mut is_harmless = |column: usize, allowed| {
            let Some(cell) = record
                .cell(column)
                .filter(|it| !self.is_harmless(column, it, allowed))
            else {
                return true;
            };
            doubts.push(format!(
                "{} says {}, which may change who gets what, or when, and would be left out. \
                 `claimctl airdrop` reads columns headed token, nonce, unlock, vesting start, \
                 cliff, vesting end, upfront and step. Only if it changes nobody's amount or \
                 dates, delete it, or pass --columns with address, amount or skip for each column",
                self.layout.name(column),
                quote(&cell.text)
            ));
            false
        };
        columns.retain(|(column, allowed)| is_harmless(*column, *allowed));
        beyond.for_each(|column| _ = is_harmless(column, Allowed::WordsAndPastDates));
        self.columns = columns;
        doubts
    }

    fn is_harmless(&mut self, column: usize, cell: &Cell, allowed: Allowed) -> bool {
        if allowed == Allowed::WordsAndNumbers && is_digits(&cell.text) {
            return true;
        }
        let key = (column, cell.text.clone());
        if self.harmless.contains(&key) {
            return true;
        }
        let text = &*cell.text;
        let is_no = number::is_zero(text.trim_end_matches('%')) || NO.has(text);
        let is_harmless = match date(text) {
            _ if text == "-" => true,
            _ if is_no => !matches!(allowed, Allowed::Nothing | Allowed::AllButNo),
            _ if matches!(allowed, Allowed::Nothing | Allowed::OnlyNo) => false,
            _ if allowed == Allowed::Status => {
                !(HELD_BACK.occurs_in(text)
                    || NO.occurs_in(text) && CHOSEN.occurs_in(text)
                    || names_a_term(text))
            }
            _ if self.names_another_token(column, text) => false,
            _ if allowed == Allowed::OwnNonce && nonce(text).is_some() => match &self.options.token
            {
                Some(token) => nonce(text) == Some(token.nonce),
                // With no token to go by, only numbers that count the rows are plainly no nonces.
                None => return nonce(text) == Some(self.rows),
            },
            // An export of holders nests what it knows of each token.
            _ if cell.kind == Kind::Unusable => {
                text != DURATION && (text != NESTED || self.options.amounts != Amounts::Listed)
            }
            // A time of day shows that a form wrote it, in whatever language its heading is.
            Some(date) if allowed == Allowed::WordsAndPastDates || has_time_of_day(text) => {
                date <= self.today
            }
            _ if cell.resembles_quantity() && allowed == Allowed::WordsAndNumbers => {
                !PERIOD.occurs_in(text)
            }
            Some(_) => false,
            None => !cell.resembles_quantity() && !names_a_term(text),
        };
        if is_harmless && self.harmless.len() < REMEMBERED {
            self.harmless.insert(key);
        }
        is_harmless
    }

    /// As `MEX` under the heading "Reward".
    fn names_another_token(&self, column: usize, text: &str) -> bool {
        PAYOUT.names(self.layout.heading(column))
            && unit::is_ticker(text)
            && ClaimType::spelled(text).is_none()
            && !(self.options.token.is_some() && unit::may_be(text, self.options.token.as_ref()))
    }
}

/// Nothing, for a column in which anything is harmless.
fn allowed(layout: &Layout, column: usize, options: &Options) -> Option<Allowed> {
    let heading = layout.heading(column);
    let amount = layout.amount.map_or("", |column| layout.heading(column));
    // Microsoft Forms and Typeform say when the filling in started.
    let is_of_a_form = heading.eq_ignore_ascii_case("start date (utc)")
        || heading.eq_ignore_ascii_case("start time")
            && (layout.heading(column + 1)).eq_ignore_ascii_case("completion time");
    let unit = Stated::by_label(heading);
    // Beside a token that has a nonce, "id" may be that.
    let has_nonce = (options.token.as_ref()).map_or(options.decimals == 0, |token| token.nonce > 0);
    let has_nonce = has_nonce && layout.term(Column::Token).is_none();
    let may_be_nonce = has_nonce && options.amounts == Amounts::Listed && ID.names(heading);
    let is_holding = match options.amounts {
        Amounts::Listed => {
            // "Value (USD)" only says what the amount is worth.
            let is_worth = matches!(&unit, Stated::Doubt(word) if CURRENCY.has(word) || CURRENCY_SIGNS.contains(&**word));
            // "Initial %" and "Stake period" have a word for a holding too.
            let is_term = FREE.occurs_in(heading) || LENGTH.occurs_in(heading);
            names_amount(amount) && (is_held(heading) && !is_term || is_worth)
        }
        _ => {
            is_held(heading) || OF_A_HOLDING.occurs_in(heading) || matches!(unit, Stated::Token(_))
        }
    };
    Some(match heading {
        // Only a schedule can change what such a row gets.
        _ if options.count && !VESTING.occurs_in(heading) => return None,
        "" if column == 0 && !layout.headings.is_empty() => Allowed::WordsAndNumbers,
        _ if is_of_a_form => Allowed::WordsAndPastDates,
        _ if is_holding && HOLDING.occurs_in(heading) && options.amounts != Amounts::Listed => {
            Allowed::WordsAndNumbers
        }
        _ if FREE.occurs_in(heading) && SCHEDULE.occurs_in(heading) => Allowed::Nothing,
        _ if SCHEDULE.occurs_in(heading) || DROPPED.names(heading) => Allowed::OnlyNo,
        _ if STATUS.occurs_in(heading) => Allowed::Status,
        _ if CHOSEN.names(heading) => Allowed::AllButNo,
        _ if PERSONAL.occurs_in(heading) && !is_factor(heading) => return None,
        _ if FORM_TIME.makes_up(heading) => Allowed::WordsAndPastDates,
        _ if may_be_nonce => Allowed::OwnNonce,
        _ if is_numbering(heading) || is_holding => Allowed::WordsAndNumbers,
        _ => Allowed::Words,
    })
}

/// As "No.", "Staff ID" or "Leaderboard rank", but not "NFT id".
fn is_numbering(heading: &str) -> bool {
    let is_of_a_token =
        |word: &String| TOKEN.has(word) || ["nft", "sft", "item"].contains(&&*word.to_lowercase());
    let words = words(heading);
    NUMBERING.makes_up(heading)
        || words
            .last()
            .is_some_and(|it| ID.has(it) || it.eq_ignore_ascii_case("rank"))
            && !words.iter().any(is_of_a_token)
}

/// Whether the heading is as "Bonus (x)" or "Twitter multiplier": about a person, but about the amount too.
fn is_factor(heading: &str) -> bool {
    ADJUSTMENT.occurs_in(heading) || PAYOUT.occurs_in(heading) && !REMARK.occurs_in(heading)
}

/// Whether the text is a token, a unit or a schedule.
fn names_a_term(text: &str) -> bool {
    // An address or a hash is longer, and a list may have a million.
    if text.len() >= 60 {
        return false;
    }
    // Ron and Wei are people.
    let is_name = text.len() == 3
        && text.starts_with(char::is_uppercase)
        && text.ends_with(char::is_lowercase);
    let is_unit =
        (text.len() > 1 || text == "%") && !is_name && Stated::by_word(text) != Stated::Nothing;
    // As `1y6m`, or `P6M` in ISO 8601.
    let length = text.trim_start_matches('P');
    let is_length = text.len() < 12
        && length.starts_with(|c: char| c.is_ascii_digit())
        && (length.chars()).all(|c| c.is_ascii_digit() || "ymwdhoYMWD ".contains(c));
    text.parse::<Token>().is_ok()
        || is_unit
        || is_length
        || is_date_without_year(text)
        || names_a_schedule(text)
}

/// As "linear", "6 months" or "after the cliff", but not "have a nice day".
fn names_a_schedule(text: &str) -> bool {
    let words = words(text);
    let has_count = text.contains(|c: char| c.is_ascii_digit()) || COUNT.occurs_in(text);
    let is_period =
        |word: &String| PERIOD.has(word.trim_start_matches(|c: char| c.is_ascii_digit()));
    VESTING.occurs_in(text)
        || has_count && words.iter().any(is_period)
        || !words.is_empty()
            && words
                .iter()
                .all(|word| is_period(word) || SCHEDULE.has(word))
}

/// Whether a title above the list gives a schedule, as "Vesting: 12 months" does.
pub fn is_schedule_title(title: &str) -> bool {
    VESTING.occurs_in(title) && (PERIOD.occurs_in(title) || title.contains('%'))
}

/// As `Jun-27`, `June 1`, `6/1` or `Q3`.
fn is_date_without_year(text: &str) -> bool {
    let is_day = |word: &str| is_digits(word) && word.len() <= 2;
    match &words(text)[..] {
        [word] => matches!(word.as_bytes(), [b'Q', b'1'..=b'4']),
        [a, b] if is_day(a) && is_day(b) => text.contains('/'),
        [a, b] => is_day(a) && month(b).is_some() || is_day(b) && month(a).is_some(),
        _ => false,
    }
}

/// A spreadsheet gives a bare date the time of midnight.
fn has_time_of_day(text: &str) -> bool {
    text.contains(':')
        && ![" 0:00", " 00:00", "T00:00"]
            .iter()
            .any(|it| text.contains(it))
}

/// The day that the text means, if it is written as a date. `3/4/2027` can mean two. With a time of day it
/// is a form's, and so the earlier, and else it may be a day to pay on, and so the later.
fn date(text: &str) -> Option<Date> {
    if is_digits(text) && matches!(text.len(), 10 | 13) {
        let time = Timestamp::from_second(text[..10].parse().ok()?).ok()?;
        return Some(Offset::UTC.to_datetime(time).date());
    }
    let lower = text.to_lowercase();
    let named = lower.split(|c: char| !c.is_alphabetic()).find_map(month);
    let is_dated = named.is_some()
        || lower.starts_with('q')
        || text.contains(['-', '/'])
        || text.matches('.').count() > 1;
    let parts = text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|it| !it.is_empty());
    let numbers: Vec<i16> = parts
        .take(3)
        .map(|it| it.parse().ok())
        .collect::<Option<_>>()?;
    let day = |year: i16, month: i16, day: i16| {
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    let is_year = |number: i16| (1970..2200).contains(&number);
    match (named, &numbers[..]) {
        _ if !is_dated || text.len() > 50 => None,
        (Some(month), [first, year, ..]) if is_year(*year) => day(*year, month, *first),
        (Some(month), [year, ..]) if is_year(*year) => day(*year, month, 28),
        (Some(month), [first, year @ 0..100]) => day(2000 + year, month, *first),
        (None, [year, month, last]) if is_year(*year) => day(*year, *month, *last),
        (None, [a, b, year]) if is_year(*year) || *year < 100 => {
            let year = if *year < 100 { 2000 + year } else { *year };
            let days = [day(year, *a, *b), day(year, *b, *a)].into_iter().flatten();
            if text.contains(':') {
                days.min()
            } else {
                days.max()
            }
        }
        // A month or a quarter, as `2027-06` or `Q3 2027`.
        (None, [year, _] | [_, year]) if is_year(*year) => day(*year, 12, 31),
        _ => None,
    }
}

#[test]
fn a_date_with_two_readings_is_the_earlier_for_a_form_and_else_the_later() {
    assert_eq!(date("1/5/2027 10:15:00"), Date::new(2027, 1, 5).ok());
    assert_eq!(date("1/5/2027"), Date::new(2027, 5, 1).ok());
    assert_eq!(date("13/5/2027 10:15:00"), Date::new(2027, 5, 13).ok());
}
