//! The contract's encoding of arguments and results.

use claims_voucher::{Address, Amount, Error, Result, Time, Token, TokenId, refused};

/// A value that can be a whole argument of a call.
pub trait Argument {
    fn encode(self) -> Vec<u8>;
}

impl Argument for Amount {
    fn encode(self) -> Vec<u8> {
        self.to_bytes()
    }
}

impl Argument for u64 {
    fn encode(self) -> Vec<u8> {
        self.to_be_bytes()[self.leading_zeros() as usize / 8..].to_vec()
    }
}

impl Argument for Time {
    fn encode(self) -> Vec<u8> {
        self.0.encode()
    }
}

impl Argument for Address {
    fn encode(self) -> Vec<u8> {
        self.0.to_vec()
    }
}

impl Argument for &TokenId {
    fn encode(self) -> Vec<u8> {
        self.as_str().into()
    }
}

impl Argument for &[u8] {
    fn encode(self) -> Vec<u8> {
        self.to_vec()
    }
}

/// An amount as a field of a struct.
pub fn nested(amount: Amount) -> Vec<u8> {
    nested_bytes(&amount.to_bytes())
}

pub fn nested_bytes(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_be_bytes()[..], bytes].concat()
}

/// A number that is a whole result or topic.
pub fn number(bytes: &[u8]) -> Result<u64> {
    Amount::from_bytes(bytes)?
        .0
        .try_into()
        .map_err(|_| unexpected())
}

pub fn unexpected() -> Error {
    refused!("the contract's answer has an unknown form")
        .hint("check --contract, or update claimctl")
}

/// Reads the fields of a result in turn.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (array, rest) = self.0.split_first_chunk().ok_or_else(unexpected)?;
        self.0 = rest;
        Ok(*array)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_be_bytes)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_be_bytes)
    }

    pub fn time(&mut self) -> Result<Time> {
        self.u64().map(Time)
    }

    pub fn address(&mut self) -> Result<Address> {
        self.array().map(Address)
    }

    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.u32()? as usize;
        self.0.split_off(..length).ok_or_else(unexpected)
    }

    pub fn amount(&mut self) -> Result<Amount> {
        self.bytes().map(saturated)
    }

    pub fn token(&mut self) -> Result<Token> {
        Ok(Token {
            id: String::from_utf8_lossy(self.bytes()?).parse()?,
            nonce: self.u64()?,
        })
    }

    pub fn option<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        (self.u8()? == 1).then(|| read(self)).transpose()
    }

    /// Reads items until the result ends.
    pub fn all<T>(mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        std::iter::from_fn(|| (!self.0.is_empty()).then(|| read(&mut self))).collect()
    }
}

/// Reads an amount of any length. The contract takes any, and a stranger's or a thief's must not stop the reading.
pub fn saturated(bytes: &[u8]) -> Amount {
    Amount::from_bytes(bytes).unwrap_or(Amount::MAX)
}
