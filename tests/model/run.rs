//! One sequence, on the contract and on the model side by side.

use harness::*;

use crate::{
    books::{Books, CLAIM_TYPES},
    cast::{ACTORS, owner},
    generate::Generator,
    invariants::{Invariants, Transition, assert_solvent},
    model::Model,
    step::{Offer, Op, Route, Step},
    tally::Tally,
};

/// Not counting the calls with which everyone exits.
pub const CALLS_PER_SEED: u64 = 150;

/// After any step, the views of what its events name are read. This often, all views are.
const STEPS_PER_FULL_READ: u64 = 50;

pub struct Run {
    pub world: World,
    pub model: Model,
    generator: Generator,
    /// As read from the contract.
    books: Books,
    invariants: Invariants,
    tally: Tally,
    seed: u64,
    steps: u64,
}

impl Drop for Run {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!(
                "step {} failed; see it with: MODEL_SEED={} cargo test --test model",
                self.steps, self.seed
            );
        }
    }
}

impl Run {
    pub fn new(seed: u64, start: u64) -> Self {
        let mut world = World::at(start);
        for &actor in ACTORS.iter() {
            world.add_account(actor);
        }
        world.deploy(owner(), Code::Claims, CLAIMS).succeeds();
        Self {
            generator: Generator::new(seed, world.domain()),
            world,
            model: Model::deployed(start),
            books: Books::new(),
            invariants: Invariants::default(),
            tally: Tally::default(),
            seed,
            steps: 0,
        }
    }

    pub fn complete(mut self, verbose: bool) -> Tally {
        while let Some(step) = self.next_step() {
            if verbose {
                println!("{}: at {}, {step:?}", self.steps + 1, self.model.now);
            }
            let _ = self.take(&step);
        }
        self.compare_all();
        let tally = std::mem::take(&mut self.tally);
        self.exit();
        tally
    }

    pub fn next_step(&mut self) -> Option<Step> {
        self.generator.next(&self.model)
    }

    /// The receipt is that of a call or of a callback.
    pub fn take(&mut self, step: &Step) -> Option<Receipt> {
        self.steps += 1;
        let receipt = self.execute(step);
        let error = receipt
            .as_ref()
            .and_then(|receipt| receipt.error.as_deref());
        let events = receipt.as_ref().map_or(&[][..], |receipt| &receipt.events);
        if error.is_none() {
            self.check_invariants(step, events);
        }

        match self.model.after(step) {
            Ok((model, expected)) => {
                assert_eq!((error, events), (None, &expected[..]));
                self.model = model;
            }
            Err(expected) => assert_eq!(error, Some(expected)),
        }
        self.compare();
        if self.steps.is_multiple_of(STEPS_PER_FULL_READ) {
            self.compare_all();
        }
        self.tally.count_events(events);
        receipt
    }

    fn execute(&mut self, step: &Step) -> Option<Receipt> {
        match *step {
            Step::Call(caller, ref op) => return Some(self.call(caller, op.call())),
            Step::Land(index) => return Some(self.world.land(index)),
            Step::Wait(seconds) => self.world.set_time(self.world.now() + seconds),
            Step::Freeze(actor, token, frozen) => self.world.set_frozen(actor, token, frozen),
            Step::Donate(token, amount) => self.world.credit(CLAIMS, token, amount),
        }
        None
    }

    fn call(&mut self, caller: Actor, call: Call) -> Receipt {
        let before = self.world.storage().clone();
        let function = call.function.clone();
        let receipt = self.world.call(caller, call);
        if receipt.error.is_some() {
            // `compare` goes on to find every balance and promise as it was.
            assert!(before == *self.world.storage(), "invariant 4");
            assert_eq!(receipt.events, [], "invariant 4");
        }
        self.tally.count_call(function, receipt.error.as_deref());
        receipt
    }

    fn check_invariants(&mut self, step: &Step, events: &[Event]) {
        let (call, escrows) = match *step {
            Step::Call(caller, ref op) => (Some((caller, op)), op.escrows()),
            Step::Land(index) => (
                None,
                self.model.in_flight[index].escrow().into_iter().collect(),
            ),
            Step::Wait(_) if self.books.paused => {
                (None, self.books.escrows.keys().copied().collect())
            }
            _ => return self.books.expire(self.world.now()),
        };
        let mut ids: Vec<_> = events
            .iter()
            .filter_map(Event::escrow)
            .chain(escrows.clone())
            .collect();
        ids.sort_unstable();
        ids.dedup();
        let is_named = |actor: &Actor| {
            events
                .iter()
                .any(|event| event.topics.iter().any(|topic| *topic == actor.0))
        };
        let named: Vec<_> = ACTORS.iter().copied().filter(is_named).collect();

        let before = &self.books.clone();
        self.books.read(&mut self.world, &ids, &named);
        assert_solvent(&mut self.world, &self.books);
        let (after, now) = (&self.books, self.world.now());
        self.invariants.check(&Transition {
            call,
            escrows,
            events,
            before,
            after,
            now,
        });
    }

    fn compare(&self) {
        assert_eq!(self.books, self.model.books);
        assert_eq!(self.world.promises_in_flight(), self.model.in_flight.len());
        for (&(actor, token), &amount) in &self.model.balances {
            assert_eq!(
                self.world.balance(actor, token),
                amount,
                "{actor:?}, {token:?}"
            );
        }
    }

    fn compare_all(&mut self) {
        self.books.read_all(&mut self.world);
        assert_solvent(&mut self.world, &self.books);
        self.invariants.assert_rebuilds(&self.books);
        self.compare();
        for (&token, &surplus) in &self.model.surplus {
            assert_eq!(self.world.surplus(token), surplus, "{token:?}");
        }

        let holding = self.books.escrows.values().any(|books| books.owed() > 0)
            || self
                .model
                .in_flight
                .iter()
                .any(|payout| payout.escrow().is_some());
        let downgrade = self.world.clone().upgrade(owner(), Code::Ledger);
        assert_eq!(
            downgrade.error.as_deref(),
            holding.then_some(claims::errors::ESCROWS_HOLD_FUNDS)
        );
    }

    /// Invariant 6. Everyone takes what the views show to be theirs, and no call may be refused.
    fn exit(&mut self) {
        for (actor, token) in self.model.frozen.clone() {
            self.must(Step::Freeze(actor, token, false));
        }
        if self.books.paused {
            self.must(Step::Call(owner(), Op::Unpause));
        }
        self.must(Step::Wait(100_000));
        for id in self.books.escrows.clone().into_keys() {
            while !self.books.escrows[&id].queue.is_empty() {
                self.must(Step::Call(owner(), Op::Release { id, count: 32 }));
            }
        }
        while self.world.promises_in_flight() > 0 {
            self.must(Step::Land(0));
        }
        for step in self.withdrawals() {
            self.must(step);
        }
        self.compare_all();
        for token in TOKENS {
            assert_eq!(self.world.owed(token), 0, "invariant 6");
            assert_eq!(
                self.world.balance(CLAIMS, token),
                self.model.surplus[&token],
                "invariant 6"
            );
        }
    }

    /// A contract that is not payable sends its tokens to a wallet, or has the owner remove them.
    fn withdrawals(&self) -> Vec<Step> {
        let payee = |actor: Actor| {
            if actor.is_contract() {
                ACTORS[1]
            } else {
                actor
            }
        };
        let mut steps = Vec::new();
        for (&id, books) in &self.books.escrows {
            let Escrow {
                funder,
                token,
                balance,
                ..
            } = books.escrow;
            if balance > 0 {
                steps.push(Step::Call(
                    funder,
                    Op::Refund {
                        id,
                        to: Some(payee(funder)),
                    },
                ));
            }
            for (&recipient, _) in books
                .accounts
                .iter()
                .filter(|(_, account)| account.set_aside > 0)
            {
                let bare = Statement {
                    domain: [0; 32],
                    id,
                    token,
                    recipient,
                    total: 0,
                    expiry: 0,
                };
                let offer = Offer {
                    claimed: bare,
                    signed: bare,
                    signers: Vec::new(),
                };
                steps.push(Step::Call(
                    recipient,
                    Op::Harvest(Route::To(payee(recipient)), offer.into()),
                ));
            }
        }
        for (&address, claims) in &self.books.claims {
            for (claim_type, &(amount, _)) in CLAIM_TYPES
                .into_iter()
                .zip(claims)
                .filter(|(_, claim)| claim.0 > 0)
            {
                steps.push(match address.is_contract() {
                    true => Step::Call(
                        owner(),
                        Op::Remove {
                            batch: false,
                            rows: vec![(address, claim_type, amount)],
                        },
                    ),
                    false => Step::Call(
                        address,
                        Op::Claim {
                            only: Some(claim_type),
                            alias: false,
                        },
                    ),
                });
            }
        }
        steps
    }

    fn must(&mut self, step: Step) {
        let error = self.take(&step).and_then(|receipt| receipt.error);
        assert_eq!(error, None, "invariant 6: {step:?}");
    }
}
