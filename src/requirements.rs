//! Checks that several modules share.

use core::ops::Range;

use multiversx_sc::imports::*;

use crate::{errors::*, refusal::is_zero, storage, types::Ledger};

/// The most items that a paged view returns.
pub const MAX_PAGE: u64 = 100;

const METACHAIN: u32 = u32::MAX;

#[multiversx_sc::module]
pub trait RequirementsModule: storage::StorageModule {
    fn require_not_paused(&self) {
        require!(!self.is_paused().get(), PAUSED);
    }

    fn require_ledger(&self) -> Ledger<Self::Api> {
        let stored = self.ledger().get();
        require!(!stored.bytes().is_empty(), CLAIM_TOKEN_NOT_SET);
        stored.decode()
    }

    fn require_not_zero(&self, address: &ManagedAddress) {
        require!(!is_zero(address), ZERO_ADDRESS);
    }

    /// Tokens sent to this contract would turn into surplus, and a transfer to the metachain fails
    /// the whole call, which would let one queued entry block the others.
    fn require_payee(&self, address: &ManagedAddress) {
        self.require_not_zero(address);
        require!(
            *address != self.blockchain().get_sc_address()
                && self.blockchain().get_shard_of_address(address) != METACHAIN,
            BAD_DESTINATION
        );
    }

    /// The node finds a balance by the id and nonce joined, and EGLD's by the id alone. Any other
    /// spelling would reach the same balance under another count of what is owed.
    fn require_token(&self, token: &TokenId, nonce: u64) {
        require!(
            token.is_valid() && (nonce == 0 || !token.is_native()),
            INVALID_TOKEN
        );
    }

    fn require_batch_size(&self, size: usize, limit: usize) {
        require!(size > 0, EMPTY_BATCH);
        require!(size <= limit, BATCH_TOO_LARGE);
    }

    /// The amount of the call's one payment, which must be in this token.
    fn require_payment(&self, token: &TokenId, nonce: u64) -> BigUint {
        let payment = self.call_value().single();
        require!(
            payment.token_identifier == *token && payment.token_nonce == nonce,
            WRONG_TOKEN
        );
        payment.amount.as_big_uint().clone()
    }

    /// The positions that a page covers in a list of `length` items.
    fn require_page(&self, offset: u64, limit: u64, length: u64) -> Range<u64> {
        require!(limit <= MAX_PAGE, PAGE_TOO_LARGE);
        offset..length.min(offset.saturating_add(limit))
    }
}
