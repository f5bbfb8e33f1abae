//! Putting claims into the ledger and taking them back.

use multiversx_sc::imports::*;

use super::packed::PackedRows;
use crate::{
    encoded::Encoded,
    errors::*,
    events, pause, payout, requirements, roles, storage,
    types::{ClaimType, Ledger},
};

/// The most rows of `addClaims` and `removeClaims`.
pub const MAX_ROWS: usize = 200;

/// The most rows of `addClaimsPacked`. Each reads the storage trie twice, and the node allows
/// 1,500 reads and 600,000,000 gas. claimctl's batch keys depend on batches of 500.
pub const MAX_PACKED_ROWS: usize = 500;

const MAX_BATCH_KEY_LENGTH: usize = 64;

/// A depositor's payment while it is shared out among claims.
pub struct Deposit<M: ManagedTypeApi> {
    operator: ManagedAddress<M>,
    date: u64,
    paid: BigUint<M>,
    reserved: BigUint<M>,
}

#[multiversx_sc::module]
pub trait ReserveModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
    + payout::PayoutModule
{
    /// Sets the ledger's token, once: a fungible token, or `EGLD-000000`.
    #[only_owner]
    #[endpoint(setClaimToken)]
    fn set_claim_token(&self, token: ManagedBuffer) {
        require!(self.claim_token().is_empty(), CLAIM_TOKEN_SET);
        // As a `TokenId`, an empty argument would mean EGLD, for good.
        require!(!token.is_empty(), INVALID_TOKEN);
        let token = TokenId::new(token);
        require!(token.is_valid(), INVALID_TOKEN);
        self.claim_token().set(&token);
        self.open_ledger(token, BigUint::zero());
    }

    /// Reserves the payment for an address. For the owner, privileged addresses and depositors.
    #[payable]
    #[endpoint(addClaim)]
    fn add_claim(&self, address: ManagedAddress, claim_type: ClaimType) {
        let mut deposit = self.take_deposit();
        let amount = deposit.paid.clone();
        self.reserve(&mut deposit, &address, claim_type, &amount);
    }

    /// Reserves up to 200 claims, which must sum to the payment.
    #[payable]
    #[endpoint(addClaims)]
    fn add_claims(&self, rows: MultiValueEncoded<MultiValue3<ManagedAddress, ClaimType, BigUint>>) {
        let mut deposit = self.take_deposit();
        self.require_batch_size(rows.len(), MAX_ROWS);
        for row in rows {
            let (address, claim_type, amount) = row.into_tuple();
            self.reserve(&mut deposit, &address, claim_type, &amount);
        }
        require!(deposit.reserved == deposit.paid, SUM_DIFFERS);
    }

    /// Reserves up to 500 claims of one type, which must sum to the payment. A row is an address
    /// and a big-endian multiple of `unit` in `width` bytes; with width 0 everyone gets one unit.
    /// A batch key is accepted once, so a batch is safe to send again.
    #[payable]
    #[endpoint(addClaimsPacked)]
    fn add_claims_packed(
        &self,
        key: ManagedBuffer,
        claim_type: ClaimType,
        unit: BigUint,
        width: u8,
        rows: ManagedBuffer,
    ) {
        let mut deposit = self.take_deposit();
        self.accept_batch_key(&key);
        let rows = PackedRows::checked(rows, width.into());
        self.require_batch_size(rows.count, MAX_PACKED_ROWS);
        rows.for_each(&unit, |address, amount| {
            self.reserve(&mut deposit, address, claim_type, amount)
        });
        require!(deposit.reserved == deposit.paid, SUM_DIFFERS);
    }

    /// Takes an amount off a claim and pays it to the owner.
    #[only_owner]
    #[endpoint(removeClaim)]
    fn remove_claim(&self, address: ManagedAddress, claim_type: ClaimType, amount: BigUint) {
        self.unreserve(&address, claim_type, &amount);
        self.pay_owner(amount);
    }

    /// As `removeClaim`, for up to 200 claims, in one transfer.
    #[only_owner]
    #[endpoint(removeClaims)]
    fn remove_claims(
        &self,
        rows: MultiValueEncoded<MultiValue3<ManagedAddress, ClaimType, BigUint>>,
    ) {
        self.require_batch_size(rows.len(), MAX_ROWS);
        let mut sum = BigUint::zero();
        for row in rows {
            let (address, claim_type, amount) = row.into_tuple();
            self.unreserve(&address, claim_type, &amount);
            sum += amount;
        }
        self.pay_owner(sum);
    }

    fn open_ledger(&self, token: TokenId, owed: BigUint) {
        self.ledger().set(Encoded::of(&Ledger {
            token,
            paused: self.is_paused().get(),
            owed,
        }));
    }

    fn credit_ledger(&self, mut ledger: Ledger<Self::Api>, amount: &BigUint) {
        ledger.owed += amount;
        self.ledger().set(Encoded::of(&ledger));
    }

    /// Takes an amount off what is owed, and returns it ready for `transfer` or `promise`.
    fn debit_ledger(&self, mut ledger: Ledger<Self::Api>, amount: BigUint) -> Payment {
        ledger.owed -= &amount;
        self.ledger().set(Encoded::of(&ledger));
        self.payment(ledger.token, 0, amount)
    }

    fn take_deposit(&self) -> Deposit<Self::Api> {
        let operator = self.blockchain().get_caller();
        require!(self.is_depositor(&operator), MISSING_ROLE);
        let ledger = self.require_ledger();
        let paid = self.require_payment(&ledger.token, 0);
        self.credit_ledger(ledger, &paid);
        Deposit {
            operator,
            date: self.now(),
            paid,
            reserved: BigUint::zero(),
        }
    }

    fn accept_batch_key(&self, key: &ManagedBuffer) {
        require!(
            !key.is_empty() && key.len() <= MAX_BATCH_KEY_LENGTH,
            BAD_BATCH_KEY
        );
        require!(!self.batch_used(key).get(), BATCH_KEY_USED);
        self.batch_used(key).set(true);
        let index = self.batch_count().get();
        self.batch_key(index).set(key);
        self.batch_count().set(index + 1);
        self.batch_accepted_event(key);
    }

    fn reserve(
        &self,
        deposit: &mut Deposit<Self::Api>,
        address: &ManagedAddress,
        claim_type: ClaimType,
        amount: &BigUint,
    ) {
        self.require_not_zero(address);
        require!(*amount > 0u32, ZERO_AMOUNT);
        deposit.reserved += amount;
        self.claim_date(address, claim_type).set(deposit.date);
        self.credit_claim(&deposit.operator, address, claim_type, amount);
    }

    fn credit_claim(
        &self,
        operator: &ManagedAddress,
        address: &ManagedAddress,
        claim_type: ClaimType,
        amount: &BigUint,
    ) {
        let claim = self.claim_amount(address, claim_type);
        claim.set(claim.get() + amount);
        self.claim_added_event(operator, address, claim_type, amount);
    }

    fn unreserve(&self, address: &ManagedAddress, claim_type: ClaimType, amount: &BigUint) {
        require!(*amount > 0u32, ZERO_AMOUNT);
        let claim = self.claim_amount(address, claim_type);
        let reserved = claim.get();
        require!(*amount <= reserved, MORE_THAN_CLAIM);
        claim.set(reserved - amount);
        self.claim_date(address, claim_type).set(self.now());
        self.claim_removed_event(address, claim_type, amount);
    }

    /// Needs no promise: what bounces becomes surplus, which is the owner's to sweep.
    fn pay_owner(&self, amount: BigUint) {
        let payment = self.debit_ledger(self.require_ledger(), amount);
        self.transfer(&self.blockchain().get_caller(), payment);
    }
}
