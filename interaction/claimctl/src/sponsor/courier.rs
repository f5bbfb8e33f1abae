//! Gets the journal's transactions to the network, in order, and again if it drops them.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use claims_chain::{Account, Offer, Transaction, Wallet};
use claims_voucher::{Denomination, Result, refused};

use super::shared::Shared;

/// A node refuses a nonce that is over 100 ahead of the account's, and may be a block behind.
const WINDOW: u64 = 90;
const TICK: Duration = Duration::from_millis(500);
const IDLE_TICK: Duration = Duration::from_secs(10);
/// The next in line holds up all others if it was dropped, so it is sent again sooner.
const REPEAT_FIRST: Duration = Duration::from_secs(2);
const REPEAT_OTHERS: Duration = Duration::from_secs(30);
/// From this many on, they go in one request.
const MANY: usize = 4;
/// The next in line is stuck if it has waited this long, and either this many blocks have passed it
/// over or no node has it.
const STUCK_AFTER: Duration = Duration::from_secs(10);
const STUCK_BLOCKS: u64 = 10;

pub struct Courier<'a> {
    wallet: &'a Wallet<'a>,
    shared: &'a Shared,
    /// When each nonce was last accepted.
    sent: HashMap<u64, Instant>,
    /// The nonce that is next in line, and the time and block since which it has been.
    next: Option<(u64, Instant, u64)>,
}

impl<'a> Courier<'a> {
    pub fn new(wallet: &'a Wallet<'a>, shared: &'a Shared) -> Self {
        Self {
            wallet,
            shared,
            sent: HashMap::new(),
            next: None,
        }
    }

    pub fn run(mut self) -> ! {
        loop {
            let trouble = self.round().err().map(|cause| cause.to_string());
            let is_idle = trouble.is_none() && self.shared.journal().under_way().next().is_none();
            let before = std::mem::replace(&mut *self.shared.trouble(), trouble.clone());
            match trouble {
                _ if trouble == before => {}
                Some(cause) => self.shared.monitor.log(format_args!("can't send: {cause}")),
                None => self.shared.monitor.log("can send again"),
            }
            self.shared
                .new_call
                .wait(if is_idle { IDLE_TICK } else { TICK });
        }
    }

    fn round(&mut self) -> Result<()> {
        let shared = self.shared;
        let contract = self.wallet.contract();
        let account = contract.gateway().account(self.wallet.address())?;
        shared.observe(&account)?;

        self.sent.retain(|nonce, _| *nonce >= account.nonce);
        let window: Vec<_> = (shared.journal().starting_at(account.nonce))
            .take_while(|harvest| harvest.nonce < account.nonce + WINDOW)
            .filter_map(|harvest| harvest.transaction().cloned())
            .collect();
        if window.iter().any(|it| self.is_due(it, &account)) {
            // They would all fail during a pause, and are as good as before once it ends.
            if contract.is_paused()? {
                self.next = None;
                return Err(refused!("the contract is paused"));
            }
            self.send(&window, &account)?;
        }
        if account.balance < shared.usual_fee() {
            let held = Denomination::egld().show(account.balance);
            return Err(refused!("the wallet holds only {held}"));
        }
        self.require_progress(window.first(), &account)
    }

    fn is_due(&self, transaction: &Transaction, account: &Account) -> bool {
        let nonce = transaction.nonce();
        let repeat = if nonce == account.nonce {
            REPEAT_FIRST
        } else {
            REPEAT_OTHERS
        };
        (self.sent.get(&nonce)).is_none_or(|sent| sent.elapsed() >= repeat)
    }

    fn send(&mut self, window: &[Transaction], account: &Account) -> Result<()> {
        let gateway = self.wallet.contract().gateway();
        // If the first was dropped, those behind it may have been too.
        let is_first_due = window.first().is_some_and(|it| self.is_due(it, account));
        let together = window
            .iter()
            .filter(|it| is_first_due || self.is_due(it, account));
        let together: Vec<_> = together.cloned().collect();
        if together.len() >= MANY
            && let Ok(accepted) = gateway.submit_many(&together)
        {
            let accepted = together.iter().filter(|it| accepted.contains(it.hash()));
            self.sent
                .extend(accepted.map(|it| (it.nonce(), Instant::now())));
        }
        // What is left goes one by one, which also gives the reason for a refusal.
        for transaction in window {
            if !self.is_due(transaction, account) {
                continue;
            }
            let nonce = transaction.nonce();
            match gateway.submit(transaction)? {
                Offer::Accepted => self.sent.insert(nonce, Instant::now()),
                // It has just run, or this node is behind. The next round knows which.
                Offer::WrongNonce(_) => break,
                Offer::Refused(cause) | Offer::Doubtful(cause) => {
                    return Err(refused!("nonce {nonce} is refused: {cause}"));
                }
            };
        }
        Ok(())
    }

    /// A gateway can accept a transaction again and again, and drop it each time.
    fn require_progress(&mut self, first: Option<&Transaction>, account: &Account) -> Result<()> {
        let Some(first) = first else {
            self.next = None;
            return Ok(());
        };
        let nonce = first.nonce();
        self.next.take_if(|(next, ..)| *next != nonce);
        let (_, since, block) = *self
            .next
            .get_or_insert((nonce, Instant::now(), account.block));
        let outcome = || {
            self.wallet
                .contract()
                .gateway()
                .outcome_by_receipt(first.hash())
        };
        if since.elapsed() > STUCK_AFTER
            && (account.block >= block + STUCK_BLOCKS || !outcome()?.is_out())
        {
            return Err(refused!(
                "the network accepts nonce {nonce} and does not run it: it is transaction {}",
                first.hash()
            ));
        }
        Ok(())
    }
}
