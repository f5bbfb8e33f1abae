//! What a push has done.

use super::plan::Unpaid;
use crate::{Address, Amount, Result, Voucher, chain::Receipt};

/// What a push has done so far.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Pushed {
    /// How many recipients it paid.
    pub recipients: usize,
    /// What they got.
    pub paid: Amount,
    /// How many it put into the rate limit's queue.
    pub queued: usize,
    /// How many had all that they can have for now.
    pub nothing_due: usize,
    /// Those that it could not pay.
    pub unpaid: Vec<Unpaid>,
    /// Its transactions, failed ones too.
    pub hashes: Vec<String>,
    /// What they cost, in base units of EGLD.
    pub fee: Amount,
}

impl Pushed {
    /// Whether any token left the escrow, or any harvest joined its queue.
    pub fn has_moved(&self) -> bool {
        self.recipients + self.queued > 0
    }

    pub(super) fn leave_unpaid(&mut self, voucher: &Voucher, reason: String) {
        let recipient = voucher.entitlement.recipient;
        self.unpaid.push(Unpaid { recipient, reason });
    }

    /// Reads each recipient's outcome from the receipt of a call that ran. False if none got anything.
    pub(super) fn count(
        &mut self,
        batch: &[Voucher],
        receipt: &Receipt,
        contract: Address,
    ) -> Result<bool> {
        let unpaid = self.unpaid.len();
        let events: Vec<_> = receipt.events(contract).collect();
        for voucher in batch {
            let recipient = voucher.entitlement.recipient;
            let amount = |names: &[&str]| {
                events.iter().find_map(|topics| match &topics[..] {
                    [name, _, whose, amount, ..]
                        if *whose == recipient.0
                            && names.iter().any(|it| it.as_bytes() == name) =>
                    {
                        Some(Amount::from_bytes(amount))
                    }
                    _ => None,
                })
            };
            let has_bounced = amount(&["harvestBounced", "harvestSetAside"]).is_some();
            match amount(&["escrowHarvested", "setAsideHarvested"]) {
                Some(amount) if !has_bounced => {
                    self.recipients += 1;
                    self.paid = Amount::sum([self.paid, amount?])?;
                }
                None if amount(&["harvestQueued"]).is_some() => self.queued += 1,
                _ => {
                    let reason = "it did not take the tokens: it is frozen, or a contract that is not payable";
                    self.leave_unpaid(voucher, reason.to_owned());
                }
            }
        }
        Ok(self.unpaid.len() < unpaid + batch.len())
    }
}
