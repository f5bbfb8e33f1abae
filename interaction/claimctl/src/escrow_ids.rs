//! Sets of escrows.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use claims_voucher::{Error, Result, invalid, is_digits, quote};

/// Escrow ids and ranges of them. It parses from and prints as `3,5-104`. A range stands for claim
/// links, so `7-7` is not the same as `7`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct EscrowIds(Vec<(u64, Option<u64>)>);

impl EscrowIds {
    /// The escrows of links, as the fewest ranges.
    pub fn of_links(ids: impl IntoIterator<Item = u64>) -> Self {
        let mut ids: Vec<_> = ids.into_iter().collect();
        ids.sort_unstable();
        let runs = ids.chunk_by(|id, next| next - id <= 1);
        Self(runs.map(|run| (run[0], run.last().copied())).collect())
    }

    /// Each id or range, in the order given.
    pub fn ranges(&self) -> impl Iterator<Item = RangeInclusive<u64>> {
        (self.0.iter()).map(|&(first, last)| first..=last.unwrap_or(first))
    }

    /// Whether the escrow is one of these.
    pub fn contains(&self, id: u64) -> bool {
        self.ranges().any(|range| range.contains(&id))
    }

    /// Whether the escrow is named on its own, rather than by a range alone.
    pub fn names(&self, id: u64) -> bool {
        self.0.contains(&(id, None))
    }
}

/// `3, 5-104`, for people. Unlike [`EscrowIds`], it says nothing about links.
pub fn in_ranges(ids: impl IntoIterator<Item = u64>) -> String {
    let part = |ids: RangeInclusive<u64>| match ids.into_inner() {
        (first, last) if first == last => first.to_string(),
        (first, last) => format!("{first}-{last}"),
    };
    Vec::from_iter(EscrowIds::of_links(ids).ranges().map(part)).join(", ")
}

impl FromIterator<Self> for EscrowIds {
    fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
        Self(sets.into_iter().flat_map(|set| set.0).collect())
    }
}

impl FromStr for EscrowIds {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let id = |text: &str| text.parse().ok().filter(|id| is_digits(text) && *id > 0);
        let part = |text: &str| match text.split_once('-') {
            Some((first, last)) => (id(first).zip(id(last)))
                .and_then(|(first, last)| (first <= last).then_some((first, Some(last)))),
            None => Some((id(text)?, None)),
        };
        let parts: Option<_> = text.split(',').map(str::trim).map(part).collect();
        parts.map(Self).ok_or_else(|| {
            invalid!(
                "{} is not a list of escrows: write it like 3, 5-104 or 3,5-104",
                quote(text)
            )
        })
    }
}

impl fmt::Display for EscrowIds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part = |&(first, last): &(u64, Option<u64>)| match last {
            Some(last) => format!("{first}-{last}"),
            None => first.to_string(),
        };
        f.write_str(&self.0.iter().map(part).collect::<Vec<_>>().join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ids_of_links_print_as_ranges_that_parse_back() {
        let ids = EscrowIds::of_links([9, 5, 6, 7, 12, 11]);
        assert_eq!(ids.to_string(), "5-7,9-9,11-12");
        assert_eq!(ids.to_string().parse::<EscrowIds>().unwrap(), ids);
        assert!(ids.contains(9) && !ids.names(9) && !ids.contains(8));
    }

    #[test]
    fn a_list_that_is_not_plain_ids_is_refused() {
        for text in ["", "0", "0-3", "7-5", "5-", "-5", "1,,2", "+3", "1-2-3"] {
            assert!(text.parse::<EscrowIds>().is_err(), "{text}");
        }
    }
}
