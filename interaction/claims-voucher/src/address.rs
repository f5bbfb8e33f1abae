//! Addresses and their bech32 form.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use bech32::primitives::decode::{CheckedHrpstring, CheckedHrpstringError};
use bech32::{Bech32, Hrp};
use multiversx_sc_codec as codec;
use multiversx_sc_codec::derive::{NestedDecode, NestedEncode};

use crate::{Error, Result, invalid, quote, require, serde_as_text};

const PREFIX: &str = "erd";
const LENGTH: usize = 62;

/// A MultiversX address. It parses from and prints as `erd1…`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, NestedEncode, NestedDecode)]
pub struct Address(pub [u8; 32]);

impl Address {
    /// Decodes a 32-byte bech32 address of the chain whose addresses start with `prefix`.
    pub fn decode(prefix: &str, text: &str) -> Result<Self> {
        let refuse = |cause: &str| invalid!("{} {cause}", quote(text));
        require!(
            starts_as_address(prefix, text),
            "{} is not an address: it should start with {prefix}1",
            quote(text)
        );
        let length = text.chars().count();
        if length != LENGTH {
            return Err(refuse(&format!(
                "is not an address: it has {length} characters, not {LENGTH}"
            )));
        }
        let checked = CheckedHrpstring::new::<Bech32>(text).map_err(|error| match error {
            CheckedHrpstringError::Checksum(_) => {
                refuse("has a bad checksum: the address is mistyped")
            }
            _ => {
                refuse("is not an address: it has a wrong character, or mixes upper and lower case")
            }
        })?;
        if checked.hrp().len() != prefix.len() || checked.validate_segwit_padding().is_err() {
            return Err(refuse("is not an address: it does not hold 32 bytes"));
        }
        let mut bytes = [0; 32];
        bytes
            .iter_mut()
            .zip(checked.byte_iter())
            .for_each(|(slot, byte)| *slot = byte);
        Ok(Self(bytes))
    }

    /// Parses a payee, a manager or an owner. It refuses an address that nobody controls.
    pub fn parse_usable(text: &str) -> Result<Self> {
        let address: Self = text.parse()?;
        require!(
            address.require_payable().is_ok() && !address.is_for_burning(),
            "it is a burn address, or one that the chain keeps for itself: what it is given is \
             lost for good"
        );
        Ok(address)
    }

    /// Refuses an address that no wallet or contract can have, or that the chain keeps for itself.
    pub fn require_payable(self) -> Result<()> {
        let is_all = |byte: u8, range: Range<usize>| self.0[range].iter().all(|it| *it == byte);
        require!(
            !is_all(0, 0..32),
            "nobody can harvest from the zero address"
        );
        require!(
            !(is_all(0, 0..8) && is_all(0, 10..25) || is_all(0, 0..24) || is_all(0xff, 0..30)),
            "{self} is of the metachain or the protocol itself, and can't be paid"
        );
        Ok(())
    }

    /// Whether it is spelled `erd1deaddead…`, as the addresses are that people burn tokens at.
    pub fn is_for_burning(self) -> bool {
        self.0
            .starts_with(&[0x6e, 0x7a, 0xd6, 0xe7, 0xad, 0x6e, 0x7a, 0xd6, 0xe7, 0xad])
    }

    /// Whether it is a contract's, and not a wallet's.
    pub fn is_contract(self) -> bool {
        self.0.starts_with(&[0; 8])
    }

    /// Whether `text` was meant as an address, valid or not.
    pub fn resembles(text: &str) -> bool {
        starts_as_address(PREFIX, text)
    }
}

fn starts_as_address(prefix: &str, text: &str) -> bool {
    text.split_at_checked(prefix.len())
        .is_some_and(|(start, rest)| start.eq_ignore_ascii_case(prefix) && rest.starts_with('1'))
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::decode(PREFIX, text)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        bech32::encode_lower_to_fmt::<Bech32, _>(f, Hrp::parse_unchecked(PREFIX), &self.0)
            .map_err(|_| fmt::Error)
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

serde_as_text!(Address);
