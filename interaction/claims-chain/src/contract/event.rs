//! The contract's events, as `docs/events.md` lists them.

use claims_voucher::{Address, Amount, Time};

use super::codec;
use crate::LogEntry;

/// An amount that is too large for claimctl reads as the largest that it has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    ClaimCollected(Amount),
    /// A claim that was collected came back, and is in the ledger again.
    ClaimBounced(Amount),
    Opened,
    Harvested(Address, Amount),
    /// A payout came back, and no longer counts as harvested.
    Bounced(Address, Amount),
    /// A payout came back after the escrow had closed, and is kept for its recipient.
    SetAside(Address, Amount),
    SetAsideHarvested(Address, Amount),
    /// With the voucher's total.
    Queued(Address, Amount),
    /// With where it was sent.
    Refunded(Address, Amount),
    RefundBounced(Amount),
    CapSet(Address, Amount),
    DeadlineExtended(Time),
    ManagerSet(Address),
    Cancelled,
    /// With the new code's hash, in hex.
    Upgraded(String),
    /// Any other change to an escrow.
    Changed,
}

impl Event {
    /// Reads an entry that the contract's address logged, with the id of its escrow if it has one.
    pub fn decode(entry: &LogEntry) -> Option<(Option<u64>, Self)> {
        let topics = entry.topics();
        if entry.identifier == "SCUpgrade" {
            return Some((None, Self::Upgraded(hex::encode(topics.last()?))));
        }
        let address = |index: usize| Some(Address(topics.get(index)?[..].try_into().ok()?));
        let amount = || topics.get(3).map(|bytes| Amount::saturated(bytes));
        let event = match &topics.first()?[..] {
            b"claimCollected" => return Some((None, Self::ClaimCollected(amount()?))),
            // The contract adds a claim by itself only to restore one whose payout bounced.
            b"claimAdded" if entry.emitter()?.0[..] == topics.get(1)?[..] => {
                return Some((None, Self::ClaimBounced(Amount::saturated(topics.get(4)?))));
            }
            b"escrowOpened" => Self::Opened,
            b"escrowHarvested" => Self::Harvested(address(2)?, amount()?),
            b"harvestBounced" => Self::Bounced(address(2)?, amount()?),
            b"harvestSetAside" => Self::SetAside(address(2)?, amount()?),
            b"setAsideHarvested" => Self::SetAsideHarvested(address(2)?, amount()?),
            b"harvestQueued" => Self::Queued(address(2)?, amount()?),
            b"escrowRefunded" => Self::Refunded(address(4)?, amount()?),
            b"capSet" => Self::CapSet(address(2)?, amount()?),
            b"deadlineExtended" => {
                Self::DeadlineExtended(Time(codec::number(topics.get(2)?).ok()?))
            }
            b"refundBounced" => Self::RefundBounced(amount()?),
            b"managerSet" => Self::ManagerSet(address(2)?),
            b"escrowCancelled" => Self::Cancelled,
            b"escrowFunded" | b"locksSet" | b"harvestReleased" => Self::Changed,
            _ => return None,
        };
        Some((Some(codec::number(topics.get(1)?).ok()?), event))
    }

    /// What it sent out of the contract.
    pub fn sent(self) -> Option<Amount> {
        match self {
            Self::ClaimCollected(amount)
            | Self::Harvested(_, amount)
            | Self::SetAsideHarvested(_, amount)
            | Self::Refunded(_, amount) => Some(amount),
            _ => None,
        }
    }

    /// What came back into the books, because its payee did not take it.
    pub fn taken_back(self) -> Option<Amount> {
        match self {
            Self::ClaimBounced(amount)
            | Self::Bounced(_, amount)
            | Self::SetAside(_, amount)
            | Self::RefundBounced(amount) => Some(amount),
            _ => None,
        }
    }
}
