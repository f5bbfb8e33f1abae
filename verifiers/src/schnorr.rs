//! BIP-340 signatures, of Bitcoin's Taproot and of Nostr, checked by the VM's hook for ECDSA.

use claims::refusal::ensure;
use hex_literal::hex;
use multiversx_sc::{api::CryptoApi, imports::*};

use crate::{bytes::*, curves::Curves, errors::*};

/// Of secp256k1: `n` below.
const ORDER: [u8; 32] = hex!("fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141");

/// The SHA-256 of `BIP0340/challenge`.
const TAG: [u8; 32] = hex!("7bb52d7a9fef58323eb1bf7a407db382d2f3f2d81bb1224f49fe518f6d48d37c");

/// The fingerprint is the key: the `x` by which the contract knows its own secp256k1 keys.
pub fn check_key<M: CryptoApi>(curves: impl Curves<M>, key: &ManagedBuffer<M>) -> Word<M> {
    let x = read_key(key);
    // No hook tests a point of this curve. But `(x, x)` is an ECDSA signature of the hash zero by
    // any point with this `x`, so it fails only if there is none.
    curves.verify_secp256k1(&even_point(key), &(&[0; 32]).into(), &x, &x);
    (&x).into()
}

/// A signature `(R, s)` by the key `P`, with the challenge `e`, is valid if `s·G = R + e·P`.
///
/// ECDSA tests that `(hash·G + r·key) / s` has the `x` of `r`. Given the key `R`, the signature
/// `(x, −e·x)` and the hash `−s·x`, where `x` is that of `P`, it tests that `(s·G − R) / e` is `±P`.
/// So a signature by `−P` passes too, which takes the same secret.
pub fn verify<M: CryptoApi>(
    curves: impl Curves<M>,
    key: &ManagedBuffer<M>,
    message: &ManagedBuffer<M>,
    proof: &ManagedBuffer<M>,
) {
    let x = read_key(key);
    ensure::<M>(proof.len() == 64, BAD_PROOF);
    let order = BigUint::from_bytes_be(&ORDER);
    let (r, s) = (slice(proof, 0, 32), slice(proof, 32, 32));
    ensure::<M>(BigUint::from_bytes_be_buffer(&s) < order, BAD_PROOF);

    let mut challenge = ManagedBuffer::new_from_bytes(&TAG);
    challenge.append_bytes(&TAG);
    challenge.append(&r);
    challenge.append(key);
    challenge.append(&sha256(message));

    let minus_x = &order - &BigUint::from_bytes_be(&x);
    let times_minus_x = |factor| word(&(BigUint::from_bytes_be_buffer(factor) * &minus_x % &order));
    let (hash, e) = (times_minus_x(&s), sha256(&challenge));
    curves.verify_secp256k1(&even_point(&r), &(&hash).into(), &x, &times_minus_x(&e));
}

/// One point in 2¹²⁸ has an `x` from `n` up, which ECDSA can't take. Nobody knows such a secret.
fn read_key<M: ManagedTypeApi>(key: &ManagedBuffer<M>) -> [u8; 32] {
    let x = exactly(key, BAD_KEY);
    ensure::<M>(x != [0; 32], WEAK_KEY);
    ensure::<M>(x < ORDER, BAD_KEY);
    x
}

fn even_point<M: ManagedTypeApi>(x: &ManagedBuffer<M>) -> ManagedBuffer<M> {
    ManagedBuffer::new_from_bytes(&[2]).concat(x.clone())
}
