//! What can be done to an escrow that exists.

use std::path::Path;

use claims_chain::{Call, Contract, Escrow, Event, Receipt};
use claims_voucher::{Address, Amount, Denomination, Locks, Result, Time};

use crate::cli::args::AmountArgs;
use crate::unclaimed;

pub enum Action {
    Fund(AmountArgs),
    Refund(Option<Address>),
    Release(u8),
    SetLocks(Locks),
    Cap(Address, AmountArgs),
    Extend(Time),
    SetManager(Address),
    Cancel,
}

impl Action {
    /// The call, and what it does in words. `vouchers` is the escrow's file of them, if that is known.
    pub fn call(
        &self,
        contract: &Contract,
        escrow: &Escrow,
        unit: &Denomination,
        vouchers: Option<&Path>,
    ) -> Result<(Call, String)> {
        let Escrow {
            id,
            funder,
            balance,
            deadline,
            queue_length,
            ..
        } = *escrow;
        Ok(match *self {
            Self::Fund(ref amount) => {
                let (payment, unit) = amount.payment(contract, &escrow.token)?;
                let what = format!("add {}", unit.show(payment.amount));
                (Call::fund_escrow(id, payment), what)
            }
            Self::Refund(to) => (
                Call::refund(id, to),
                format!("refund {} to {}", unit.show(balance), to.unwrap_or(funder)),
            ),
            Self::Release(count) => {
                // A safe's proposal has gas for every entry that it names.
                let count = count.min(u8::try_from(queue_length.max(1)).unwrap_or(u8::MAX));
                (
                    Call::release(id, count),
                    format!("release up to {count} of {queue_length} queued"),
                )
            }
            Self::SetLocks(ref locks) => {
                escrow.terms.require_enforceable(locks)?;
                let threshold = locks.threshold;
                let count = locks.list.len();
                (
                    Call::set_locks(id, locks),
                    format!(
                        "replace the locks with {threshold} of {count} new ones, and void the \
                         queue"
                    ),
                )
            }
            Self::Cap(recipient, ref amount) => {
                let (cap, unit) = amount.of(contract, &escrow.token)?;
                (
                    Call::set_cap(id, recipient, cap),
                    format!("cap {recipient} at {}", unit.show(cap)),
                )
            }
            Self::Extend(to) => (
                Call::extend_deadline(id, to),
                format!("move the deadline from {deadline} to {to}"),
            ),
            Self::SetManager(manager) => (
                Call::set_manager(id, manager),
                format!("make {manager} the only manager"),
            ),
            Self::Cancel => (
                Call::cancel_escrow(id),
                format!(
                    "cancel it for good, and refund {} to {funder}. {}",
                    unit.show(balance),
                    unclaimed::in_words(contract, escrow, unit, vouchers)?
                ),
            ),
        })
    }

    pub fn is_the_managers(&self) -> bool {
        !matches!(self, Self::Fund(_) | Self::Refund(_) | Self::Release(_))
    }

    /// Why there is nothing to do to this escrow, if so. That lets a rerun go on where a run stopped.
    pub fn needless(&self, escrow: &Escrow, now: Time) -> Option<&'static str> {
        match self {
            _ if self.is_the_managers() && escrow.cancelled => Some("cancelled"),
            Self::Refund(_) if escrow.balance == Amount::ZERO => Some("empty"),
            Self::Release(_) if escrow.queue_length == 0 => Some("nothing is queued"),
            Self::SetLocks(locks)
                if locks.as_stored() == escrow.locks && escrow.queue_length == 0 =>
            {
                Some("done already")
            }
            Self::Extend(to) if *to <= escrow.deadline => Some("the deadline is no earlier"),
            Self::Extend(_) if !escrow.is_open(now) && escrow.balance == Amount::ZERO => {
                Some("closed and empty")
            }
            Self::SetManager(manager) if escrow.terms.manager == Some(*manager) => {
                Some("done already")
            }
            _ => None,
        }
    }
}

/// What a call that went through has left unpaid, if anything.
pub(super) fn left_unpaid(
    contract: &Contract,
    escrow: &Escrow,
    receipt: &Receipt,
) -> Option<String> {
    let events = Vec::from_iter(receipt.typed_events(contract.address()));
    let is_unrefunded = events.contains(&Event::Cancelled)
        && escrow.balance > Amount::ZERO
        && !events.iter().any(|it| matches!(it, Event::Refunded(..)));
    if is_unrefunded {
        return Some(format!(
            "it is cancelled, but this call could not refund it: run `claimctl escrow refund {}`",
            escrow.id
        ));
    }
    receipt.took_back(contract.address()).then(|| {
        "a payee is still owed its tokens: it is frozen or not payable, or their issuer holds them \
         back"
            .to_owned()
    })
}
