//! Polkadot's signatures, of the voucher's text as a wallet's `signRaw` wraps it.

use claims::refusal::{ensure, refuse};
use curve25519_dalek::MontgomeryPoint;
use hex_literal::hex;
use multiversx_sc::imports::*;
use schnorrkel::{PublicKey, Signature};

use crate::{bytes::*, errors::*};

const CONTEXT: &[u8] = b"substrate";

/// The longest text, wrapped, has 335 bytes.
const MAX_SIGNED: usize = 384;

/// 2²⁵⁵ − 19.
const PRIME: [u8; 32] = hex!("7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffed");

/// The fingerprint is the `y` of the ed25519 key of the same seed, so that the contract sees the
/// two as a repeat. Polkadot divides ed25519's scalar by 8, so that key is 8 times this one.
pub fn check_key<M: ManagedTypeApi>(key: &ManagedBuffer<M>) -> Word<M> {
    let mut s = read_key(key).to_bytes();
    s.reverse();
    // dalek hides the Edwards point of the Ristretto encoding `s`. The Montgomery point `u = s²`
    // differs from it by its sign and a point of small order, which the factor 8 removes.
    let s = BigUint::<M>::from_bytes_be(&s);
    let mut u = word(&(&s * &s % BigUint::from_bytes_be(&PRIME)));
    u.reverse();
    let point = MontgomeryPoint(u).to_edwards(0);
    let point = point.unwrap_or_else(|| refuse::<M>(BAD_KEY));

    let mut y = point.mul_by_cofactor().compress().to_bytes();
    y[31] &= 0x7f;
    (&y).into()
}

pub fn verify<M: ManagedTypeApi>(
    key: &ManagedBuffer<M>,
    message: &ManagedBuffer<M>,
    token: &TokenId<M>,
    proof: &ManagedBuffer<M>,
) {
    let key = read_key(key);
    let signature = Signature::from_bytes(&exactly::<M, 64>(proof, BAD_PROOF));
    let signature = signature.unwrap_or_else(|_| refuse::<M>(BAD_PROOF));

    let mut wrapped = ManagedBuffer::new_from_bytes(b"<Bytes>");
    wrapped.append(&read_message(message).text(token));
    wrapped.append_bytes(b"</Bytes>");
    let mut room = [0; MAX_SIGNED];
    let signed = wrapped.load_to_byte_array(&mut room);
    ensure::<M>(
        key.verify_simple(CONTEXT, signed, &signature).is_ok(),
        WRONG_PROOF,
    );
}

/// The group has prime order and one encoding of each point, so only the identity is weak.
fn read_key<M: ManagedTypeApi>(key: &ManagedBuffer<M>) -> PublicKey {
    let bytes: [u8; 32] = exactly(key, BAD_KEY);
    ensure::<M>(bytes != [0; 32], WEAK_KEY);
    PublicKey::from_bytes(&bytes).unwrap_or_else(|_| refuse::<M>(BAD_KEY))
}
