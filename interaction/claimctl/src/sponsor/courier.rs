//! Gets the book's transactions to the network, in order, and again if it drops them.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::shared::Shared;
use crate::chain::{Offer, Transaction, Wallet};
use crate::{Denomination, Error, Result};

/// A node refuses a nonce that is over 100 ahead of the account's, and may be a block behind.
const WINDOW: u64 = 90;
const TICK: Duration = Duration::from_millis(500);
const IDLE_TICK: Duration = Duration::from_secs(10);
/// The next in line holds up all others if it was dropped, so it is sent again sooner.
const REPEAT_FIRST: Duration = Duration::from_secs(2);
const REPEAT_OTHERS: Duration = Duration::from_secs(30);

pub struct Courier<'a> {
    wallet: &'a Wallet<'a>,
    shared: &'a Shared,
    /// When each nonce was last accepted.
    sent: HashMap<u64, Instant>,
}

impl<'a> Courier<'a> {
    pub fn new(wallet: &'a Wallet<'a>, shared: &'a Shared) -> Self {
        Self {
            wallet,
            shared,
            sent: HashMap::new(),
        }
    }

    pub fn run(mut self) -> ! {
        loop {
            let trouble = self.round().err().map(|cause| cause.to_string());
            let is_idle = trouble.is_none() && self.shared.journal().under_way().next().is_none();
            let before = std::mem::replace(&mut *self.shared.trouble(), trouble.clone());
            match trouble {
                Some(cause) if before.is_none() => {
                    (self.shared.log)(&format!("can't send: {cause}"))
                }
                None if before.is_some() => (self.shared.log)("can send again"),
                _ => {}
            }
            self.shared
                .await_ring(if is_idle { IDLE_TICK } else { TICK });
        }
    }

    fn round(&mut self) -> Result<()> {
        let (shared, contract) = (self.shared, self.wallet.contract());
        let account = contract.gateway().account(self.wallet.address())?;
        shared.observe(account.nonce)?;

        self.sent.retain(|nonce, _| *nonce >= account.nonce);
        let due = self.due(account.nonce);
        // They would all fail during a pause, and are as good as before once it ends.
        if !due.is_empty() && contract.is_paused()? {
            return Err(Error::Refused("the contract is paused".to_owned()));
        }
        for transaction in due {
            match contract.gateway().submit(&transaction)? {
                Offer::Accepted => self.sent.insert(transaction.nonce(), Instant::now()),
                // It has just run, or this node is behind. The next round knows which.
                Offer::WrongNonce(_) => break,
                Offer::Refused(cause) | Offer::Doubtful(cause) => {
                    let nonce = transaction.nonce();
                    return Err(Error::Refused(format!("nonce {nonce} is refused: {cause}")));
                }
            };
        }
        if account.balance < shared.usual_fee() {
            let held = Denomination::egld().show(account.balance);
            return Err(Error::Refused(format!("the wallet holds only {held}")));
        }
        Ok(())
    }

    fn due(&self, first: u64) -> Vec<Transaction> {
        let is_due = |nonce| {
            let repeat = if nonce == first {
                REPEAT_FIRST
            } else {
                REPEAT_OTHERS
            };
            (self.sent.get(&nonce)).is_none_or(|sent| sent.elapsed() >= repeat)
        };
        let journal = self.shared.journal();
        (journal.starting_at(first))
            .take_while(|harvest| harvest.nonce < first + WINDOW)
            .filter(|harvest| is_due(harvest.nonce))
            .filter_map(|harvest| harvest.transaction().cloned())
            .collect()
    }
}
