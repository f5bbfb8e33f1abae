//! What the escrow's books say that the verdict on one voucher does not.

use super::plan::Fate;
use crate::{
    Amount, Error, Result, Voucher,
    chain::{Contract, Progress, ask_each},
    verify::{Verifier, forecast::unlocked},
};

/// Marks as done whoever has had their total or queued for it. Fails unless the escrow covers all the
/// others, or the order of a file would decide who is paid.
pub(super) fn reconcile(
    contract: &Contract,
    verifier: &Verifier,
    chosen: &mut [(Voucher, Fate)],
    progress: Progress,
) -> Result<()> {
    let escrow = verifier.escrow();
    let amounts = chosen.iter().map(|(_, fate)| match fate {
        Fate::Due(amount) => Some(*amount),
        Fate::Done => Some(Amount::ZERO),
        Fate::Unpaid(_) => None,
    });
    if let Some(amounts) = amounts.collect::<Option<Vec<_>>>()
        && escrow.terms.rate_limit.is_none()
        && Amount::sum(amounts)? <= escrow.balance
    {
        return Ok(());
    }

    let recipients: Vec<_> = (chosen.iter().map(|(it, _)| it.entitlement.recipient)).collect();
    let books = contract.books(escrow, &recipients, progress)?;
    let mut owed = Vec::new();
    for (voucher, fate) in chosen {
        let entitlement = voucher.entitlement;
        let position = books.of(entitlement.recipient);
        // That is paid first, alone, and not from the balance.
        if position.set_aside > Amount::ZERO {
            continue;
        }
        // A queued voucher passes by itself once the allowance is back, but can fail a batch.
        let is_queued = position.queued >= entitlement.total;
        if is_queued || fate.is_owed() {
            owed.push(entitlement);
        }
        if is_queued || position.harvested >= entitlement.total {
            *fate = Fate::Done;
        }
    }

    let now = contract.now()?;
    let due = ask_each(&owed, "Adding up what is due", progress, |it| {
        let position = books.of(it.recipient);
        let cap = match books.is_whole {
            true => position.cap,
            false => contract.standing(escrow, it.recipient)?.cap,
        };
        let vested = unlocked(escrow.terms.vesting, it.total, now);
        Ok((cap.map_or(vested, |cap| cap.min(vested))).saturating_sub(position.harvested))
    })?;
    let (due, unit) = (Amount::sum(due)?, verifier.denomination());
    match due.saturating_sub(escrow.balance) {
        Amount::ZERO => Ok(()),
        short => Err(Error::Refused(format!(
            "escrow {0} is {1} short of the {2} that is due: add that with `claimctl escrow fund {0}`",
            escrow.id,
            unit.show(short),
            unit.show(due)
        ))),
    }
}
