//! Keeping a safe from paying for one airdrop twice, when two of its members each begin it.
//!
//! Each has a folder and a key of their own, and may give other terms. The chain shows no list, so
//! the same total of the same token counts as the same airdrop, until the operator says otherwise.

use super::arrival;
use super::sorted_list::SortedList;
use crate::chain::{Call, Contract, Escrow, Proposal};
use crate::list::List;
use crate::reserve::is_same_batch;
use crate::{Address, Amount, Result};

/// How many of the safe's other payments are named.
const NAMED: usize = 5;

/// What else a safe has that may pay for the same list, in words.
pub(crate) enum Likeness {
    None,
    /// It pays the same token. It may be an edited copy of the list, or as well the next month's.
    Possible(String),
    /// It counts as the same payment.
    Twin(String),
}

/// Whether two calls add to the same escrow, open one with the same payment, or reserve the same rows.
pub(crate) fn is_twin(call: &Call, other: &Call) -> bool {
    if let Some(((key, _), (other, _))) = call.batch().zip(other.batch()) {
        return is_same_batch(key, other);
    }
    match call.funded_escrow() {
        Some(id) => other.funded_escrow() == Some(id),
        None => {
            call.opening().is_some()
                && other.opening().is_some()
                && call.payment() == other.payment()
        }
    }
}

/// Compares a call for this list with what the safe has done already.
/// `waiting` are its proposals but the one that is being judged. They must be read before this is
/// called, so that one which is performed meanwhile is found among the escrows.
pub(crate) fn find_twin(
    contract: &Contract,
    safe: Address,
    waiting: &[&Proposal],
    call: &Call,
    list: &List,
) -> Result<Likeness> {
    if let Some(twin) = waiting.iter().find(|it| is_twin(call, &it.call)) {
        let does = twin.call.describe(contract.gateway())?;
        return Ok(Likeness::Twin(format!(
            "action {} waits in the safe already, to {does}",
            twin.id
        )));
    }
    if let Some((key, _)) = call.batch() {
        let was_reserved = (contract.batch_keys(0)?.iter()).any(|it| is_same_batch(key, it));
        return Ok(match was_reserved {
            true => Likeness::Possible("the same rows have been reserved before".to_owned()),
            false => Likeness::None,
        });
    }
    let Some((payment, _)) = call.payment().zip(call.opening()) else {
        return Ok(Likeness::None);
    };

    if (contract.gateway().network).crosses_shards(safe, contract.address()) {
        contract.await_crossing()?;
    }
    let (now, sorted, mut others) = (contract.now()?, SortedList::new(list), Vec::new());
    for escrow in contract
        .escrows_of(safe, 0)?
        .iter()
        .filter(|it| it.token == payment.token)
    {
        if escrow.is_open(now) && pays(contract, escrow, &sorted)? {
            return Ok(Likeness::Twin(format!(
                "the safe has opened escrow {} already, which seems to pay this list",
                escrow.id
            )));
        }
        others.push(format!("escrow {}", escrow.id));
    }
    let opens_alike = |call: &Call| {
        call.opening().is_some() && call.payment().is_some_and(|it| it.token == payment.token)
    };
    let proposed = waiting.iter().filter(|it| opens_alike(&it.call));
    others.extend(proposed.map(|it| format!("action {}", it.id)));
    Ok(match &others[others.len().saturating_sub(NAMED)..] {
        [] => Likeness::None,
        newest => Likeness::Possible(format!(
            "the safe has paid or proposed {} in {}",
            payment.token,
            newest.join(", ")
        )),
    })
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
