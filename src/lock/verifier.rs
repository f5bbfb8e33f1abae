//! Another contract that judges proofs. Anyone can bring one, so it is taken to be hostile: it is
//! called read-only, only one exact answer counts, and callers write back nothing that they read
//! before the call.

use multiversx_sc::{api::CallTypeApi, contract_base::BlockchainWrapper, imports::*};

use super::{HASH_LENGTH, array_at, byte_at};
use crate::{
    errors::*,
    refusal::{ensure, refuse, slice},
    vm,
};

const ADDRESS_LENGTH: usize = 32;

/// In the first byte of a contract's metadata.
const UPGRADEABLE: u8 = 1;

/// A lock's key read as the verifier's address, then the signer's key.
pub struct Verifier<M: ManagedTypeApi> {
    address: ManagedAddress<M>,
    key: ManagedBuffer<M>,
}

impl<M: CallTypeApi> Verifier<M> {
    pub fn of(key: &ManagedBuffer<M>) -> Self {
        let length = key.len();
        ensure::<M>(length > ADDRESS_LENGTH, BAD_KEY);
        Self {
            address: ManagedAddress::from(&array_at(key, 0)),
            key: slice(key, ADDRESS_LENGTH, length - ADDRESS_LENGTH),
        }
    }

    /// The key's fingerprint. Code that could change would unseal a sealed escrow, and only a
    /// contract in this shard can answer within the call.
    pub fn check(&self) -> ManagedBuffer<M> {
        let chain = BlockchainWrapper::<M>::new();
        let address = &self.address;
        ensure::<M>(
            chain.is_smart_contract(address)
                && chain.get_shard_of_address(address)
                    == chain.get_shard_of_address(&chain.get_sc_address())
                && self.is_fixed(),
            BAD_VERIFIER,
        );
        let fingerprint = self.ask(self.question("checkKey"));
        ensure::<M>(fingerprint.len() == HASH_LENGTH, BAD_ANSWER);
        fingerprint
    }

    pub fn open(&self, proof: &ManagedBuffer<M>, message: &ManagedBuffer<M>, token: &TokenId<M>) {
        let question = self
            .question("verify")
            .argument(message)
            .argument(token.as_managed_buffer())
            .argument(proof);
        ensure::<M>(
            self.ask(question) == ManagedBuffer::new_from_bytes(&[1]),
            WRONG_PROOF,
        );
    }

    fn question(&self, view: &str) -> FunctionCall<M> {
        FunctionCall::new(view).argument(&self.key)
    }

    /// The view's one result. If the view fails, so does the call.
    fn ask(&self, question: FunctionCall<M>) -> ManagedBuffer<M> {
        let results = Tx::new_tx_from_sc()
            .to(&self.address)
            .raw_data(question)
            .returns(ReturnsRawResult)
            .sync_call_readonly();
        match results.iter().next() {
            Some(result) if results.len() == 1 => result.clone(),
            _ => refuse::<M>(BAD_ANSWER),
        }
    }

    fn is_fixed(&self) -> bool {
        let metadata = vm::code_metadata(&self.address);
        metadata.len() == 2 && byte_at(&metadata, 0) & UPGRADEABLE == 0
    }
}
