//! The invariants that hold after every step, numbered as in `docs/security.md`. They are checked on
//! what the contract shows, not on the model. `run` checks the fourth and the sixth.

use std::collections::BTreeMap;

use harness::*;

use crate::{
    books::{Books, EscrowBooks},
    cast::owner,
    indexer::{Entry, Indexer},
    model::vested,
    step::Op,
};

/// A step that was accepted, with the contract's books around it.
pub struct Transition<'a> {
    /// None for a step that is no call.
    pub call: Option<(Actor, &'a Op)>,
    /// The escrows whose funds the step is about. With none, it may be about the ledger's.
    pub escrows: Vec<u64>,
    pub events: &'a [Event],
    pub before: &'a Books,
    pub after: &'a Books,
    pub now: u64,
}

#[derive(Default)]
pub struct Invariants {
    indexer: Indexer,
    /// By escrow and recipient.
    largest_valid: BTreeMap<(u64, Actor), u128>,
    /// By escrow, what was paid without delay, and when.
    undelayed: BTreeMap<u64, Vec<(u128, u64)>>,
    /// By escrow, when each entry was queued since the locks were set, oldest first.
    queued: BTreeMap<u64, Vec<u64>>,
}

pub fn assert_solvent(world: &mut World, books: &Books) {
    for token in TOKENS {
        let owed = world.owed(token);
        assert_eq!(
            owed,
            books.owed(token),
            "invariant 1: the counter of {token:?}"
        );
        assert!(
            world.balance(CLAIMS, token) >= owed,
            "invariant 1: too little {token:?}"
        );
    }
}

impl Invariants {
    pub fn check(&mut self, step: &Transition) {
        self.note_vouchers(step);
        let mut released = false;
        for event in step.events {
            self.indexer.apply(event);
            self.assert_within_terms(step, event, released);
            released = event.name == "harvestReleased";
        }
        assert_funds_are_separate(step);
        if let Some((caller, _)) = step.call {
            assert_authorised(caller, step.before, step.after);
        }
        self.assert_rebuilds(step.after);
    }

    pub fn assert_rebuilds(&self, books: &Books) {
        assert_eq!(self.indexer.difference(books), None, "invariant 7");
    }

    fn note_vouchers(&mut self, step: &Transition) {
        for offer in step.call.iter().flat_map(|(_, op)| op.offers()) {
            let Statement {
                id,
                recipient,
                total,
                expiry,
                ..
            } = offer.claimed;
            let locks = &step.before.escrows[&id].locks;
            if offer.opens(locks) >= Some(locks.threshold.into())
                && (expiry == 0 || step.now < expiry)
            {
                let largest = self.largest_valid.entry((id, recipient)).or_default();
                *largest = total.max(*largest);
            }
        }
    }

    fn assert_within_terms(&mut self, step: &Transition, event: &Event, released: bool) {
        let Some(id) = event.escrow() else { return };
        let books = &step.after.escrows[&id];
        let terms = books.escrow.terms;
        let queued = self.queued.entry(id).or_default();
        match event.name.as_str() {
            "locksSet" | "escrowCancelled" => queued.clear(),
            "harvestQueued" => queued.push(step.now),
            "harvestReleased" => {
                assert!(!queued.is_empty(), "invariant 2: a void entry was released");
                let waited = step.now - queued.remove(0);
                assert!(
                    waited >= terms.rate_limit.unwrap().delay,
                    "invariant 2: released early"
                );
            }
            "escrowHarvested" => {
                let recipient = event.actor(1);
                let total = self
                    .largest_valid
                    .get(&(id, recipient))
                    .copied()
                    .unwrap_or(0);
                let cap = books.accounts[&recipient].cap.unwrap_or(total);
                let most = vested(&terms, total, step.now).min(cap);
                let had = self.indexer.get(Entry::Harvested(id, recipient));
                assert!(had <= most as i128, "invariant 2: {had} is above {most}");
                assert!(
                    terms.starts_at <= Some(step.now),
                    "invariant 2: paid before the start"
                );
                if let (Some(limit), false) = (terms.rate_limit, released) {
                    let paid = self.undelayed.entry(id).or_default();
                    paid.retain(|&(_, time)| step.now - time < limit.window);
                    paid.push((event.number(2), step.now));
                    let sum: u128 = paid.iter().map(|&(amount, _)| amount).sum();
                    assert!(
                        sum <= limit.allowance,
                        "invariant 2: {sum} is above the allowance"
                    );
                }
            }
            _ => {}
        }
    }
}

/// With the first invariant, this leaves a payout no source but the books that the step names.
fn assert_funds_are_separate(
    Transition {
        escrows,
        before,
        after,
        ..
    }: &Transition,
) {
    for (id, books) in &before.escrows {
        let untouched = after.escrows[id].owed() == books.owed();
        assert!(
            untouched || escrows.contains(id),
            "invariant 3: escrow {id} changed"
        );
    }
    assert!(
        escrows.is_empty() || before.claims == after.claims,
        "invariant 3: the ledger changed"
    );
}

fn assert_authorised(caller: Actor, before: &Books, after: &Books) {
    if caller != owner() {
        let settings = |books: &Books| {
            (
                books.claim_token,
                books.privileged.clone(),
                books.depositors.clone(),
            )
        };
        assert_eq!(
            settings(before),
            settings(after),
            "invariant 5: the owner's settings"
        );
        let may_pause = after.paused && before.privileged.contains(&caller);
        assert!(
            before.paused == after.paused || may_pause,
            "invariant 5: the pause"
        );
        for (&address, claims) in before
            .claims
            .iter()
            .filter(|&(&address, _)| address != caller)
        {
            let mut pairs = claims.iter().zip(after.claims[&address]);
            assert!(
                pairs.all(|(before, after)| before.0 <= after.0),
                "invariant 5: another's claim"
            );
        }
    }
    for (id, books) in &before.escrows {
        let unchanged = escrow_settings(books) == escrow_settings(&after.escrows[id]);
        assert!(
            unchanged || books.escrow.terms.manager == Some(caller),
            "invariant 5: escrow {id}"
        );
    }
}

fn escrow_settings(books: &EscrowBooks) -> (Escrow, &Locks, Vec<Option<u128>>) {
    let caps = books.accounts.values().map(|account| account.cap);
    (
        Escrow {
            balance: 0,
            ..books.escrow
        },
        &books.locks,
        caps.collect(),
    )
}
