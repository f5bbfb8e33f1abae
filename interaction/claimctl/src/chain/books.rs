//! Where many addresses stand, with an escrow or in the ledger.
//!
//! It is read from the contract's storage, whose keys are in the contract's `storage.rs`. If the
//! gateway will not list that, the views are asked for each address that the caller knows of.

use std::collections::HashMap;

use ruint::aliases::U256;

use super::{
    Call, Claim, Contract, Escrow, Progress,
    bulk::ask_each,
    codec::{self, Fields, unexpected},
    storage::escrow_key,
};
use crate::{Address, Amount, ClaimType, Result, Time};

const ASKING: &str = "Asking for each recipient";
const QUEUE_PAGE: u64 = 100;

/// Where one address stands with an escrow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    /// What it has had, with anything set aside.
    pub harvested: Amount,
    pub set_aside: Amount,
    /// Its highest total in the queue.
    pub queued: Amount,
    /// Known only in whole books.
    pub cap: Option<Amount>,
}

/// One escrow's books.
#[derive(Clone, Default)]
pub(crate) struct Books {
    pub positions: HashMap<Address, Position>,
    /// Whether they hold every address, or only those that were asked for and those in the queue.
    pub is_whole: bool,
    /// The newest block that they draw on.
    pub block: u64,
    /// What counts against a rate limit, and until when. Known only in whole books.
    pub usage: Vec<(Amount, Time)>,
    asked_at: HashMap<Address, u64>,
}

impl Books {
    pub fn of(&self, address: Address) -> Position {
        self.positions.get(&address).copied().unwrap_or_default()
    }

    /// The block that the address's position is as of.
    pub fn block_of(&self, address: Address) -> u64 {
        *self.asked_at.get(&address).unwrap_or(&self.block)
    }

    pub fn entry(&mut self, address: Address) -> &mut Position {
        self.positions.entry(address).or_default()
    }
}

impl Contract {
    /// The whole books if the gateway lists them, and else those of `addresses`.
    pub(crate) fn books(
        &self,
        escrow: &Escrow,
        addresses: &[Address],
        progress: Progress,
    ) -> Result<Books> {
        match self.whole_books(escrow.id, 0, progress)? {
            Some(books) => Ok(books),
            None => self.partial_books(escrow, addresses, 0, progress),
        }
    }

    /// As of the block `since` or later. Nothing, if the gateway will not list them.
    pub(crate) fn whole_books(
        &self,
        id: u64,
        since: u64,
        progress: Progress,
    ) -> Result<Option<Books>> {
        let listed = || {
            let storage = self.storage(progress);
            let block = storage.as_ref().map_or(since, |storage| storage.block);
            Ok((storage, block))
        };
        let (Some(storage), _) = self.since(since, listed)? else {
            return Ok(None);
        };
        // A node that is behind may not have the escrow yet.
        let Some(stored) = storage.get(escrow_key("escrow", id)) else {
            return Ok(None);
        };
        // Voided queues stay in storage. The escrow's last field names the one in use.
        let generation = stored.last_chunk::<8>().ok_or_else(unexpected)?;
        let waiting = [&escrow_key("waiting", id), &generation[..]].concat();
        let amounts = |prefix| {
            (storage.under(prefix)).map(|(address, value)| (Address(address), saturated(value)))
        };

        let mut books = Books {
            is_whole: true,
            block: storage.block,
            ..Books::default()
        };
        for (address, amount) in amounts(escrow_key("harvested", id)) {
            books.entry(address).harvested = amount;
        }
        for (address, amount) in amounts(escrow_key("setAside", id)) {
            books.entry(address).set_aside = amount;
        }
        for (address, total) in amounts(waiting) {
            books.entry(address).queued = total;
        }
        for (address, plus_one) in amounts(escrow_key("cap", id)) {
            books.entry(address).cap = Some(plus_one.saturating_sub(1.into()));
        }
        if let Some(usage) = storage.get(escrow_key("usage", id)) {
            books.usage = Fields(usage).all(|fields| Ok((fields.amount()?, fields.time()?)))?;
        }
        Ok(Some(books))
    }

    /// The books of `addresses` and of the queue, none of them older than the block `since`.
    pub(crate) fn partial_books(
        &self,
        escrow: &Escrow,
        addresses: &[Address],
        since: u64,
        progress: Progress,
    ) -> Result<Books> {
        let may_set_aside = escrow.terms.rate_limit.is_some() || !escrow.is_open(self.now()?);
        let mut books = self.harvests(escrow.id, addresses, since, progress)?;
        let paid: Vec<_> = (addresses.iter().copied())
            .filter(|address| may_set_aside && books.of(*address).harvested > Amount::ZERO)
            .collect();
        let set_aside = ask_each(&paid, ASKING, progress, |address| {
            self.view(Call::new("getSetAside").with(escrow.id).with(*address))
        })?;
        for (address, amount) in paid.into_iter().zip(set_aside) {
            books.entry(address).set_aside = saturated(&amount);
        }

        let offsets: Vec<_> = (0..u64::from(escrow.queue_length))
            .step_by(QUEUE_PAGE as usize)
            .collect();
        let pages = ask_each(&offsets, "Reading the queue", progress, |offset| {
            let call = Call::new("getQueue").with(escrow.id).with(*offset);
            Fields(&self.view_since(&call.with(QUEUE_PAGE), since)?.0).all(queued_total)
        })?;
        for (address, total) in pages.into_iter().flatten() {
            let position = books.entry(address);
            position.queued = position.queued.max(total);
        }
        Ok(books)
    }

    /// Books with nothing but what `addresses` have harvested, as of the block `since` or later.
    pub(crate) fn harvests(
        &self,
        id: u64,
        addresses: &[Address],
        since: u64,
        progress: Progress,
    ) -> Result<Books> {
        let answers = ask_each(addresses, ASKING, progress, |address| {
            self.view_since(&Call::new("getHarvested").with(id).with(*address), since)
        })?;
        let mut books = Books {
            block: since,
            ..Books::default()
        };
        for (address, (amount, block)) in addresses.iter().zip(answers) {
            books.entry(*address).harvested = saturated(&amount);
            books.asked_at.insert(*address, block);
            books.block = books.block.max(block);
        }
        Ok(books)
    }

    /// The ledger's claim for each address and type, in their order.
    pub(crate) fn claims_of(
        &self,
        wanted: &[(Address, ClaimType)],
        progress: Progress,
    ) -> Result<Vec<Claim>> {
        let Some(storage) = self.storage(progress) else {
            return ask_each(wanted, ASKING, progress, |(address, claim_type)| {
                Ok(self.claims(*address)?[*claim_type as usize])
            });
        };
        let by_key = |name: &str| storage.under::<33>(name.into()).collect::<HashMap<_, _>>();
        let (amounts, dates) = (by_key("claim"), by_key("claimDate"));
        let claim = |&(address, claim_type): &(Address, ClaimType)| {
            let mut key = [claim_type as u8; 33];
            key[..32].copy_from_slice(&address.0);
            Ok(Claim {
                claim_type,
                amount: saturated(amounts.get(&key).copied().unwrap_or_default()),
                changed: Time(codec::number(dates.get(&key).copied().unwrap_or_default())?),
            })
        };
        wanted.iter().map(claim).collect()
    }
}

fn queued_total(fields: &mut Fields) -> Result<(Address, Amount)> {
    let (_number, recipient, _destination) = (fields.u32()?, fields.address()?, fields.address()?);
    let (total, _due) = (saturated(fields.bytes()?), fields.time()?);
    Ok((recipient, total))
}

/// The contract takes a total of any length, and a thief's must not stop the reading.
pub(super) fn saturated(bytes: &[u8]) -> Amount {
    Amount::from_bytes(bytes).unwrap_or(Amount(U256::MAX))
}
