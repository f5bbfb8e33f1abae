//! An escrow's books: loading and saving it, paying from it, and reopening them after a bounce.

use multiversx_sc::imports::*;

use crate::{
    encoded::{Encoded, append},
    errors::*,
    events, pause, payout, requirements, roles, storage,
    types::{Escrow, Payout},
};

/// Where a payout goes if its payee doesn't take it.
#[derive(Clone, Copy, PartialEq)]
pub enum OnBounce {
    /// Back to the balance, for its voucher or a refund to draw on again.
    Reopen,
    /// Aside for the recipient. It was awarded earlier, by a voucher that may not work again.
    SetAside,
}

#[multiversx_sc::module]
pub trait BooksModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
    + payout::PayoutModule
{
    fn load_escrow(&self, id: u64) -> Escrow<Self::Api> {
        let stored = self.stored_escrow(id).get();
        require!(!stored.bytes().is_empty(), UNKNOWN_ESCROW);
        let mut escrow = stored.decode();
        escrow.deadline += self.time_paused();
        escrow
    }

    fn save_escrow(&self, id: u64, escrow: &mut Escrow<Self::Api>) {
        let deadline = escrow.deadline;
        escrow.deadline -= self.time_paused();
        self.stored_escrow(id).set(Encoded::of(&*escrow));
        escrow.deadline = deadline;
    }

    /// Once this is false, it stays false.
    fn is_open(&self, escrow: &Escrow<Self::Api>) -> bool {
        !escrow.cancelled && self.now() < escrow.deadline
    }

    fn require_open(&self, escrow: &Escrow<Self::Api>) {
        require!(!escrow.cancelled, CANCELLED);
        require!(self.now() < escrow.deadline, DEADLINE_PAST);
    }

    /// Adds tokens that have arrived to an escrow's balance, and saves it.
    fn credit_escrow(&self, id: u64, escrow: &mut Escrow<Self::Api>, amount: &BigUint) {
        if escrow.balance == 0u32 {
            self.add_holding();
        }
        escrow.balance += amount;
        self.save_escrow(id, escrow);
        self.owe(escrow, amount);
    }

    fn debit_escrow(&self, id: u64, escrow: &mut Escrow<Self::Api>, amount: &BigUint) {
        escrow.balance -= amount;
        if escrow.balance == 0u32 {
            self.remove_holding();
        }
        self.save_escrow(id, escrow);
    }

    /// Each `pay_…` returns false if the payee is seen not to take the tokens. They are then back in
    /// the books, as after a bounce.
    fn pay_harvest(
        &self,
        id: u64,
        escrow: &mut Escrow<Self::Api>,
        recipient: &ManagedAddress,
        amount: BigUint,
        to: &ManagedAddress,
    ) -> bool {
        let payout = self.book_harvest(id, escrow, recipient, amount, to);
        self.send_payout(escrow, payout, to, OnBounce::Reopen)
    }

    fn book_harvest(
        &self,
        id: u64,
        escrow: &mut Escrow<Self::Api>,
        recipient: &ManagedAddress,
        amount: BigUint,
        to: &ManagedAddress,
    ) -> Payout<Self::Api> {
        let harvested = self.harvested(id, recipient);
        harvested.set(harvested.get() + &amount);
        self.debit_escrow(id, escrow, &amount);
        self.escrow_harvested_event(id, recipient, &amount, to);
        Payout::harvest(id, recipient, amount)
    }

    fn pay_set_aside(
        &self,
        id: u64,
        escrow: &Escrow<Self::Api>,
        recipient: &ManagedAddress,
        amount: BigUint,
        to: &ManagedAddress,
    ) -> bool {
        self.set_aside(id, recipient).clear();
        self.remove_holding();
        self.set_aside_harvested_event(id, recipient, &amount, to);
        let payout = Payout::harvest(id, recipient, amount);
        self.send_payout(escrow, payout, to, OnBounce::SetAside)
    }

    fn pay_refund(&self, id: u64, escrow: &mut Escrow<Self::Api>, to: &ManagedAddress) -> bool {
        let amount = escrow.balance.clone();
        self.debit_escrow(id, escrow, &amount);
        self.escrow_refunded_event(id, &escrow.funder, &amount, to);
        let payout = Payout::refund(id, &escrow.funder, amount);
        self.send_payout(escrow, payout, to, OnBounce::Reopen)
    }

    /// Every token that leaves an escrow passes here.
    fn send_payout(
        &self,
        escrow: &Escrow<Self::Api>,
        payout: Payout<Self::Api>,
        to: &ManagedAddress,
        on_bounce: OnBounce,
    ) -> bool {
        self.owe_less(escrow, &payout.amount);
        if self.try_send(escrow, &payout, to, on_bounce) {
            return true;
        }
        // A transfer also fails once the transaction has made 100 built-in calls, so a contract
        // could make any payee look blocked. A wallet's call makes fewer.
        let chain = self.blockchain();
        require!(
            payout.is_refund || !chain.is_smart_contract(&chain.get_caller()),
            UNDELIVERABLE
        );
        self.take_back(on_bounce, &payout);
        false
    }

    /// Picks the way in which a payee's failure to take the tokens is seen: here, by the result
    /// false, or later, in `payout_sent`.
    fn try_send(
        &self,
        escrow: &Escrow<Self::Api>,
        payout: &Payout<Self::Api>,
        to: &ManagedAddress,
        on_bounce: OnBounce,
    ) -> bool {
        if payout::looks_like_a_count(to) {
            return false;
        }
        let payment = self.payment(escrow.token.clone(), escrow.nonce, payout.amount.clone());
        if self.needs_promise(to) {
            require!(self.can_promise(), CANNOT_PROMISE);
            self.add_holding();
            let mut note = ManagedBuffer::new();
            append(&mut note, payout);
            if on_bounce == OnBounce::SetAside {
                note.append_bytes(&[1]);
            }
            let callback = self.callbacks().payout_sent(Encoded::from_parts(note));
            self.promise(to, payment, callback);
            return true;
        }
        if escrow.nonce == 0 {
            return self.try_transfer(to, payment);
        }
        if *to == self.blockchain().get_caller() {
            // Only a plain transfer reaches a calling contract that is not payable.
            self.transfer(to, payment);
            return true;
        }
        self.try_transfer_in_a_call(to, &payment)
    }

    /// A byte after the payout stands for `OnBounce::SetAside`. Older code sent none, and one of its
    /// promises may return after an upgrade.
    #[promises_callback]
    #[label("escrow")]
    fn payout_sent(
        &self,
        #[call_result] result: ManagedAsyncCallResult<IgnoreValue>,
        payout: Encoded<Self::Api, Payout<Self::Api>>,
    ) {
        self.remove_holding();
        if !result.is_ok() {
            let mut note = payout.parts();
            let payout = note.next();
            let on_bounce = if note.is_empty() {
                OnBounce::Reopen
            } else {
                OnBounce::SetAside
            };
            self.take_back(on_bounce, &payout);
        }
    }

    fn take_back(&self, on_bounce: OnBounce, payout: &Payout<Self::Api>) {
        match on_bounce {
            OnBounce::Reopen => self.reopen_books(payout),
            OnBounce::SetAside => self.put_aside(&self.load_escrow(payout.id), payout),
        }
    }

    fn reopen_books(&self, payout: &Payout<Self::Api>) {
        let Payout {
            id,
            ref entitled,
            ref amount,
            is_refund,
        } = *payout;
        let escrow = &mut self.load_escrow(id);
        if is_refund {
            self.credit_escrow(id, escrow, amount);
            self.refund_bounced_event(id, entitled, amount);
        } else if self.is_open(escrow) {
            let harvested = self.harvested(id, entitled);
            harvested.set(harvested.get() - amount);
            self.credit_escrow(id, escrow, amount);
            self.harvest_bounced_event(id, entitled, amount);
        } else {
            // Back in the balance of a closed escrow, the recipient's tokens would go to the funder.
            self.put_aside(escrow, payout);
        }
    }

    fn put_aside(&self, escrow: &Escrow<Self::Api>, payout: &Payout<Self::Api>) {
        let set_aside = self.set_aside(payout.id, &payout.entitled);
        let before = set_aside.get();
        if before == 0u32 {
            self.add_holding();
        }
        set_aside.set(before + &payout.amount);
        self.owe(escrow, &payout.amount);
        self.harvest_set_aside_event(payout.id, &payout.entitled, &payout.amount);
    }

    fn owe(&self, escrow: &Escrow<Self::Api>, amount: &BigUint) {
        let owed = self.owed_by_escrows(&escrow.token, escrow.nonce);
        owed.set(owed.get() + amount);
    }

    fn owe_less(&self, escrow: &Escrow<Self::Api>, amount: &BigUint) {
        let owed = self.owed_by_escrows(&escrow.token, escrow.nonce);
        owed.set(owed.get() - amount);
    }

    fn add_holding(&self) {
        self.escrow_holdings().update(|count| *count += 1);
    }

    fn remove_holding(&self) {
        self.escrow_holdings().update(|count| *count -= 1);
    }
}
