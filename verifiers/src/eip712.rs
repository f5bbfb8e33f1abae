//! Typed data, signed by an Ethereum address. The VM can't recover a key, so the proof brings it.

use claims::{refusal::ensure, voucher::Message};
use hex_literal::hex;
use multiversx_sc::{api::CryptoApi, imports::*};

use crate::{bytes::*, curves::Curves, errors::*};

/// The hashes of `EIP712Domain(string name,string version,bytes32 salt)`, `mx-claims` and `1`.
const DOMAIN_BEFORE_SALT: [u8; 96] = hex!(
    "599a80fcaa47b95e2323ab4d34d34e0cc9feda4b843edafcc30c7bdf60ea15bf"
    "da1fad4acb4595fe5b84b8ffa23168ef4fe9d726a3749b36db33324c515cef41"
    "c89efdaa54c0f20c7adf612882df0950f5a951637e0307cdcb4c672f298b8bc6"
);

/// The hash of `Voucher(string recipient,uint256 total,string token,uint64 escrow,uint64 expiry)`.
const VOUCHER_TYPE: [u8; 32] =
    hex!("8f3d208a3606e90e1e0486d79c7dab1976936f4b1120a8f135d8b8452f5a149d");

/// What tools give for a key that was never set: zero, and the addresses of the point (0, 0) and of
/// no bytes.
const OF_NO_KEY: [[u8; 20]; 3] = [
    [0; 20],
    hex!("3f17f1962b36e491b30a40b2405849e597ba5fb5"),
    hex!("dcc703c0e500b653ca82273b7bfad8045d85a470"),
];

/// The fingerprint is the address after 12 zeros. An address hides its key, so the contract can't
/// see a repeat under another scheme.
pub fn check_key<M: ManagedTypeApi>(key: &ManagedBuffer<M>) -> Word<M> {
    ensure::<M>(!OF_NO_KEY.contains(&exactly(key, BAD_KEY)), WEAK_KEY);
    (&padded(key)).into()
}

/// The proof is `r s x y`.
pub fn verify<M: CryptoApi>(
    curves: impl Curves<M>,
    key: &ManagedBuffer<M>,
    message: &ManagedBuffer<M>,
    token: &TokenId<M>,
    proof: &ManagedBuffer<M>,
) {
    ensure::<M>(proof.len() == 128, BAD_PROOF);
    let point = slice(proof, 64, 64);
    ensure::<M>(slice(&keccak256(&point), 12, 20) == *key, WRONG_PROOF);
    curves.verify_secp256k1(
        &ManagedBuffer::new_from_bytes(&[4]).concat(point),
        &typed_hash(&read_message(message), token),
        &padded(&slice(proof, 0, 32)),
        &padded(&slice(proof, 32, 32)),
    );
}

fn typed_hash<M: CryptoApi>(message: &Message<M>, token: &TokenId<M>) -> ManagedBuffer<M> {
    let mut domain = ManagedBuffer::new_from_bytes(&DOMAIN_BEFORE_SALT);
    domain.append(&message.domain);

    let mut voucher = ManagedBuffer::new_from_bytes(&VOUCHER_TYPE);
    voucher.append(&keccak256(&message.recipient_in_bech32()));
    voucher.append_bytes(&word(&message.voucher.total));
    voucher.append(&keccak256(token.as_managed_buffer()));
    for number in [message.voucher.id, message.voucher.expiry] {
        voucher.append_bytes(&[0; 24]);
        voucher.append_bytes(&number.to_be_bytes());
    }

    let mut signed = ManagedBuffer::new_from_bytes(b"\x19\x01");
    signed.append(&keccak256(&domain));
    signed.append(&keccak256(&voucher));
    keccak256(&signed)
}
