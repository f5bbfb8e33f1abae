//! Dates as people save them. One that names no time zone is in UTC, wherever this runs.

use std::str::FromStr;

use claims_voucher::{Error, Result, Time, invalid, is_digits, quote};
use jiff::civil;
use jiff::tz::Offset;

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const CLOCKS: [&str; 4] = ["%H:%M", "%H:%M:%S%.f", "%I:%M%p", "%I:%M:%S%p"];

/// How `03/04/2027` is meant. It parses from `dmy` or `mdy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err(invalid!(
                "write dmy if the day comes first, or mdy if the month does"
            )),
        }
    }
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
        [Some(_), None] => Some(DateOrder::DayFirst),
        [None, Some(_)] => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

pub fn is_ambiguous(text: &str) -> bool {
    matches!(readings(text), [Some(one), Some(other)] if one != other)
}

/// From 1, if the word is a month's English name or the start of it.
pub fn month(word: &str) -> Option<i16> {
    place_in(MONTHS, word).map(|index| index as i16 + 1)
}

fn place_in(names: &str, word: &str) -> Option<usize> {
    let word = word.to_lowercase();
    (names.split(' ')).position(|name| word.len() >= 3 && name.starts_with(&word))
}

/// With the day first, and with the month first.
fn readings(text: &str) -> [Option<Time>; 2] {
    [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| {
        let (day, clock) = split_clock(text)?;
        let stamp = Offset::UTC.to_timestamp(calendar_day(day, order)?.to_datetime(clock));
        let seconds = stamp.ok()?.as_second().try_into().ok()?;
        Time(seconds).require_seconds().ok()
    })
}

fn split_clock(text: &str) -> Option<(&str, civil::Time)> {
    let Some(colon) = text.find(':') else {
        return Some((text, civil::Time::midnight()));
    };
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let clock = text[day.len()..].replace(char::is_whitespace, "");
    let clock = clock.to_uppercase();
    let clock = (["UTC", "GMT", "Z"].iter())
        .find_map(|zone| clock.strip_suffix(zone))
        .unwrap_or(&clock);
    let clock = (CLOCKS.iter()).find_map(|format| civil::Time::strptime(format, clock).ok())?;
    Some((day.strip_suffix('T').unwrap_or(day), clock))
}

fn calendar_day(text: &str, order: DateOrder) -> Option<civil::Date> {
    let words = text.split(|c: char| c.is_whitespace() || ",-/.".contains(c));
    let is_filler =
        |word: &&str| ["", "at", "of"].contains(word) || place_in(WEEKDAYS, word).is_some();
    let [a, b, c] = Vec::from_iter(words.filter(|word| !is_filler(word)))[..] else {
        return None;
    };
    let small = |word: &str| {
        let ordinal = (["st", "nd", "rd", "th"].iter()).find_map(|end| word.strip_suffix(end));
        let digits = ordinal.unwrap_or(word);
        (digits.parse::<i16>().ok()).filter(|_| is_digits(digits) && digits.len() <= 2)
    };
    let whole_year =
        |word: &str| (word.parse().ok()).filter(|_| is_digits(word) && word.len() == 4);
    // In 27/06/01 the year comes first, and read as 2001 it would unlock everything at once.
    let year =
        |word: &str| whole_year(word).or(small(word).filter(|it| *it >= 20).map(|it| 2000 + it));
    let (year, month, day) = match (whole_year(a), month(a), month(b), order) {
        (Some(year), _, named, _) => (year, named.or(small(b))?, small(c)?),
        (_, Some(month), ..) => (year(c)?, month, small(b)?),
        (_, _, Some(month), _) => (year(c)?, month, small(a)?),
        // 27-06-28 has two years to choose from.
        _ if whole_year(c).is_none()
            && small(a)? >= 20
            && small(c)? <= 31
            && text.contains('-') =>
        {
            return None;
        }
        (.., DateOrder::DayFirst) => (year(c)?, small(b)?, small(a)?),
        (.., DateOrder::MonthFirst) => (year(c)?, small(a)?, small(b)?),
    };
    civil::Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_is_the_same_however_it_is_saved() {
        let read = |text| read(text, None).map(|it| it.to_string()).ok();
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
                .map(|it| it.to_string()[..10].to_owned())
                .ok()
        };
        let (day, month) = (Some(DateOrder::DayFirst), Some(DateOrder::MonthFirst));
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
