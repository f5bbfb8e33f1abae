//! Keeping a safe from paying for one airdrop twice, when two of its members each begin it.
//!
//! Each has a folder and a key of their own, and may give other terms. The chain shows no list, so
//! the same total of the same token counts as the same airdrop, until the operator says otherwise.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::arrival;
use super::sorted_list::SortedList;
use crate::chain::{Call, Contract, Escrow, Proposal, Terms};
use crate::list::List;
use crate::reserve::is_same_batch;
use crate::schedule::Timing;
use crate::{Address, Amount, Result, Time, Token};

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
            call.payment() == other.payment()
                && call.opening().is_some()
                && other.opening().is_some()
        }
    }
}

/// Compares calls with what a safe has done already, which it reads once for all of them.
pub(crate) struct Twins<'a> {
    contract: &'a Contract,
    safe: Address,
    /// The schedules and tokens of the campaign. Equal tranches are no twins of each other.
    parts: BTreeSet<(Timing, Token)>,
    escrows: OnceCell<(Time, Vec<Escrow>)>,
}

impl<'a> Twins<'a> {
    /// The safe's proposals must be read before this, so that one which is performed meanwhile is found
    /// among the escrows.
    pub fn new(contract: &'a Contract, safe: Address, parts: BTreeSet<(Timing, Token)>) -> Self {
        Self {
            contract,
            safe,
            parts,
            escrows: OnceCell::new(),
        }
    }

    /// `call` is for `list`, and `waiting` are the safe's proposals but the one that is being judged.
    pub fn find(&self, waiting: &[&Proposal], call: &Call, list: &List) -> Result<Likeness> {
        let own = call.opening().map(|it| Timing::of(&it.terms));
        let is_sibling = |terms: &Terms, token: &Token| {
            own != Some(Timing::of(terms))
                && self.parts.contains(&(Timing::of(terms), token.clone()))
        };
        let opens_sibling = |other: &Call| {
            other
                .opening()
                .zip(other.payment())
                .is_some_and(|(it, payment)| is_sibling(&it.terms, &payment.token))
        };
        if let Some(twin) = waiting
            .iter()
            .find(|it| is_twin(call, &it.call) && !opens_sibling(&it.call))
        {
            let does = twin.call.describe(self.contract.gateway())?;
            return Ok(Likeness::Twin(format!(
                "action {} waits in the safe already, to {does}",
                twin.id
            )));
        }
        if let Some((key, _)) = call.batch() {
            let was_reserved =
                (self.contract.batch_keys(0)?.iter()).any(|it| is_same_batch(key, it));
            return Ok(match was_reserved {
                true => Likeness::Possible("the same rows have been reserved before".to_owned()),
                false => Likeness::None,
            });
        }
        let Some((payment, _)) = call.payment().zip(own) else {
            return Ok(Likeness::None);
        };

        let ((now, escrows), mut others) = (self.escrows()?, Vec::new());
        for escrow in escrows
            .iter()
            .filter(|it| it.token == payment.token && !is_sibling(&it.terms, &it.token))
        {
            if escrow.is_open(*now) && pays(self.contract, escrow, &SortedList::new(list))? {
                return Ok(Likeness::Twin(format!(
                    "the safe has opened escrow {} already, which seems to pay this list",
                    escrow.id
                )));
            }
            others.push(format!("escrow {}", escrow.id));
        }
        let opens_alike = |call: &Call| {
            call.payment().is_some_and(|it| it.token == payment.token)
                && call.opening().is_some()
                && !opens_sibling(call)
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

    /// The safe's escrows, and the time when they were read.
    fn escrows(&self) -> Result<&(Time, Vec<Escrow>)> {
        if let Some(known) = self.escrows.get() {
            return Ok(known);
        }
        let contract = self.contract;
        if (contract.gateway().network).crosses_shards(self.safe, contract.address()) {
            contract.await_crossing()?;
        }
        let read = (contract.now()?, contract.escrows_of(self.safe, 0)?);
        Ok(self.escrows.get_or_init(|| read))
    }
}

/// Whether the escrow has had the list's total. If it has had more, it may have been topped up, and
/// then counts if it has paid anyone exactly what the list says.
fn pays(contract: &Contract, escrow: &Escrow, list: &SortedList) -> Result<bool> {
    let (paid_in, books) = arrival::paid_in(contract, escrow, &list.addresses())?;
    let is_paid = |(address, amount): &(Address, Amount)| books.of(*address).harvested == *amount;
    Ok(paid_in == list.id.total || paid_in > list.id.total && list.rows.iter().any(is_paid))
}
