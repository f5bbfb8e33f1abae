//! Dates as people save them. One that names no time zone is in UTC, wherever this runs.

use claims_voucher::{Result, Time, invalid, is_digits, quote};
use clap::ValueEnum;
use jiff::civil;
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};

/// The formats are of a date's words with a space between each two. These have one reading.
const DAYS: [&str; 10] = [
    "%Y %m %d", "%Y %B %d", "%Y %b %d", "%d %B %Y", "%d %b %Y", "%B %d %Y", "%b %d %Y", "%d %B %y",
    "%d %b %y", "%b %d %y",
];
const DAY_FIRST: [&str; 2] = ["%d %m %Y", "%d %m %y"];
const MONTH_FIRST: [&str; 2] = ["%m %d %Y", "%m %d %y"];
const CLOCKS: [&str; 4] = ["%H:%M", "%H:%M:%S%.f", "%I:%M%p", "%I:%M:%S%p"];
/// An earlier year is a misreading, as of `27/06/01`.
const FIRST_YEAR: i16 = 2015;

/// How `03/04/2027` is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

/// Reads ISO 8601, Unix seconds, a date with its month's name, or one of numbers in that `order`.
pub fn read(text: &str, order: Option<DateOrder>) -> Result<Time> {
    let strict = text.parse();
    if strict.is_ok() || is_digits(text) {
        return strict;
    }
    match (order, readings(text)) {
        (Some(order), both) => both[order as usize].map_or(strict, Ok),
        (None, [Some(one), Some(other)]) if one != other => Err(invalid!(
            "{} could have the day first or the month",
            quote(text)
        )),
        (None, [one, other]) => one.or(other).map_or(strict, Ok),
    }
}

/// The order that the text must be in, as in `13/04/2027`.
pub fn order_of(text: &str) -> Option<DateOrder> {
    match readings(text) {
        [Some(_), None] => Some(DateOrder::Dmy),
        [None, Some(_)] => Some(DateOrder::Mdy),
        _ => None,
    }
}

pub fn is_ambiguous(text: &str) -> bool {
    matches!(readings(text), [Some(one), Some(other)] if one != other)
}

/// Whether the text is a date that has not begun anywhere. `1/5/2027 10:15` is as a form writes it, so it
/// counts as the earlier of its two readings, and a bare `1/5/2027` as the later.
pub fn is_to_come(text: &str) -> bool {
    const EARLIEST_ZONE: u64 = 14 * 3_600;
    let time = text.parse().ok().or_else(|| {
        let both = readings(text).into_iter().flatten();
        if text.contains(':') {
            both.min()
        } else {
            both.max()
        }
    });
    time.is_some_and(|time| time.0 > Time::by_the_clock().0 + EARLIEST_ZONE)
}

/// With the day first, and with the month first.
fn readings(text: &str) -> [Option<Time>; 2] {
    let Some((day, clock)) = split_clock(text) else {
        return [None; 2];
    };
    let words = plain_words(day);
    // In 27-06-28, either end may be the year.
    let has_two_years = day.contains('-')
        && civil::Date::strptime("%y %m %d", &words).is_ok_and(|date| date.year() >= 2020);
    [DAY_FIRST, MONTH_FIRST].map(|numeric| {
        let formats = numeric.iter().filter(|_| !has_two_years).chain(&DAYS);
        let mut dates = formats.filter_map(|format| civil::Date::strptime(format, &words).ok());
        let date = dates.find(|date| date.year() >= FIRST_YEAR)?;
        let stamp = Offset::UTC.to_timestamp(date.to_datetime(clock)).ok()?;
        Time(stamp.as_second().try_into().ok()?)
            .require_seconds()
            .ok()
    })
}

fn split_clock(text: &str) -> Option<(&str, civil::Time)> {
    let Some(colon) = text.find(':') else {
        return Some((text, civil::Time::midnight()));
    };
    let day = text[..colon].trim_end_matches(|sign: char| sign.is_ascii_digit());
    let clock = text[day.len()..]
        .replace(char::is_whitespace, "")
        .to_uppercase();
    let clock = ["UTC", "GMT", "Z"]
        .iter()
        .find_map(|zone| clock.strip_suffix(zone))
        .unwrap_or(&clock);
    let clock = CLOCKS
        .iter()
        .find_map(|format| civil::Time::strptime(format, clock).ok())?;
    Some((day.strip_suffix('T').unwrap_or(day), clock))
}

/// `Sunday, June 13th, 2027` becomes `June 13 2027`. Anything but three words becomes nothing.
fn plain_words(day: &str) -> String {
    let is_weekday = |word: &str| {
        ["%A", "%a"]
            .iter()
            .any(|format| jiff::fmt::strtime::parse(format, word).is_ok())
    };
    let mut words = Vec::new();
    for word in day.split(|sign: char| sign.is_whitespace() || ",-/.".contains(sign)) {
        let number = ["st", "nd", "rd", "th"]
            .iter()
            .find_map(|ending| word.strip_suffix(ending));
        match number.filter(|number| is_digits(number)).unwrap_or(word) {
            "" | "at" | "of" => {}
            "Sept" | "sept" | "SEPT" => words.push("Sep"),
            word if !is_digits(word) && is_weekday(word) => {}
            word => words.push(word),
        }
    }
    if words.len() == 3 {
        words.join(" ")
    } else {
        String::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_is_the_same_however_it_is_saved() {
        let read = |text| read(text, None).map(|time| time.to_string()).ok();
        for text in [
            "2027-06-13",
            "2027/6/13",
            "13.06.2027",
            "6/13/2027",
            "6/13/27",
            "13 June 2027",
            "13-Jun-27",
            "Sunday, June 13th, 2027",
            "JUN. 13 2027 12:00 AM",
            "2027-06-13T00:00:00",
            "2027-06-13 02:00:00+02:00",
            "1812844800",
        ] {
            assert_eq!(
                read(text).as_deref(),
                Some("2027-06-13T00:00:00Z"),
                "{text}"
            );
        }
        for text in [
            "2027-06-13 14:30",
            "13/6/2027 2:30:00 pm UTC",
            "2027-06-13T14:30:00.000",
        ] {
            assert_eq!(
                read(text).as_deref(),
                Some("2027-06-13T14:30:00Z"),
                "{text}"
            );
        }
        for text in [
            "June 2027",
            "31/02/2027",
            "27/06/01",
            "27-06-28",
            "46551",
            "20270613",
            "1812844800000",
            "13 June 2027 14:30 CET",
            "1900-01-06",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }

    #[test]
    fn a_date_with_two_readings_needs_an_order() {
        let read = |text, order| {
            read(text, order)
                .map(|time| time.to_string()[..10].to_owned())
                .ok()
        };
        let day = Some(DateOrder::Dmy);
        let month = Some(DateOrder::Mdy);
        assert_eq!(read("03/04/2027", None), None);
        assert_eq!(read("03/04/2027", day).unwrap(), "2027-04-03");
        assert_eq!(read("03/04/2027", month).unwrap(), "2027-03-04");
        assert_eq!(read("04/04/2027", None).unwrap(), "2027-04-04");
        assert_eq!(read("13/04/2027", month), None);
        assert_eq!(
            ["13/4/2027", "4/13/2027", "13 Apr 2027"].map(order_of),
            [day, month, None]
        );
    }
}
