//! An HTTP service that pays the fee of `harvestFor`, for recipients who have no EGLD.
//!
//! The `server` hands each request to a `review`, which builds and signs the transaction and puts
//! it in the `book`, on the disk. Only from there does the `courier` send it, and the `follower`
//! notes its end. So the process can be killed at any moment.

mod courier;
mod follower;
mod journal;
mod policy;
mod shared;

mod request;
mod review;
mod server;
mod snapshot;

use std::net::TcpListener;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex, mpsc};
use std::{panic, process, thread};

use self::courier::Courier;
use self::follower::Follower;
pub use self::policy::Policy;
use self::request::Rejection;
use self::review::Review;
use self::server::Job;
use self::shared::{Shared, lock};
use crate::chain::Wallet;
use crate::{Amount, Result, require};

/// The most requests that the gateway is asked about at once.
const REVIEWERS: usize = 8;
/// The most requests that wait for a reviewer.
const WAITING: usize = 4_096;
/// Nodes behind one gateway can be a few blocks apart, and a block can use a hundred nonces.
const NONCE_SLACK: u64 = 300;

/// A sponsor that holds its journal, and is ready to serve.
pub struct Sponsor<'a> {
    wallet: &'a Wallet<'a>,
    shared: Arc<Shared>,
}

impl<'a> Sponsor<'a> {
    /// Checks the policy against the chain, and takes the journal, which no other may hold.
    /// `log` gets a line for each call's end, and for each trouble.
    pub fn open(
        wallet: &'a Wallet<'a>,
        policy: Policy,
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

        let shared = Shared::open(wallet, policy, path, log)?;
        let nonce = wallet.sender().account()?.nonce;
        require!(
            shared.journal().oldest_nonce() <= nonce + NONCE_SLACK,
            "{} is far ahead of the wallet's nonce on this gateway: is its node in sync?",
            path.display()
        );
        shared.observe(nonce)?;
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
        let (wallet, shared) = (self.wallet, &*self.shared);
        let (jobs, queue) = mpsc::sync_channel(WAITING);
        let (queue, review) = (Mutex::new(queue), Review::new(wallet, shared));
        thread::scope(|threads| {
            threads.spawn(|| vital(|| Courier::new(wallet, shared).run()));
            threads.spawn(|| vital(|| Follower::new(wallet, shared).run()));
            for _ in 0..REVIEWERS {
                threads.spawn(|| vital(|| answer(&queue, &review, shared)));
            }
            vital(|| {
                if let Err(cause) = server::serve(listener, Arc::clone(&self.shared), jobs) {
                    (shared.log)(&format!("can't listen: {cause}"));
                }
            })
        })
    }
}

fn answer(queue: &Mutex<Receiver<Job>>, review: &Review, shared: &Shared) {
    let next = || lock(queue).recv().ok();
    // One who has hung up may have turned to their wallet, and the two calls would race.
    for (request, reply) in std::iter::from_fn(next).filter(|(_, reply)| !reply.is_closed()) {
        let answer = review.harvest(&request);
        if let Err(Rejection {
            cause: Some(cause), ..
        }) = &answer
        {
            (shared.log)(&format!("can't review a request: {cause}"));
            shared.ring();
        }
        reply.send(answer).ok();
    }
}

/// Runs work that must never end, and ends the process if it does.
fn vital(work: impl FnOnce()) -> ! {
    /// The exit status of doubt, as calls may be under way.
    const DOUBT: i32 = 3;
    panic::catch_unwind(AssertUnwindSafe(work)).ok();
    process::exit(DOUBT)
}
