//! What the contract should do, in plain numbers and maps. Of the contract it uses only the texts
//! of the errors.

mod escrow;
mod harvest;
mod ledger;
mod payout;

use std::collections::{BTreeMap, BTreeSet};

use claims::errors::*;
use harness::*;

pub use harvest::vested;
pub use payout::Payout;

use crate::{
    books::{Books, PAST},
    cast::{ACTORS, owner},
    step::{Op, Route, Step},
};

type Outcome<T = ()> = Result<T, &'static str>;

fn require(condition: bool, error: &'static str) -> Outcome {
    if condition { Ok(()) } else { Err(error) }
}

#[derive(Clone)]
pub struct Model {
    pub books: Books,
    pub now: u64,
    /// What each actor and the contract hold.
    pub balances: BTreeMap<(Actor, Token), u128>,
    /// What reached the contract for nobody and has not been swept.
    pub surplus: BTreeMap<Token, u128>,
    pub frozen: BTreeSet<(Actor, Token)>,
    pub in_flight: Vec<Payout>,
    /// Whether the last step sent tokens to another shard.
    pub crossed_shards: bool,
    /// For each escrow, the batches paid without delay: an amount, and when it lapses.
    spent: BTreeMap<u64, Vec<(u128, u64)>>,
    caller: Actor,
    events: Vec<Event>,
}

impl Model {
    pub fn deployed(now: u64) -> Self {
        let holders = ACTORS
            .iter()
            .map(|&actor| (actor, WEALTH))
            .chain([(CLAIMS, 0)]);
        let balances =
            holders.flat_map(|(actor, amount)| TOKENS.map(|token| ((actor, token), amount)));
        Self {
            books: Books::new(),
            now,
            balances: balances.collect(),
            surplus: TOKENS.map(|token| (token, 0)).into(),
            frozen: BTreeSet::new(),
            in_flight: Vec::new(),
            crossed_shards: false,
            spent: BTreeMap::new(),
            caller: owner(),
            events: Vec::new(),
        }
    }

    /// The model after a step, with the step's events; or why the step is refused.
    pub fn after(&self, step: &Step) -> Outcome<(Self, Vec<Event>)> {
        let mut next = self.clone();
        next.crossed_shards = false;
        match *step {
            Step::Call(caller, ref op) => {
                next.caller = caller;
                next.call(op)?;
            }
            Step::Land(index) => next.land(index),
            Step::Wait(seconds) => next.wait(seconds),
            Step::Freeze(actor, token, true) => drop(next.frozen.insert((actor, token))),
            Step::Freeze(actor, token, false) => drop(next.frozen.remove(&(actor, token))),
            Step::Donate(token, amount) => next.add_surplus(token, amount),
        }
        let events = std::mem::take(&mut next.events);
        Ok((next, events))
    }

    fn wait(&mut self, seconds: u64) {
        for books in self.books.escrows.values_mut() {
            if self.books.paused && books.escrow.deadline != PAST {
                books.escrow.deadline += seconds;
            }
        }
        self.now += seconds;
        self.books.expire(self.now);
    }

    fn call(&mut self, op: &Op) -> Outcome {
        match *op {
            Op::Upgrade if self.books.paused => Ok(()),
            Op::Upgrade | Op::Pause => self.pause(),
            Op::Unpause => self.unpause(),
            Op::SetRole {
                privileged,
                grant,
                address,
            } => self.set_role(privileged, grant, address),
            Op::SetClaimToken(token) => self.set_claim_token(token),
            Op::Reserve {
                ref form,
                ref rows,
                token,
                paid,
            } => self.reserve(form, rows, token, paid),
            Op::Remove { ref rows, .. } => self.remove(rows),
            Op::Claim { only, .. } => self.claim(only),
            Op::Sweep { token, to } => self.sweep(token, to),
            Op::Open {
                token,
                paid,
                deadline,
                ref locks,
                ref terms,
            } => self.open(token, paid, deadline, locks, terms),
            Op::Fund { id, token, paid } => self.fund(id, token, paid),
            Op::Harvest(route, ref offer) => {
                let to = if let Route::To(to) = route {
                    to
                } else {
                    offer.claimed.recipient
                };
                require(self.harvest(offer, to)?, UNDELIVERABLE)
            }
            Op::HarvestMany(ref offers) => {
                require(!offers.is_empty(), EMPTY_BATCH)?;
                let mut offers = offers.iter();
                offers.try_for_each(|offer| self.harvest(offer, offer.claimed.recipient).map(drop))
            }
            Op::Release { id, count } => self.release(id, count),
            Op::Refund { id, to } => self.refund(id, to),
            Op::Manage { id, ref change } => self.manage(id, change),
        }
    }

    fn require_owner(&self) -> Outcome {
        require(self.caller == owner(), ONLY_OWNER)
    }

    fn require_running(&self) -> Outcome {
        require(!self.books.paused, PAUSED)
    }
}
