//! Paying claims out of the ledger.

use multiversx_sc::imports::*;

use super::reserve;
use crate::{errors::*, events, pause, payout, requirements, roles, storage, types::ClaimType};

#[multiversx_sc::module]
pub trait ClaimModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
    + payout::PayoutModule
    + reserve::ReserveModule
{
    /// Pays the caller's claim of one type, or all of them in one transfer. Refused while paused,
    /// or if nothing is owed.
    #[endpoint]
    fn claim(&self, claim_type: OptionalValue<ClaimType>) {
        let ledger = self.require_ledger();
        require!(!ledger.paused, PAUSED);
        let wanted = claim_type.into_option();
        let caller = self.blockchain().get_caller();
        // `needs_promise` for the caller itself, in less gas.
        let by_promise = self.blockchain().is_smart_contract(&caller) && self.is_remote(&caller);
        let mut sum = BigUint::zero();
        let mut collected = MultiValueEncoded::new();
        for &claim_type in &ClaimType::ALL {
            if wanted.is_some_and(|wanted| wanted != claim_type) {
                continue;
            }
            let claim = self.claim_amount(&caller, claim_type);
            let amount = claim.get();
            if amount > 0u32 {
                claim.clear();
                self.claim_collected_event(&caller, claim_type, &amount);
                sum += &amount;
                if by_promise {
                    collected.push((caller.clone(), claim_type, amount).into());
                }
            }
        }

        let payment = self.debit_ledger(ledger, sum);
        if by_promise {
            self.promise(&caller, payment, self.callbacks().claim_sent(collected));
        } else {
            self.transfer(&caller, payment);
        }
    }

    /// Another name for `claim`.
    #[endpoint(harvestClaim)]
    fn harvest_claim(&self, claim_type: OptionalValue<ClaimType>) {
        self.claim(claim_type);
    }

    /// Puts the claims back if their payout bounced.
    #[promises_callback]
    fn claim_sent(
        &self,
        #[call_result] result: ManagedAsyncCallResult<IgnoreValue>,
        collected: MultiValueEncoded<MultiValue3<ManagedAddress, ClaimType, BigUint>>,
    ) {
        if result.is_ok() {
            return;
        }
        for row in collected {
            let (address, claim_type, amount) = row.into_tuple();
            self.credit_ledger(self.require_ledger(), &amount);
            self.credit_claim(
                &self.blockchain().get_sc_address(),
                &address,
                claim_type,
                &amount,
            );
        }
    }
}
