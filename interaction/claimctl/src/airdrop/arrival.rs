//! What became of a payment of an earlier run. The chain is asked first, and the record second.

use super::record::{AirdropRecord, Funded, PendingPayment, Route};
use super::sorted_list::SortedList;
use crate::chain::{Books, Contract, QUIETLY, Receipt, follow_to_end};
use crate::{Amount, Result};

/// Brings the record up to date with the chain. A signed transaction is followed to its end, and its
/// receipt returned if that is success.
pub(super) fn settle(
    contract: &Contract,
    record: &mut AirdropRecord,
    sorted: &SortedList,
) -> Result<Option<Receipt>> {
    let Some(payment) = record.payment.clone() else {
        return Ok(None);
    };
    // A gateway forgets old transactions, so one that it does not know may still have run.
    if let Some(escrow) = arrived_in(contract, record, &payment, sorted)? {
        complete(record, escrow);
        return Ok(None);
    }
    let Some(Route::Sent(signed) | Route::Proposing(signed)) = &payment.route else {
        return Ok(None);
    };
    let receipt = (follow_to_end(contract.gateway(), signed)?).filter(|it| it.refusal().is_none());
    match (&receipt, &payment.route) {
        (None, _) => record.set_route(None),
        (Some(receipt), Some(Route::Sent(_))) => receive(contract, record, receipt)?,
        (Some(_), _) => record.set_route(Some(Route::Proposed)),
    }
    Ok(receipt)
}

/// Records the payment as made by the transaction of this receipt.
pub(super) fn receive(
    contract: &Contract,
    record: &mut AirdropRecord,
    receipt: &Receipt,
) -> Result<()> {
    let escrow = match &record.funded {
        Some(funded) => funded.escrow,
        None => receipt.opened_escrow(contract.address())?,
    };
    complete(record, escrow);
    Ok(())
}

fn complete(record: &mut AirdropRecord, escrow: u64) {
    if let Some(PendingPayment { list, .. }) = record.payment.take() {
        record.funded = Some(Funded { escrow, list });
    }
}

/// The escrow in which the payment has arrived, if it has.
fn arrived_in(
    contract: &Contract,
    record: &AirdropRecord,
    payment: &PendingPayment,
    sorted: &SortedList,
) -> Result<Option<u64>> {
    let candidates = match &record.funded {
        Some(funded) => vec![funded.escrow],
        None => {
            // Anyone can copy a lock, but not the funder. A pause moves a deadline, and only forwards.
            let mut escrows = contract.escrows_of(record.funder, record.escrows_before)?;
            escrows.retain(|escrow| {
                escrow.locks.list == [payment.lock.clone()]
                    && escrow.token.to_string() == payment.token
                    && escrow.terms.encode().concat() == payment.terms
                    && escrow.deadline.0 >= payment.deadline
            });
            escrows.sort_by_key(|escrow| escrow.deadline);
            escrows.iter().map(|escrow| escrow.id).collect()
        }
    };
    for id in candidates {
        let total = payment.list.total;
        if contract.escrow(id)?.balance >= total || paid_in(contract, id, sorted)?.0 >= total {
            return Ok(Some(id));
        }
    }
    Ok(None)
}

/// What the escrow's balance and its harvests prove to have been paid in, and its books.
pub(super) fn paid_in(
    contract: &Contract,
    id: u64,
    sorted: &SortedList,
) -> Result<(Amount, Books)> {
    let books = Books::read(
        contract,
        &contract.escrow(id)?,
        &sorted.addresses(),
        QUIETLY,
    )?;
    // A balance from before one of those harvests would count it twice.
    let (escrow, _) = contract.escrow_since(id, books.block)?;
    let harvests = books.standings.values().map(|it| it.harvested);
    Ok((Amount::sum(harvests.chain([escrow.balance]))?, books))
}
