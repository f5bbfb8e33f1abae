//! Another contract that judges proofs. Anyone can bring one, so it is taken to be hostile: it is
//! called read-only, only one exact answer counts, and callers write back nothing that they read
//! before the call.

use multiversx_sc::{api::CallTypeApi, contract_base::BlockchainWrapper, imports::*};

use super::{HASH_LENGTH, array_at};
use crate::{
    errors::*,
    refusal::{ensure, slice},
    voucher::Statement,
};

const ADDRESS_LENGTH: usize = 32;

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
                && !chain.get_code_metadata(address).is_upgradeable(),
            BAD_VERIFIER,
        );
        let fingerprint = self.ask("checkKey", &[]);
        ensure::<M>(fingerprint.len() == HASH_LENGTH, BAD_ANSWER);
        fingerprint
    }

    pub fn open(
        &self,
        proof: &ManagedBuffer<M>,
        message: &ManagedBuffer<M>,
        statement: &Statement<M>,
    ) {
        let answer = self.ask(
            "verify",
            &[message, statement.token.as_managed_buffer(), proof],
        );
        ensure::<M>(answer == ManagedBuffer::new_from_bytes(&[1]), WRONG_PROOF);
    }

    /// The one result of a view whose first argument is the key. If the view fails, so does the call.
    fn ask(&self, view: &str, rest: &[&ManagedBuffer<M>]) -> ManagedBuffer<M> {
        let mut call = Tx::new_tx_from_sc()
            .to(&self.address)
            .raw_call(view)
            .argument(&self.key);
        for argument in rest {
            call = call.argument(argument);
        }
        let results = call.returns(ReturnsRawResult).sync_call_readonly();
        ensure::<M>(results.len() == 1, BAD_ANSWER);
        results.get(0).clone()
    }
}
