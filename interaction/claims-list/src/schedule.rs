//! When tokens unlock, as people say it: in dates, and in lengths such as 90 days or 6 months.

use std::fmt;
use std::str::FromStr;

use claims_voucher::{
    Amount, Error, Result, Seconds, Time, Timing, Vesting, invalid, is_digits, quote, require,
    serde_as_text,
};
use jiff::tz::Offset;
use jiff::{Span, Timestamp};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::date;

const AVERAGE_MONTH: u64 = 2_629_746;

/// A length of time. A month is the calendar's: one month after 31 January is the last of February.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Exact(Seconds),
    Months(u32),
}

impl Length {
    /// One of the unit that the word names. `m` is none of them: it could be a minute or a month.
    pub fn of_unit(word: &str) -> Option<Self> {
        let (word, exact) = (word.to_lowercase(), |it| Self::Exact(Seconds(it)));
        Some(match word.strip_suffix('s').unwrap_or(&word) {
            "sec" | "second" => exact(1),
            "min" | "minute" => exact(60),
            "h" | "hr" | "hour" => exact(3_600),
            "d" | "day" => exact(86_400),
            "w" | "wk" | "week" => exact(7 * 86_400),
            "mo" | "mth" | "month" => Self::Months(1),
            "quarter" => Self::Months(3),
            "y" | "yr" | "year" => Self::Months(12),
            _ => return None,
        })
    }

    /// So many of this, if that is a whole number of seconds or of months.
    pub fn times(self, number: &str) -> Option<Self> {
        // A third decimal is not taken, as in 1.000 it could be a thousand.
        let decimals = number.split_once(['.', ',']).map_or(0, |(_, it)| it.len());
        let hundredths = Amount::from_tokens(&number.replace(',', "."), 2).ok()?;
        let whole = |size: u64| {
            let product = u64::try_from(hundredths.0).ok()?.checked_mul(size)?;
            (decimals <= 2 && product.is_multiple_of(100)).then_some(product / 100)
        };
        Some(match self {
            Self::Exact(Seconds(size)) => Self::Exact(Seconds(whole(size)?)),
            Self::Months(size) => Self::Months(whole(size.into())?.try_into().ok()?),
        })
    }

    /// The time that much later, by the calendar of UTC.
    pub fn after(self, time: Time) -> Time {
        let later = |months: u32| {
            let stamp = Timestamp::from_second(time.0.try_into().ok()?).ok()?;
            let span = Span::new().try_months(months).ok()?;
            let day = Offset::UTC.to_datetime(stamp).checked_add(span).ok()?;
            u64::try_from(Offset::UTC.to_timestamp(day).ok()?.as_second()).ok()
        };
        Time(match self {
            Self::Exact(Seconds(seconds)) => time.0.saturating_add(seconds),
            Self::Months(months) => later(months).unwrap_or(u64::MAX),
        })
    }

    /// The contract's steps are all of one length, and months are not. So a vesting of whole steps is
    /// cut into that many equal ones, and any other gets steps of average months.
    fn as_step(self, start: Time, end: Time) -> Seconds {
        let months = match self {
            Self::Exact(seconds) => return seconds,
            Self::Months(months) => u64::from(months),
        };
        let (whole, average) = (end.since(start).0, months * AVERAGE_MONTH);
        let count = (whole.saturating_add(average / 2).checked_div(average)).unwrap_or(0);
        let fits = |months| count > 0 && Self::Months(months).after(start) == end;
        Seconds(match u32::try_from(count * months).is_ok_and(fits) {
            true => whole / count,
            false => average,
        })
    }
}

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        require_no_bare_m(text)?;
        let worded = || {
            let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
            Self::of_unit(unit)?.times(number.trim_end())
        };
        (text.parse().ok().map(Self::Exact).or_else(worded)).ok_or_else(|| {
            invalid!(
                "{} is not a duration: write 45s, 90min, 12h, 30d, 6mo or 2y",
                quote(text)
            )
        })
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(seconds) => f.write_str(&seconds.to_string().replace('m', "min")),
            Self::Months(months) => write!(f, "{months}mo"),
        }
    }
}

impl Serialize for Length {
    fn serialize<S: Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Length {
    /// Folders have minutes stored as `90m` too.
    fn deserialize<D: Deserializer<'de>>(input: D) -> std::result::Result<Self, D::Error> {
        let text = String::deserialize(input)?;
        let exact = text.parse().map(Self::Exact);
        exact.or_else(|_| text.parse()).map_err(de::Error::custom)
    }
}

/// Refuses `6m`, which some write for minutes and others for months.
pub fn require_no_bare_m(text: &str) -> Result<()> {
    let number = text.strip_suffix(['m', 'M']).map(str::trim_end);
    match number.filter(|number| is_digits(number)) {
        Some(number) => Err(invalid!(
            "{} could be minutes or months: write {number}min or {number}mo",
            quote(text)
        )),
        None => Ok(()),
    }
}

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
        require_no_bare_m(text)?;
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
            start: vesting.map(|it| When::At(it.start)),
            cliff: vesting.map(|it| When::At(it.cliff)),
            end: vesting.map(|it| When::At(it.end)),
            upfront: vesting.map(|it| it.upfront),
            step: vesting.map(|it| Length::Exact(it.step)),
        }
    }
}

impl Schedule {
    /// The same with dates for its lengths, which count from `now`.
    pub fn in_dates(self, now: Time) -> Self {
        let [unlock, start, cliff, end] = [self.unlock, self.start, self.cliff, self.end]
            .map(|it| it.map(|when| When::At(when.from(now))));
        Self {
            unlock,
            start,
            cliff,
            end,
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
        let at = |when: Option<When>| when.map(|it| it.from(now));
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
                step: self.step.map_or(Seconds(1), |it| it.as_step(start, end)),
            }),
        })
    }

    /// What became of a step in months, if it has one.
    pub fn step_note(&self) -> Option<String> {
        matches!(self.step, Some(Length::Months(_))).then(|| {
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
        for length in ["18mo", "18 months", "1.5y", "1,5 Years", "6 quarters"] {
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
            "1y6mo",
        ] {
            assert!(text.parse::<Length>().is_err(), "{text}");
        }
    }

    #[test]
    fn minutes_that_a_folder_has_stored_with_a_bare_m_are_read() {
        for stored in ["\"90m\"", "\"90min\""] {
            let length: Length = serde_json::from_str(stored).unwrap();
            assert_eq!(length, Length::Exact(Seconds(5_400)));
        }
    }

    #[test]
    fn a_step_in_months_cuts_whole_months_into_equal_steps() {
        let step = |months, end| Length::Months(months).as_step(time("2027-01-01"), time(end));
        assert_eq!(step(1, "2028-01-01"), Seconds(365 * 86_400 / 12));
        assert_eq!(step(3, "2029-01-01"), Seconds(731 * 86_400 / 8));
        assert_eq!(step(1, "2027-02-01"), Seconds(31 * 86_400));
        assert_eq!(step(1, "2027-04-11"), Seconds(AVERAGE_MONTH));
        assert_eq!(step(0, "2028-01-01"), Seconds(0));
    }
}
