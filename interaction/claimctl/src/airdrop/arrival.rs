//! What became of the payments of an earlier run. The chain is asked first, and the record second.

use std::collections::BTreeMap;

use claims_chain::{Books, Contract, Escrow, QUIETLY, Receipt, ask_each, follow_all};
use claims_list::List;
use claims_voucher::{Address, Amount, Result};

use super::record::{AirdropRecord, PartRecord, PendingPayment, Route};
use super::sorted_list::ListId;

/// Whoever may have harvested from the part at this place, which is being paid for this list.
type Recipients<'a> = &'a (dyn Fn(usize, &ListId) -> Vec<Address> + Sync);

/// Brings the record up to date with the chain. Signed transactions are followed to their end, and the
/// receipts of those that succeed come back.
pub(super) fn settle(
    contract: &Contract,
    record: &mut AirdropRecord,
    recipients: Recipients,
) -> Result<Vec<Receipt>> {
    // A gateway forgets old transactions, so one that it does not know may still have run.
    for (place, escrow) in arrivals(&contract.sharing(), record, recipients)? {
        record.parts[place].complete(escrow);
    }
    let mut signed = Vec::from_iter(record.parts.iter().enumerate().filter_map(|(place, part)| {
        match part.route()? {
            Route::Sent(signed) | Route::Proposing(signed) => Some((place, signed.clone())),
            _ => None,
        }
    }));
    signed.sort_by_key(|(_, it)| (it.sender(), it.nonce()));
    let ends = follow_all(
        contract.gateway(),
        &Vec::from_iter(signed.iter().map(|(_, it)| it)),
    )?;
    let mut receipts = Vec::new();
    for ((place, _), end) in signed.iter().zip(ends) {
        let (part, receipt) = (
            &mut record.parts[*place],
            end.filter(|it| it.refusal().is_none()),
        );
        match (&receipt, part.route()) {
            (None, _) => part.set_route(None),
            (Some(receipt), Some(Route::Sent(_))) => receive(contract, part, receipt)?,
            (Some(_), _) => part.set_route(Some(Route::Proposed)),
        }
        receipts.extend(receipt);
    }
    Ok(receipts)
}

/// Records the payment as made by the transaction of this receipt.
pub(super) fn receive(contract: &Contract, part: &mut PartRecord, receipt: &Receipt) -> Result<()> {
    let escrow = match &part.funded {
        Some(funded) => funded.escrow,
        None => receipt.opened_escrow(contract.address())?,
    };
    part.complete(escrow);
    Ok(())
}

/// The place of each payment that has arrived, and its escrow.
pub(super) fn arrivals(
    contract: &Contract,
    record: &AirdropRecord,
    recipients: Recipients,
) -> Result<Vec<(usize, u64)>> {
    let pending = record.parts.iter().enumerate();
    let pending = Vec::from_iter(
        pending.filter_map(|(place, part)| Some((place, part, part.payment.as_ref()?))),
    );
    let payer = |payment: &PendingPayment| payment.payer.unwrap_or(record.funder);
    let mut since = BTreeMap::new();
    for (_, part, payment) in pending.iter().filter(|(_, part, _)| part.funded.is_none()) {
        let oldest = since.entry(payer(payment)).or_insert(u64::MAX);
        *oldest = part.escrows_before.min(*oldest);
    }
    let mut opened = BTreeMap::<_, Vec<Escrow>>::new();
    for (funder, after) in since {
        for escrow in contract.escrows_of(funder, after)? {
            let key = (
                funder,
                escrow.token.to_string(),
                escrow.terms.encode().concat(),
            );
            opened.entry(key).or_default().push(escrow);
        }
    }
    let found = ask_each(&pending, "", QUIETLY, |(place, part, payment)| {
        let candidates = match &part.funded {
            Some(funded) => vec![contract.await_escrow(funded.escrow)?],
            None => {
                // Anyone can copy a lock, but not the funder. A pause moves a deadline, and only forwards.
                let key = (payer(payment), payment.token.clone(), payment.terms.clone());
                let mut escrows = opened.get(&key).cloned().unwrap_or_default();
                escrows.retain(|it| {
                    it.id > part.escrows_before
                        && it.locks.list == [payment.lock.clone()]
                        && it.deadline.0 >= payment.deadline
                });
                escrows.sort_by_key(|escrow| escrow.deadline);
                escrows
            }
        };
        for escrow in candidates {
            let total = payment.list.total.saturating_add(part.surplus);
            let recipients = || recipients(*place, &payment.list);
            if escrow.balance >= total || paid_in(contract, &escrow, recipients)? >= total {
                return Ok(Some((*place, escrow.id)));
            }
        }
        Ok(None)
    })?;
    Ok(found.into_iter().flatten().collect())
}

/// All that was paid into the escrow. An older one keeps no such count, and then this is what its balance
/// and the harvests of the `recipients` prove.
pub(super) fn paid_in(
    contract: &Contract,
    escrow: &Escrow,
    recipients: impl FnOnce() -> Vec<Address>,
) -> Result<Amount> {
    if let Some(counted) = contract.paid_in(escrow.id)? {
        return Ok(counted);
    }
    let books = Books::read(contract, escrow, &recipients(), QUIETLY)?;
    // A balance from before one of those harvests would count it twice.
    let (escrow, _) = contract.escrow_since(escrow.id, books.block)?;
    let balance = escrow.balance.max(books.balance.unwrap_or_default());
    let harvests = books.standings.values().map(|it| it.harvested);
    Ok(harvests.fold(balance, Amount::saturating_add))
}

/// As [`paid_in`], for an escrow that pays this list.
pub fn paid_in_for(contract: &Contract, escrow: &Escrow, list: &List) -> Result<Amount> {
    paid_in(contract, escrow, || list.addresses())
}
