//! Calls about escrows.

use harness::*;

use super::Generator;
use crate::{
    books::EscrowBooks,
    cast::SIGNERS,
    model::Model,
    step::{Change, Offer, Op, Route},
};

impl Generator {
    pub(super) fn opening(&mut self, model: &Model) -> Op {
        let now = model.now;
        let mut terms = Vec::new();
        let managed = self.chance(70);
        if managed {
            terms.push(Term::Manager(self.anyone()));
        }
        if self.chance(20) {
            terms.push(Term::StartsAt(now + self.ticks(0..15)));
        }
        if self.chance(35) {
            let start = now + self.ticks(0..16) - self.ticks(10..11);
            let any_share = self.rng.u128(..10u128.pow(18));
            terms.push(Term::Vesting(Vesting {
                upfront: self.pick(&[(0, 0), (any_share, 18), (any_share % 100, 2), (10, 1)]),
                start,
                cliff: start + self.ticks(0..14),
                end: start + self.ticks(12..40),
                step: if self.rng.bool() {
                    1
                } else {
                    self.ticks(0..14)
                },
            }));
        }
        if self.chance(if managed { 55 } else { 3 }) {
            let allowance = if self.chance(15) { 0 } else { self.amount(200) };
            let (window, delay) = (self.ticks(5..20), self.ticks(0..8));
            terms.push(Term::RateLimit(RateLimit {
                allowance,
                window,
                delay,
            }));
        }
        if self.chance(2) {
            terms.extend(terms.last().copied());
        }
        self.rng.shuffle(&mut terms);
        let deadline = if self.chance(2) {
            now
        } else {
            now + self.ticks(10..80)
        };
        Op::Open {
            token: self.token(),
            paid: self.amount(1_500),
            deadline,
            locks: self.locks(),
            terms,
        }
    }

    pub(super) fn escrow_call(&mut self, model: &Model) -> (Actor, Op) {
        let (id, books) = self.escrow(model);
        let Escrow {
            funder,
            token,
            terms,
            ..
        } = books.escrow;
        let manager = terms.manager.unwrap_or(funder);
        match self.rng.u8(..100) {
            _ if !books.queue.is_empty() && self.chance(20) => (
                self.anyone(),
                Op::Release {
                    id,
                    count: self.rng.usize(0..5),
                },
            ),
            _ if !books.is_open() && self.chance(40) => {
                let to = self
                    .rng
                    .bool()
                    .then(|| self.address(&[Actor::ZERO, CLAIMS]));
                (self.usually(funder), Op::Refund { id, to })
            }
            0..2 => (self.anyone(), Op::Release { id, count: 1 }),
            2..4 => (self.anyone(), Op::Refund { id, to: None }),
            4..10 => {
                let token = if self.chance(90) { token } else { self.token() };
                let caller = self.pick(&[funder, manager]);
                (
                    self.usually(caller),
                    Op::Fund {
                        id,
                        token,
                        paid: self.amount(300),
                    },
                )
            }
            10..26 => (
                self.usually(manager),
                Op::Manage {
                    id,
                    change: self.change(model, books),
                },
            ),
            26..38 => {
                let offers = (0..self.rng.usize(0..4)).map(|_| {
                    let (id, books) = self.escrow(model);
                    self.offer(model, id, books)
                });
                let op = Op::HarvestMany(offers.collect());
                (self.anyone(), op)
            }
            _ => {
                let offer = self.offer(model, id, books);
                let (caller, route) = match self.rng.u8(..3) {
                    0 => (offer.claimed.recipient, Route::Own),
                    1 => (self.anyone(), Route::For),
                    _ => (
                        offer.claimed.recipient,
                        Route::To(self.address(&[Actor::ZERO, CLAIMS])),
                    ),
                };
                (caller, Op::Harvest(route, offer.into()))
            }
        }
    }

    /// Mostly one that still owes something; rarely one with an id that doesn't exist.
    fn escrow<'a>(&mut self, model: &'a Model) -> (u64, &'a EscrowBooks) {
        let count = model.books.escrows.len() as u64;
        loop {
            let id = self.rng.u64(1..=count);
            let books = &model.books.escrows[&id];
            if books.owed() > 0 || self.chance(20) {
                return (if self.chance(1) { count + 1 } else { id }, books);
            }
        }
    }

    fn locks(&mut self) -> Locks {
        let mut list: Vec<_> = SIGNERS.iter().map(Signer::lock).collect();
        self.rng.shuffle(&mut list);
        let count = self.pick(&[1, 1, 1, 2, 3]);
        list.truncate(count.into());
        if self.chance(2) {
            list.push(list[0].clone());
        }
        let threshold = if self.chance(3) {
            self.pick(&[0, count + 1])
        } else {
            self.rng.u8(1..=count)
        };
        Locks { threshold, list }
    }

    fn change(&mut self, model: &Model, books: &EscrowBooks) -> Change {
        match self.rng.u8(..10) {
            0..2 => Change::Locks(self.locks()),
            2..5 => {
                let recipient = self.anyone();
                let had = books.accounts[&recipient].harvested;
                let more = had + self.amount(60);
                Change::Cap(recipient, self.pick(&[0, had, more, more]))
            }
            5..7 => Change::Deadline(books.escrow.deadline.max(model.now) + self.ticks(0..10)),
            7 => Change::Manager(self.anyone()),
            _ => Change::Cancel,
        }
    }

    fn offer(&mut self, model: &Model, id: u64, books: &EscrowBooks) -> Offer {
        let waiting = books
            .accounts
            .iter()
            .find(|(_, account)| account.set_aside > 0);
        let recipient = waiting.map_or(self.anyone(), |(&actor, _)| actor);
        let had = books.accounts[&recipient].harvested;
        let queued = books
            .queue
            .iter()
            .find(|entry| entry.recipient == recipient);
        let total = match self.rng.u8(..20) {
            0 => had,
            1 => had + books.escrow.balance + self.rng.u128(..2),
            2..6 if queued.is_some() => queued.unwrap().total,
            _ => had + self.amount(120),
        };
        let expiry = if self.chance(85) {
            0
        } else {
            model.now + self.ticks(0..3)
        };
        let claimed = Statement {
            domain: self.domain,
            id,
            token: books.escrow.token,
            recipient,
            total,
            expiry,
        };

        let signer_of = |lock: &Lock| SIGNERS.iter().position(|signer| signer.lock() == *lock);
        let mut signers: Vec<_> = books.locks.list.iter().map(signer_of).collect();
        for _ in usize::from(books.locks.threshold)..signers.len() {
            let shut = self.rng.usize(..signers.len());
            signers[shut] = None;
        }
        let mut signed = claimed;
        match self.rng.u8(..100) {
            0 => signed.total += 1,
            1 => signed.recipient = self.anyone(),
            2 => signed.id += 1,
            3 => signed.expiry += 1,
            4 => signed.domain[0] ^= 1,
            5 => signers[0] = Some(self.rng.usize(..SIGNERS.len())),
            6 => signers.push(None),
            7..9 => signers.truncate(signers.len() - 1),
            _ => {}
        }
        Offer {
            claimed,
            signed,
            signers,
        }
    }
}
