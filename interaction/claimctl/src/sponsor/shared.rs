//! What the sponsor's threads share.

use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::journal::Journal;
use super::policy::Policy;
use crate::chain::Wallet;
use crate::{Address, Amount, Domain, Result};

/// About what one call may cost with the usual locks. With less to spend, the sponsor is not well.
const USUAL_FEE: u128 = 1_000_000_000_000_000;

pub struct Shared {
    pub policy: Policy,
    pub contract: Address,
    pub domain: Domain,
    pub log: fn(&str),
    journal: Mutex<Journal>,
    /// Why nothing can be sent for now.
    trouble: Mutex<Option<String>>,
    has_news: Mutex<bool>,
    bell: Condvar,
}

impl Shared {
    pub fn open(wallet: &Wallet, policy: Policy, path: &Path, log: fn(&str)) -> Result<Self> {
        let domain = wallet.contract().domain()?;
        let journal = Journal::open(path, wallet.address(), domain, policy.pause, now())?;
        Ok(Self {
            policy,
            contract: wallet.contract().address(),
            domain,
            log,
            journal: Mutex::new(journal),
            trouble: Mutex::default(),
            has_news: Mutex::default(),
            bell: Condvar::new(),
        })
    }

    pub fn journal(&self) -> MutexGuard<'_, Journal> {
        lock(&self.journal)
    }

    pub fn trouble(&self) -> MutexGuard<'_, Option<String>> {
        lock(&self.trouble)
    }

    pub fn usual_fee(&self) -> Amount {
        self.policy.max_fee.min(USUAL_FEE.into())
    }

    pub fn budget_left(&self, journal: &Journal) -> Result<Amount> {
        Ok(self
            .policy
            .daily_budget
            .saturating_sub(journal.spent(now())?))
    }

    /// Takes note of the wallet's nonce on the chain.
    pub fn observe(&self, nonce: u64) -> Result<()> {
        let strays = self.journal().observe(nonce, self.policy.max_fee, now())?;
        if strays > 0 {
            (self.log)(&format!(
                "another program sent {strays} of this wallet's transactions, which count against \
                 the budget: give the sponsor a wallet of its own"
            ));
        }
        Ok(())
    }

    /// Wakes the courier, for a new transaction or a doubt about the gateway.
    pub fn ring(&self) {
        *lock(&self.has_news) = true;
        self.bell.notify_one();
    }

    /// Waits for [`Self::ring`], but no longer than `most`.
    pub fn await_ring(&self, most: Duration) {
        let waited = (self.bell).wait_timeout_while(lock(&self.has_news), most, |news| !*news);
        *waited.unwrap_or_else(PoisonError::into_inner).0 = false;
    }
}

/// A thread that panics ends the process, so no other goes on with what it left half done.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// In Unix seconds. The budget and the pauses go by this clock, so a repeat needs no gateway.
pub fn now() -> u64 {
    let since_1970 = SystemTime::now().duration_since(UNIX_EPOCH);
    since_1970.unwrap_or_default().as_secs()
}
