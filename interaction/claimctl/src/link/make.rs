//! Opening each link's escrow exactly once, however often the work is stopped.
//!
//! The secrets are in the links' own file from before the first transaction, and the chain says which of
//! them have an escrow. The chain can't say which are still on their way, so a journal beside the file does.

use std::collections::HashMap;
use std::slice;

use claims_chain::store::Log;
use claims_chain::{Call, Intent, Outbox, Prepared, Terms, Transaction, Wallet, outbox};
use claims_voucher::files::FileKind as _;
use claims_voucher::{Address, Error, Locks, Payment, Result, invalid, refused, require};

use super::Link;
use super::handout::{MAX_LINKS, Order, is_table_of, page_of_table, write_table};
use super::journal::Unfinished;
use super::sheet::Sheet;

/// The making of the links of one file.
pub struct LinkMaker<'a> {
    wallet: &'a Wallet<'a>,
    order: Order,
    journal: Log<Unfinished>,
    unfinished: Unfinished,
    links: Vec<Link>,
    /// Each link's place, by its public key.
    places: HashMap<Vec<u8>, usize>,
    /// The place of each link that is in the outbox.
    slots: Vec<usize>,
    is_rerun: bool,
    /// The wallet's nonce when a rerun looked at the chain.
    nonce: u64,
}

impl<'a> LinkMaker<'a> {
    /// Begins, or takes up what an earlier run with this order left. It writes no link yet.
    pub fn open(wallet: &'a Wallet<'a>, mut order: Order) -> Result<Self> {
        require!(
            (1..=MAX_LINKS).contains(&order.count()),
            "a file holds 1 to {MAX_LINKS} links"
        );
        if order.out.exists() && !order.out.is_file() {
            return Err(taken(&order));
        }
        let journal_path = order.out.with_added_extension("journal");
        let (journal, mut records) = Log::<Unfinished>::open(&journal_path)?;
        let is_rerun = order.out.exists();
        let name = order.out.display().to_string();
        let earlier = records
            .pop()
            .map(Unfinished::migrated)
            .filter(|earlier| is_rerun || earlier.has_left);
        require!(
            is_rerun || earlier.is_none(),
            invalid!("{name} is missing, and its links may hold tokens")
                .hint("put it back, or choose a new name")
        );
        if let Some(handout) = &mut order.handout {
            handout.page = handout.page.take().or_else(|| page_of_table(&order.out));
        }
        let links = if is_rerun {
            own_links(&order, wallet.contract().address(), earlier.is_some())?
        } else {
            new_links(&order, wallet.contract().address())?
        };

        let mut unfinished = Unfinished::new(wallet.address(), &order);
        if let Some(earlier) = earlier {
            earlier.require_of(wallet.address(), &order)?;
            unfinished = earlier;
        } else if !is_rerun {
            unfinished.escrows_before = wallet.contract().escrow_count()?;
        } else if let Some(link) = links.iter().find(|link| link.escrow > 0) {
            unfinished.deadline = link.escrow_in(wallet.contract())?.deadline;
        }
        order.deadline = unfinished.deadline;
        if let Some(sheet) = Sheet::of(&order, &links) {
            require!(
                sheet.path != order.out,
                invalid!("the QR codes would overwrite {name}")
                    .hint("choose a name that ends in .csv")
            );
            sheet.require_replaceable(&sheet.path)?;
            let named = order
                .handout
                .as_ref()
                .and_then(|handout| handout.title.clone());
            unfinished.title = named.or(unfinished.title).or_else(|| sheet.earlier_title());
        }

        let keys = links.iter().map(|link| Ok(link.lock()?.key().to_vec()));
        let keys: Vec<_> = keys.collect::<Result<_>>()?;
        let places = keys.into_iter().zip(0..).collect();
        Ok(Self {
            wallet,
            order,
            journal,
            unfinished,
            links,
            places,
            slots: Vec::new(),
            is_rerun,
            nonce: 0,
        })
    }

    /// The order, with the deadline of its first run.
    pub fn order(&self) -> &Order {
        &self.order
    }

    /// The ids of the escrows that are known to be open.
    pub fn escrows(&self) -> Vec<u64> {
        let ids = self.links.iter().map(|link| link.escrow);
        ids.filter(|id| *id > 0).collect()
    }

    /// Finds the escrows that earlier runs opened, and returns the calls that open the rest.
    pub fn remaining(&mut self) -> Result<Vec<Call>> {
        if self.is_rerun && !self.search()? {
            self.slots = self.missing();
            let gateway = self.wallet.contract().gateway();
            outbox::settle(self, gateway)?;
            self.nonce = self.await_rest()?;
            self.search()?;
        }
        // A link whose unsigned transaction may still run comes in the turn of that nonce.
        let mut slots = self.missing();
        slots.sort_by_key(|place| self.held_nonce(*place).unwrap_or(u64::MAX));
        self.slots = slots;
        self.slots.iter().map(|place| self.call(*place)).collect()
    }

    /// Tries the calls of [`Self::remaining`].
    pub fn prepare(&self, calls: &[Call]) -> Result<Prepared> {
        let mut proposed = Vec::new();
        for action in outbox::actions(self) {
            proposed.extend(self.wallet.proposal(action)?);
        }
        Ok(self.wallet.prepare_beside(calls, &proposed)?)
    }

    /// Puts the secrets on the disk. Nothing may be sent before it returns.
    pub fn commit(&mut self, prepared: &Prepared) -> Result<()> {
        if !self.is_rerun {
            self.journal.rewrite(slice::from_ref(&self.unfinished))?;
            return self.save();
        }
        let Some(first) = prepared.transactions.first() else {
            return Ok(());
        };
        if self.wallet.is_proposer() {
            // A proposal has no nonce to keep. One that was performed since the search no longer
            // waits in the safe, and so looks as if it was never made.
            self.wallet.await_crossing()?;
            self.search()?;
            require!(
                self.missing().len() == self.slots.len(),
                invalid!("the safe opened a link meanwhile, so nothing was proposed now")
                    .hint("run this again")
            );
            return Ok(());
        }
        let keeps_its_nonce = |(place, transaction): (&usize, &Transaction)| {
            self.held_nonce(*place)
                .is_none_or(|nonce| nonce == transaction.nonce())
        };
        require!(
            first.nonce() == self.nonce
                && self
                    .slots
                    .iter()
                    .zip(&prepared.transactions)
                    .all(keeps_its_nonce),
            invalid!("the wallet sent something meanwhile, so nothing was sent now")
                .hint("run this again")
        );
        Ok(())
    }

    /// Of two transactions with one nonce, at most one runs.
    fn held_nonce(&self, place: usize) -> Option<u64> {
        match self.unfinished.intents.get(&place)? {
            Intent::Unsigned {
                nonce,
                is_proposal: false,
                ..
            } if *nonce >= self.nonce => Some(*nonce),
            _ => None,
        }
    }

    /// Writes the sheet and deletes the journal, if every link is open.
    pub fn finish(self) -> Result<()> {
        let missing = self.missing().len();
        if missing > 0 {
            return Err(refused!("{missing} of the links did not open").hint("run this again"));
        }
        if let Some(sheet) = Sheet::of(&self.order, &self.links) {
            sheet.write(self.unfinished.title.as_deref())?;
        }
        self.journal.remove();
        Ok(())
    }

    /// The places of the links with no escrow.
    fn missing(&self) -> Vec<usize> {
        (0..self.links.len())
            .filter(|place| self.links[*place].escrow == 0)
            .collect()
    }

    fn call(&self, place: usize) -> Result<Call> {
        let payment = Payment {
            token: self.order.unit.token.clone(),
            amount: self.order.amount,
        };
        let locks = Locks::new(vec![self.links[place].lock()?], None)?;
        let deadline = self.order.deadline;
        let terms = if self.unfinished.is_marked {
            Terms::of_link()
        } else {
            Terms::default()
        };
        Ok(Call::open_escrow(payment, deadline, &locks, &terms))
    }

    /// Waits until the wallet's nonce stands still, and all before it shows in the contract.
    fn await_rest(&self) -> Result<u64> {
        let sender = self.wallet.sender();
        Ok(sender.at_rest(|account, _| {
            self.wallet.contract().await_crossing()?;
            sender.require_unmoved(account).map(|()| account.nonce)
        })?)
    }

    /// Looks for the links' escrows, and says whether all are found. Only the funder's escrows
    /// count, as anyone who saw a transaction can open another behind the same lock.
    fn search(&mut self) -> Result<bool> {
        if self.missing().is_empty() {
            return Ok(true);
        }
        let escrows = self
            .wallet
            .contract()
            .escrows_of(self.unfinished.funder, self.unfinished.escrows_before)?;
        let mut has_found = false;
        for escrow in escrows {
            if let [lock] = &escrow.locks.list[..]
                && let Some(&place) = self.places.get(lock.key())
                && self.links[place].escrow == 0
            {
                self.links[place].escrow = escrow.id;
                has_found = true;
            }
        }
        if has_found {
            self.save()?;
        }
        Ok(self.missing().is_empty())
    }

    fn save(&self) -> Result<()> {
        match &self.order.handout {
            Some(handout) => write_table(&self.order, handout, &self.links),
            None => self.links[0].write(&self.order.out),
        }
    }
}

fn new_links(order: &Order, contract: Address) -> Result<Vec<Link>> {
    (0..order.count())
        .map(|_| Link::generate(contract))
        .collect()
}

/// The links of an existing file, if an earlier run of this order wrote it.
fn own_links(order: &Order, contract: Address, has_journal: bool) -> Result<Vec<Link>> {
    let links = Link::read_all(&order.out).unwrap_or_default();
    let is_own = links.len() == order.count()
        && links.iter().all(|link| link.contract == contract)
        && match &order.handout {
            Some(handout) => is_table_of(order, handout, &links)?,
            // A finished link's file does not say what it was made for, so a rerun never goes on from
            // it.
            None => has_journal || links[0].escrow == 0,
        };
    require!(
        is_own || !has_journal,
        invalid!(
            "{} has unfinished links of another command",
            order.out.display()
        )
        .hint("run that again, or choose a new name")
    );
    if is_own { Ok(links) } else { Err(taken(order)) }
}

fn taken(order: &Order) -> Error {
    let name = order.out.display();
    invalid!("{name} exists, and may hold another link").hint("choose a new name")
}

impl Outbox for LinkMaker<'_> {
    fn intents(&self) -> Vec<Option<Intent>> {
        self.slots
            .iter()
            .map(|place| self.unfinished.intents.get(place).cloned())
            .collect()
    }

    fn record(&mut self, changes: Vec<(usize, Option<Intent>)>) -> Result<()> {
        let mut has_opened = false;
        for (slot, intent) in changes {
            let place = self.slots[slot];
            self.unfinished.intents.remove(&place);
            match intent {
                Some(Intent::Done(receipt)) => {
                    self.links[place].escrow =
                        receipt.opened_escrow(self.wallet.contract().address())?;
                    has_opened = true;
                }
                Some(intent) => drop(self.unfinished.intents.insert(place, intent)),
                None => {}
            }
        }
        if has_opened {
            self.save()?;
        }
        self.unfinished.has_left = true;
        self.journal.rewrite(slice::from_ref(&self.unfinished))
    }

    fn allow_forgotten(&self, _: &Transaction) -> Result<()> {
        // `remaining` looks for every link that has no escrow.
        Ok(())
    }
}
