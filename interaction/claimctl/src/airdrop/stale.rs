//! Whether the chain has payments that the folder does not know of, as when a newer copy of it made them.

use claims_chain::{Contract, Escrow, QUIETLY, ask_each};
use claims_voucher::{Address, Amount, Lock, Result, invalid, require};

use super::arrival::paid_in_for;
use super::bill::{Bill, Change, Item, Order, Wanted};
use super::record::PartRecord;

/// How an escrow stands against the list that it is to pay.
pub(super) struct Cover {
    /// Whether it has had enough for that list already.
    pub is_enough: bool,
    pub surplus: Amount,
    pub paid_in: Amount,
}

pub(super) fn cover(
    contract: &Contract,
    escrow: &Escrow,
    part: &PartRecord,
    wanted: &Wanted,
    order: &Order,
) -> Result<Cover> {
    let (paid_in, total) = (
        paid_in_for(contract, escrow, wanted.list)?,
        wanted.list.total(),
    );
    let known = part
        .funded
        .as_ref()
        .map_or(Amount::ZERO, |it| it.list.total);
    let own = paid_in.saturating_sub(part.surplus);
    // Another copy of the folder may have paid another round of the same total.
    let is_paid = own == total && !order.accepts_surplus && (order.round.is_none() || order.top_up);
    require!(
        own <= known || is_paid || order.accepts_surplus,
        invalid!(
            "escrow {} has had {}, and this folder knows of {}, so there may be vouchers that it \
             lacks",
            escrow.id,
            wanted.plan.unit.show(paid_in),
            wanted.plan.unit.show(known.saturating_add(part.surplus))
        )
        .hint(
            "use its newest copy. If the rest came by `escrow fund`, give a list with the \
             escrow's total, or pass --accept-surplus to leave that rest aside"
        )
    );
    Ok(Cover {
        paid_in,
        is_enough: total <= known || is_paid,
        surplus: match order.accepts_surplus {
            true => part.surplus.max(paid_in.saturating_sub(known)),
            false => part.surplus,
        },
    })
}

/// Refuses to open an escrow that is there already, among those above the newest that the folder knows.
/// `lock_of` gives a part's lock.
pub(super) fn require_unopened(
    contract: &Contract,
    (funder, newest): (Address, u64),
    changes: &[Change],
    order: &Order,
    lock_of: impl Fn(&Wanted) -> Result<Lock>,
) -> Result<()> {
    let new = Vec::from_iter(
        changes
            .iter()
            .filter(|it| it.funded.is_none())
            .map(|it| &order.parts[it.index]),
    );
    if new.is_empty() || order.again {
        return Ok(());
    }
    // Anyone can copy a lock, but not the funder.
    let mut unknown = contract.escrows_of(funder, newest)?;
    if order.payer != funder {
        unknown.extend(contract.escrows_of(order.payer, newest)?);
    }
    for wanted in new {
        for escrow in unknown
            .iter()
            .filter(|it| it.token == wanted.plan.unit.token && !it.cancelled)
        {
            // Lengths count from another time in each copy.
            let is_same = escrow.locks.list == [lock_of(wanted)?]
                && (escrow.terms.timing() == wanted.plan.terms.timing()
                    || paid_in_for(contract, escrow, wanted.list)? == wanted.list.total());
            require!(
                !is_same,
                invalid!(
                    "escrow {} has this folder's lock and seems to pay these rows of {}, but the \
                     folder does not know of it",
                    escrow.id,
                    escrow.token
                )
                .hint("use its newest copy. If that escrow is for something else, pass --again")
            );
        }
    }
    Ok(())
}

/// Refuses a bill if one of its payments has been made since it was drawn up, as by another copy of the
/// folder. The answers are of the block `since` or later.
pub fn require_still_due(
    contract: &Contract,
    bill: &Bill,
    order: &Order,
    since: u64,
) -> Result<()> {
    // Any listing that was shared so far is too old.
    let contract = &contract.sharing();
    ask_each(&bill.items, "", QUIETLY, |item| {
        let Some(top_up) = &item.top_up else {
            return Ok(());
        };
        let (escrow, _) = contract.escrow_since(top_up.escrow.id, since)?;
        let paid_in = paid_in_for(contract, &escrow, order.parts[item.index].list)?;
        // Only the balance is known to be of that block.
        require!(
            paid_in <= top_up.paid_in && escrow.balance <= top_up.escrow.balance,
            "something else has just paid into escrow {}, perhaps another copy of this folder. \
             {NOT_SENT}",
            escrow.id
        );
        Ok(())
    })?;

    let openings = Vec::from_iter(bill.items.iter().filter(|item| item.top_up.is_none()));
    if openings.is_empty() || order.again {
        return Ok(());
    }
    for escrow in contract.escrows_since(order.payer, bill.escrows_before, since)? {
        let paid_in = contract.paid_in(escrow.id)?.unwrap_or(escrow.balance);
        let is_same = |item: &&Item| {
            let has_token = item
                .call
                .payment()
                .is_some_and(|it| it.token == escrow.token);
            let has_locks = item.call.new_locks().as_ref() == Some(&escrow.locks);
            has_token && (has_locks || paid_in == item.amount)
        };
        require!(
            !openings.iter().any(is_same),
            "something else has just opened escrow {}, which seems to pay this list. {NOT_SENT}",
            escrow.id
        );
    }
    Ok(())
}

const NOT_SENT: &str = "Nothing was sent: run this again to see what is left";
