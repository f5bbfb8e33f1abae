//! Where many addresses stand, with an escrow or in the ledger.
//!
//! A few addresses are asked for one by one, since a listing has all of everyone's keys. Many are read from
//! a listing of the contract's storage, whose keys are in the contract's `storage.rs`. If the gateway will
//! not list all of that, the views are asked for each address that the caller knows of.

use std::collections::HashMap;
use std::sync::Arc;

use claims_voucher::{Address, Amount, ClaimType, Result, Time};

use super::call::Call;
use super::codec::unexpected;
use super::escrow::{Escrow, QueueEntry};
use super::storage::{Storage, escrow_key};
use super::{Claim, Contract, Standing, codec};
use crate::{Progress, ask_each};

const ASKING: &str = "Asking for each recipient";
const QUEUE_PAGE: u64 = 100;
/// A command asks for up to this many addresses one by one, before it asks for a listing.
pub const FEW_ADDRESSES: usize = 100;

/// Where addresses stand with one escrow.
#[derive(Clone, Default)]
pub struct Books {
    /// A cap is known only in whole books.
    pub standings: HashMap<Address, Standing>,
    /// Whether they hold every address, or only those that were asked for and those in the queue.
    pub is_whole: bool,
    /// The newest block that they draw on.
    pub block: u64,
    /// What counts against a rate limit, and until when. Known only in whole books.
    pub usage: Vec<(Amount, Time)>,
    /// The escrow's balance in that block. Known only in whole books.
    pub balance: Option<Amount>,
    asked_at: HashMap<Address, u64>,
}

impl Books {
    /// The whole books if they can be had, and else those of `addresses`.
    pub fn read(
        contract: &Contract,
        escrow: &Escrow,
        addresses: &[Address],
        progress: Progress,
    ) -> Result<Self> {
        match Self::whole(contract, escrow, addresses, 0, progress)? {
            Some(books) => Ok(books),
            None => Self::partial(contract, escrow, addresses, 0, progress),
        }
    }

    /// As of the block `since` or later. `expected` are those who have vouchers. Nothing, if a listing
    /// is needed and the gateway gives none.
    pub fn whole(
        contract: &Contract,
        escrow: &Escrow,
        expected: &[Address],
        since: u64,
        progress: Progress,
    ) -> Result<Option<Self>> {
        let shared = contract.shared.as_ref();
        let asked = shared.map_or(expected.len(), |shared| shared.count_asked(expected.len()));
        if asked <= FEW_ADDRESSES
            && let Some(books) = Self::of_only(contract, escrow, expected, since, progress)?
        {
            return Ok(Some(books));
        }
        Self::listed(contract, escrow, since, progress)
    }

    /// The books of `addresses`, if their harvests and the balance add up to all that was paid in.
    /// Then nobody else has had anything.
    fn of_only(
        contract: &Contract,
        escrow: &Escrow,
        addresses: &[Address],
        since: u64,
        progress: Progress,
    ) -> Result<Option<Self>> {
        let Some(paid_in) = contract.paid_in(escrow.id)? else {
            return Ok(None);
        };
        let mut books = Self::partial(contract, escrow, addresses, since, progress)?;
        // A balance from before one of those harvests would count it twice.
        let (later, block) = contract.escrow_since(escrow.id, books.block)?;
        let harvests = books.standings.values().map(|standing| standing.harvested);
        if harvests.fold(later.balance, Amount::saturating_add) != paid_in {
            return Ok(None);
        }
        books.add_caps(contract, escrow, addresses, progress)?;
        if escrow.terms.rate_limit.is_some() {
            books.usage = read_usage(contract, escrow.id)?;
        }
        Ok(Some(Self {
            is_whole: true,
            block,
            balance: Some(later.balance),
            asked_at: HashMap::new(),
            ..books
        }))
    }

    /// Books with what `addresses` have harvested, and perhaps no more.
    pub fn harvests_of(
        contract: &Contract,
        escrow: &Escrow,
        addresses: &[Address],
        progress: Progress,
    ) -> Result<Self> {
        match addresses.len() {
            ..=FEW_ADDRESSES => Self::harvests(contract, escrow.id, addresses, 0, progress),
            _ => Self::read(contract, escrow, addresses, progress),
        }
    }

    /// Books with the caps of `addresses`, and perhaps no more.
    pub fn caps(
        contract: &Contract,
        escrow: &Escrow,
        addresses: &[Address],
        progress: Progress,
    ) -> Result<Self> {
        if addresses.len() > FEW_ADDRESSES
            && escrow.terms.manager.is_some()
            && let Some(books) = Self::listed(contract, escrow, 0, progress)?
        {
            return Ok(books);
        }
        let mut books = Self::default();
        books.add_caps(contract, escrow, addresses, progress)?;
        Ok(books)
    }

    /// As of the block `since` or later. Nothing, if the gateway will not list them, or may have listed
    /// only a part.
    pub fn listed(
        contract: &Contract,
        escrow: &Escrow,
        since: u64,
        progress: Progress,
    ) -> Result<Option<Self>> {
        let id = escrow.id;
        let Some(storage) = listing_with_harvests(contract, id, since, progress)? else {
            return Ok(None);
        };
        let stored = (storage.get(&escrow_key("escrow", id))).ok_or_else(unexpected)?;
        // Voided queues stay in storage. The escrow's last field names the one in use.
        let generation = stored.last_chunk::<8>().ok_or_else(unexpected)?;
        let waiting = [&escrow_key("waiting", id), &generation[..]].concat();
        let amounts = |prefix| {
            (storage.under(prefix))
                .map(|(address, value)| (Address(address), Amount::saturated(value)))
        };

        let mut books = Self {
            is_whole: true,
            block: storage.block,
            balance: Some(storage.holding(id)?.1),
            ..Self::default()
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
            books.usage = codec::all(usage)?;
            // The contract keeps no total that would prove that a listing has the whole queue.
            if !storage.reached_last_page {
                books.add_queue(contract, escrow, since, progress)?;
            }
        }
        Ok(Some(books))
    }

    /// The books of `addresses` and of the queue, none of them older than the block `since`.
    pub fn partial(
        contract: &Contract,
        escrow: &Escrow,
        addresses: &[Address],
        since: u64,
        progress: Progress,
    ) -> Result<Self> {
        let may_set_aside = escrow.terms.rate_limit.is_some() || !escrow.is_open(contract.now()?);
        let mut books = Self::harvests(contract, escrow.id, addresses, since, progress)?;
        let paid: Vec<_> = (addresses.iter().copied())
            .filter(|address| may_set_aside && books.of(*address).harvested > Amount::ZERO)
            .collect();
        let set_aside = ask_each(&paid, ASKING, progress, |address| {
            contract.view(Call::new("getSetAside").with(escrow.id).with(*address))
        })?;
        for (address, amount) in paid.into_iter().zip(set_aside) {
            books.entry(address).set_aside = Amount::saturated(&amount);
        }
        books.add_queue(contract, escrow, since, progress)?;
        Ok(books)
    }

    /// Books with nothing but what `addresses` have harvested, as of the block `since` or later.
    pub fn harvests(
        contract: &Contract,
        id: u64,
        addresses: &[Address],
        since: u64,
        progress: Progress,
    ) -> Result<Self> {
        let answers = ask_each(addresses, ASKING, progress, |address| {
            contract.view_since(&Call::new("getHarvested").with(id).with(*address), since)
        })?;
        let mut books = Self {
            block: since,
            ..Self::default()
        };
        for (address, (amount, block)) in addresses.iter().zip(answers) {
            books.entry(*address).harvested = Amount::saturated(&amount);
            books.asked_at.insert(*address, block);
            books.block = books.block.max(block);
        }
        Ok(books)
    }

    pub fn of(&self, address: Address) -> Standing {
        self.standings.get(&address).copied().unwrap_or_default()
    }

    /// The block that the address's standing is as of.
    pub fn block_of(&self, address: Address) -> u64 {
        *self.asked_at.get(&address).unwrap_or(&self.block)
    }

    pub fn entry(&mut self, address: Address) -> &mut Standing {
        self.standings.entry(address).or_default()
    }

    fn add_caps(
        &mut self,
        contract: &Contract,
        escrow: &Escrow,
        addresses: &[Address],
        progress: Progress,
    ) -> Result<()> {
        let caps = ask_each(addresses, ASKING, progress, |address| {
            contract.cap(escrow, *address)
        })?;
        for (address, cap) in addresses.iter().zip(caps) {
            self.entry(*address).cap = cap;
        }
        Ok(())
    }

    fn add_queue(
        &mut self,
        contract: &Contract,
        escrow: &Escrow,
        since: u64,
        progress: Progress,
    ) -> Result<()> {
        let offsets: Vec<_> = (0..u64::from(escrow.queue_length))
            .step_by(QUEUE_PAGE as usize)
            .collect();
        let pages = ask_each(&offsets, "Reading the queue", progress, |offset| {
            let call = Call::new("getQueue").with(escrow.id).with(*offset);
            let entries =
                codec::all::<QueueEntry>(&contract.view_since(&call.with(QUEUE_PAGE), since)?.0)?;
            Ok(Vec::from_iter(
                entries.iter().map(|entry| (entry.recipient, entry.total)),
            ))
        })?;
        for (address, total) in pages.into_iter().flatten() {
            let standing = self.entry(address);
            standing.queued = standing.queued.max(total);
        }
        Ok(())
    }
}

/// A listing that has the escrow, and that is known to lack none of its harvests.
fn listing_with_harvests(
    contract: &Contract,
    id: u64,
    since: u64,
    progress: Progress,
) -> Result<Option<Arc<Storage>>> {
    let Some(shared) = &contract.shared else {
        return list_anew(contract, id, since, progress);
    };
    let mut kept = shared.listing();
    match &*kept {
        Some(None) => Ok(None),
        Some(Some(it)) if it.block >= since && has_harvests(contract, it, id)? => {
            Ok(Some(it.clone()))
        }
        _ => {
            *kept = None;
            Ok(kept
                .insert(list_anew(contract, id, since, progress)?)
                .clone())
        }
    }
}

fn list_anew(
    contract: &Contract,
    id: u64,
    since: u64,
    progress: Progress,
) -> Result<Option<Arc<Storage>>> {
    let listed = || {
        let storage = Storage::list(contract.gateway(), contract.address(), progress);
        let block = storage.as_ref().map_or(since, |storage| storage.block);
        Ok((storage, block))
    };
    // Another of the gateway's nodes may give the whole listing.
    for _ in 0..2 {
        let (Some(storage), _) = contract.since(since, listed)? else {
            break;
        };
        if storage.has_all_escrows() && has_harvests(contract, &storage, id)? {
            return Ok(Some(Arc::new(storage)));
        }
    }
    Ok(None)
}

fn has_harvests(contract: &Contract, storage: &Storage, id: u64) -> Result<bool> {
    // A node that is behind may not have the escrow yet.
    if storage.get(&escrow_key("escrow", id)).is_none() {
        return Ok(false);
    }
    let is_uncut = || storage.is_uncut(contract.gateway(), contract.address());
    storage.has_all_harvests(id).map_or_else(is_uncut, Ok)
}

/// What counts against an escrow's rate limit, and until when. No view gives it.
pub fn read_usage(contract: &Contract, id: u64) -> Result<Vec<(Amount, Time)>> {
    codec::all(
        &contract
            .gateway()
            .stored(contract.address(), &escrow_key("usage", id))?,
    )
}

/// The ledger's claim for each address and type, in their order.
pub fn read_claims(
    contract: &Contract,
    wanted: &[(Address, ClaimType)],
    progress: Progress,
) -> Result<Vec<Claim>> {
    let gateway = contract.gateway();
    let holder = contract.address();
    let list = || Storage::list(gateway, holder, progress);
    let storage = (wanted.len() > FEW_ADDRESSES).then(list).flatten();
    let has_all_amounts = storage.as_ref().is_some_and(Storage::has_all_claims);
    let has_all_dates = has_all_amounts
        && storage
            .as_ref()
            .map_or(Ok(false), |it| it.is_uncut(gateway, holder))?;
    // Every claim that was ever reserved has a date. Without one, the listing may be a part.
    let listed = |address: Address, claim_type: ClaimType| {
        let get = |name: &[u8], is_complete: bool| {
            let value = (storage.as_ref()?).get(&[name, &address.0, &[claim_type as u8]].concat());
            value.or(is_complete.then_some(&[]))
        };
        Some(Claim {
            claim_type,
            amount: Amount::saturated(get(b"claim", has_all_amounts)?),
            changed: Time(codec::number(get(b"claimDate", has_all_dates)?).ok()?),
        })
    };
    ask_each(
        wanted,
        ASKING,
        progress,
        |&(address, claim_type)| match listed(address, claim_type) {
            Some(claim) => Ok(claim),
            None => Ok(contract.claims(address)?[claim_type as usize]),
        },
    )
}
