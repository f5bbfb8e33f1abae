//! Four contracts that check a proof for the `Verifier` lock, one for each label.
//! `docs/verifiers.md` gives the interface, and `docs/vouchers.md` the keys and proofs.
//!
//! Each has `checkKey`, which returns the key's fingerprint, and `verify`, which returns `true`.
//! Neither returns anything else: they fail instead. None has storage.

#![no_std]

use bytes::Word;
use curves::Vm;

pub mod bytes;
pub mod curves;
pub mod eip712;
pub mod errors;
pub mod passkey;
pub mod schnorr;
pub mod sr25519;

#[multiversx_sc::contract]
pub trait Verifiers {
    #[init]
    fn init(&self) {}

    #[view(checkKey)]
    #[label("schnorr")]
    fn check_schnorr_key(&self, key: ManagedBuffer) -> Word<Self::Api> {
        schnorr::check_key(Vm, &key)
    }

    #[view(verify)]
    #[label("schnorr")]
    fn verify_schnorr(
        &self,
        key: ManagedBuffer,
        message: ManagedBuffer,
        _token: TokenId,
        proof: ManagedBuffer,
    ) -> bool {
        schnorr::verify(Vm, &key, &message, &proof);
        true
    }

    #[view(checkKey)]
    #[label("sr25519")]
    fn check_sr25519_key(&self, key: ManagedBuffer) -> Word<Self::Api> {
        sr25519::check_key(&key)
    }

    #[view(verify)]
    #[label("sr25519")]
    fn verify_sr25519(
        &self,
        key: ManagedBuffer,
        message: ManagedBuffer,
        token: TokenId,
        proof: ManagedBuffer,
    ) -> bool {
        sr25519::verify(&key, &message, &token, &proof);
        true
    }

    #[view(checkKey)]
    #[label("eip712")]
    fn check_eip712_key(&self, key: ManagedBuffer) -> Word<Self::Api> {
        eip712::check_key(&key)
    }

    #[view(verify)]
    #[label("eip712")]
    fn verify_eip712(
        &self,
        key: ManagedBuffer,
        message: ManagedBuffer,
        token: TokenId,
        proof: ManagedBuffer,
    ) -> bool {
        eip712::verify(Vm, &key, &message, &token, &proof);
        true
    }

    #[view(checkKey)]
    #[label("passkey")]
    fn check_passkey_key(&self, key: ManagedBuffer) -> Word<Self::Api> {
        passkey::check_key(Vm, &key)
    }

    #[view(verify)]
    #[label("passkey")]
    fn verify_passkey(
        &self,
        key: ManagedBuffer,
        message: ManagedBuffer,
        _token: TokenId,
        proof: ManagedBuffer,
    ) -> bool {
        passkey::verify(Vm, &key, &message, &proof);
        true
    }
}
