//! Where many addresses stand, with an escrow or in the ledger.
//!
//! It is read from the contract's storage, whose keys are in the contract's `storage.rs`. If the
//! gateway will not list all of that, the views are asked for each address that the caller knows of.

use std::collections::HashMap;

use ruint::aliases::U256;

use super::{
    Call, Claim, Contract, Escrow, Progress,
    bulk::ask_each,
    codec::{self, Fields, unexpected},
    storage::{Storage, escrow_key},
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
        match self.whole_books(escrow, 0, progress)? {
            Some(books) => Ok(books),
            None => self.partial_books(escrow, addresses, 0, progress),
        }
    }

    /// As of the block `since` or later. Nothing, if the gateway will not list them, or may have listed
    /// only a part.
    pub(crate) fn whole_books(
        &self,
        escrow: &Escrow,
        since: u64,
        progress: Progress,
    ) -> Result<Option<Books>> {
        let id = escrow.id;
        let Some(storage) = self.listing_with_harvests(id, since, progress)? else {
            return Ok(None);
        };
        let stored = (storage.get(&escrow_key("escrow", id))).ok_or_else(unexpected)?;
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
        if escrow.terms.rate_limit.is_some() {
            let Some(usage) = storage.get(&escrow_key("usage", id)) else {
                return Ok(None);
            };
            books.usage = Fields(usage).all(|fields| Ok((fields.amount()?, fields.time()?)))?;
            // No total shows that a listing has the whole queue.
            if !storage.reached_last_page {
                self.add_queue(&mut books, escrow, since, progress)?;
            }
        }
        Ok(Some(books))
    }

    /// A listing that has the escrow, and that is known to lack none of its harvests.
    fn listing_with_harvests(
        &self,
        id: u64,
        since: u64,
        progress: Progress,
    ) -> Result<Option<Storage>> {
        let listed = || {
            let storage = self.storage(progress);
            let block = storage.as_ref().map_or(since, |storage| storage.block);
            Ok((storage, block))
        };
        // Another of the gateway's nodes may give it whole.
        for _ in 0..2 {
            let (Some(storage), _) = self.since(since, listed)? else {
                break;
            };
            // A node that is behind may not have the escrow yet.
            if storage.get(&escrow_key("escrow", id)).is_none() || !storage.has_all_escrows() {
                continue;
            }
            let is_whole = match storage.has_all_harvests(id) {
                Some(is_whole) => is_whole,
                None => self.is_uncut(&storage)?,
            };
            if is_whole {
                return Ok(Some(storage));
            }
        }
        Ok(None)
    }

    /// Whether the gateway is known not to have cut the listing short. A node from before Supernova
    /// never does.
    fn is_uncut(&self, storage: &Storage) -> Result<bool> {
        Ok(storage.reached_last_page || self.gateway().height(self.address())?.run_ahead.is_none())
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
        self.add_queue(&mut books, escrow, since, progress)?;
        Ok(books)
    }

    fn add_queue(
        &self,
        books: &mut Books,
        escrow: &Escrow,
        since: u64,
        progress: Progress,
    ) -> Result<()> {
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
        Ok(())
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
        let storage = self.storage(progress);
        let has_all_amounts = storage.as_ref().is_some_and(Storage::has_all_claims);
        let is_whole =
            has_all_amounts && storage.as_ref().map_or(Ok(false), |it| self.is_uncut(it))?;
        // Every claim that was ever reserved has a date. Without one, the listing may be a part.
        let listed = |&(address, claim_type): &(Address, ClaimType)| {
            let get = |name: &[u8]| {
                (storage.as_ref()?).get(&[name, &address.0, &[claim_type as u8]].concat())
            };
            let absent = |is_known: bool| is_known.then_some(&[][..]);
            Some(Claim {
                claim_type,
                amount: saturated(get(b"claim").or(absent(has_all_amounts))?),
                changed: Time(codec::number(get(b"claimDate").or(absent(is_whole))?).ok()?),
            })
        };
        let listed: Vec<_> = wanted.iter().map(listed).collect();
        let unlisted = wanted
            .iter()
            .zip(&listed)
            .filter(|(_, claim)| claim.is_none());
        let asked = ask_each(
            &Vec::from_iter(unlisted),
            ASKING,
            progress,
            |((address, claim_type), _)| Ok(self.claims(*address)?[*claim_type as usize]),
        )?;
        let mut asked = asked.into_iter();
        let claims = listed.iter().map(|claim| claim.or_else(|| asked.next()));
        claims.collect::<Option<_>>().ok_or_else(unexpected)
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
