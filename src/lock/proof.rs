//! Opening locks. Every verify hook of the VM aborts the call on a bad signature, so a proof can't
//! be tried and skipped: each one given must be valid.

use multiversx_sc::{
    api::{CallTypeApi, CryptoApi},
    contract_base::CryptoWrapper,
    imports::*,
};

use super::{
    BLS_SIGNATURE_LENGTH, HASH_LENGTH, MAX_MERKLE_DEPTH, byte_at, committee::Committee,
    verifier::Verifier,
};
use crate::{
    encoded::Encoded,
    errors::*,
    refusal::{ensure, slice},
    types::{Lock, Locks, Scheme},
    voucher::{ETHEREUM_PREFIX, KLEVER_PREFIX, MULTIVERSX_PREFIX, Statement},
};

impl<M: CryptoApi + CallTypeApi> Encoded<M, Locks<M>> {
    /// Refuses the call unless the voucher's proofs open enough locks. True if a verifier ran.
    pub(crate) fn open(self, statement: &Statement<M>) -> bool {
        let mut parts = self.parts();
        let (threshold, count): (u8, usize) = parts.next();
        let proofs = &statement.voucher.proofs;
        ensure::<M>(proofs.len() <= count, TOO_MANY_PROOFS);
        let mut opened = 0;
        let mut asked_verifier = false;
        for proof in proofs {
            let lock: Lock<M> = parts.next();
            if !proof.is_empty() {
                lock.open(&proof, statement);
                opened += 1;
                asked_verifier |= lock.scheme == Scheme::Verifier;
            }
        }
        ensure::<M>(opened >= threshold, TOO_FEW_PROOFS);
        asked_verifier
    }
}

impl<M: CryptoApi + CallTypeApi> Lock<M> {
    fn open(&self, proof: &ManagedBuffer<M>, statement: &Statement<M>) {
        use MessageHashType::*;

        let crypto = CryptoWrapper::<M>::new();
        let key = &self.key;
        let message = &statement.message();
        match self.scheme {
            Scheme::Ed25519 => crypto.verify_ed25519(key, message, sized(proof, 64)),
            Scheme::Secp256k1Sha256 => secp256k1(key, message, proof, ECDSASha256),
            Scheme::Secp256k1DoubleSha256 => secp256k1(key, message, proof, ECDSADoubleSha256),
            Scheme::Secp256k1Keccak => secp256k1(key, message, proof, ECDSAKeccak256),
            Scheme::Secp256r1 => crypto.verify_secp256r1(key, message, sized(proof, 64)),
            // The node makes the same check here as in `verify_bls`, for two fifths of the gas.
            Scheme::Bls => {
                crypto.verify_bls_signature_share(key, message, sized(proof, BLS_SIGNATURE_LENGTH))
            }
            Scheme::BlsCommittee => Committee::of(key).open(proof, message),
            Scheme::MultiversXWallet => {
                ed25519_wallet(key, statement.wallet_message(MULTIVERSX_PREFIX), proof)
            }
            Scheme::EthereumWallet => secp256k1(
                key,
                &statement.wallet_message(ETHEREUM_PREFIX),
                proof,
                ECDSAKeccak256,
            ),
            Scheme::KleverWallet => {
                ed25519_wallet(key, statement.wallet_message(KLEVER_PREFIX), proof)
            }
            Scheme::Merkle => {
                ensure::<M>(merkle_root(&statement.leaf(), proof) == *key, WRONG_PROOF)
            }
            Scheme::HashLock => {
                let mut expected = sha256(sized(proof, HASH_LENGTH));
                expected.append(statement.voucher.recipient.as_managed_buffer());
                ensure::<M>(expected == *key, WRONG_PROOF);
            }
            Scheme::Verifier => Verifier::of(key).open(proof, message, statement.token),
        }
    }
}

fn sized<M: ManagedTypeApi>(proof: &ManagedBuffer<M>, length: usize) -> &ManagedBuffer<M> {
    ensure::<M>(proof.len() == length, BAD_PROOF);
    proof
}

fn ed25519_wallet<M: CryptoApi>(
    key: &ManagedBuffer<M>,
    message: ManagedBuffer<M>,
    proof: &ManagedBuffer<M>,
) {
    let crypto = CryptoWrapper::new();
    let hash = crypto.keccak256(message);
    crypto.verify_ed25519(key, hash.as_managed_buffer(), sized(proof, 64));
}

fn secp256k1<M: CryptoApi>(
    key: &ManagedBuffer<M>,
    message: &ManagedBuffer<M>,
    proof: &ManagedBuffer<M>,
    hash: MessageHashType,
) {
    let valid = CryptoWrapper::new().verify_custom_secp256k1(key, message, &der(proof), hash);
    ensure::<M>(valid, WRONG_PROOF);
}

/// A secp256k1 signature in the one form that the VM takes.
///
/// 64 or 65 bytes are `r s` or `r s v`; one DER signature in 2⁴⁰ or fewer is that short. The VM
/// accepts padded integers and a high `s`, so a fixed frame does the work of its encoding hook,
/// which costs five signature checks. `v` only serves to recover a key, and is ignored.
fn der<M: ManagedTypeApi>(proof: &ManagedBuffer<M>) -> ManagedBuffer<M> {
    let length = proof.len();
    if length == 64 || length == 65 {
        let mut der = ManagedBuffer::new_from_bytes(&[0x30, 70, 0x02, 33, 0]);
        der.append(&slice(proof, 0, 32));
        der.append_bytes(&[0x02, 33, 0]);
        der.append(&slice(proof, 32, 32));
        return der;
    }
    // The VM would ignore trailing bytes.
    let framed = matches!(length, 8..=72)
        && byte_at(proof, 0) == 0x30
        && usize::from(byte_at(proof, 1)) + 2 == length;
    ensure::<M>(framed, BAD_PROOF);
    proof.clone()
}

fn merkle_root<M: CryptoApi>(
    leaf: &ManagedBuffer<M>,
    siblings: &ManagedBuffer<M>,
) -> ManagedBuffer<M> {
    let length = siblings.len();
    ensure::<M>(
        length.is_multiple_of(HASH_LENGTH) && length <= MAX_MERKLE_DEPTH * HASH_LENGTH,
        BAD_PROOF,
    );
    let mut hash = sha256(leaf);
    for start in (0..length).step_by(HASH_LENGTH) {
        let sibling = slice(siblings, start, HASH_LENGTH);
        let swapped =
            BigUint::from_bytes_be_buffer(&hash) > BigUint::from_bytes_be_buffer(&sibling);
        let (smaller, larger) = if swapped {
            (sibling, hash)
        } else {
            (hash, sibling)
        };
        let mut node = ManagedBuffer::new_from_bytes(&[1]);
        node.append(&smaller);
        node.append(&larger);
        hash = sha256(&node);
    }
    hash
}

fn sha256<M: CryptoApi>(bytes: &ManagedBuffer<M>) -> ManagedBuffer<M> {
    CryptoWrapper::new()
        .sha256(bytes)
        .as_managed_buffer()
        .clone()
}
