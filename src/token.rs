//! What the node knows of a token: what moving it costs, and what its issuer allows.

use multiversx_sc::{
    api::VMApi,
    contract_base::{BlockchainWrapper, StorageRawWrapper},
    imports::*,
    storage::StorageKey,
};

use crate::vm;

/// Pays for a transfer, but for the bytes of the token's metadata.
const TRANSFER_GAS: u64 = 500_000;

/// A transfer also pays for a tag and a length before each URI, which a reading does not.
const GAS_PER_URI: u64 = 200;

/// What each item takes in a list of buffers.
const HANDLE_LENGTH: u64 = 4;

/// The system account lists a token's transfer roles under this key and the token's id.
const TRANSFER_ROLES_KEY: &[u8] = b"ELRONDtransferesdt";

/// In that list, each address follows a tag and a length.
const ROLE_PREFIX: usize = 2;

const ADDRESS_LENGTH: usize = 32;

/// A transfer pays for each byte of an NFT's metadata, at the same price as reading it. So the gas
/// that the reading takes is the measure.
pub(crate) fn transfer_gas<M: VMApi>(payment: &Payment<M>) -> u64 {
    let reading = vm::read_metadata(&payment.token_identifier, payment.token_nonce);
    // None of this can wrap. Checking that would take code, which every call pays for.
    let framing = reading
        .uri_list_length
        .wrapping_mul(GAS_PER_URI / HANDLE_LENGTH);
    TRANSFER_GAS.wrapping_add(reading.gas).wrapping_add(framing)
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
    let chain = BlockchainWrapper::<M>::new();
    if chain.get_sc_balance(token, nonce) < *amount {
        return false;
    }
    let Some(token) = token.as_esdt() else {
        return true;
    };
    let own = chain.get_sc_address();
    // A freeze is of a whole collection, or of one nonce.
    let is_frozen = |holder: &ManagedAddress<M>| {
        chain.is_esdt_frozen(holder, token, 0) || chain.is_esdt_frozen(holder, token, nonce)
    };
    if chain.is_esdt_paused(token) || is_frozen(&own) {
        return false;
    }
    if nonce > 0 && *to == chain.get_caller() && is_frozen(to) {
        return false;
    }
    !chain.is_esdt_limited_transfer(token) || either_has_transfer_role(token, &own, to)
}

fn either_has_transfer_role<M: VMApi>(
    token: &EsdtTokenIdentifier<M>,
    from: &ManagedAddress<M>,
    to: &ManagedAddress<M>,
) -> bool {
    let mut key = StorageKey::<M>::new(TRANSFER_ROLES_KEY);
    key.append_managed_buffer(token.as_managed_buffer());
    let system_account = ManagedAddress::from(&[0xff; ADDRESS_LENGTH]);
    let roles: ManagedBuffer<M> = StorageRawWrapper::new().read_from_address(&system_account, key);
    let mut start = ROLE_PREFIX;
    while let Some(holder) = roles.copy_slice(start, ADDRESS_LENGTH) {
        if holder == *from.as_managed_buffer() || holder == *to.as_managed_buffer() {
            return true;
        }
        start = start.wrapping_add(ADDRESS_LENGTH + ROLE_PREFIX);
    }
    false
}
