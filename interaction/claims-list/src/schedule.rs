//! When tokens unlock, as people say it: in dates, and in lengths such as 90 days or 6 months.

use std::fmt;
use std::str::FromStr;

use claims_voucher::{
    Amount, Error, Result, Seconds, Time, Timing, Vesting, invalid, months_and_seconds, quote,
    require, serde_as_text,
};
use jiff::tz::Offset;
use jiff::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use crate::date;

const AVERAGE_MONTH: u64 = 2_629_746;

/// A length of time. A month is the calendar's: one month after 31 January is the last of February.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Length {
    months: u32,
    seconds: Seconds,
}

impl Length {
    /// One of the unit that the word names.
    pub(crate) fn of_unit(word: &str) -> Option<Self> {
        match &*word.to_lowercase() {
            "quarter" | "quarters" => "3mo".parse().ok(),
            word if word.chars().all(char::is_alphabetic) => format!("1{word}").parse().ok(),
            _ => None,
        }
    }

    /// So many of this, if that is a whole number of seconds or of months.
    pub(crate) fn times(self, number: &str) -> Option<Self> {
        // A third decimal is not taken, as in 1.000 it could be a thousand.
        let decimals = number
            .split_once(['.', ','])
            .map_or(0, |(_, fraction)| fraction.len());
        let hundredths = Amount::from_tokens(&number.replace(',', "."), 2).ok()?;
        let whole = |size: u64| {
            let product = u64::try_from(hundredths.0).ok()?.checked_mul(size)?;
            (decimals <= 2 && product.is_multiple_of(100)).then_some(product / 100)
        };
        Some(Self {
            months: whole(self.months.into())?.try_into().ok()?,
            seconds: Seconds(whole(self.seconds.0)?),
        })
    }

    /// Nothing, if it has months, whose lengths differ.
    pub fn in_seconds(self) -> Option<Seconds> {
        (self.months == 0).then_some(self.seconds)
    }

    /// The time that much later, by the calendar of UTC.
    pub fn after(self, time: Time) -> Time {
        let later = || {
            let stamp = Timestamp::from_second(time.0.try_into().ok()?).ok()?;
            let months = Span::new().try_months(self.months).ok()?;
            let day = Offset::UTC.to_datetime(stamp).checked_add(months).ok()?;
            u64::try_from(Offset::UTC.to_timestamp(day).ok()?.as_second()).ok()
        };
        Time(later().unwrap_or(u64::MAX).saturating_add(self.seconds.0))
    }

    /// The contract's steps are all of one length, and months are not. So a vesting of whole steps is
    /// cut into that many equal ones, and any other gets steps of average months.
    fn as_step(self, start: Time, end: Time) -> Seconds {
        let average = u64::from(self.months) * AVERAGE_MONTH + self.seconds.0;
        let whole = end.since(start).0;
        let count = whole
            .saturating_add(average / 2)
            .checked_div(average)
            .unwrap_or(0);
        let all_steps = self.times(&count.to_string());
        let fits = count > 0 && all_steps.is_some_and(|length| length.after(start) == end);
        Seconds(if fits { whole / count } else { average })
    }

    /// Refuses `6m`, which some write for minutes and others for months.
    pub(crate) fn require_no_bare_m(text: &str) -> Result<()> {
        let mut units = text.split(|sign: char| !sign.is_alphabetic());
        let number = String::from_iter(text.chars().take_while(char::is_ascii_digit));
        require!(
            number.is_empty() || !units.any(|unit| unit.eq_ignore_ascii_case("m")),
            "{} could be minutes or months: write {number}min or {number}mo",
            quote(text)
        );
        Ok(())
    }
}

impl From<Seconds> for Length {
    fn from(seconds: Seconds) -> Self {
        Self { months: 0, seconds }
    }
}

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::require_no_bare_m(text)?;
        let (months, seconds) = months_and_seconds(text).ok_or_else(|| {
            invalid!(
                "{} is not a duration: write 45s, 90min, 12h, 30d, 6mo or 2y",
                quote(text)
            )
        })?;
        Ok(Self { months, seconds })
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.seconds.to_string().replace('m', "min");
        match (self.months, self.seconds.0) {
            (0, _) => f.write_str(&seconds),
            (months, 0) => write!(f, "{months}mo"),
            (months, _) => write!(f, "{months}mo {seconds}"),
        }
    }
}

serde_as_text!(Length);

/// A time, or a length from some other time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    At(Time),
    In(Length),
}

impl When {
    pub fn from(self, origin: Time) -> Time {
        match self {
            Self::At(time) => time,
            Self::In(length) => length.after(origin),
        }
    }
}

impl FromStr for When {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Length::require_no_bare_m(text)?;
        (text.parse().map(Self::In))
            .or_else(|_| date::read(text, None).map(Self::At))
            .map_err(|cause| invalid!("{cause}; or give a time from now, like 30d or 6mo"))
    }
}

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::At(time) => time.fmt(f),
            Self::In(length) => length.fmt(f),
        }
    }
}

serde_as_text!(When);

/// A schedule as it was typed, of which any part may be missing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Schedule {
    pub unlock: Option<When>,
    pub start: Option<When>,
    pub cliff: Option<When>,
    pub end: Option<When>,
    /// With 10¹⁸ for all.
    pub upfront: Option<Amount>,
    pub step: Option<Length>,
}

impl From<Timing> for Schedule {
    fn from(Timing { starts_at, vesting }: Timing) -> Self {
        Self {
            unlock: starts_at.map(When::At),
            start: vesting.map(|vesting| When::At(vesting.start)),
            cliff: vesting.map(|vesting| When::At(vesting.cliff)),
            end: vesting.map(|vesting| When::At(vesting.end)),
            upfront: vesting.map(|vesting| vesting.upfront),
            step: vesting.map(|vesting| vesting.step.into()),
        }
    }
}

impl Schedule {
    /// The same with dates for its lengths, which count from `now`.
    pub fn in_dates(self, now: Time) -> Self {
        let dated = |when: Option<When>| when.map(|when| When::At(when.from(now)));
        Self {
            unlock: dated(self.unlock),
            start: dated(self.start),
            cliff: dated(self.cliff),
            end: dated(self.end),
            ..self
        }
    }

    /// This, with the unlock or the whole vesting of `kept` where it names none.
    pub fn or(self, kept: Self) -> Self {
        Self {
            unlock: self.unlock.or(kept.unlock),
            ..if self.vests() { self } else { kept }
        }
    }

    /// Whether it says anything about vesting.
    pub fn vests(&self) -> bool {
        let unlock = self.unlock;
        *self
            != Self {
                unlock,
                ..Self::default()
            }
    }

    /// Every length counts from `now`.
    pub fn timing(&self, now: Time) -> Result<Timing> {
        let at = |when: Option<When>| when.map(|when| when.from(now));
        let span = at(self.start).zip(at(self.end));
        require!(
            span.is_some() || !self.vests(),
            invalid!("a vesting needs a start and an end")
                .hint("pass --vesting-start and --vesting-end")
        );
        Ok(Timing {
            starts_at: at(self.unlock),
            vesting: span.map(|(start, end)| Vesting {
                upfront: self.upfront.unwrap_or_default(),
                start,
                cliff: at(self.cliff).unwrap_or(start),
                end,
                step: self
                    .step
                    .map_or(Seconds(1), |step| step.as_step(start, end)),
            }),
        })
    }

    /// What became of a step in months, if it has one.
    pub fn step_note(&self) -> Option<String> {
        self.step.is_some_and(|step| step.months > 0).then(|| {
            "a step in months makes equal steps, of about 30 days and 10 hours for each month, so \
             an unlock can come up to 3 days before or after the same day of the month"
                .to_owned()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time(text: &str) -> Time {
        text.parse().unwrap()
    }

    #[test]
    fn months_are_the_calendars_and_a_bare_m_is_refused() {
        let after = |length: &str, from| {
            length
                .parse::<Length>()
                .unwrap()
                .after(time(from))
                .to_string()
        };
        for length in ["18mo", "18 months", "1y6mo", "1 Year, 6 Months"] {
            assert_eq!(after(length, "2027-01-15"), "2028-07-15T00:00:00Z");
        }
        assert_eq!(after("1mo", "2028-01-31"), "2028-02-29T00:00:00Z");
        assert_eq!(after("1y", "2028-02-29"), "2029-02-28T00:00:00Z");
        assert_eq!(after("2 weeks", "2027-01-01"), "2027-01-15T00:00:00Z");
        assert_eq!(after("6min", "2027-01-01"), "2027-01-01T00:06:00Z");
        for text in [
            "6m",
            "6M",
            "6 m",
            "1.5mo",
            "1.000 days",
            "-1mo",
            "mo",
            "6",
            "1y 6m",
            "12:30:00",
        ] {
            assert!(text.parse::<Length>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_step_in_months_cuts_whole_months_into_equal_steps() {
        let step = |months, end| {
            Length {
                months,
                ..Length::default()
            }
            .as_step(time("2027-01-01"), time(end))
        };
        assert_eq!(step(1, "2028-01-01"), Seconds(365 * 86_400 / 12));
        assert_eq!(step(3, "2029-01-01"), Seconds(731 * 86_400 / 8));
        assert_eq!(step(1, "2027-02-01"), Seconds(31 * 86_400));
        assert_eq!(step(1, "2027-04-11"), Seconds(AVERAGE_MONTH));
        assert_eq!(step(0, "2028-01-01"), Seconds(0));
    }
}
