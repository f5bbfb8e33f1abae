//! How this crate's types are encoded for the contract, where a derive can't say it.

use multiversx_sc_codec::derive::{NestedDecode, NestedEncode};
use multiversx_sc_codec::{
    self as codec, DecodeError, EncodeError, NestedDecode, NestedDecodeInput, NestedEncode,
    NestedEncodeOutput, TopEncode, TopEncodeOutput,
};

use crate::address::Address;
use crate::amount::Amount;
use crate::time::{Seconds, Time};
use crate::timing::Vesting;
use crate::token::TokenId;

/// The decimals of [`Vesting::upfront`], which are the most that the contract takes.
const SHARE_DECIMALS: u8 = 18;

/// A list in a field. The codec's own `Vec` allocates for any length that it reads, however few bytes follow.
pub struct Many<T>(pub Vec<T>);

impl<T: NestedDecode> NestedDecode for Many<T> {
    fn dep_decode<I: NestedDecodeInput>(input: &mut I) -> Result<Self, DecodeError> {
        let length = u32::dep_decode(input)?;
        (0..length)
            .map(|_| T::dep_decode(input))
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

impl NestedDecode for Amount {
    fn dep_decode<I: NestedDecodeInput>(input: &mut I) -> Result<Self, DecodeError> {
        Many::dep_decode(input).map(|Many(bytes)| Self::saturated(&bytes))
    }
}

impl NestedEncode for Amount {
    fn dep_encode<O: NestedEncodeOutput>(&self, output: &mut O) -> Result<(), EncodeError> {
        self.to_bytes().dep_encode(output)
    }
}

impl NestedDecode for TokenId {
    fn dep_decode<I: NestedDecodeInput>(input: &mut I) -> Result<Self, DecodeError> {
        let Many(bytes) = Many::dep_decode(input)?;
        String::from_utf8_lossy(&bytes)
            .parse()
            .map_err(|_| DecodeError::INVALID_VALUE)
    }
}

impl NestedEncode for TokenId {
    fn dep_encode<O: NestedEncodeOutput>(&self, output: &mut O) -> Result<(), EncodeError> {
        self.as_str().dep_encode(output)
    }
}

/// Other clients may give the upfront share fewer decimals than we do.
#[derive(NestedEncode, NestedDecode)]
struct EncodedVesting {
    upfront: Amount,
    decimals: u32,
    start: Time,
    cliff: Time,
    end: Time,
    step: Seconds,
}

impl NestedDecode for Vesting {
    fn dep_decode<I: NestedDecodeInput>(input: &mut I) -> Result<Self, DecodeError> {
        let EncodedVesting {
            upfront,
            decimals,
            start,
            cliff,
            end,
            step,
        } = EncodedVesting::dep_decode(input)?;
        let upfront =
            Amount::from_digits(&upfront.to_string(), -i64::from(decimals), SHARE_DECIMALS)
                .map_err(|_| DecodeError::INVALID_VALUE)?;
        Ok(Self {
            upfront,
            start,
            cliff,
            end,
            step,
        })
    }
}

impl NestedEncode for Vesting {
    fn dep_encode<O: NestedEncodeOutput>(&self, output: &mut O) -> Result<(), EncodeError> {
        let Self {
            upfront,
            start,
            cliff,
            end,
            step,
        } = *self;
        EncodedVesting {
            upfront,
            decimals: SHARE_DECIMALS.into(),
            start,
            cliff,
            end,
            step,
        }
        .dep_encode(output)
    }
}

impl TopEncode for Amount {
    fn top_encode<O: TopEncodeOutput>(&self, output: O) -> Result<(), EncodeError> {
        self.to_bytes().top_encode(output)
    }
}

impl TopEncode for Time {
    fn top_encode<O: TopEncodeOutput>(&self, output: O) -> Result<(), EncodeError> {
        self.0.top_encode(output)
    }
}

impl TopEncode for Address {
    fn top_encode<O: TopEncodeOutput>(&self, output: O) -> Result<(), EncodeError> {
        self.0.top_encode(output)
    }
}

impl TopEncode for TokenId {
    fn top_encode<O: TopEncodeOutput>(&self, output: O) -> Result<(), EncodeError> {
        self.as_str().top_encode(output)
    }
}

#[test]
fn a_length_with_too_few_bytes_behind_it_is_an_error() {
    assert!(Many::<Many<u8>>::dep_decode(&mut &[0xff; 12][..]).is_err());
}
