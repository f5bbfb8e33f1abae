//! Whether the chain has payments that the folder does not know of, as when a newer copy of it made them.

use std::collections::{BTreeMap, BTreeSet};

use claims_chain::{Contract, QUIETLY, ask_each};
use claims_voucher::{Amount, Error, Result, invalid, require};

use super::arrival::paid_in_for;
use super::bill::{Bill, Item, TopUp};
use super::record::{EscrowRecord, Record};

const NOT_SENT: &str = "Nothing was sent: run this again to see what is left";

/// Of the `changed` parts that have an escrow, those that need more, by their indexes. The others count as
/// funded from now on.
pub fn top_ups(
    contract: &Contract,
    bill: &mut Bill,
    changed: &[usize],
) -> Result<BTreeMap<usize, TopUp>> {
    let id_of = |index: &usize| Some((*index, bill.record.escrows[bill.parts[*index].place].id()?));
    let funded = Vec::from_iter(changed.iter().filter_map(id_of));
    let found = ask_each(&funded, "", QUIETLY, |(index, id)| {
        let escrow = contract.await_escrow(*id)?;
        let paid_in = paid_in_for(contract, &escrow, &bill.parts[*index].list)?;
        Ok((*index, TopUp { escrow, paid_in }))
    })?;
    let is_round = bill.listed.record.round.is_some();
    if is_round {
        // A round's site must not lack another round, whichever escrows that one paid.
        let seen = BTreeSet::from_iter(funded.iter().map(|(_, id)| *id));
        require_others_known(
            contract,
            &mut bill.record,
            &seen,
            bill.overrides.accepts_surplus,
        )?;
    }
    let mut top_ups = BTreeMap::new();
    for (index, top_up) in found {
        let part = &bill.parts[index];
        let own = &bill.record.escrows[part.place];
        // Another copy of the folder has paid this very list. But it may have paid another round of this total.
        let is_paid = top_up.paid_in.saturating_sub(own.surplus) == part.rows.total
            && !is_round
            && !bill.overrides.accepts_surplus;
        if !is_paid {
            require_known(
                contract,
                &mut bill.record,
                part.place,
                top_up.paid_in,
                bill.overrides.accepts_surplus,
            )?;
        }
        let own = &mut bill.record.escrows[part.place];
        if is_paid || part.rows.total <= own.total() {
            let mut rows = part.rows.clone();
            rows.total = rows.total.max(own.total());
            own.fund(top_up.escrow.id, rows);
        } else {
            top_ups.insert(index, top_up);
        }
    }
    Ok(top_ups)
}

fn require_others_known(
    contract: &Contract,
    record: &mut Record,
    seen: &BTreeSet<u64>,
    accepts_surplus: bool,
) -> Result<()> {
    let is_other = |escrow: &EscrowRecord| {
        !escrow.is_dropped
            && escrow.payment.is_none()
            && escrow.id().is_some_and(|id| !seen.contains(&id))
    };
    let places =
        Vec::from_iter((0..record.escrows.len()).filter(|place| is_other(&record.escrows[*place])));
    let ids = Vec::from_iter(
        places
            .iter()
            .filter_map(|place| record.escrows[*place].id()),
    );
    for (place, paid_in) in places
        .into_iter()
        .zip(contract.paid_into(record.funder, &ids)?)
    {
        require_known(
            contract,
            record,
            place,
            paid_in.unwrap_or_default(),
            accepts_surplus,
        )?;
    }
    Ok(())
}

/// Refuses an escrow that has had more than the folder knows of, or leaves that rest aside.
fn require_known(
    contract: &Contract,
    record: &mut Record,
    place: usize,
    paid_in: Amount,
    accepts_surplus: bool,
) -> Result<()> {
    let own = &mut record.escrows[place];
    let known = own.total().saturating_add(own.surplus);
    if paid_in <= known {
        return Ok(());
    }
    if accepts_surplus {
        own.surplus = paid_in.saturating_sub(own.total());
        return Ok(());
    }
    let own = &record.escrows[place];
    let unit = record.unit_of(contract, &own.key.token)?;
    Err(invalid!(
        "escrow {} has had {}, and this folder knows of {}, so there may be vouchers that it lacks",
        own.id().unwrap_or_default(),
        unit.show(paid_in),
        unit.show(known)
    )
    .hint(
        "use its newest copy. If the rest came by `escrow fund`, pass --accept-surplus to leave \
         that rest aside",
    ))
}

/// Refuses to open an escrow that is there already, among those above the newest that the folder knows.
pub fn require_unopened(contract: &Contract, bill: &Bill) -> Result<()> {
    let openings = openings(bill);
    let Some(newest) = bill.record.ids().max().filter(|_| !openings.is_empty()) else {
        return Ok(());
    };
    // Anyone can copy a lock, but not the funder.
    let mut unknown = Vec::new();
    for funder in BTreeSet::from([bill.record.funder, bill.payer]) {
        unknown.extend(contract.escrows_of(funder, newest)?);
    }
    for item in openings {
        let part = &bill.parts[item.index];
        let locks = item.call.new_locks();
        let alike = unknown.iter().filter(|escrow| {
            !escrow.cancelled
                && escrow.token == part.key.token
                && Some(&escrow.locks) == locks.as_ref()
        });
        for escrow in alike {
            // Lengths count from another time in each copy.
            require!(
                escrow.terms.timing() != part.key.timing
                    && paid_in_for(contract, escrow, &part.list)? != part.rows.total,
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

/// The items that open an escrow, unless the operator has said to open it whatever there is.
fn openings<'b>(bill: &'b Bill) -> Vec<&'b Item> {
    bill.items
        .iter()
        .filter(|item| item.top_up.is_none() && !bill.overrides.again)
        .collect()
}

/// Refuses a bill if one of its payments has been made since it was drawn up, as by another copy of the
/// folder. The answers are of the block `since` or later.
pub fn require_still_due(contract: &Contract, bill: &Bill, since: u64) -> Result<()> {
    // Any listing that was shared so far is too old.
    let contract = &contract.sharing();
    ask_each(&bill.items, "", QUIETLY, |item| {
        let Some(top_up) = &item.top_up else {
            return Ok::<_, Error>(());
        };
        let (escrow, _) = contract.escrow_since(top_up.escrow.id, since)?;
        let paid_in = paid_in_for(contract, &escrow, &bill.parts[item.index].list)?;
        // Only the balance is known to be of that block.
        require!(
            paid_in <= top_up.paid_in && escrow.balance <= top_up.escrow.balance,
            "something else has just paid into escrow {}, perhaps another copy of this folder. \
             {NOT_SENT}",
            escrow.id
        );
        Ok(())
    })?;

    let openings = openings(bill);
    if openings.is_empty() {
        return Ok(());
    }
    for escrow in contract.escrows_since(bill.payer, bill.escrows_before, since)? {
        let paid_in = contract.paid_in(escrow.id)?.unwrap_or(escrow.balance);
        let is_same = |item: &&Item| {
            let has_token = bill.parts[item.index].key.token == escrow.token;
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
