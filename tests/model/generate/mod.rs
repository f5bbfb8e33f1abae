//! Seeded sequences. They look at the model to pick steps that mostly make sense.

mod escrow;
mod ledger;

use std::collections::VecDeque;

use fastrand::Rng;
use harness::*;

use crate::{
    cast::{ACTORS, owner},
    model::Model,
    run::CALLS_PER_SEED,
    step::{Op, Step},
};

pub const NODE_TOKENS: &[Token] = &[EGLD, REWARD, OTHER];

const ROUND_SECONDS: u64 = 6;

/// The node runs a callback six rounds after its call.
const SETTLING_ROUNDS: u64 = 8;

/// Such a sequence can be replayed on the node: a call a round, from wallets in the contract's
/// shard, with each promise landing before the next call, and no freezes or tokens with a nonce.
pub fn suits_node(seed: u64) -> bool {
    seed % 4 == 3
}

pub struct Generator {
    rng: Rng,
    domain: [u8; 32],
    for_node: bool,
    /// Every time is a multiple of this, so that calls often fall exactly on a boundary.
    tick: u64,
    /// Amounts are either tiny, where rounding shows, or beyond 64 bits.
    scale: u128,
    calls: u64,
    planned: VecDeque<Step>,
}

impl Generator {
    pub fn new(seed: u64, domain: [u8; 32]) -> Self {
        let mut rng = Rng::with_seed(seed);
        let for_node = suits_node(seed);
        Self {
            scale: if rng.bool() { 1 } else { 10u128.pow(18) },
            tick: if for_node { ROUND_SECONDS } else { 1 },
            rng,
            domain,
            for_node,
            calls: 0,
            planned: VecDeque::new(),
        }
    }

    pub fn next(&mut self, model: &Model) -> Option<Step> {
        if self.planned.is_empty() && self.calls < CALLS_PER_SEED {
            self.plan(model);
        }
        self.planned.pop_front()
    }

    fn plan(&mut self, model: &Model) {
        let step = match self.rng.u8(..100) {
            0..2 => {
                // On the node, planting a balance takes a round.
                self.planned.push_back(Step::Wait(self.tick));
                Step::Donate(self.token(), self.amount(50))
            }
            2..6 => Step::Wait(self.wait(model)),
            _ if self.for_node => return self.plan_for_node(model),
            6..20 => Step::Wait(self.wait(model)),
            20..23 => Step::Freeze(self.anyone(), self.pick(&[REWARD, OTHER]), self.chance(60)),
            23..30 if !model.in_flight.is_empty() => {
                Step::Land(self.rng.usize(..model.in_flight.len()))
            }
            _ => {
                self.calls += 1;
                self.call(model)
            }
        };
        self.planned.push_back(step);
    }

    fn plan_for_node(&mut self, before: &Model) {
        let round = Step::Wait(ROUND_SECONDS);
        let (model, _) = before.after(&round).unwrap();
        let call = self.call(&model);
        let mut steps = vec![round, call.clone()];
        if let Ok((after, _)) = model.after(&call)
            && after.crossed_shards
        {
            let settling = Step::Wait(SETTLING_ROUNDS * ROUND_SECONDS);
            let (settled, _) = after.after(&settling).unwrap();
            // Otherwise the outcome would depend on the exact round of the callback.
            let closes =
                |id| after.books.escrows[&id].is_open() != settled.books.escrows[&id].is_open();
            if after
                .in_flight
                .iter()
                .any(|payout| payout.escrow().is_some_and(closes))
            {
                return self.plan_for_node(before);
            }
            steps.push(settling);
            steps.extend(after.in_flight.iter().map(|_| Step::Land(0)));
        }
        self.calls += 1;
        self.planned.extend(steps);
    }

    /// A call that the model refuses is often drawn again, or sequences would get nowhere.
    fn call(&mut self, model: &Model) -> Step {
        loop {
            let (caller, op) = self.any_call(model);
            let pays = match op {
                Op::Reserve { token, .. } | Op::Open { token, .. } | Op::Fund { token, .. } => {
                    Some(token)
                }
                _ => None,
            };
            let possible = self.can_call(caller)
                && pays.is_none_or(|token| !model.frozen.contains(&(caller, token)));
            let step = Step::Call(caller, op);
            if possible && (self.chance(35) || model.after(&step).is_ok()) {
                return step;
            }
        }
    }

    fn any_call(&mut self, model: &Model) -> (Actor, Op) {
        let books = &model.books;
        let open = books
            .escrows
            .values()
            .filter(|books| books.is_open())
            .count();
        if books.paused && self.chance(20) {
            (self.usually(owner()), Op::Unpause)
        } else if books.claim_token.is_none() && self.chance(15) {
            (
                self.usually(owner()),
                Op::SetClaimToken(self.pick(&[REWARD, REWARD, EGLD])),
            )
        } else if self.chance(if open < 3 { 15 } else { 1 }) {
            (self.anyone(), self.opening(model))
        } else if books.escrows.is_empty() || self.chance(30) {
            self.ledger_call(model)
        } else {
            self.escrow_call(model)
        }
    }

    /// A short while, or until just before, at or just after a time at which something changes.
    fn wait(&mut self, model: &Model) -> u64 {
        let mut moments = vec![model.now + self.ticks(1..6)];
        for books in model.books.escrows.values() {
            let Escrow {
                deadline, terms, ..
            } = books.escrow;
            moments.extend([deadline].into_iter().chain(terms.starts_at));
            moments.extend(
                terms
                    .vesting
                    .iter()
                    .flat_map(|vesting| [vesting.start, vesting.cliff, vesting.end]),
            );
            moments.extend(books.queue.first().map(|entry| entry.due));
        }
        let horizon = model.now + self.tick * if self.for_node { 8 } else { 25 };
        moments.retain(|&moment| model.now < moment && moment <= horizon);
        self.pick(&moments) + self.ticks(0..3) - self.tick - model.now
    }

    fn can_call(&self, actor: Actor) -> bool {
        !self.for_node || !actor.is_remote() && !actor.is_contract()
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn ticks(&mut self, range: std::ops::Range<u64>) -> u64 {
        self.rng.u64(range) * self.tick
    }

    fn amount(&mut self, most: u128) -> u128 {
        self.rng.u128(1..=most * self.scale)
    }

    fn token(&mut self) -> Token {
        self.pick(if self.for_node { NODE_TOKENS } else { &TOKENS })
    }

    /// A payee in another shard costs the node many rounds, so it gets few of them.
    fn anyone(&mut self) -> Actor {
        let actor = self.pick(&ACTORS);
        if self.for_node && actor.is_remote() && self.chance(60) {
            self.anyone()
        } else {
            actor
        }
    }

    fn usually(&mut self, actor: Actor) -> Actor {
        if self.chance(88) {
            actor
        } else {
            self.anyone()
        }
    }

    /// Anyone, or now and then an address that must be refused.
    fn address(&mut self, refused: &[Actor]) -> Actor {
        if self.chance(3) {
            self.pick(refused)
        } else {
            self.anyone()
        }
    }
}
