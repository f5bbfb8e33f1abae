//! Shows how another contract deposits into `claims` through the generated proxy. It checks no
//! caller, so it is for tests only.
//!
//! Every call but the last is a transfer-and-execute, which works from any shard and returns nothing. The
//! contract takes plain transfers, such as a claim or a refund, only if it is deployed as payable.
//!
//! Its modules play the contracts that `claims` must withstand.

#![no_std]

use claims::claims_proxy::{ClaimType, ClaimsProxy, Scheme};
use multiversx_sc::imports::*;

pub mod caller;
pub mod verifier;

const RESERVE_GAS: u64 = 6_000_000;
const OPEN_ESCROW_GAS: u64 = 15_000_000;

#[multiversx_sc::contract]
pub trait Depositor: caller::CallerModule + verifier::VerifierModule {
    #[init]
    fn init(&self) {}

    #[upgrade]
    fn upgrade(&self) {}

    /// Reserves the payment for a recipient. The owner of `claims` must have made this contract a
    /// depositor.
    #[payable]
    #[endpoint]
    fn reserve(&self, claims: ManagedAddress, recipient: ManagedAddress, claim_type: ClaimType) {
        self.tx()
            .to(claims)
            .gas(RESERVE_GAS)
            .typed(ClaimsProxy)
            .add_claim(recipient, claim_type)
            .payment(self.call_value().single().clone())
            .transfer_execute();
    }

    /// Locks the payment behind one ed25519 key. This contract is the escrow's funder.
    #[payable]
    #[endpoint(openEscrow)]
    fn open_escrow(&self, claims: ManagedAddress, deadline: u64, key: ManagedBuffer) {
        let mut locks = MultiValueEncodedCounted::new();
        locks.push(MultiValue2::from((Scheme::Ed25519, key)));
        self.tx()
            .to(claims)
            .gas(OPEN_ESCROW_GAS)
            .typed(ClaimsProxy)
            .open_escrow(deadline, 1u8, locks, MultiValueEncoded::new())
            .payment(self.call_value().single().clone())
            .transfer_execute();
    }

    /// Collects this contract's own claims.
    #[endpoint]
    fn claim(&self, claims: ManagedAddress, gas: u64) {
        self.tx()
            .to(claims)
            .gas(gas)
            .typed(ClaimsProxy)
            .claim(OptionalValue::<ClaimType>::None)
            .transfer_execute();
    }

    /// Sends what is left of an escrow that this contract opened to another address.
    #[endpoint(refundTo)]
    fn refund_to(&self, claims: ManagedAddress, destination: ManagedAddress, id: u64, gas: u64) {
        self.tx()
            .to(claims)
            .gas(gas)
            .typed(ClaimsProxy)
            .refund_to(destination, id)
            .transfer_execute();
    }

    /// Calls `release` in the same shard, after using up some of the transaction's built-in calls.
    #[endpoint(releaseAfter)]
    fn release_after(&self, claims: ManagedAddress, id: u64, built_in_calls: u32) {
        self.fail_transfers(built_in_calls);
        let call = self.tx().to(claims).typed(ClaimsProxy);
        call.release(id, 32usize).sync_call();
    }
}
