//! Finds out what came of each transaction whose nonce is used.
//!
//! A receipt can come many blocks after that, and later still for a payout to another shard. Calls end
//! in order, so only the oldest of each kind is asked about until it has.

use std::collections::{BTreeMap, HashMap};
use std::thread;
use std::time::{Duration, Instant};

use claims_chain::{Outcome, QUIETLY, Receipt, Wallet, ask_each};
use claims_voucher::{Amount, Denomination, Result};

use super::journal::{CallState, Harvest};
use super::monitor::one_line;
use super::shared::{BACKLOG, Shared, now};

const TICK: Duration = Duration::from_millis(500);
/// While more requests than these wait for an answer, it leaves most of the gateway's capacity to them.
const CROWD: usize = 64;
/// A call that has not ended by then no longer holds up later ones, and is asked about less often.
const OVERDUE_AFTER: Duration = Duration::from_secs(30);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// In no block for this long, though its nonce is used: another transaction took that.
const OVERTAKEN_AFTER: Duration = Duration::from_secs(60);
/// In a block for this long, and still with no proof of its end.
const GIVEN_UP_AFTER: Duration = Duration::from_secs(3_600);

/// When a nonce was first seen to be used, and when its call may next be asked about.
#[derive(Clone, Copy)]
struct Used {
    block: u64,
    since: Instant,
    next_look: Instant,
}

pub struct Follower<'a> {
    wallet: &'a Wallet<'a>,
    shared: &'a Shared,
    used: HashMap<u64, Used>,
}

impl<'a> Follower<'a> {
    pub fn new(wallet: &'a Wallet<'a>, shared: &'a Shared) -> Self {
        Self {
            wallet,
            shared,
            used: HashMap::new(),
        }
    }

    pub fn run(mut self) -> ! {
        let monitor = &self.shared.monitor;
        loop {
            thread::sleep(TICK);
            if let Err(cause) = self.round() {
                monitor.log(format_args!("can't follow a call: {cause}"));
                thread::sleep(LONGEST_PAUSE);
            }
            monitor.tick(self.wallet.contract().gateway().requests_made());
        }
    }

    fn round(&mut self) -> Result<()> {
        let wallet = self.shared.wallet();
        let start = Instant::now();
        let network = &self.wallet.contract().gateway().network;
        // By the block in which they were seen to have run, and by whether they pay another shard.
        let mut groups = BTreeMap::<(u64, bool), Vec<Harvest>>::new();
        for harvest in (self.shared.journal().under_way()).take_while(|it| it.nonce < wallet.nonce)
        {
            let first_seen = Used {
                block: wallet.block,
                since: start,
                next_look: start,
            };
            let used = self.used.entry(harvest.nonce).or_insert(first_seen);
            if used.next_look <= start {
                let is_far = network.crosses_shards(harvest.recipient, self.shared.contract);
                groups
                    .entry((used.block, is_far))
                    .or_default()
                    .push(harvest.clone());
            }
        }

        // From another shard, a review needs these ends to know what is left in an escrow.
        let is_crowded = self.shared.queue().len() > CROWD && !self.wallet.is_in_another_shard();
        let gives_way = is_crowded && self.shared.journal().under_way().count() < BACKLOG / 2;
        let mut is_held = [false; 2];
        for ((_, is_far), group) in groups {
            let is_held = &mut is_held[usize::from(is_far)];
            let (first, rest) = group.split_at(1);
            if *is_held {
                continue;
            }
            let is_overdue = self.used[&first[0].nonce].since.elapsed() > OVERDUE_AFTER;
            if !self.look(first)? {
                *is_held = !is_overdue;
            } else if gives_way {
                *is_held = true;
            } else {
                self.look(rest)?;
            }
        }
        Ok(())
    }

    /// Records those that have ended, and says whether all have.
    fn look(&mut self, harvests: &[Harvest]) -> Result<bool> {
        // Set before the look, so that one which always fails does not hold up the others.
        for harvest in harvests {
            let used = self.used.get_mut(&harvest.nonce);
            if let Some(used) = used.filter(|it| it.since.elapsed() > OVERDUE_AFTER) {
                used.next_look = Instant::now() + LONGEST_PAUSE;
            }
        }
        let gateway = self.wallet.contract().gateway();
        let outcomes = ask_each(harvests, "", QUIETLY, |it| {
            gateway.outcome_by_receipt(it.hash())
        })?;
        let mut have_ended = true;
        for (harvest, outcome) in harvests.iter().zip(outcomes) {
            let waited = self.used[&harvest.nonce].since.elapsed();
            match outcome {
                Outcome::Ended(receipt) => self.record(harvest, Some(&receipt))?,
                Outcome::Running if waited < GIVEN_UP_AFTER => have_ended = false,
                _ if waited < OVERTAKEN_AFTER => have_ended = false,
                _ => self.record(harvest, None)?,
            }
        }
        Ok(have_ended)
    }

    /// With no receipt, the call is lost.
    fn record(&mut self, harvest: &Harvest, receipt: Option<&Receipt>) -> Result<()> {
        use claims_chain::Reason::{AlreadyHarvested, AlreadyQueued, CapReached, NotVested};

        let contract = self.shared.contract;
        let (state, outcome) = match receipt {
            None => (CallState::Lost, "lost"),
            Some(it) if it.refusal().is_some() => (CallState::Unpaid, "failed"),
            Some(it) if it.paid(contract)? > Amount::ZERO => (CallState::Paid, "paid"),
            Some(it) if it.is_queued(contract) => (CallState::Unpaid, "only queued"),
            Some(_) => (CallState::Unpaid, "bounced"),
        };
        let is_beaten = |it: &Receipt| {
            let reason = it.reason();
            it.is_queued(contract)
                || matches!(
                    reason,
                    Some(AlreadyHarvested | AlreadyQueued | NotVested | CapReached)
                )
        };
        let fee =
            (receipt.zip(harvest.transaction())).map_or(harvest.fee, |(it, sent)| it.fee_or(sent));
        let ended = Harvest {
            state,
            fee,
            since: now(),
            beaten: receipt.is_some_and(is_beaten),
            ..*harvest
        };
        self.used.remove(&harvest.nonce);
        self.shared.journal().record(ended)?;

        let cause = receipt
            .and_then(Receipt::failure)
            .map(|it| format!(": {}", one_line(&it)));
        self.shared.monitor.ended(outcome, fee);
        self.shared.monitor.log(format_args!(
            "{} for {} from escrow {}, at {}: {outcome}{}",
            harvest.hash(),
            harvest.recipient,
            harvest.escrow,
            Denomination::egld().show(fee),
            cause.unwrap_or_default()
        ));
        Ok(())
    }
}
