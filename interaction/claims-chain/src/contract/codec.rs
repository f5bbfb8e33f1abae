//! Reading the contract's results, with the framework's codec.

use claims_voucher::{Amount, Error, Result, refused};
use multiversx_sc_codec::{NestedDecode, TopEncode, top_encode_to_vec_u8_or_panic};

/// A value as a whole argument of a call.
pub fn encode(value: &impl TopEncode) -> Vec<u8> {
    top_encode_to_vec_u8_or_panic(value)
}

/// A number that is a whole result or topic.
pub fn number(bytes: &[u8]) -> Result<u64> {
    Amount::from_bytes(bytes)?
        .0
        .try_into()
        .map_err(|_| unexpected())
}

/// Takes the next field off the bytes.
pub fn next<T: NestedDecode>(bytes: &mut &[u8]) -> Result<T> {
    T::dep_decode(bytes).map_err(|_| unexpected())
}

/// The field that the bytes start with. A later release may add more behind it.
pub fn first<T: NestedDecode>(mut bytes: &[u8]) -> Result<T> {
    next(&mut bytes)
}

/// Reads items until the bytes end.
pub fn all<T: NestedDecode>(mut bytes: &[u8]) -> Result<Vec<T>> {
    std::iter::from_fn(|| (!bytes.is_empty()).then(|| next(&mut bytes))).collect()
}

pub fn unexpected() -> Error {
    refused!("the contract's answer has an unknown form")
        .hint("check --contract, or update claimctl")
}
