//! An HTTP service that pays the fee of `harvestFor`, for recipients who have no EGLD.
//!
//! The `server` hands each request to a `review`, which builds and signs the transaction and puts
//! it in the `book`, on the disk. Only from there does the `courier` send it, and the `follower`
//! notes its end. So the process can be killed at any moment.

mod book;
mod courier;
mod desk;
mod follower;
mod policy;
mod refusal;
mod request;
mod review;
mod server;
mod snapshot;

use std::{
    net::TcpListener,
    panic::{self, AssertUnwindSafe},
    path::Path,
    process,
    sync::{
        Arc, Mutex,
        mpsc::{self, Receiver},
    },
    thread,
};

pub use self::policy::Policy;
use self::{
    courier::Courier,
    desk::{Desk, lock},
    follower::Follower,
    refusal::Refusal,
    review::Review,
    server::Job,
};
use crate::{Amount, Result, chain::Wallet, error::require};

/// The most requests that the gateway is asked about at once.
const REVIEWERS: usize = 8;
/// The most requests that wait for a reviewer.
const WAITING: usize = 4_096;
/// Nodes behind one gateway can be a few blocks apart, and a block can use a hundred nonces.
const NONCE_SLACK: u64 = 300;

/// A sponsor that holds its journal, and is ready to serve.
pub struct Sponsor<'a> {
    wallet: &'a Wallet<'a>,
    desk: Arc<Desk>,
}

impl<'a> Sponsor<'a> {
    /// Checks the policy against the chain, and takes the journal, which no other may hold.
    /// `log` gets a line for each call's end, and for each trouble.
    pub fn open(
        wallet: &'a Wallet<'a>,
        policy: Policy,
        journal: &Path,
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

        let desk = Desk::open(wallet, policy, journal, log)?;
        let nonce = wallet.nonce()?;
        require!(
            desk.book().oldest_nonce() <= nonce + NONCE_SLACK,
            "{} is far ahead of the wallet's nonce on this gateway: is its node in sync?",
            journal.display()
        );
        desk.observe(nonce)?;
        Ok(Self {
            wallet,
            desk: Arc::new(desk),
        })
    }

    /// What it may still spend for now, in base units of EGLD.
    pub fn budget_left(&self) -> Result<Amount> {
        self.desk.budget_left(&self.desk.book())
    }

    /// Serves until the process ends.
    ///
    /// If one of its threads fails, it ends the process: a restart goes on from the journal, while
    /// half a sponsor would promise calls that nothing sends.
    pub fn serve(self, listener: TcpListener) -> ! {
        let (wallet, desk) = (self.wallet, &*self.desk);
        let (jobs, queue) = mpsc::sync_channel(WAITING);
        let (queue, review) = (Mutex::new(queue), Review::new(wallet, desk));
        thread::scope(|threads| {
            threads.spawn(|| vital(|| Courier::new(wallet, desk).run()));
            threads.spawn(|| vital(|| Follower::new(wallet, desk).run()));
            for _ in 0..REVIEWERS {
                threads.spawn(|| vital(|| answer(&queue, &review, desk)));
            }
            vital(|| {
                if let Err(cause) = server::serve(listener, Arc::clone(&self.desk), jobs) {
                    (desk.log)(&format!("can't listen: {cause}"));
                }
            })
        })
    }
}

fn answer(queue: &Mutex<Receiver<Job>>, review: &Review, desk: &Desk) {
    let next = || lock(queue).recv().ok();
    // One who has hung up may have turned to their wallet, and the two calls would race.
    for (request, reply) in std::iter::from_fn(next).filter(|(_, reply)| !reply.is_closed()) {
        let answer = review.harvest(&request);
        if let Err(Refusal {
            cause: Some(cause), ..
        }) = &answer
        {
            (desk.log)(&format!("can't review a request: {cause}"));
            desk.ring();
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
