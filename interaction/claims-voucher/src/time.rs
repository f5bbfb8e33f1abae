//! Times and durations, in the contract's unit: seconds.

use std::fmt;
use std::str::FromStr;
use std::time::UNIX_EPOCH;

use jiff::fmt::friendly::SpanParser;
use jiff::{SpanRelativeTo, Timestamp};
use multiversx_sc_codec as codec;
use multiversx_sc_codec::derive::{NestedDecode, NestedEncode};

use crate::{Error, Result, invalid, is_digits, quote, require};

/// As seconds this is the year 5138, and as milliseconds 1973: from here on, the unit is wrong.
pub const MILLISECONDS_FROM: u64 = 100_000_000_000;
/// A smaller number, such as `20270131`, is a date or a duration rather than Unix seconds.
const SECONDS_FROM: u64 = 100_000_000;

/// Unix seconds. It prints as a UTC date, and parses from `2027-01-31` (midnight UTC),
/// `2027-01-31T12:00:00+02:00` or a number of seconds.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
    NestedEncode,
    NestedDecode,
)]
pub struct Time(pub u64);

impl Time {
    /// The expiry of a voucher that lasts as long as its escrow.
    pub const NEVER: Self = Self(0);

    /// What this machine's clock says. The chain's time can differ.
    pub fn by_the_clock() -> Self {
        Self(UNIX_EPOCH.elapsed().unwrap_or_default().as_secs())
    }

    /// Whether a voucher with this expiry has stopped working by that time.
    pub fn has_expired_by(self, time: Self) -> bool {
        self != Self::NEVER && self <= time
    }

    /// Refuses milliseconds, which the contract would take for a time that never comes.
    pub fn require_seconds(self) -> Result<Self> {
        require!(
            self.0 < MILLISECONDS_FROM,
            "the time {} looks like milliseconds: times are in seconds",
            self.0
        );
        Ok(self)
    }

    /// The time from `earlier` to this, or none if that is later.
    pub fn since(self, earlier: Self) -> Seconds {
        Seconds(self.0.saturating_sub(earlier.0))
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let seconds = if is_digits(text) {
            text.parse()
                .ok()
                .filter(|seconds| !(1..SECONDS_FROM).contains(seconds))
        } else {
            let stamp = text
                .parse()
                .or_else(|_| format!("{text}T00:00:00Z").parse::<Timestamp>());
            stamp
                .ok()
                .and_then(|stamp| stamp.as_second().try_into().ok())
        };
        let seconds = seconds.ok_or_else(|| {
            invalid!(
                "{} is not a time: write 2027-01-31, 2027-01-31T12:00:00Z or Unix seconds",
                quote(text)
            )
        })?;
        Self(seconds).require_seconds()
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match i64::try_from(self.0)
            .ok()
            .and_then(|s| Timestamp::from_second(s).ok())
        {
            Some(stamp) => stamp.fmt(f),
            None => self.0.fmt(f),
        }
    }
}

/// A length of time. It parses from and prints as `45s`, `90m`, `12h` or `30d`.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    serde::Serialize,
    serde::Deserialize,
    NestedEncode,
    NestedDecode,
)]
pub struct Seconds(pub u64);

const UNITS: [(char, u64); 4] = [('d', 86_400), ('h', 3_600), ('m', 60), ('s', 1)];

impl Seconds {
    /// As `24 minutes`, `1 day and 6 hours` or `730 days`. What is below the second unit is left out.
    pub fn in_words(self) -> String {
        let names = ["day", "hour", "minute", "second"];
        let largest = UNITS
            .iter()
            .position(|(_, size)| self.0 >= *size)
            .unwrap_or(3);
        let mut left = self.0;
        let mut parts = Vec::new();
        // Beside many days, hours tell nothing.
        let units = if self.0 >= 10 * UNITS[0].1 { 1 } else { 2 };
        for ((_, size), name) in UNITS.iter().zip(names).skip(largest).take(units) {
            let count = left / size;
            left %= size;
            if count > 0 || parts.is_empty() {
                parts.push(format!(
                    "{count} {name}{}",
                    if count == 1 { "" } else { "s" }
                ));
            }
        }
        parts.join(" and ")
    }
}

impl FromStr for Seconds {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match months_and_seconds(text) {
            Some((0, seconds)) => Ok(seconds),
            _ => Err(invalid!(
                "{} is not a duration: write 45s, 90min, 12h or 30d",
                quote(text)
            )),
        }
    }
}

/// Reads a length such as `90d` or `1 year 6 months`. A bare `m` is a minute.
pub fn months_and_seconds(text: &str) -> Option<(u32, Seconds)> {
    let span = SpanParser::new().parse_span(text.to_lowercase()).ok();
    // The parser also takes `12:30:00`, which is more likely a time of day.
    let span = span.filter(|span| !span.is_negative() && !text.contains(':'))?;
    let months = i32::from(span.get_years()) * 12 + span.get_months();
    let rest = span
        .years(0)
        .months(0)
        .to_duration(SpanRelativeTo::days_are_24_hours())
        .ok()?;
    (rest.subsec_nanos() == 0).then_some((months as u32, Seconds(rest.as_secs() as u64)))
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fits = |(_, size): &(char, u64)| self.0 >= *size && self.0.is_multiple_of(*size);
        let (unit, size) = UNITS.into_iter().find(fits).unwrap_or(('s', 1));
        write!(f, "{}{unit}", self.0 / size)
    }
}
