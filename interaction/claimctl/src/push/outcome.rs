//! What a push has done.

use std::collections::BTreeMap;

use claims_chain::{Event, Receipt};
use claims_voucher::{Address, Amount, Result, Voucher};

const NOT_TAKEN: &str =
    "it did not take the tokens: it is frozen, or a contract that is not payable";

/// What a push has done so far.
#[derive(Clone, Debug, Default)]
pub struct Pushed {
    /// How many recipients it paid.
    pub recipients: usize,
    /// What they got.
    pub paid: Amount,
    /// How many it put into the rate limit's queue.
    pub queued: usize,
    /// How many had all of their vouchers that has unlocked.
    pub nothing_due: usize,
    /// Those whom a cap keeps from their voucher's total, by escrow and recipient.
    pub capped: BTreeMap<(u64, Address), Capped>,
    /// Those that it could not pay.
    pub unpaid: Vec<Unpaid>,

    /// What each escrow paid. In a campaign, [`Self::paid`] would add up different tokens.
    pub by_escrow: BTreeMap<u64, Amount>,
    /// Why each of a campaign's escrows that can't pay was left out.
    pub left_out: Vec<String>,
}

impl Pushed {
    pub(super) fn note_cap(&mut self, voucher: &Voucher, cap: Amount) {
        let total = voucher.entitlement.total;
        let whose = (voucher.scope.escrow, voucher.entitlement.recipient);
        self.capped.insert(whose, Capped { cap, total });
    }

    pub(super) fn leave_unpaid(&mut self, voucher: &Voucher, reason: String) {
        let recipient = voucher.entitlement.recipient;
        self.unpaid.push(Unpaid {
            recipient,
            reason,
            escrow: voucher.scope.escrow,
        });
    }

    /// Reads each recipient's outcome from the receipt of a call that ran. False if none got anything.
    pub(super) fn count(
        &mut self,
        batch: &[Voucher],
        receipt: &Receipt,
        contract: Address,
    ) -> Result<bool> {
        let unpaid_before = self.unpaid.len();
        for voucher in batch {
            let own = voucher.entitlement.recipient;
            let mut paid = None;
            let mut is_queued = false;
            let mut has_bounced = false;
            for event in receipt.events_of(contract, voucher.scope.escrow) {
                match event {
                    Event::Harvested(to, amount) | Event::SetAsideHarvested(to, amount)
                        if to == own =>
                    {
                        paid = Some(amount)
                    }
                    Event::Bounced(to, _) | Event::SetAside(to, _) if to == own => {
                        has_bounced = true
                    }
                    Event::Queued(to, _) if to == own => is_queued = true,
                    _ => {}
                }
            }
            match paid {
                Some(amount) if !has_bounced => {
                    self.recipients += 1;
                    self.paid = self.paid.saturating_add(amount);
                    let sum = self.by_escrow.entry(voucher.scope.escrow).or_default();
                    *sum = Amount::sum([*sum, amount])?;
                }
                None if is_queued => self.queued += 1,
                _ => self.leave_unpaid(voucher, NOT_TAKEN.to_owned()),
            }
        }
        Ok(self.unpaid.len() < unpaid_before + batch.len())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Capped {
    pub cap: Amount,
    pub total: Amount,
}

/// A recipient whom a push could not pay.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unpaid {
    /// Who.
    pub recipient: Address,
    /// Why not.
    pub reason: String,
    /// Which escrow owes them.
    pub escrow: u64,
}
