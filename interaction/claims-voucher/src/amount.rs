//! Exact amounts of a token.

use std::fmt;
use std::str::FromStr;

use ruint::aliases::U256;

use crate::{Error, Result, invalid, is_digits, quote, require, serde_as_text};

/// The most decimals that a MultiversX token can have.
pub const MAX_DECIMALS: u8 = 18;

/// A number of base units, below 2²⁵⁶. It parses from and prints as a whole number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Amount(#[doc(hidden)] pub U256);

impl Amount {
    /// Nothing.
    pub const ZERO: Self = Self(U256::ZERO);
    /// The largest. An amount that is read from the chain and is larger still reads as this.
    pub const MAX: Self = Self(U256::MAX);

    /// Parses whole tokens written plainly, as `1500` or `0.25`.
    pub fn from_tokens(text: &str, decimals: u8) -> Result<Self> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
        require!(
            is_digits(whole) && is_digits(fraction),
            "{} is not an amount: write it like 1500 or 0.25",
            quote(text)
        );
        Self::from_digits(
            &[whole, fraction].concat(),
            -(fraction.len() as i64),
            decimals,
        )
        .map_err(|cause| invalid!("{} {cause}", quote(text)))
    }

    /// The base units in `digits` × 10^`exponent` whole tokens. The error completes a sentence
    /// whose subject is the amount.
    pub fn from_digits(digits: &str, exponent: i64, decimals: u8) -> Result<Self> {
        let significant = digits.trim_end_matches('0');
        if significant.is_empty() {
            return Ok(Self::ZERO);
        }
        let zeros = exponent + i64::from(decimals) + (digits.len() - significant.len()) as i64;
        require!(
            zeros >= 0,
            "has too many decimals: at most {decimals} are possible"
        );
        U256::from_str_radix(significant, 10)
            .ok()
            .zip(U256::from(10).checked_pow(U256::from(zeros)))
            .and_then(|(number, scale)| number.checked_mul(scale))
            .map(Self)
            .ok_or_else(|| invalid!("is too large"))
    }

    /// Prints the amount in whole tokens, with no trailing zeros.
    pub fn to_tokens(self, decimals: u8) -> String {
        let decimals = usize::from(decimals);
        let digits = format!("{:0>width$}", self.to_string(), width = decimals + 1);
        let (whole, fraction) = digits.split_at(digits.len() - decimals);
        match fraction.trim_end_matches('0') {
            "" => whole.to_owned(),
            fraction => format!("{whole}.{fraction}"),
        }
    }

    /// The sum, unless it is too large.
    pub fn checked_add(self, other: Self) -> Option<Self> {
        self.0.checked_add(other.0).map(Self)
    }

    /// The sum, or the largest amount if that is less.
    pub fn saturating_add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    /// The difference, or zero if `other` is larger.
    pub fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    /// The sum of `amounts`.
    pub fn sum(amounts: impl IntoIterator<Item = Self>) -> Result<Self> {
        amounts
            .into_iter()
            .try_fold(Self::ZERO, Self::checked_add)
            .ok_or_else(|| invalid!("the total is too large"))
    }

    /// Big-endian with no leading zero, as the contract encodes a `BigUint`.
    pub fn to_bytes(self) -> Vec<u8> {
        self.0.to_be_bytes::<32>()[32 - self.0.byte_len()..].to_vec()
    }

    /// Reads an amount of any length. The contract takes any, and a stranger's or a thief's must not stop the reading.
    #[doc(hidden)]
    pub fn saturated(bytes: &[u8]) -> Self {
        Self::from_bytes(bytes).unwrap_or(Self::MAX)
    }

    /// The inverse of [`Self::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        U256::try_from_be_slice(bytes).map(Self).ok_or_else(|| {
            invalid!(
                "an amount of {} bytes is too large for this tool",
                bytes.len()
            )
        })
    }
}

impl From<u128> for Amount {
    fn from(base_units: u128) -> Self {
        Self(U256::from(base_units))
    }
}

impl FromStr for Amount {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        require!(
            is_digits(text),
            "{} is not a whole number of base units",
            quote(text)
        );
        Self::from_tokens(text, 0)
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

serde_as_text!(Amount);
