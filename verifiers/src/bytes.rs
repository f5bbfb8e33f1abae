//! Parts, hashes and 32-byte numbers.

use claims::{refusal::refuse, voucher::Message};
use multiversx_sc::{api::CryptoApi, contract_base::CryptoWrapper, imports::*};

use crate::errors::*;

pub type Word<M> = ManagedByteArray<M, 32>;

/// Refuses a proof that is too short. A key's length has been checked before.
pub(crate) fn slice<M: ManagedTypeApi>(
    bytes: &ManagedBuffer<M>,
    start: usize,
    length: usize,
) -> ManagedBuffer<M> {
    bytes
        .copy_slice(start, length)
        .unwrap_or_else(|| refuse::<M>(BAD_PROOF))
}

/// Refuses the call with `error` unless there are exactly `N` bytes.
pub(crate) fn exactly<M: ManagedTypeApi, const N: usize>(
    bytes: &ManagedBuffer<M>,
    error: &'static str,
) -> [u8; N] {
    if bytes.len() != N {
        refuse::<M>(error)
    }
    let mut array = [0; N];
    bytes.load_slice(0, &mut array);
    array
}

/// At most 32 bytes, after as many zeros as they lack.
pub(crate) fn padded<M: ManagedTypeApi>(bytes: &ManagedBuffer<M>) -> [u8; 32] {
    let mut word = [0; 32];
    bytes.load_slice(0, &mut word[32 - bytes.len()..]);
    word
}

/// A number below 2²⁵⁶, big-endian.
pub(crate) fn word<M: ManagedTypeApi>(number: &BigUint<M>) -> [u8; 32] {
    padded(&number.to_bytes_be_buffer())
}

/// For a scheme that signs the voucher's fields. Their total fits a [`word`].
pub(crate) fn read_message<M: ManagedTypeApi>(bytes: &ManagedBuffer<M>) -> Message<M> {
    let message = Message::read(bytes).unwrap_or_else(|| refuse::<M>(BAD_MESSAGE));
    if message.voucher.total.to_bytes_be_buffer().len() > 32 {
        refuse::<M>(TOTAL_TOO_LARGE)
    }
    message
}

pub(crate) fn sha256<M: CryptoApi>(bytes: &ManagedBuffer<M>) -> ManagedBuffer<M> {
    let hash = CryptoWrapper::new().sha256(bytes);
    hash.as_managed_buffer().clone()
}

pub(crate) fn keccak256<M: CryptoApi>(bytes: &ManagedBuffer<M>) -> ManagedBuffer<M> {
    let hash = CryptoWrapper::new().keccak256(bytes);
    hash.as_managed_buffer().clone()
}
