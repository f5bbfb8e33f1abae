//! Keeping a safe from paying for one airdrop twice, when two of its members each begin it.
//!
//! Each has a folder and a key of their own, and may give other terms. The chain shows no list, so
//! the same total of the same token counts as the same airdrop, until the operator says otherwise.

use super::arrival;
use super::sorted_list::SortedList;
use crate::chain::{Call, Contract, Escrow, Proposal};
use crate::list::List;
use crate::{Address, Amount, Result};

/// Whether two calls add to the same escrow, or open one with the same payment.
pub(crate) fn is_twin(call: &Call, other: &Call) -> bool {
    match call.funded_escrow() {
        Some(id) => other.funded_escrow() == Some(id),
        None => {
            call.opening().is_some()
                && other.opening().is_some()
                && call.payment() == other.payment()
        }
    }
}

/// Says what the safe has done already that looks like paying for this list, if anything.
/// `waiting` are its proposals but the one that is being judged. They must be read before this is
/// called, so that one which is performed meanwhile is found among the escrows.
pub(crate) fn find_twin(
    contract: &Contract,
    safe: Address,
    waiting: &[&Proposal],
    call: &Call,
    list: &List,
) -> Result<Option<String>> {
    let Some(payment) = call.payment() else {
        return Ok(None);
    };

    if let Some(twin) = waiting.iter().find(|it| is_twin(call, &it.call)) {
        let does = twin.call.describe(contract.gateway())?;
        return Ok(Some(format!(
            "action {} waits in the safe already, to {does}",
            twin.id
        )));
    }
    if call.opening().is_none() {
        return Ok(None);
    }

    if (contract.gateway().network).crosses_shards(safe, contract.address()) {
        contract.await_crossing()?;
    }
    let (now, sorted) = (contract.now()?, SortedList::new(list));
    for escrow in contract.escrows_of(safe, 0)? {
        if escrow.token == payment.token && escrow.is_open(now) && pays(contract, &escrow, &sorted)?
        {
            return Ok(Some(format!(
                "the safe has opened escrow {} already, which seems to pay this list",
                escrow.id
            )));
        }
    }
    Ok(None)
}

/// Whether the escrow has had the list's total. If it has had more, it may have been topped up, and
/// then counts if it has paid anyone exactly what the list says.
fn pays(contract: &Contract, escrow: &Escrow, list: &SortedList) -> Result<bool> {
    let (paid_in, books) = arrival::paid_in(contract, escrow.id, list)?;
    let is_paid = |(address, amount): &(Address, Amount)| books.of(*address).harvested == *amount;
    Ok(paid_in == list.id.total || paid_in > list.id.total && list.rows.iter().any(is_paid))
}

/// All that the escrow is known to have been paid, by its balance and its harvests.
pub(crate) fn paid_in_for(contract: &Contract, id: u64, list: &List) -> Result<Amount> {
    Ok(arrival::paid_in(contract, id, &SortedList::new(list))?.0)
}
