//! What the node knows of a token: what moving it costs, and what its issuer allows.

use multiversx_sc::{
    api::{BlockchainApiImpl as _, StorageReadApiImpl as _, VMApi},
    contract_base::BlockchainWrapper,
    imports::*,
};

/// Pays for a transfer, but for the bytes of the token's metadata.
const TRANSFER_GAS: u64 = 500_000;

/// A transfer also pays for a tag and a length before each URI, which a reading does not.
const GAS_PER_URI: u64 = 200;

/// What each item takes in a list of buffers.
const HANDLE_LENGTH: u64 = 4;

/// The system account lists a token's transfer roles under this key and the token's id.
const TRANSFER_ROLES_KEY: &str = "ELRONDtransferesdt";

/// In that list, each address follows a tag and a length.
const ROLE_PREFIX: usize = 2;

const ADDRESS_LENGTH: usize = 32;

/// A transfer pays for each byte of an NFT's metadata, at the same price as reading it. So the gas
/// that the reading takes is the measure.
pub(crate) fn transfer_gas<M: VMApi>(payment: &Payment<M>) -> u64 {
    let chain = BlockchainWrapper::<M>::new();
    // Every field goes to one of these two, and the list of URIs is the last.
    let (unused, uris) = (BigUint::<M>::zero(), ManagedBuffer::<M>::new());
    let (number, bytes) = (unused.get_raw_handle(), uris.get_raw_handle());
    let own = chain.get_sc_address();
    let before = chain.get_gas_left();
    M::blockchain_api_impl().managed_get_esdt_token_data(
        own.get_raw_handle(),
        payment.token_identifier.get_raw_handle(),
        payment.token_nonce,
        number,
        bytes,
        bytes,
        bytes,
        bytes,
        bytes,
        number,
        bytes,
    );
    // None of this can wrap. Checking that would take code, which every call pays for.
    let reading = before.wrapping_sub(chain.get_gas_left());
    let framing = (uris.len() as u64).wrapping_mul(GAS_PER_URI / HANDLE_LENGTH);
    TRANSFER_GAS.wrapping_add(reading).wrapping_add(framing)
}

/// Whether the token's issuer lets this contract send `amount` to `to`. It may have paused the
/// token, frozen or wiped the contract, limited transfers to a role that neither of the two has, or
/// frozen a payee who is also the caller.
///
/// A promise that can't leave fails its whole call, and so does a token with a nonce that the
/// caller can't take. So a call that must go on asks this first.
pub(crate) fn may_leave<M: VMApi>(
    token: &TokenId<M>,
    nonce: u64,
    amount: &BigUint<M>,
    to: &ManagedAddress<M>,
) -> bool {
    let (api, chain) = (M::blockchain_api_impl(), BlockchainWrapper::<M>::new());
    let own = chain.get_sc_address();
    // A freeze is of a whole collection, or of one nonce.
    let is_frozen = |holder: &ManagedAddress<M>| {
        api.check_esdt_frozen(holder.get_handle(), token.get_handle(), 0)
            || api.check_esdt_frozen(holder.get_handle(), token.get_handle(), nonce)
    };
    if api.check_esdt_paused(token.get_handle())
        || is_frozen(&own)
        || nonce > 0 && *to == chain.get_caller() && is_frozen(to)
        || chain.get_sc_balance(token, nonce) < *amount
    {
        return false;
    }
    if !api.check_esdt_limited_transfer(token.get_handle()) {
        return true;
    }
    let mut key = ManagedBuffer::<M>::from(TRANSFER_ROLES_KEY);
    key.append(token.as_managed_buffer());
    let system_account = ManagedAddress::<M>::from(&[0xff; ADDRESS_LENGTH]);
    let roles = ManagedBuffer::<M>::new();
    M::storage_read_api_impl().storage_load_from_address(
        system_account.get_handle(),
        key.get_handle(),
        roles.get_handle(),
    );
    let mut start = ROLE_PREFIX;
    while let Some(holder) = roles.copy_slice(start, ADDRESS_LENGTH) {
        if holder == *own.as_managed_buffer() || holder == *to.as_managed_buffer() {
            return true;
        }
        start = start.wrapping_add(ADDRESS_LENGTH + ROLE_PREFIX);
    }
    false
}
