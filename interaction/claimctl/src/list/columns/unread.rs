//! Columns that claimctl does not understand. One is left out unasked only if it plainly can't change
//! who gets what, or when.

use std::collections::HashSet;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;

use super::choose::is_held;
use super::layout::Layout;
use super::others::{OtherColumns, nonce};
use super::unit::Stated;
use super::words::{
    ADJUSTMENT, CURRENCY, FORM_TIME, ID, NO, NUMBERING, OF_A_HOLDING, PAYOUT, PERIOD, PERSONAL,
    REMARK, SCHEDULE, names_amount, words,
};
use crate::Token;
use crate::amount::is_digits;
use crate::error::quote;
use crate::list::number;
use crate::list::options::{Amounts, Options};
use crate::list::record::{CURRENCY_SIGNS, Cell, DURATION, Kind, NESTED, Record};

/// How many harmless texts are remembered, so that a column of a few words is judged once for each.
const REMEMBERED: usize = 1000;
const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

/// What a column's heading lets its cells be.
#[derive(Clone, Copy, PartialEq)]
enum Allowed {
    /// The heading speaks of a schedule, so only "none" is harmless.
    Nothing,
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
        let beyond = (width..record.cells.len()).filter(|_| self.layout.given.is_none());
        let mut is_harmless = |column: usize, allowed| {
            let Some(cell) = record
                .cell(column)
                .filter(|it| !self.is_harmless(column, it, allowed))
            else {
                return true;
            };
            doubts.push(format!(
                "{} says {}, which may change who gets what, or when, and would be left out \
                 [code: unread-column {}]",
                self.layout.name(column),
                quote(&cell.text),
                self.layout.spelled(record.cells.len())
            ));
            false
        };
        columns.retain(|(column, allowed)| is_harmless(*column, *allowed));
        beyond.for_each(|column| _ = is_harmless(column, Allowed::WordsAndPastDates));
        self.columns = columns;
        doubts
    }

    fn is_harmless(&mut self, column: usize, cell: &Cell, allowed: Allowed) -> bool {
        let key = (column, cell.text.clone());
        if self.harmless.contains(&key) {
            return true;
        }
        let text = &*cell.text;
        let is_harmless = match latest_date(text) {
            _ if number::is_zero(text.trim_end_matches('%')) || text == "-" || NO.has(text) => true,
            _ if allowed == Allowed::Nothing => false,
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
            Some(date) if allowed == Allowed::WordsAndPastDates => date <= self.today,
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
}

/// Nothing, for a column in which anything is harmless.
fn allowed(layout: &Layout, column: usize, options: &Options) -> Option<Allowed> {
    let heading = layout.heading(column);
    let amount = layout.amount.map_or("", |column| layout.heading(column));
    // Microsoft Forms calls its first column "Start time".
    let is_of_a_form = heading.eq_ignore_ascii_case("start time")
        && layout
            .heading(column + 1)
            .eq_ignore_ascii_case("completion time");
    let unit = Stated::by_label(heading);
    // Beside a token that has a nonce, "id" may be that.
    let has_nonce = (options.token.as_ref()).map_or(options.decimals == 0, |token| token.nonce > 0);
    let may_be_nonce = has_nonce && options.amounts == Amounts::Listed && ID.names(heading);
    let is_holding = match options.amounts {
        Amounts::Listed => {
            // "Value (USD)" only says what the amount is worth.
            let is_worth = matches!(&unit, Stated::Doubt(word) if CURRENCY.has(word) || CURRENCY_SIGNS.contains(&**word));
            names_amount(amount) && (is_held(heading) || is_worth)
        }
        _ => {
            is_held(heading) || OF_A_HOLDING.occurs_in(heading) || matches!(unit, Stated::Token(_))
        }
    };
    Some(match heading {
        "" if column == 0 && !layout.headings.is_empty() => Allowed::WordsAndNumbers,
        _ if is_of_a_form => Allowed::WordsAndPastDates,
        _ if SCHEDULE.occurs_in(heading) => Allowed::Nothing,
        _ if PERSONAL.occurs_in(heading) && !is_factor(heading) => return None,
        _ if FORM_TIME.makes_up(heading) => Allowed::WordsAndPastDates,
        _ if may_be_nonce => Allowed::OwnNonce,
        _ if NUMBERING.makes_up(heading) || is_holding => Allowed::WordsAndNumbers,
        _ => Allowed::Words,
    })
}

/// Whether the heading is as "Bonus (x)" or "Twitter multiplier": about a person, but about the amount too.
fn is_factor(heading: &str) -> bool {
    ADJUSTMENT.occurs_in(heading) || PAYOUT.occurs_in(heading) && !REMARK.occurs_in(heading)
}

/// Whether the text is a token, a unit or a schedule.
fn names_a_term(text: &str) -> bool {
    let is_unit = (text.len() > 1 || text == "%") && Stated::by_word(text) != Stated::Nothing;
    let is_period = |word: &String| {
        let unit = word.trim_start_matches(|c: char| c.is_ascii_digit());
        PERIOD.has(unit) || SCHEDULE.has(word)
    };
    // As `1y6m`, or `P6M` in ISO 8601.
    let is_length = text.len() < 12
        && text
            .trim_start_matches('P')
            .starts_with(|c: char| c.is_ascii_digit())
        && (text.trim_start_matches('P').chars())
            .all(|c| c.is_ascii_digit() || "ymwdhoYMWD ".contains(c));
    // An address or a hash has none of these, and a list may have a million.
    text.parse::<Token>().is_ok()
        || text.len() < 60 && (is_unit || is_length || words(text).iter().any(is_period))
}

/// The latest day that the text can mean, if it is written as a date.
fn latest_date(text: &str) -> Option<Date> {
    if is_digits(text) && matches!(text.len(), 10 | 13) {
        let time = Timestamp::from_second(text[..10].parse().ok()?).ok()?;
        return Some(Offset::UTC.to_datetime(time).date());
    }
    let lower = text.to_lowercase();
    let named = (lower.split(|c: char| !c.is_alphabetic()))
        .find_map(|word| MONTHS.iter().position(|month| word.starts_with(month)));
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
    match (named.map(|index| index as i16 + 1), &numbers[..]) {
        _ if !is_dated || text.len() > 50 => None,
        (Some(month), [first, year, ..]) if is_year(*year) => day(*year, month, *first),
        (Some(month), [year, ..]) if is_year(*year) => day(*year, month, 28),
        (Some(month), [first, year @ 0..100]) => day(2000 + year, month, *first),
        (None, [year, month, last]) if is_year(*year) => day(*year, *month, *last),
        (None, [a, b, year]) if is_year(*year) || *year < 100 => {
            let year = if *year < 100 { 2000 + year } else { *year };
            day(year, *a, *b).max(day(year, *b, *a))
        }
        // A month or a quarter, as `2027-06` or `Q3 2027`.
        (None, [year, _] | [_, year]) if is_year(*year) => day(*year, 12, 31),
        _ => None,
    }
}
