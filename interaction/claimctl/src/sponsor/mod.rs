//! An HTTP service that pays the fee of `harvestFor`, for recipients who have no EGLD.
//!
//! The `server` refuses what it can at once, and puts the rest in the `queue`. A `review` builds and
//! signs each transaction, and writes it in the `journal`, on the disk. Only from there does the `courier`
//! send it, and the `follower` notes its end. So the process can be killed at any moment.

mod courier;
mod follower;
mod health;
mod journal;
mod minimum;
mod monitor;
mod policy;
mod queue;
mod request;
mod review;
mod served;
mod server;
mod shared;
mod snapshot;

use std::net::TcpListener;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;
use std::{panic, process, thread};

use claims_chain::{QUIETLY, Wallet, ask_each};
use claims_voucher::{Amount, Result, require};

use self::courier::Courier;
use self::follower::Follower;
pub use self::minimum::Minimums;
pub use self::policy::Policy;
use self::review::Reviewer;
use self::served::Served;
use self::shared::Shared;

/// So many escrows' locks are read at the start. Those of others are read when they are first asked for.
const READ_AT_START: usize = 1_000;
/// Nodes behind one gateway can be a few blocks apart, and a block can use a hundred nonces.
const NONCE_SLACK: u64 = 300;

/// A sponsor that holds its journal, and is ready to serve.
pub struct Sponsor<'a> {
    wallet: &'a Wallet<'a>,
    shared: Arc<Shared>,
}

impl<'a> Sponsor<'a> {
    /// Checks the policy against the chain, and takes the journal, which no other may hold.
    /// `log` gets a line, with the time, for each call's end, each trouble and each kind of refusal.
    pub fn open(
        wallet: &'a Wallet<'a>,
        mut policy: Policy,
        path: &Path,
        log: fn(&str),
    ) -> Result<Self> {
        // Anyone can open the next escrow, and would then have a sponsor of their own.
        let count = wallet.contract().escrow_count()?;
        let highest = policy.escrows.ranges().map(|ids| *ids.end()).max();
        let highest = highest.unwrap_or_default();
        require!(
            highest <= count,
            "escrow {highest} does not exist, and anyone could open it: the contract has {count}"
        );
        require!(policy.daily_budget > Amount::ZERO, "the budget is zero");
        let address = wallet.address();
        require!(
            wallet.contract().gateway().guardian_of(address)?.is_none(),
            "{address} is guarded, so its key alone can't send"
        );

        let contract = wallet.contract();
        let served = Served::new(contract, &policy)?;
        let ids: Vec<_> = (served.all().ranges().flatten().take(READ_AT_START)).collect();
        let escrows = ask_each(&ids, "", QUIETLY, |id| contract.escrow(*id))?;
        let tokens: Vec<_> = escrows.iter().map(|escrow| escrow.token.clone()).collect();
        policy.min_payout.settle_for(&tokens);

        let shared = Shared::open(wallet, policy, served, path, log)?;
        let account = wallet.sender().account()?;
        require!(
            shared.journal().oldest_nonce() <= account.nonce + NONCE_SLACK,
            "{} is far ahead of the wallet's nonce on this gateway: is its node in sync?",
            path.display()
        );
        shared.observe(&account)?;
        ask_each(&escrows, "", QUIETLY, |escrow| {
            shared.learn(contract, escrow)
        })?;
        Ok(Self {
            wallet,
            shared: Arc::new(shared),
        })
    }

    /// What it may still spend for now, in base units of EGLD.
    pub fn budget_left(&self) -> Result<Amount> {
        self.shared.budget_left(&self.shared.journal())
    }

    /// Serves until the process ends.
    ///
    /// If one of its threads fails, it ends the process: a restart goes on from the journal, while
    /// half a sponsor would promise calls that nothing sends.
    pub fn serve(self, listener: TcpListener) -> ! {
        let wallet = self.wallet;
        let shared = &*self.shared;

        thread::scope(|threads| {
            threads.spawn(|| vital(|| Courier::new(wallet, shared).run()));
            threads.spawn(|| vital(|| Follower::new(wallet, shared).run()));
            threads.spawn(|| vital(|| Reviewer::new(wallet, shared).run()));
            vital(|| {
                if let Err(cause) = server::serve(listener, Arc::clone(&self.shared)) {
                    shared.monitor.log(format_args!("can't listen: {cause}"));
                }
            })
        })
    }
}

/// Runs work that must never end, and ends the process if it does.
fn vital(work: impl FnOnce()) -> ! {
    /// The exit status of doubt, as calls may be under way.
    const DOUBT: i32 = 3;
    panic::catch_unwind(AssertUnwindSafe(work)).ok();
    process::exit(DOUBT)
}
