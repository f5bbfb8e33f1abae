//! A BLS committee, whose quorum opens the lock with one aggregated signature.

use multiversx_sc::{api::CryptoApi, contract_base::CryptoWrapper, imports::*};

use super::{BLS_KEY_LENGTH, BLS_SIGNATURE_LENGTH, byte_at};
use crate::{
    errors::*,
    refusal::{ensure, slice},
    voucher::possession_message,
};

const MEMBER_LENGTH: usize = BLS_KEY_LENGTH + BLS_SIGNATURE_LENGTH;

/// A lock's key read as the quorum in one byte, then each member's key and proof of possession.
pub struct Committee<'a, M: ManagedTypeApi> {
    key: &'a ManagedBuffer<M>,
    quorum: usize,
    size: usize,
}

impl<'a, M: CryptoApi> Committee<'a, M> {
    pub fn of(key: &'a ManagedBuffer<M>) -> Self {
        let length = key.len();
        ensure::<M>(length % MEMBER_LENGTH == 1, BAD_KEY);
        Self {
            key,
            quorum: byte_at(key, 0).into(),
            size: length / MEMBER_LENGTH,
        }
    }

    /// Without proofs of possession, one member could pick a key that cancels the others' and sign
    /// for them all.
    pub fn check(&self, mut check_key: impl FnMut(&ManagedBuffer<M>)) {
        ensure::<M>(self.quorum > 0 && self.quorum <= self.size, BAD_QUORUM);
        for index in 0..self.size {
            let member = self.member(index);
            check_key(&member);
            let key = slice(&member, 0, BLS_KEY_LENGTH);
            let possession = slice(&member, BLS_KEY_LENGTH, BLS_SIGNATURE_LENGTH);
            CryptoWrapper::new().verify_bls_signature_share(
                &key,
                &possession_message(&key),
                &possession,
            );
        }
    }

    /// The proof is a bitmap of the signers, lowest bit first, then their aggregated signature.
    pub fn open(&self, proof: &ManagedBuffer<M>, message: &ManagedBuffer<M>) {
        let bitmap_length = self.size.div_ceil(8);
        ensure::<M>(
            proof.len() == bitmap_length + BLS_SIGNATURE_LENGTH,
            BAD_PROOF,
        );
        let mut signers = ManagedVec::new();
        for index in 0..bitmap_length * 8 {
            if byte_at(proof, index / 8) >> (index % 8) & 1 == 1 {
                ensure::<M>(index < self.size, BAD_PROOF);
                signers.push(slice(&self.member(index), 0, BLS_KEY_LENGTH));
            }
        }
        ensure::<M>(signers.len() >= self.quorum, TOO_FEW_SIGNERS);
        let signature = slice(proof, bitmap_length, BLS_SIGNATURE_LENGTH);
        CryptoWrapper::new().verify_bls_aggregated_signature(&signers, message, &signature);
    }

    fn member(&self, index: usize) -> ManagedBuffer<M> {
        slice(self.key, 1 + index * MEMBER_LENGTH, MEMBER_LENGTH)
    }
}
