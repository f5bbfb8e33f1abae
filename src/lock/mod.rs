//! Locks: `key` checks one when it is set, and `proof` opens it.

use multiversx_sc::{derive_imports::*, imports::*};

use crate::{errors::*, requirements::refuse};

mod committee;
mod key;
mod proof;

pub const MAX_LOCKS: usize = 10;

/// The most keys in one escrow. Each member of a committee counts as one.
pub const MAX_KEYS: usize = 64;

pub const MAX_MERKLE_DEPTH: usize = 32;

const HASH_LENGTH: usize = 32;
const BLS_KEY_LENGTH: usize = 96;
const BLS_SIGNATURE_LENGTH: usize = 48;

#[type_abi]
#[derive(
    TopEncode,
    TopDecode,
    NestedEncode,
    NestedDecode,
    ManagedVecItem,
    Clone,
    Copy,
    PartialEq,
    Eq,
    Debug,
)]
pub enum Scheme {
    Ed25519,
    Secp256k1Sha256,
    Secp256k1DoubleSha256,
    Secp256k1Keccak,
    Secp256r1,
    Bls,
    BlsCommittee,
    MultiversXWallet,
    EthereumWallet,
    KleverWallet,
    Merkle,
    HashLock,
}

#[type_abi]
#[derive(NestedEncode, NestedDecode, ManagedVecItem)]
pub struct Lock<M: ManagedTypeApi> {
    pub scheme: Scheme,
    pub key: ManagedBuffer<M>,
}

/// An escrow's locks, of which a voucher must open `threshold`.
#[type_abi]
#[derive(TopEncode, TopDecode, NestedEncode, NestedDecode)]
pub struct Locks<M: ManagedTypeApi> {
    pub threshold: u8,
    pub locks: ManagedVec<M, Lock<M>>,
}

/// Part of a key or proof whose length has been checked.
fn slice<M: ManagedTypeApi>(
    bytes: &ManagedBuffer<M>,
    start: usize,
    length: usize,
) -> ManagedBuffer<M> {
    bytes
        .copy_slice(start, length)
        .unwrap_or_else(|| refuse::<M>(BAD_PROOF))
}

fn array_at<M: ManagedTypeApi>(bytes: &ManagedBuffer<M>, start: usize) -> [u8; HASH_LENGTH] {
    let mut array = [0; HASH_LENGTH];
    bytes.load_slice(start, &mut array);
    array
}

fn byte_at<M: ManagedTypeApi>(bytes: &ManagedBuffer<M>, index: usize) -> u8 {
    let mut byte = [0];
    bytes.load_slice(index, &mut byte);
    byte[0]
}
