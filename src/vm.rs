//! The three places where the contract goes past the framework to the VM's own functions, each with
//! its reason. All lie on the money's path: one pays, one sets a payout's gas, and one vets a
//! verifier. A test keeps such calls out of every other file.
//!
//! A raw handle is a number that names a value inside the VM. Nothing checks its type, so each call
//! here must be read against the VM's order of arguments.

use multiversx_sc::{
    api::{BlockchainApiImpl as _, CallTypeApi, SendApiImpl as _, VMApi},
    contract_base::BlockchainWrapper,
    imports::*,
};

/// Transfers one payment, with no call after it. False if that failed.
///
/// This is the framework's `.transfer_fallible()`, in 360 fewer bytes, for which every call
/// would pay. With those, the ledger build's `claim` would pass its bound in `bench/fees.py`.
pub fn transfer<M: VMApi>(to: &ManagedAddress<M>, payment: Payment<M>) -> bool {
    let payments = PaymentVec::from_single_item(payment);
    let nothing = ManagedBuffer::<M>::new();
    let status = M::send_api_impl().multi_transfer_esdt_nft_execute_with_return(
        to.get_raw_handle(),
        payments.get_raw_handle(),
        0,
        nothing.get_raw_handle(),
        nothing.get_raw_handle(),
    );
    status == 0
}

/// What the VM did to read a token's metadata.
pub struct Reading {
    pub gas: u64,
    /// The length of the list of URIs, which has a handle for each.
    pub uri_list_length: u64,
}

/// Reads the metadata of a token that this contract holds, only to measure it.
///
/// The framework's `get_esdt_token_data` would also decode every field, and that gas would count.
pub fn read_metadata<M: VMApi>(token: &TokenId<M>, nonce: u64) -> Reading {
    let chain = BlockchainWrapper::<M>::new();
    let own = chain.get_sc_address();
    // Every field goes to one of these two, and the list of URIs is the last.
    let unused = BigUint::<M>::zero();
    let uris = ManagedBuffer::<M>::new();
    let number = unused.get_raw_handle();
    let bytes = uris.get_raw_handle();
    let before = chain.get_gas_left();
    M::blockchain_api_impl().managed_get_esdt_token_data(
        own.get_raw_handle(),
        token.get_raw_handle(),
        nonce,
        number,
        bytes,
        bytes,
        bytes,
        bytes,
        bytes,
        number,
        bytes,
    );
    Reading {
        // Gas only falls. Checking that would take code, which every call pays for.
        gas: before.wrapping_sub(chain.get_gas_left()),
        uri_list_length: uris.len() as u64,
    }
}

/// A contract's two bytes of metadata, or none if this very transaction deployed it.
///
/// The framework's `get_code_metadata` gives two zero bytes for none, which mean "not upgradeable".
pub fn code_metadata<M: CallTypeApi>(address: &ManagedAddress<M>) -> ManagedBuffer<M> {
    let metadata = ManagedBuffer::<M>::new();
    M::blockchain_api_impl().managed_get_code_metadata(address.get_handle(), metadata.get_handle());
    metadata
}
