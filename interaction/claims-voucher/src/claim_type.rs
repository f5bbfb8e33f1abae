//! The ledger's four kinds of claim.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result, invalid, quote, serde_as_text};

/// A kind of claim in the ledger. It parses from its name, in any case, or its number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum ClaimType {
    #[default]
    Reward = 0,
    Airdrop = 1,
    Allocation = 2,
    Royalty = 3,
}

impl ClaimType {
    /// Every type, in the contract's order.
    pub const ALL: [Self; 4] = [Self::Reward, Self::Airdrop, Self::Allocation, Self::Royalty];

    /// The name, its plural and the number.
    fn spellings(self) -> [&'static str; 3] {
        match self {
            Self::Reward => ["reward", "rewards", "0"],
            Self::Airdrop => ["airdrop", "airdrops", "1"],
            Self::Allocation => ["allocation", "allocations", "2"],
            Self::Royalty => ["royalty", "royalties", "3"],
        }
    }

    /// The type that the text names, if any.
    pub fn spelled(text: &str) -> Option<Self> {
        // A program that holds numbers as floats writes 1 as 1.0.
        let text = text.strip_suffix(".0").unwrap_or(text);
        Self::ALL.into_iter().find(|kind| {
            kind.spellings()
                .iter()
                .any(|name| name.eq_ignore_ascii_case(text))
        })
    }
}

impl FromStr for ClaimType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::spelled(text).ok_or_else(|| {
            invalid!(
                "{} is not a claim type: write reward, airdrop, allocation, royalty, or 0 to 3",
                quote(text)
            )
        })
    }
}

impl fmt::Display for ClaimType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.spellings()[0])
    }
}

serde_as_text!(ClaimType);
