//! Finds out what came of each transaction whose nonce is used.

use std::collections::HashMap;
use std::thread;
use std::time::{Duration, Instant};

use super::journal::{CallState, Harvest};
use super::shared::{Shared, now};
use crate::chain::{Outcome, Receipt, Wallet};
use crate::{Amount, Denomination, Result};

const TICK: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// In no block for this long, though its nonce is used: another transaction took that.
const OVERTAKEN_AFTER: Duration = Duration::from_secs(60);
/// In a block for this long, and still with no proof of its end.
const GIVEN_UP_AFTER: Duration = Duration::from_secs(3_600);

struct Looks {
    first: Instant,
    next: Instant,
}

pub struct Follower<'a> {
    wallet: &'a Wallet<'a>,
    shared: &'a Shared,
    looks: HashMap<u64, Looks>,
}

impl<'a> Follower<'a> {
    pub fn new(wallet: &'a Wallet<'a>, shared: &'a Shared) -> Self {
        Self {
            wallet,
            shared,
            looks: HashMap::new(),
        }
    }

    pub fn run(mut self) -> ! {
        loop {
            thread::sleep(TICK);
            if let Err(cause) = self.round() {
                (self.shared.log)(&format!("can't follow a call: {cause}"));
                thread::sleep(LONGEST_PAUSE);
            }
        }
    }

    fn round(&mut self) -> Result<()> {
        if self.shared.journal().under_way().next().is_none() {
            return Ok(());
        }
        let nonce = self.wallet.sender().account()?.nonce;
        let journal = self.shared.journal();
        let used = journal.under_way().take_while(|it| it.nonce < nonce);
        let used: Vec<_> = used.cloned().collect();
        drop(journal);
        used.into_iter().try_for_each(|harvest| self.look(harvest))
    }

    fn look(&mut self, mut harvest: Harvest) -> Result<()> {
        let start = Instant::now();
        let looks = self.looks.entry(harvest.nonce).or_insert(Looks {
            first: start,
            next: start,
        });
        let Some(transaction) = harvest.transaction().filter(|_| looks.next <= start) else {
            return Ok(());
        };
        let (hash, waited) = (transaction.hash().to_owned(), start - looks.first);
        // Set before the look, so that one which always fails does not hold up the others.
        looks.next = start + (waited / 2).clamp(TICK, LONGEST_PAUSE);

        let news;
        (harvest.state, news) = match self.wallet.contract().gateway().outcome(&hash)? {
            Outcome::Ended(receipt) => {
                // A receipt that names no fee must not free the budget.
                if receipt.fee() > Amount::ZERO {
                    harvest.fee = receipt.fee();
                }
                self.judge(&receipt)?
            }
            Outcome::Running if waited < GIVEN_UP_AFTER => return Ok(()),
            _ if waited < OVERTAKEN_AFTER => return Ok(()),
            _ => (CallState::Lost, "lost".to_owned()),
        };
        harvest.since = now();
        let line = format!(
            "{hash} for {} from escrow {}, at {}: {news}",
            harvest.recipient,
            harvest.escrow,
            Denomination::egld().show(harvest.fee)
        );
        self.looks.remove(&harvest.nonce);
        self.shared.journal().record(harvest)?;
        (self.shared.log)(&line);
        Ok(())
    }

    fn judge(&self, receipt: &Receipt) -> Result<(CallState, String)> {
        let contract = self.shared.contract;
        let cause = match receipt.refusal() {
            // A verifier chooses its own words, and they must not make lines of the log.
            Some(cause) => format!("failed: {}", cause.escape_debug()),
            None if receipt.paid(contract)? > Amount::ZERO => {
                return Ok((CallState::Paid, "paid".to_owned()));
            }
            None if receipt.is_queued(contract) => "only queued".to_owned(),
            None => "bounced".to_owned(),
        };
        Ok((CallState::Unpaid, cause))
    }
}
