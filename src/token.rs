//! What the node knows of a token: what moving it costs, and what its issuer allows.

use multiversx_sc::{
    api::{BlockchainApiImpl as _, VMApi},
    contract_base::{BlockchainWrapper, StorageRawWrapper},
    imports::*,
};

/// Pays for a transfer, but for the bytes of the token's metadata.
const TRANSFER_GAS: u64 = 500_000;

/// The system account lists a token's transfer roles under this key and the token's id.
const TRANSFER_ROLES_KEY: &str = "ELRONDtransferesdt";

/// In that list, each address follows a tag and a length.
const ROLE_PREFIX: usize = 2;

const ADDRESS_LENGTH: usize = 32;

/// A transfer pays for each byte of an NFT's metadata, at the same price as reading it. So the gas
/// that the reading takes is the measure.
pub(crate) fn transfer_gas<M: VMApi>(token: &TokenId<M>, nonce: u64) -> u64 {
    let chain = BlockchainWrapper::<M>::new();
    let (number, bytes) = (BigUint::<M>::zero(), ManagedBuffer::<M>::new());
    let (number, bytes) = (number.get_raw_handle(), bytes.get_raw_handle());
    let own = chain.get_sc_address();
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
    // Gas only falls, so nothing wraps. Checking that would take code, which every call pays for.
    TRANSFER_GAS.wrapping_add(before.wrapping_sub(chain.get_gas_left()))
}

/// Whether the token's issuer lets this contract send `amount` to `to`. It may have paused the
/// token, frozen or wiped the contract, or limited transfers to a role that neither of the two has.
///
/// A promise that can't leave fails its whole call, so a call that must go on asks this first.
pub(crate) fn may_leave<M: VMApi>(
    token: &TokenId<M>,
    nonce: u64,
    amount: &BigUint<M>,
    to: &ManagedAddress<M>,
) -> bool {
    let (api, chain) = (M::blockchain_api_impl(), BlockchainWrapper::<M>::new());
    let own = chain.get_sc_address();
    // A freeze is of a whole collection, or of one nonce.
    let is_frozen = |nonce| api.check_esdt_frozen(own.get_handle(), token.get_handle(), nonce);
    if api.check_esdt_paused(token.get_handle())
        || is_frozen(0)
        || is_frozen(nonce)
        || chain.get_sc_balance(token, nonce) < *amount
    {
        return false;
    }
    if !api.check_esdt_limited_transfer(token.get_handle()) {
        return true;
    }
    let mut key = ManagedBuffer::<M>::from(TRANSFER_ROLES_KEY);
    key.append(token.as_managed_buffer());
    let system_account = ManagedAddress::from(&[0xff; ADDRESS_LENGTH]);
    let roles: ManagedBuffer<M> = StorageRawWrapper::new().read_from_address(&system_account, key);
    let mut start = ROLE_PREFIX;
    while let Some(holder) = roles.copy_slice(start, ADDRESS_LENGTH) {
        if holder == *own.as_managed_buffer() || holder == *to.as_managed_buffer() {
            return true;
        }
        start = start.wrapping_add(ADDRESS_LENGTH + ROLE_PREFIX);
    }
    false
}
