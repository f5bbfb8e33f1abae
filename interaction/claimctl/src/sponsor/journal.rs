//! What the sponsor has signed, and what came of it. Every change is in the journal first.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use claims_chain::Transaction;
use claims_chain::store::Log;
use claims_voucher::{Address, Amount, Domain, Result, Seconds, Time, invalid, require};
use serde::{Deserialize, Serialize};

use super::request::{Answer, refuse_unless};

const VERSION: u32 = 1;
const DAY: u64 = 86_400;
/// After this many of an escrow's calls in a row have paid nothing, the fault is the escrow's. A call
/// that was only beaten to it does not count, as any stranger can cause that.
const FAILURES_IN_A_ROW: usize = 3;
/// Seconds that it then rests. They double each time it fails again after a rest, as a link's holder
/// has vouchers without end.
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
    pub state: CallState,
    /// Whether it paid nothing because others had harvested just before it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub beaten: bool,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum CallState {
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
enum Line {
    Sponsor(Owner),
    /// It replaces an earlier one of its nonce.
    Harvest(Harvest),
    Strays(Strays),
}

pub struct Journal {
    log: Log<Line>,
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
            CallState::UnderWay(transaction) => Some(transaction),
            _ => None,
        }
    }

    /// Empty once it has ended.
    pub fn hash(&self) -> &str {
        self.transaction().map_or("", Transaction::hash)
    }

    pub fn is_under_way(&self) -> bool {
        self.transaction().is_some()
    }
}

impl Journal {
    pub fn open(
        path: &Path,
        wallet: Address,
        domain: Domain,
        pause: Seconds,
        now: u64,
    ) -> Result<Self> {
        let (log, records) = Log::open(path)?;
        let owner = Owner {
            version: VERSION,
            wallet,
            domain,
        };
        require!(
            (records.first()).is_none_or(|it| matches!(it, Line::Sponsor(it) if *it == owner)),
            invalid!(
                "{} is the journal of another wallet, contract, network or version of claimctl",
                path.display()
            )
            .hint("name another with --journal")
        );
        let mut journal = Self {
            log,
            compacted: now,
            owner,
            pause: pause.0,
            harvests: BTreeMap::new(),
            strays: Vec::new(),
            next_nonce: None,
        };
        records.into_iter().for_each(|record| journal.apply(record));
        journal.compact(now)?;
        Ok(journal)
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
        Amount::sum(self.fees(now).map(|(_, fee)| fee))
    }

    /// The seconds until no more than `most` counts as spent, unless that is so now.
    pub fn wait_until_spent_is(&self, most: Amount, now: u64) -> Option<u64> {
        let mut fees: Vec<_> = self.fees(now).collect();
        fees.sort_unstable();
        let mut newer = Amount::ZERO;
        for (until, fee) in fees.into_iter().rev() {
            newer = newer.saturating_add(fee);
            if newer > most {
                return Some(until - now);
            }
        }
        None
    }

    /// Each fee that counts, after the time when it will stop counting.
    fn fees(&self, now: u64) -> impl Iterator<Item = (u64, Amount)> {
        let harvests = self.harvests().map(move |harvest| {
            let ended = if harvest.is_under_way() {
                now
            } else {
                harvest.since
            };
            (ended + DAY, harvest.fee)
        });
        let strays = (self.strays.iter()).map(|strays| (strays.since + DAY, strays.fee));
        harvests
            .chain(strays)
            .filter(move |(until, _)| now < *until)
    }

    /// The hash of the recipient's call that is under way, or nothing if it may have a new one.
    ///
    /// `asked` is when the request came. A call that has ended since then always counts, as the
    /// request's preview may be from before it.
    pub fn turn(&self, escrow: u64, recipient: Address, asked: u64) -> Answer<Option<String>> {
        if let Some(last) = self
            .newest_first(escrow)
            .find(|it| it.recipient == recipient)
        {
            let outcome = match &last.state {
                CallState::UnderWay(transaction) => return Ok(Some(transaction.hash().to_owned())),
                CallState::Paid => "was paid for",
                CallState::Unpaid => "paid nothing",
                CallState::Lost => "was lost",
            };
            let until = self.pause_end(last);
            refuse_unless!(
                asked > until,
                TooSoon,
                "the recipient's last harvest {outcome}: ask again after {}",
                Time(until)
            );
        }

        self.require_rested(escrow, asked).map(|()| None)
    }

    /// When the recipient of this call may have another from the same escrow.
    fn pause_end(&self, last: &Harvest) -> u64 {
        last.since.saturating_add(match last.state {
            CallState::UnderWay(_) | CallState::Lost => 0,
            CallState::Paid => self.pause,
            // A stranger can cause this, also when it leaves the recipient unpaid in a queue.
            CallState::Unpaid if last.beaten => self.pause,
            // Else a payee who can't be paid could ask all day.
            CallState::Unpaid => self.pause.max(DAY),
        })
    }

    /// For each escrow that the recipient must wait for, the seconds that are left.
    pub fn waits_of(&self, recipient: Address, now: u64) -> BTreeMap<u64, u64> {
        let own = self.harvests().filter(|it| it.recipient == recipient);
        let mut waits = BTreeMap::new();
        // The newest call of each escrow comes last.
        waits.extend(own.map(|it| (it.escrow, self.pause_end(it).saturating_sub(now))));
        waits.retain(|_, seconds| *seconds > 0);
        waits
    }

    /// An escrow whose calls keep failing rests, and then gets one call at a time until one pays.
    pub fn require_rested(&self, escrow: u64, now: u64) -> Answer<()> {
        let failures = (self.newest_first(escrow))
            .take_while(|it| !matches!(it.state, CallState::Paid))
            .filter(|it| matches!(it.state, CallState::Unpaid) && !it.beaten);
        let mut times: Vec<_> = failures.map(|it| it.since).collect();
        times.sort_unstable();
        // Calls that were under way together fail together, and count as one round.
        let rests = times
            .windows(2)
            .skip(FAILURES_IN_A_ROW - 1)
            .filter(|pair| pair[1] > pair[0] + ESCROW_REST);
        let rest = ESCROW_REST << rests.count().min(7);
        refuse_unless!(
            times.len() < FAILURES_IN_A_ROW
                || (times.iter().all(|time| now > time + rest)
                    && !self.newest_first(escrow).any(Harvest::is_under_way)),
            Unavailable,
            "the last {} harvests from escrow {escrow} paid nothing, so it rests for a while",
            times.len()
        );
        Ok(())
    }

    /// The escrows that have had a call fail lately.
    pub fn with_failures(&self) -> BTreeSet<u64> {
        let failed = self
            .harvests()
            .filter(|it| matches!(it.state, CallState::Unpaid) && !it.beaten);
        failed.map(|it| it.escrow).collect()
    }

    fn newest_first(&self, escrow: u64) -> impl Iterator<Item = &Harvest> {
        self.harvests().rev().filter(move |it| it.escrow == escrow)
    }

    /// Adds a harvest, or the end of one.
    pub fn record(&mut self, harvest: Harvest) -> Result<()> {
        let now = harvest.since;
        self.write(Line::Harvest(harvest), now)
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
            self.write(Line::Strays(strays), now)?;
        }
        Ok(count)
    }

    fn write(&mut self, record: Line, now: u64) -> Result<()> {
        if now > self.compacted + DAY {
            self.compact(now)?;
        }
        self.log.append(std::slice::from_ref(&record))?;
        self.apply(record);
        Ok(())
    }

    fn apply(&mut self, record: Line) {
        let next = match record {
            Line::Sponsor(_) => return,
            Line::Harvest(harvest) => {
                let nonce = harvest.nonce;
                self.harvests.insert(nonce, harvest);
                nonce + 1
            }
            Line::Strays(strays) => self.strays.push_mut(strays).below,
        };
        self.next_nonce = self.next_nonce.max(Some(next));
    }

    fn compact(&mut self, now: u64) -> Result<()> {
        let kept = self.pause.max(DAY);
        (self.harvests).retain(|_, it| it.is_under_way() || now <= it.since.saturating_add(kept));
        self.strays.retain(|it| now < it.since + DAY);
        let mut records = vec![Line::Sponsor(self.owner.clone())];
        records.extend(self.harvests().cloned().map(Line::Harvest));
        records.extend(self.strays.iter().cloned().map(Line::Strays));
        self.compacted = now;
        self.log.rewrite(&records)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use tempfile::TempDir;

    use super::*;
    use crate::sponsor::request::Code;

    const START: u64 = 1_800_000_000;
    const PAUSE: u64 = 100;
    const WALLET: Address = Address([1; 32]);

    fn open(folder: &TempDir, now: u64) -> Journal {
        let path = folder.path().join("journal");
        Journal::open(&path, WALLET, Domain([2; 32]), Seconds(PAUSE), now).unwrap()
    }

    fn person(number: u64) -> Address {
        Address([number as u8; 32])
    }

    /// A call from escrow 1 that costs 10, for the person with its nonce as their number.
    fn harvest(nonce: u64, since: u64, state: CallState) -> Harvest {
        Harvest {
            nonce,
            escrow: 1,
            recipient: person(nonce),
            amount: 5.into(),
            fee: 10.into(),
            since,
            state,
            beaten: false,
        }
    }

    fn under_way() -> CallState {
        let body = json!({
            "nonce": 0, "value": "0", "receiver": WALLET, "sender": WALLET,
            "gasPrice": 1, "gasLimit": 1, "chainID": "test", "version": 2,
        });
        let transaction = json!({ "body": body, "hash": "ab", "fee": "7", "most_fee": "10" });
        CallState::UnderWay(serde_json::from_value(transaction).unwrap())
    }

    fn rejection(journal: &Journal, number: u64, asked: u64) -> Option<Code> {
        journal
            .turn(1, person(number), asked)
            .err()
            .map(|it| it.code)
    }

    #[test]
    fn a_fee_counts_while_its_call_is_under_way_and_for_a_day_after() {
        let folder = TempDir::new().unwrap();
        let mut journal = open(&folder, START);
        journal.record(harvest(0, START, CallState::Paid)).unwrap();
        journal.record(harvest(1, START, under_way())).unwrap();
        drop(journal);
        for (now, spent) in [
            (START + DAY - 1, 20),
            (START + DAY, 10),
            (START + 9 * DAY, 10),
        ] {
            let journal = open(&folder, now);
            assert_eq!(journal.spent(now).unwrap(), spent.into());
            assert_eq!(journal.turn(1, person(1), now).unwrap().unwrap(), "ab");
            assert_eq!((journal.oldest_nonce(), journal.next_nonce()), (1, 2));
        }
    }

    #[test]
    fn the_budget_is_back_when_enough_of_the_oldest_fees_are_a_day_old() {
        let folder = TempDir::new().unwrap();
        let mut journal = open(&folder, START);
        journal.record(harvest(0, START, CallState::Paid)).unwrap();
        journal
            .record(harvest(1, START + 50, CallState::Paid))
            .unwrap();
        journal.record(harvest(2, START, under_way())).unwrap();
        let wait = |most: u128| journal.wait_until_spent_is(most.into(), START + 100);
        assert_eq!(wait(30), None);
        assert_eq!(wait(20), Some(DAY - 100));
        assert_eq!(wait(19), Some(DAY - 50));
        assert_eq!(wait(0), Some(DAY));
    }

    #[test]
    fn a_recipient_waits_the_pause_after_a_payment_and_a_day_after_a_failure() {
        let folder = TempDir::new().unwrap();
        let mut journal = open(&folder, START);
        let cases = [
            (CallState::Paid, PAUSE),
            (CallState::Unpaid, DAY),
            (CallState::Lost, 0),
        ];
        for (number, (state, wait)) in (0..).zip(cases) {
            journal.record(harvest(number, START, state)).unwrap();
            assert_eq!(
                rejection(&journal, number, START + wait),
                Some(Code::TooSoon)
            );
            assert_eq!(rejection(&journal, number, START + wait + 1), None);
            assert!(journal.turn(2, person(number), START).unwrap().is_none());
        }
    }

    #[test]
    fn an_escrow_that_keeps_failing_rests_and_then_has_one_call_at_a_time_until_one_pays() {
        let folder = TempDir::new().unwrap();
        let mut journal = open(&folder, START);
        let rested = START + ESCROW_REST + 1;
        for nonce in 0..3 {
            assert_eq!(rejection(&journal, 9, START), None);
            journal
                .record(harvest(nonce, START, CallState::Unpaid))
                .unwrap();
        }
        assert_eq!(rejection(&journal, 9, rested - 1), Some(Code::Unavailable));
        assert_eq!(rejection(&journal, 9, rested), None);
        journal.record(harvest(3, rested, under_way())).unwrap();
        assert_eq!(rejection(&journal, 9, rested), Some(Code::Unavailable));
        journal
            .record(harvest(3, rested, CallState::Unpaid))
            .unwrap();
        let rested = rested + 2 * ESCROW_REST + 1;
        assert_eq!(rejection(&journal, 9, rested - 1), Some(Code::Unavailable));
        assert_eq!(rejection(&journal, 9, rested), None);
        journal.record(harvest(4, rested, CallState::Paid)).unwrap();
        assert_eq!(rejection(&journal, 9, rested), None);
    }

    #[test]
    fn calls_that_fail_together_rest_an_escrow_once_and_those_that_were_beaten_not_at_all() {
        let folder = TempDir::new().unwrap();
        let mut journal = open(&folder, START);
        for nonce in 0..10 {
            let beaten = Harvest {
                beaten: true,
                ..harvest(nonce, START, CallState::Unpaid)
            };
            journal.record(beaten).unwrap();
        }
        assert_eq!(rejection(&journal, 99, START), None);
        for nonce in 10..20 {
            journal
                .record(harvest(nonce, START, CallState::Unpaid))
                .unwrap();
        }
        assert_eq!(
            rejection(&journal, 99, START + ESCROW_REST),
            Some(Code::Unavailable)
        );
        assert_eq!(rejection(&journal, 99, START + ESCROW_REST + 1), None);
    }

    #[test]
    fn nonces_that_another_program_used_are_skipped_and_charged_once() {
        let folder = TempDir::new().unwrap();
        let mut journal = open(&folder, START);
        for (nonce, strays) in [(40, 0), (43, 3), (42, 0), (43, 0)] {
            assert_eq!(journal.observe(nonce, 10.into(), START).unwrap(), strays);
        }
        drop(journal);
        let journal = open(&folder, START);
        assert_eq!(journal.spent(START).unwrap(), 30.into());
        assert_eq!(journal.next_nonce(), 43);
    }

    #[test]
    fn the_journal_forgets_what_no_longer_counts() {
        let folder = TempDir::new().unwrap();
        let mut journal = open(&folder, START);
        for day in 0..20 {
            let harvest = harvest(day, START + day * DAY, CallState::Paid);
            journal.record(harvest).unwrap();
        }
        let text = std::fs::read_to_string(folder.path().join("journal")).unwrap();
        assert!(text.lines().count() <= 5, "{text}");
    }

    #[test]
    fn the_journal_of_another_contract_is_refused() {
        let folder = TempDir::new().unwrap();
        drop(open(&folder, START));
        let path = folder.path().join("journal");
        let error = Journal::open(&path, WALLET, Domain([3; 32]), Seconds(PAUSE), START);
        assert!(error.err().unwrap().to_string().contains("another wallet"));
    }
}
