//! Harvests beyond a rate limit's allowance, waiting out its delay.
//!
//! An entry holds a voucher's total and reserves no funds, so dropping the whole queue needs no
//! bookkeeping, and what an entry pays is worked out when it is released.

use multiversx_sc::imports::*;

use super::{
    Escrow, MAX_PAYOUTS,
    books::{self, OnBounce},
};
pub use crate::types::QueueEntry;
use crate::{
    encoded::Encoded, errors::*, events, pause, payout, requirements, roles, storage, token,
    voucher::Voucher,
};

#[multiversx_sc::module]
pub trait QueueModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
    + payout::PayoutModule
    + books::BooksModule
{
    /// Pays up to `count` due entries in order, at most 32, also after the deadline. For anyone.
    /// A short escrow pays what it has. What can't be delivered is set aside, and blocks no other.
    #[endpoint]
    #[label("escrow")]
    fn release(&self, id: u64, count: usize) {
        self.require_not_paused();
        self.require_batch_size(count, MAX_PAYOUTS);
        let released = (0..count).take_while(|_| self.release_next(id)).count();
        require!(released > 0, NOTHING_DUE);
    }

    /// False if no entry is due.
    fn release_next(&self, id: u64) -> bool {
        let escrow = &mut self.load_escrow(id);
        let mut queue = self.queue(id, escrow.queue_generation);
        let Some(entry) = queue
            .front()
            .map(|entry| entry.decode())
            .filter(|entry| entry.due <= self.now())
        else {
            return false;
        };
        queue.pop_front();
        let queued_total = self.queued_total(id, escrow.queue_generation, &entry.recipient);
        if queued_total.get() == entry.total {
            queued_total.clear();
        }
        self.harvest_released_event(id, &entry.recipient, &entry.total);
        // Anyone chooses the moment, so the entry must not lose by it.
        if let Ok(unpaid) = self.unpaid(id, escrow, &entry.recipient, &entry.total)
            && escrow.balance > 0u32
        {
            let amount = unpaid.min(escrow.balance.clone());
            let payout =
                self.book_harvest(id, escrow, &entry.recipient, amount, &entry.destination);
            if token::may_leave(
                &escrow.token,
                escrow.nonce,
                &payout.amount,
                &entry.destination,
            ) {
                self.send_or(OnBounce::SetAside, escrow, payout, &entry.destination);
            } else {
                self.owe_less(escrow, &payout.amount);
                self.put_aside(escrow, &payout);
            }
        }
        true
    }

    fn enqueue(
        &self,
        escrow: &Escrow<Self::Api>,
        voucher: &Voucher<Self::Api>,
        to: &ManagedAddress,
    ) {
        let Voucher {
            id,
            ref recipient,
            ref total,
            ..
        } = *voucher;
        let mut queue = self.queue(id, escrow.queue_generation);
        let entry = QueueEntry {
            // The same as the mapper's private id of the node, by which `getQueue` finds a page.
            number: queue.back().map_or(1, |last| last.decode().number + 1),
            recipient: recipient.clone(),
            destination: to.clone(),
            total: total.clone(),
            due: self.now()
                + escrow
                    .terms
                    .rate_limit
                    .as_ref()
                    .map_or(0, |limit| limit.delay),
        };
        queue.push_back(Encoded::of(&entry));
        self.queued_total(id, escrow.queue_generation, recipient)
            .set(total);
        self.harvest_queued_event(id, recipient, total, to);
    }

    /// What a voucher pays now, or why it pays nothing.
    fn amount_due(
        &self,
        id: u64,
        escrow: &Escrow<Self::Api>,
        recipient: &ManagedAddress,
        total: &BigUint,
    ) -> Result<BigUint, &'static str> {
        let amount = self.unpaid(id, escrow, recipient, total)?;
        if amount > escrow.balance {
            Err(ESCROW_SHORT)
        } else {
            Ok(amount)
        }
    }

    /// What a voucher's total comes to now, whatever the escrow holds.
    fn unpaid(
        &self,
        id: u64,
        escrow: &Escrow<Self::Api>,
        recipient: &ManagedAddress,
        total: &BigUint,
    ) -> Result<BigUint, &'static str> {
        let mut entitled = total.clone();
        let mut cause = ALREADY_HARVESTED;
        let mut lower_to = |limit: BigUint, reason| {
            if limit < entitled {
                (entitled, cause) = (limit, reason);
            }
        };
        if let Some(vesting) = &escrow.terms.vesting {
            lower_to(vesting.vested(total, self.now()), NOT_VESTED);
        }
        // The cap applies after vesting, so a cap at what has vested takes none of that away.
        if escrow.terms.manager.is_some()
            && let Some(cap) = self.cap(id, recipient)
        {
            lower_to(cap, CAP_REACHED);
        }

        let harvested = self.harvested(id, recipient).get();
        if entitled <= harvested {
            return Err(cause);
        }
        Ok(entitled - harvested)
    }

    fn cap(&self, id: u64, recipient: &ManagedAddress) -> Option<BigUint> {
        let stored = self.cap_plus_one(id, recipient).get();
        (stored > 0u32).then(|| stored - 1u32)
    }
}
