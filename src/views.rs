//! Views of the ledger and of the contract as a whole. Those named `view…` and `isPaused` are Itheum's.

use multiversx_sc::imports::*;

use crate::{
    encoded::{Encoded, List},
    events, payout, requirements, storage,
    types::{ClaimType, DatedClaim},
};

#[multiversx_sc::module]
pub trait ViewsModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + payout::PayoutModule
{
    /// The claim token; empty until it is set.
    #[view(viewTokenIdentifier)]
    fn view_token_identifier(&self) -> Encoded<Self::Api, TokenId> {
        self.encoded_claim_token()
    }

    #[view(isPaused)]
    fn view_is_paused(&self) -> bool {
        self.is_paused().get()
    }

    #[view(viewPrivilegedAddresses)]
    fn view_privileged_addresses(&self) -> SetMapper<ManagedAddress> {
        self.privileged()
    }

    #[view(viewDepositorAddresses)]
    fn view_depositor_addresses(&self) -> SetMapper<ManagedAddress> {
        self.depositors()
    }

    #[view(viewClaim)]
    fn view_claim(&self, address: ManagedAddress, claim_type: ClaimType) -> BigUint {
        self.claim_amount(&address, claim_type).get()
    }

    /// When the claim was last added to or removed from, in Unix seconds.
    #[view(viewClaimModifyDate)]
    fn view_claim_modify_date(&self, address: ManagedAddress, claim_type: ClaimType) -> u64 {
        self.claim_date(&address, claim_type).get()
    }

    /// The sum of an address's claims.
    #[view(viewClaims)]
    fn view_claims(&self, address: ManagedAddress) -> BigUint {
        let mut sum = BigUint::zero();
        for &claim_type in &ClaimType::ALL {
            sum += self.claim_amount(&address, claim_type).get();
        }
        sum
    }

    /// An address's four claims, in type order.
    #[view(viewClaimWithDate)]
    fn view_claim_with_date(
        &self,
        address: ManagedAddress,
    ) -> List<Self::Api, DatedClaim<Self::Api>> {
        let mut claims = List::empty();
        for &claim_type in &ClaimType::ALL {
            claims.push(&DatedClaim {
                amount: self.claim_amount(&address, claim_type).get(),
                date: self.claim_date(&address, claim_type).get(),
            });
        }
        claims
    }

    /// The privileged addresses, in one part.
    #[view(getPrivileged)]
    fn get_privileged(&self) -> List<Self::Api, ManagedAddress> {
        self.page_of_role(self.privileged(), 0, requirements::MAX_PAGE)
    }

    /// A page of the depositors, oldest first, in one part.
    #[view(getDepositors)]
    fn get_depositors(&self, offset: u64, limit: u64) -> List<Self::Api, ManagedAddress> {
        self.page_of_role(self.depositors(), offset, limit)
    }

    /// A page of the keys that `addClaimsPacked` has accepted, oldest first, in one part.
    #[view(getBatchKeys)]
    fn get_batch_keys(&self, offset: u64, limit: u64) -> List<Self::Api, ManagedBuffer> {
        let mut keys = List::empty();
        for index in self.require_page(offset, limit, self.batch_count().get()) {
            keys.push(&self.batch_key(index).get());
        }
        keys
    }

    /// What the ledger and all escrows owe in one token.
    #[view(getOwed)]
    fn get_owed(&self, token: TokenId, nonce: u64) -> BigUint {
        self.owed(&token, nonce)
    }

    /// What the contract holds of one token beyond what it owes.
    #[view(getSurplus)]
    fn get_surplus(&self, token: TokenId, nonce: u64) -> BigUint {
        self.surplus(&token, nonce)
    }

    #[view(getFormatVersion)]
    fn get_format_version(&self) -> u64 {
        self.format_version().get()
    }

    fn page_of_role(
        &self,
        role: SetMapper<ManagedAddress>,
        offset: u64,
        limit: u64,
    ) -> List<Self::Api, ManagedAddress> {
        let page = self.require_page(offset, limit, u64::MAX);
        let mut addresses = List::empty();
        let mut role = role.iter();
        for position in 0..page.end {
            let Some(address) = role.next() else { break };
            if position >= page.start {
                addresses.push(&address);
            }
        }
        addresses
    }
}
