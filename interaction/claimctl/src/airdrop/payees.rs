//! People whom a payment would not reach, or would reach twice.

use std::collections::BTreeSet;

use claims_chain::{Books, Contract, Escrow, QUIETLY, require_no_contracts};
use claims_voucher::{Amount, Result, invalid, require, some_of};

use super::bill::{Bill, Wanted};
use super::folder::Folder;
use super::record::EscrowRecord;

/// Refuses payments for people who can't be paid as the list says. The escrows with the ids `leaving` leave
/// the list in this run.
pub fn require_fit(
    contract: &Contract,
    folder: &Folder,
    bill: &Bill,
    leaving: &[u64],
) -> Result<()> {
    if !bill.overrides.allows_contracts {
        let gainers = bill
            .items
            .iter()
            .flat_map(|item| bill.parts[item.index].gainers());
        require_no_contracts(contract.gateway(), gainers.map(|(address, _)| address))?;
    }
    for item in &bill.items {
        if let Some(top_up) = &item.top_up {
            require_uncapped(contract, &top_up.escrow, &bill.parts[item.index])?;
        }
    }
    if bill.overrides.again {
        return Ok(());
    }
    for dropped in bill
        .record
        .escrows
        .iter()
        .filter(|escrow| escrow.is_dropped)
    {
        // Rows that were taken out in an earlier run may come back with another date, in a new escrow.
        let is_leaving = dropped.id().is_some_and(|id| leaving.contains(&id));
        let items = bill.items.iter().filter(|item| {
            is_leaving || item.top_up.is_none() && bill.listed.record.round.is_none()
        });
        let successors = items
            .map(|item| &bill.parts[item.index])
            .filter(|part| part.key.token == dropped.key.token);
        require_unpaid_by(contract, folder, dropped, &Vec::from_iter(successors))?;
    }
    Ok(())
}

/// A cap limits a recipient's total, so whatever is added above it would never be paid.
fn require_uncapped(contract: &Contract, escrow: &Escrow, part: &Wanted) -> Result<()> {
    let addresses = Vec::from_iter(part.gainers().map(|(address, _)| address));
    let books = Books::caps(contract, escrow, &addresses, QUIETLY)?;
    let capped = Vec::from_iter(part.gainers().filter_map(|(address, total)| {
        let cap = books.of(address).cap.filter(|cap| *cap < total)?;
        Some(format!(
            "{address} is capped at {}, and would be owed {}",
            part.unit.show(cap),
            part.unit.show(total)
        ))
    }));
    require!(
        capped.is_empty(),
        invalid!(
            "escrow {} would never pay these people what the list adds:{}",
            escrow.id,
            some_of(capped.iter())
        )
        .hint(
            "take them off this list, and pay what they should still get as another airdrop. If a \
             cap is no longer meant, the manager can raise it to their whole total with `claimctl \
             escrow cap`"
        )
    );
    Ok(())
}

/// The rows that replace those of a closed escrow may be the same grants, which it has paid already.
fn require_unpaid_by(
    contract: &Contract,
    folder: &Folder,
    dropped: &EscrowRecord,
    successors: &[&Wanted],
) -> Result<()> {
    let Some((id, successor)) = dropped.id().zip(successors.first()) else {
        return Ok(());
    };
    let mut suspects = BTreeSet::from_iter(
        successors
            .iter()
            .flat_map(|part| part.gainers())
            .map(|(address, _)| address),
    );
    if let Some(issued) = dropped.issued(folder.root()) {
        suspects.retain(|address| issued.total(*address).is_some());
    }
    let suspects = Vec::from_iter(suspects);
    let books = Books::harvests_of(contract, &contract.escrow(id)?, &suspects, QUIETLY)?;
    let paid = Vec::from_iter(suspects.iter().filter_map(|address| {
        let harvested = books.of(*address).harvested;
        (harvested > Amount::ZERO)
            .then(|| format!("{address} has had {}", successor.unit.show(harvested)))
    }));
    require!(
        paid.is_empty(),
        invalid!(
            "escrow {id} has left the list, and the list would pay these people again:{}",
            some_of(paid.iter())
        )
        .hint(
            "delete the rows that they have had in full. Only if the list is to pay them on top \
             of that, pass --again"
        )
    );
    Ok(())
}
