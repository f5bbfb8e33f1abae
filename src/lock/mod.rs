//! Locks: `key` checks one when it is set, and `proof` opens it.

use multiversx_sc::imports::*;

mod committee;
mod key;
mod proof;
mod verifier;

pub const MAX_LOCKS: usize = 10;

/// The most keys in one escrow. Each member of a committee counts as one.
pub const MAX_KEYS: usize = 64;

pub const MAX_MERKLE_DEPTH: usize = 32;

const HASH_LENGTH: usize = 32;
const BLS_KEY_LENGTH: usize = 96;
const BLS_SIGNATURE_LENGTH: usize = 48;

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
