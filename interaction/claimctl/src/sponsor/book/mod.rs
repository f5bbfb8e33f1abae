//! What the sponsor has signed, and what came of it. Every change is in the journal first.

use std::{collections::BTreeMap, path::Path};

use serde::{Deserialize, Serialize};

use super::refusal::{Answer, refuse_unless};
use crate::{
    Address, Amount, Domain, Result, Seconds, Time, chain::Transaction, error::require,
    journal::Journal,
};

const VERSION: u32 = 1;
const DAY: u64 = 86_400;
/// After this many of an escrow's calls in a row have paid nothing, the fault is the escrow's.
const FAILURES_IN_A_ROW: usize = 3;
/// Seconds that it then rests. Each further failure doubles them, as a link's holder has vouchers
/// without end.
const ESCROW_REST: u64 = 600;

/// One call of `harvestFor`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Harvest {
    pub nonce: u64,
    pub escrow: u64,
    pub recipient: Address,
    /// What its preview paid.
    pub amount: Amount,
    /// The most that it can cost, until its end shows what it did.
    pub fee: Amount,
    /// When it came into its state, in Unix seconds by this machine's clock.
    pub since: u64,
    pub state: State,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum State {
    UnderWay(Box<Transaction>),
    Paid,
    /// It failed, bounced or only joined a queue.
    Unpaid,
    /// Its nonce was used, and the network shows no end of it.
    Lost,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Owner {
    version: u32,
    wallet: Address,
    domain: Domain,
}

/// Nonces that the wallet used for transactions that this book does not have.
#[derive(Clone, Serialize, Deserialize)]
struct Strays {
    below: u64,
    fee: Amount,
    since: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
enum Record {
    Sponsor(Owner),
    /// It replaces an earlier one of its nonce.
    Harvest(Harvest),
    Strays(Strays),
}

pub struct Book {
    journal: Journal<Record>,
    /// When the journal was last cleared of what no longer counts.
    compacted: u64,
    owner: Owner,
    pause: u64,
    harvests: BTreeMap<u64, Harvest>,
    strays: Vec<Strays>,
    next_nonce: Option<u64>,
}

impl Harvest {
    pub fn transaction(&self) -> Option<&Transaction> {
        match &self.state {
            State::UnderWay(transaction) => Some(transaction),
            _ => None,
        }
    }

    pub fn is_under_way(&self) -> bool {
        self.transaction().is_some()
    }
}

impl Book {
    pub fn open(
        path: &Path,
        wallet: Address,
        domain: Domain,
        pause: Seconds,
        now: u64,
    ) -> Result<Self> {
        let (journal, records) = Journal::open(path)?;
        let owner = Owner {
            version: VERSION,
            wallet,
            domain,
        };
        require!(
            (records.first()).is_none_or(|it| matches!(it, Record::Sponsor(it) if *it == owner)),
            "{} is the journal of another wallet, contract, network or version of claimctl: \
             name another with --journal",
            path.display()
        );
        let mut book = Self {
            journal,
            compacted: now,
            owner,
            pause: pause.0,
            harvests: BTreeMap::new(),
            strays: Vec::new(),
            next_nonce: None,
        };
        records.into_iter().for_each(|record| book.apply(record));
        book.compact(now)?;
        Ok(book)
    }

    fn harvests(&self) -> impl DoubleEndedIterator<Item = &Harvest> {
        self.harvests.values()
    }

    /// The harvests with that nonce or a later one.
    pub fn starting_at(&self, nonce: u64) -> impl Iterator<Item = &Harvest> {
        self.harvests.range(nonce..).map(|(_, harvest)| harvest)
    }

    pub fn under_way(&self) -> impl Iterator<Item = &Harvest> {
        self.harvests().filter(|harvest| harvest.is_under_way())
    }

    pub fn next_nonce(&self) -> u64 {
        self.next_nonce.unwrap_or_default()
    }

    /// All calls with a lower nonce have ended.
    pub fn oldest_nonce(&self) -> u64 {
        (self.under_way().next()).map_or(self.next_nonce(), |oldest| oldest.nonce)
    }

    /// The fees of the last 24 hours, and the most that the calls under way can add.
    pub fn spent(&self, now: u64) -> Result<Amount> {
        let harvests = (self.harvests()).filter(|it| it.is_under_way() || now < it.since + DAY);
        let strays = self.strays.iter().filter(|it| now < it.since + DAY);
        Amount::sum(harvests.map(|it| it.fee).chain(strays.map(|it| it.fee)))
    }

    /// The hash of the recipient's call that is under way, or nothing if it may have a new one.
    ///
    /// `asked` is when the request came. A call that has ended since then always counts, as the
    /// request's preview may be from before it.
    pub fn turn(&self, escrow: u64, recipient: Address, asked: u64) -> Answer<Option<String>> {
        let newest_first = || self.harvests().rev().filter(|it| it.escrow == escrow);
        if let Some(last) = newest_first().find(|it| it.recipient == recipient) {
            let (wait, outcome) = match &last.state {
                State::UnderWay(transaction) => return Ok(Some(transaction.hash().to_owned())),
                State::Paid => (self.pause, "was paid for"),
                // Else a payee who can't be paid, or who races the sponsor, could ask all day.
                State::Unpaid => (self.pause.max(DAY), "paid nothing"),
                State::Lost => (0, "was lost"),
            };
            let until = last.since.saturating_add(wait);
            refuse_unless!(
                asked > until,
                TooSoon,
                "the recipient's last harvest {outcome}: ask again after {}",
                Time(until)
            );
        }

        let failures = newest_first()
            .filter(|it| matches!(it.state, State::Paid | State::Unpaid))
            .take_while(|it| matches!(it.state, State::Unpaid));
        let times: Vec<_> = failures.map(|it| it.since).collect();
        let rest = ESCROW_REST << times.len().saturating_sub(FAILURES_IN_A_ROW).min(7);
        // It rests, and then gets one call at a time until one pays.
        refuse_unless!(
            times.len() < FAILURES_IN_A_ROW
                || (times.iter().all(|time| asked > time + rest)
                    && !newest_first().any(Harvest::is_under_way)),
            Unavailable,
            "the last {} harvests from escrow {escrow} paid nothing, so it rests for a while",
            times.len()
        );
        Ok(None)
    }

    /// Adds a harvest, or the end of one.
    pub fn record(&mut self, harvest: Harvest) -> Result<()> {
        let now = harvest.since;
        self.write(Record::Harvest(harvest), now)
    }

    /// Takes note of the wallet's nonce on the chain, and returns how many transactions it has
    /// sent past this book. They may be another sponsor's, so each counts `fee` against the budget.
    pub fn observe(&mut self, nonce: u64, fee: Amount, now: u64) -> Result<u64> {
        let count = nonce.saturating_sub(*self.next_nonce.get_or_insert(nonce));
        if count > 0 {
            let strays = Strays {
                below: nonce,
                fee: Amount(fee.0.saturating_mul(Amount::from(u128::from(count)).0)),
                since: now,
            };
            self.write(Record::Strays(strays), now)?;
        }
        Ok(count)
    }

    fn write(&mut self, record: Record, now: u64) -> Result<()> {
        if now > self.compacted + DAY {
            self.compact(now)?;
        }
        self.journal.append(std::slice::from_ref(&record))?;
        self.apply(record);
        Ok(())
    }

    fn apply(&mut self, record: Record) {
        let next = match record {
            Record::Sponsor(_) => return,
            Record::Harvest(harvest) => {
                let nonce = harvest.nonce;
                self.harvests.insert(nonce, harvest);
                nonce + 1
            }
            Record::Strays(strays) => self.strays.push_mut(strays).below,
        };
        self.next_nonce = self.next_nonce.max(Some(next));
    }

    fn compact(&mut self, now: u64) -> Result<()> {
        let kept = self.pause.max(DAY);
        (self.harvests).retain(|_, it| it.is_under_way() || now <= it.since.saturating_add(kept));
        self.strays.retain(|it| now < it.since + DAY);
        let mut records = vec![Record::Sponsor(self.owner.clone())];
        records.extend(self.harvests().cloned().map(Record::Harvest));
        records.extend(self.strays.iter().cloned().map(Record::Strays));
        self.compacted = now;
        self.journal.rewrite(&records)
    }
}

#[cfg(test)]
mod tests;
