//! Opening each link's escrow exactly once, however often the work is stopped.
//!
//! The secrets are in the links' own file from before the first transaction, and the chain says which of
//! them have an escrow. The chain can't say which are still on their way. So a journal beside the file
//! has each link's nonce, and a rerun keeps to it: of two transactions with one nonce, at most one runs.

use std::collections::{BTreeMap, HashMap};
use std::slice;

use claims_chain::store::Log;
use claims_chain::{Call, Escrow, Outcome, Reason, Receipt, Terms, Transaction, Wallet};
use claims_voucher::files::FileKind as _;
use claims_voucher::{
    Address, Amount, Error, Locks, Payment, Result, Time, invalid, refused, require,
};
use serde::{Deserialize, Serialize};

use super::Link;
use super::handout::{MAX_LINKS, Order, is_table_of, page_of_table, write_table};
use super::sheet::Sheet;

/// The making of the links of one file.
pub struct LinkMaker<'a> {
    wallet: &'a Wallet<'a>,
    order: Order,
    journal: Log<Attempts>,
    attempts: Attempts,
    links: Vec<Link>,
    /// Each link's place, by its public key.
    places: HashMap<Vec<u8>, usize>,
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
        let (journal, mut records) = Log::<Attempts>::open(&journal_path)?;
        let (is_rerun, name) = (order.out.exists(), order.out.display().to_string());
        let earlier = records
            .pop()
            .filter(|it| is_rerun || it.is_proposed || !it.tries.is_empty());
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

        let mut attempts = Attempts::new(wallet.address(), &order);
        if let Some(earlier) = earlier {
            earlier.require_of(wallet.address(), &order)?;
            attempts = earlier;
        } else if !is_rerun {
            attempts.escrows_before = wallet.contract().escrow_count()?;
        } else if let Some(link) = links.iter().find(|link| link.escrow > 0) {
            attempts.deadline = link.escrow_in(wallet.contract())?.deadline.0;
        }
        order.deadline = Time(attempts.deadline);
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
            attempts.title = named.or(attempts.title).or_else(|| sheet.earlier_title());
        }

        let keys = links.iter().map(|link| Ok(link.lock()?.key().to_vec()));
        let keys: Vec<_> = keys.collect::<Result<_>>()?;
        let places = keys.into_iter().zip(0..).collect();
        Ok(Self {
            wallet,
            order,
            journal,
            attempts,
            links,
            places,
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
            self.nonce = self.await_rest()?;
            self.search()?;
        }
        self.missing().into_iter().map(|it| self.call(it)).collect()
    }

    /// Puts the secrets on the disk, and then notes the transactions for the calls of
    /// [`Self::remaining`]. Nothing may be sent before it returns.
    pub fn commit(&mut self, transactions: &[Transaction]) -> Result<()> {
        if !self.is_rerun {
            self.journal.rewrite(slice::from_ref(&self.attempts))?;
            self.save()?;
        }
        let missing = self.missing();
        self.attempts.is_proposed |= self.wallet.is_proposer();
        if !self.wallet.is_proposer() {
            let first = transactions.first().map_or(self.nonce, Transaction::nonce);
            require!(
                !self.is_rerun || (first == self.nonce && self.attempts.allows(&missing, first)),
                invalid!("the wallet sent something meanwhile, so nothing was sent now")
                    .hint("run this again")
            );
            self.attempts.add(&missing, transactions);
        } else if self.is_rerun && !transactions.is_empty() {
            // A proposal has no nonce to keep. One that was performed since the search no longer
            // waits in the safe, and so looks as if it was never made.
            self.wallet.await_crossing()?;
            self.search()?;
            require!(
                self.missing() == missing,
                invalid!("the safe opened a link meanwhile, so nothing was proposed now")
                    .hint("run this again")
            );
        }
        self.journal.rewrite(slice::from_ref(&self.attempts))
    }

    /// Gives links the ids of the escrows that these transactions opened, and saves them.
    pub fn take(&mut self, receipts: &[Receipt]) -> Result<()> {
        let contract = self.wallet.contract();
        let opened = receipts.iter().filter(|it| it.refusal().is_none());
        let escrows = opened.map(|it| contract.await_escrow(it.opened_escrow(contract.address())?));
        self.adopt(&escrows.collect::<Result<Vec<_>>>()?)
    }

    /// Writes the sheet and deletes the journal, if every link is open.
    pub fn finish(self) -> Result<()> {
        let missing = self.missing().len();
        if missing > 0 {
            return Err(refused!("{missing} of the links did not open").hint("run this again"));
        }
        if let Some(sheet) = Sheet::of(&self.order, &self.links) {
            sheet.write(self.attempts.title.as_deref())?;
        }
        self.journal.remove();
        Ok(())
    }

    /// The indexes of the links with no escrow. Those that have a nonce in the journal come first, by
    /// nonce.
    fn missing(&self) -> Vec<usize> {
        let mut is_missing: Vec<_> = self.links.iter().map(|link| link.escrow == 0).collect();
        let places = (self.attempts.holders(self.nonce).into_iter()).chain(0..self.links.len());
        places
            .filter(|place| is_missing.get_mut(*place).is_some_and(std::mem::take))
            .collect()
    }

    fn call(&self, place: usize) -> Result<Call> {
        let payment = Payment {
            token: self.order.unit.token.clone(),
            amount: self.order.amount,
        };
        let locks = Locks::new(vec![self.links[place].lock()?], None)?;
        let deadline = self.order.deadline;
        let terms = if self.attempts.is_marked {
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
            // After this, each transaction that has used a nonce has a receipt.
            self.wallet.contract().await_crossing()?;
            if let Some(hash) = self.running(account.nonce)? {
                return Err(Reason::WrongNonce.saying(format!("{hash} is still under way")));
            }
            sender.require_unmoved(account).map(|()| account.nonce)
        })?)
    }

    /// The hash of a transaction that has used its nonce, and may yet open a link in another shard.
    fn running(&self, nonce: u64) -> Result<Option<&str>> {
        let is_missing = |place: usize| self.links.get(place).is_some_and(|it| it.escrow == 0);
        let tries = self.attempts.tries.iter();
        let used = tries.filter(|it| it.nonce < nonce && is_missing(it.place));
        for hash in used.filter_map(|it| it.hash.as_deref()) {
            if let Outcome::Running = self.wallet.contract().gateway().outcome(hash)? {
                return Ok(Some(hash));
            }
        }
        Ok(None)
    }

    /// Looks for the links' escrows, and says whether all are found. Only the funder's escrows
    /// count, as anyone who saw a transaction can open another behind the same lock.
    fn search(&mut self) -> Result<bool> {
        if !self.missing().is_empty() {
            let (funder, after) = (self.attempts.funder, self.attempts.escrows_before);
            self.adopt(&self.wallet.contract().escrows_of(funder, after)?)?;
        }
        Ok(self.missing().is_empty())
    }

    fn adopt(&mut self, escrows: &[Escrow]) -> Result<()> {
        let mut is_changed = false;
        for escrow in escrows {
            if let [lock] = &escrow.locks.list[..]
                && let Some(&place) = self.places.get(lock.key())
                && self.links[place].escrow == 0
            {
                (self.links[place].escrow, is_changed) = (escrow.id, true);
            }
        }
        if is_changed { self.save() } else { Ok(()) }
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

/// What the journal of unfinished links says.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Attempts {
    funder: Address,
    token: String,
    amount: Amount,
    deadline: u64,
    /// No link's escrow has this id or a lower one.
    escrows_before: u64,
    /// Every transaction that may have left this machine, oldest first.
    tries: Vec<Try>,
    /// Whether they may have gone to a safe instead, where they hold no nonce.
    is_proposed: bool,
    /// The heading of the cards.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    title: Option<String>,
    /// Links that an earlier release began have no terms. They must go on with the same calls, or a
    /// proposal that waits in a safe would be made again.
    #[serde(default)]
    is_marked: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Try {
    /// The link's place in its file, from 0.
    place: usize,
    nonce: u64,
    /// Not known of a transaction that is signed elsewhere.
    hash: Option<String>,
}

impl Attempts {
    fn new(funder: Address, order: &Order) -> Self {
        Self {
            funder,
            token: order.unit.token.to_string(),
            amount: order.amount,
            deadline: order.deadline.0,
            escrows_before: 0,
            tries: Vec::new(),
            is_proposed: false,
            title: None,
            is_marked: true,
        }
    }

    fn require_of(&self, funder: Address, order: &Order) -> Result<()> {
        let asked = Self::new(funder, order);
        require!(
            (self.funder, &self.token, self.amount) == (funder, &asked.token, asked.amount)
                && (order.is_deadline_relative || self.deadline == asked.deadline),
            invalid!(
                "{} has unfinished links of {} base units of {} from {} until {}",
                order.out.display(),
                self.amount,
                self.token,
                self.funder,
                Time(self.deadline)
            )
            .hint("run that command again, or choose a new name")
        );
        Ok(())
    }

    /// The indexes of the links that have this nonce or a later one, by nonce.
    fn holders(&self, nonce: u64) -> Vec<usize> {
        let live = self.tries.iter().filter(|it| it.nonce >= nonce);
        let by_nonce: BTreeMap<_, _> = live.map(|it| (it.nonce, it.place)).collect();
        by_nonce.into_values().collect()
    }

    /// Whether sending these links in turn, from this nonce on, gives each the nonce that the journal
    /// has for it.
    fn allows(&self, places: &[usize], nonce: u64) -> bool {
        let mut live = self.tries.iter().filter(|it| it.nonce >= nonce);
        live.all(|it| places.get((it.nonce - nonce) as usize) == Some(&it.place))
    }

    /// Notes a transaction for each place.
    fn add(&mut self, places: &[usize], transactions: &[Transaction]) {
        let new = places.iter().zip(transactions).map(|(&place, it)| Try {
            place,
            nonce: it.nonce(),
            hash: it.is_signed().then(|| it.hash().to_owned()),
        });
        self.tries.extend(new);
    }
}

#[test]
fn a_link_whose_transaction_may_still_run_keeps_its_nonce() {
    let tries = [(0, 10), (1, 11), (2, 12), (2, 12), (0, 13)];
    let attempts = Attempts {
        funder: Address([1; 32]),
        token: String::new(),
        amount: Amount::ZERO,
        deadline: 0,
        escrows_before: 0,
        is_proposed: false,
        title: None,
        is_marked: true,
        tries: (tries.iter())
            .map(|&(place, nonce)| Try {
                place,
                nonce,
                hash: None,
            })
            .collect(),
    };
    assert_eq!(attempts.holders(12), [2, 0]);
    assert!(attempts.allows(&[2, 0, 1], 12));
    assert!(!attempts.allows(&[0, 2], 12));
    // As a node that is behind would have it.
    assert!(!attempts.allows(&attempts.holders(9), 9));
}
