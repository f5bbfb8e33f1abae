//! What became of the payments of an earlier run. The chain is asked first, and the record second.

use std::collections::BTreeMap;
use std::path::Path;

use claims_chain::{
    Books, Contract, Escrow, Intent, Outbox, QUIETLY, Receipt, Sender, Transaction, Wallet,
    ask_each, outbox,
};
use claims_list::List;
use claims_voucher::{Address, Amount, Result, invalid, require};

use super::folder::Folder;
use super::record::{EscrowRecord, PendingPayment, Record};

/// The outbox of an airdrop.
pub struct Payments<'a> {
    pub contract: Address,
    pub folder: &'a Folder,
    pub record: &'a mut Record,
    /// The place of each slot's escrow in the record.
    pub places: Vec<usize>,
}

impl Outbox for Payments<'_> {
    fn intents(&self) -> Vec<Option<Intent>> {
        self.places
            .iter()
            .map(|place| self.record.escrows[*place].intent().cloned())
            .collect()
    }

    fn record(&mut self, changes: Vec<(usize, Option<Intent>)>) -> Result<()> {
        for (slot, intent) in changes {
            let escrow = &mut self.record.escrows[self.places[slot]];
            match intent {
                Some(Intent::Done(receipt)) => {
                    let id = escrow
                        .id()
                        .map_or_else(|| receipt.opened_escrow(self.contract), Ok)?;
                    escrow.complete(id);
                }
                intent => escrow.set_intent(intent),
            }
        }
        self.folder.save(self.record)
    }

    fn allow_forgotten(&self, _: &Transaction) -> Result<()> {
        // `note_arrivals` has looked for every payment.
        Ok(())
    }
}

/// Brings the record up to date with the chain. Signed transactions are offered again and followed to their
/// end, and the receipts of those that succeed come back.
pub fn settle(contract: &Contract, folder: &Folder, record: &mut Record) -> Result<Vec<Receipt>> {
    if record.domain != contract.domain()? {
        require!(
            !record.is_binding(),
            invalid!(
                "the folder has an airdrop of another contract or network, {}",
                record.contract
            )
            .hint("check --contract and --gateway, or choose another --out")
        );
        return Ok(Vec::new());
    }
    // A gateway forgets old transactions, so one that it does not know may still have run.
    note_arrivals(&contract.sharing(), folder, record)?;
    let places = (0..record.escrows.len()).collect();
    outbox::settle(
        &mut Payments {
            contract: contract.address(),
            folder,
            record,
            places,
        },
        contract.gateway(),
    )
}

/// Records that no payment that was handed over will arrive, but for those that still wait in a safe.
pub fn give_up(wallet: &Wallet, folder: &Folder, record: &mut Record) -> Result<()> {
    let contract = wallet.contract();
    let mut by_payer = BTreeMap::<_, (Vec<_>, Vec<_>)>::new();
    for (place, escrow) in record.escrows.iter().enumerate() {
        if let Some(payment) = escrow
            .payment
            .as_ref()
            .filter(|payment| payment.intent.is_some())
        {
            let (places, calls) = by_payer.entry(payment.payer).or_default();
            places.push(place);
            calls.push(escrow.call(payment)?);
        }
    }
    for (payer, (places, calls)) in by_payer {
        // This run may not name the safe that an earlier one proposed to.
        let reader = Sender::without_key(contract.gateway(), wallet.sender().address())?;
        let payer = Wallet::of(contract, reader, payer.is_contract().then_some(payer))?
            .minding_schedules(true);
        let waiting = payer.waiting()?;
        let proposals = payer.find_proposed(&calls, &waiting).into_iter();
        let intents = proposals.map(|proposal| {
            proposal.map(|proposal| Intent::Proposed {
                action: Some(proposal.id),
            })
        });
        Payments {
            contract: contract.address(),
            folder,
            record,
            places,
        }
        .record(intents.enumerate().collect())?;
    }
    Ok(())
}

/// Records each payment that has arrived.
pub(super) fn note_arrivals(
    contract: &Contract,
    folder: &Folder,
    record: &mut Record,
) -> Result<()> {
    let escrows = record.escrows.iter().enumerate();
    let pending = Vec::from_iter(
        escrows.filter_map(|(place, escrow)| Some((place, escrow, escrow.payment.as_ref()?))),
    );
    let mut since = BTreeMap::new();
    for (_, escrow, payment) in pending
        .iter()
        .filter(|(_, escrow, _)| escrow.funded.is_none())
    {
        let oldest = since.entry(payment.payer).or_insert(u64::MAX);
        *oldest = escrow.escrows_before.min(*oldest);
    }
    let mut opened = Vec::new();
    for (payer, after) in since {
        opened.extend(contract.escrows_of(payer, after)?);
    }
    opened.sort_by_key(|escrow| escrow.deadline);
    let arrivals = ask_each(&pending, "", QUIETLY, |(place, escrow, payment)| {
        Ok(arrival(contract, folder.root(), escrow, payment, &opened)?.map(|id| (*place, id)))
    })?;
    let arrivals = Vec::from_iter(arrivals.into_iter().flatten());
    for (place, id) in &arrivals {
        record.escrows[*place].complete(*id);
    }
    if arrivals.is_empty() {
        Ok(())
    } else {
        folder.save(record)
    }
}

/// The id of the escrow that has had the payment. If that opens one, it is among those that were `opened`.
fn arrival(
    contract: &Contract,
    root: &Path,
    own: &EscrowRecord,
    payment: &PendingPayment,
    opened: &[Escrow],
) -> Result<Option<u64>> {
    // Anyone can copy a lock, but not the funder. A pause moves a deadline, and only forwards.
    let is_opened_by_it = |escrow: &&Escrow| {
        escrow.id > own.escrows_before
            && escrow.funder == payment.payer
            && escrow.token == own.key.token
            && escrow.terms == payment.terms
            && escrow.locks.list == std::slice::from_ref(&payment.lock)
            && escrow.deadline >= payment.deadline
    };
    let candidates = match own.id() {
        Some(id) => vec![contract.await_escrow(id)?],
        None => opened.iter().filter(is_opened_by_it).cloned().collect(),
    };
    // Only those who have a voucher can have harvested.
    let recipients = || {
        own.issued(root)
            .map(|issued| issued.recipients().to_vec())
            .unwrap_or_default()
    };
    let total = payment.rows.total.saturating_add(own.surplus);
    for escrow in candidates {
        if escrow.balance >= total || paid_in(contract, &escrow, recipients)? >= total {
            return Ok(Some(escrow.id));
        }
    }
    Ok(None)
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
    let harvests = books.standings.values().map(|standing| standing.harvested);
    Ok(harvests.fold(balance, Amount::saturating_add))
}

/// As [`paid_in`], for an escrow that pays this list.
pub fn paid_in_for(contract: &Contract, escrow: &Escrow, list: &List) -> Result<Amount> {
    paid_in(contract, escrow, || list.addresses())
}
