//! Harvests beyond a rate limit's allowance, waiting out its delay.
//!
//! An entry holds a voucher's total and reserves no funds, so dropping the whole queue needs no
//! bookkeeping, and what an entry pays is worked out when it is released.

use multiversx_sc::imports::*;

use super::{
    MAX_PAYOUTS,
    books::{self, OnBounce},
    due,
};
use crate::{
    encoded::Encoded,
    errors::*,
    events, pause, payout, requirements, roles, storage, token,
    types::{Escrow, QueueEntry},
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
    + due::DueModule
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
        let Some(entry) = queue.front().map(|entry| entry.decode()) else {
            return false;
        };
        if entry.due > self.now() {
            return false;
        }
        queue.pop_front();
        let queued_total = self.queued_total(id, escrow.queue_generation, &entry.recipient);
        if queued_total.get() == entry.total {
            queued_total.clear();
        }
        self.harvest_released_event(id, &entry.recipient, &entry.total);
        self.pay_entry(id, escrow, &entry);
        true
    }

    /// Anyone chooses the moment of a release, so an entry must not lose by it. A short escrow pays
    /// what it has, and what can't be delivered is set aside.
    fn pay_entry(&self, id: u64, escrow: &mut Escrow<Self::Api>, entry: &QueueEntry<Self::Api>) {
        let Ok(due) = self.amount_due(id, escrow, &entry.recipient, &entry.total) else {
            return;
        };
        if escrow.balance == 0u32 {
            return;
        }
        let amount = due.min(escrow.balance.clone());
        let to = &entry.destination;
        let payout = self.book_harvest(id, escrow, &entry.recipient, amount, to);
        if token::may_leave(&escrow.token, escrow.nonce, &payout.amount, to) {
            self.send_payout(escrow, payout, to, OnBounce::SetAside);
        } else {
            self.owe_less(escrow, &payout.amount);
            self.put_aside(escrow, &payout);
        }
    }

    fn enqueue(
        &self,
        escrow: &Escrow<Self::Api>,
        voucher: &Voucher<Self::Api>,
        to: &ManagedAddress,
        due: u64,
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
            due,
        };
        queue.push_back(Encoded::of(&entry));
        self.queued_total(id, escrow.queue_generation, recipient)
            .set(total);
        self.harvest_queued_event(id, recipient, total, to);
    }
}
