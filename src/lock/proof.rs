//! Opening locks. Every verify hook of the VM aborts the call on a bad signature, so a proof can't
//! be tried and skipped: each one given must be valid.

use multiversx_sc::{
    api::{CallTypeApi, CryptoApi},
    contract_base::CryptoWrapper,
    imports::*,
};

use super::{
    BLS_SIGNATURE_LENGTH, HASH_LENGTH, Lock, Locks, MAX_MERKLE_DEPTH, Scheme, array_at, byte_at,
    committee::Committee, verifier::Verifier,
};
use crate::{
    encoded::Encoded,
    errors::*,
    refusal::{ensure, slice},
    voucher::{ETHEREUM_PREFIX, KLEVER_PREFIX, MULTIVERSX_PREFIX, Statement},
};

impl<M: CryptoApi + CallTypeApi> Encoded<M, Locks<M>> {
    /// Refuses the call unless the voucher's proofs open enough locks. True if a verifier ran.
    pub(crate) fn open(self, statement: &Statement<M>) -> bool {
        let mut parts = self.parts();
        let (threshold, count): (u8, usize) = parts.next();
        let proofs = &statement.voucher.proofs;
        ensure::<M>(proofs.len() <= count, TOO_MANY_PROOFS);
        let (mut opened, mut asked_verifier) = (0, false);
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
        let crypto = CryptoWrapper::<M>::new();
        let key = &self.key;
        let sized = |length| {
            ensure::<M>(proof.len() == length, BAD_PROOF);
            proof
        };
        let secp256k1 = |message, hash| {
            let valid = crypto.verify_custom_secp256k1(key, message, &der(proof), hash);
            ensure::<M>(valid, WRONG_PROOF);
        };
        let ed25519_wallet = |prefix| {
            let hash = crypto.keccak256(statement.wallet_message(prefix));
            crypto.verify_ed25519(key, hash.as_managed_buffer(), sized(64));
        };

        let message = &statement.message();
        match self.scheme {
            Scheme::Ed25519 => crypto.verify_ed25519(key, message, sized(64)),
            Scheme::Secp256k1Sha256 => secp256k1(message, MessageHashType::ECDSASha256),
            Scheme::Secp256k1DoubleSha256 => secp256k1(message, MessageHashType::ECDSADoubleSha256),
            Scheme::Secp256k1Keccak => secp256k1(message, MessageHashType::ECDSAKeccak256),
            Scheme::Secp256r1 => crypto.verify_secp256r1(key, message, sized(64)),
            // The node makes the same check here as in `verify_bls`, for two fifths of the gas.
            Scheme::Bls => {
                crypto.verify_bls_signature_share(key, message, sized(BLS_SIGNATURE_LENGTH))
            }
            Scheme::BlsCommittee => Committee::of(key).open(proof, message),
            Scheme::MultiversXWallet => ed25519_wallet(MULTIVERSX_PREFIX),
            Scheme::EthereumWallet => secp256k1(
                &statement.wallet_message(ETHEREUM_PREFIX),
                MessageHashType::ECDSAKeccak256,
            ),
            Scheme::KleverWallet => ed25519_wallet(KLEVER_PREFIX),
            Scheme::Merkle => {
                ensure::<M>(merkle_root(&statement.leaf(), proof) == *key, WRONG_PROOF)
            }
            Scheme::HashLock => {
                let mut expected = sha256(sized(HASH_LENGTH));
                expected.append(statement.voucher.recipient.as_managed_buffer());
                ensure::<M>(expected == *key, WRONG_PROOF);
            }
            Scheme::Verifier => Verifier::of(key).open(proof, message, statement),
        }
    }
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
        let (own, sibling) = (array_at(&hash, 0), array_at(siblings, start));
        let mut node = ManagedBuffer::new_from_bytes(&[1]);
        node.append_bytes((&own).min(&sibling));
        node.append_bytes((&own).max(&sibling));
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
