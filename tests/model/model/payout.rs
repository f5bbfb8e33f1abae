//! Tokens moving in and out, and what a bounce undoes.

use claims::errors::*;
use harness::*;

use super::{Model, Outcome, require};

#[derive(Clone)]
pub struct Payout {
    to: Actor,
    token: Token,
    amount: u128,
    source: Source,
}

#[derive(Clone)]
pub(super) enum Source {
    Claims(Vec<Row>),
    Harvest {
        id: u64,
        recipient: Actor,
    },
    /// From the queue, or from what was set aside.
    Award {
        id: u64,
        recipient: Actor,
    },
    Refund {
        id: u64,
    },
}

impl Source {
    fn escrow(&self) -> Option<u64> {
        match *self {
            Self::Claims(_) => None,
            Self::Harvest { id, .. } | Self::Award { id, .. } | Self::Refund { id } => Some(id),
        }
    }
}

impl Payout {
    /// The escrow that it left, or none for the ledger.
    pub fn escrow(&self) -> Option<u64> {
        self.source.escrow()
    }
}

pub(super) fn require_payee(to: Actor) -> Outcome {
    require(to != Actor::ZERO, ZERO_ADDRESS)?;
    require(to != CLAIMS, BAD_DESTINATION)
}

impl Model {
    fn balance(&mut self, actor: Actor, token: Token) -> &mut u128 {
        self.balances.get_mut(&(actor, token)).unwrap()
    }

    fn refuses(&self, to: Actor, token: Token) -> bool {
        to.is_contract() || self.frozen.contains(&(to, token))
    }

    /// Whether a token with a nonce is for a caller who can't take it, which refuses the call.
    pub(super) fn stops_the_call(&self, to: Actor, token: Token) -> bool {
        token.nonce > 0 && to == self.caller && !to.is_remote() && self.refuses(to, token)
    }

    /// The case of that which a call that must go on sees beforehand.
    pub(super) fn is_held_back(&self, to: Actor, token: Token) -> bool {
        self.stops_the_call(to, token) && self.frozen.contains(&(to, token))
    }

    /// A contract in the home shard can have nobody paid in another.
    pub(super) fn reaches(&self, to: Actor) -> bool {
        !to.is_remote() || !self.caller.is_contract() || self.caller.is_remote()
    }

    pub(super) fn receive(&mut self, token: Token, amount: u128) {
        *self.balance(self.caller, token) -= amount;
        *self.balance(CLAIMS, token) += amount;
    }

    pub(super) fn add_surplus(&mut self, token: Token, amount: u128) {
        *self.balance(CLAIMS, token) += amount;
        *self.surplus.get_mut(&token).unwrap() += amount;
    }

    pub(super) fn sweep(&mut self, token: Token, to: Actor) -> Outcome {
        self.require_owner()?;
        let amount = self.surplus.insert(token, 0).unwrap();
        require(amount > 0, NO_SURPLUS)?;
        self.events
            .push(event!("surplusSwept", token.id, token.nonce, to, amount));
        require(self.transfer(to, token, amount), UNDELIVERABLE)
    }

    /// A plain transfer. False if it is seen to fail.
    pub(super) fn transfer(&mut self, to: Actor, token: Token, amount: u128) -> bool {
        if self.refuses(to, token) && !to.is_remote() {
            return false;
        }
        self.crossed_shards |= to.is_remote();
        *self.balance(CLAIMS, token) -= amount;
        if self.refuses(to, token) {
            self.add_surplus(token, amount);
        } else {
            *self.balance(to, token) += amount;
        }
        true
    }

    pub(super) fn token_of(&self, source: &Source) -> Token {
        match source.escrow() {
            Some(id) => self.books.escrows[&id].escrow.token,
            None => self.books.claim_token.unwrap(),
        }
    }

    /// Sends what has left the books. False if it is seen to fail at once.
    pub(super) fn pay(&mut self, to: Actor, amount: u128, source: Source) -> bool {
        let token = self.token_of(&source);
        if to.is_remote() && (to != self.caller || to.is_contract()) {
            *self.balance(CLAIMS, token) -= amount;
            self.in_flight.push(Payout {
                to,
                token,
                amount,
                source,
            });
            self.crossed_shards = true;
        } else if !self.transfer(to, token, amount) {
            self.undo(source, amount);
            return false;
        }
        true
    }

    pub(super) fn land(&mut self, index: usize) {
        let Payout {
            to,
            token,
            amount,
            source,
        } = self.in_flight.remove(index);
        if self.refuses(to, token) {
            *self.balance(CLAIMS, token) += amount;
            self.undo(source, amount);
        } else {
            *self.balance(to, token) += amount;
        }
    }

    pub(super) fn undo(&mut self, source: Source, amount: u128) {
        match source {
            Source::Claims(rows) => {
                for (address, claim_type, amount) in rows {
                    self.books.claim(address, claim_type).0 += amount;
                    self.events
                        .push(event!("claimAdded", CLAIMS, address, claim_type, amount));
                }
            }
            Source::Refund { id } => {
                let escrow = &mut self.books.escrows.get_mut(&id).unwrap().escrow;
                escrow.balance += amount;
                self.events
                    .push(event!("refundBounced", id, escrow.funder, amount));
            }
            Source::Harvest { id, recipient } | Source::Award { id, recipient } => {
                let books = self.books.escrows.get_mut(&id).unwrap();
                let name = if books.is_open() && matches!(source, Source::Harvest { .. }) {
                    books.escrow.balance += amount;
                    books.account(recipient).harvested -= amount;
                    "harvestBounced"
                } else {
                    books.account(recipient).set_aside += amount;
                    "harvestSetAside"
                };
                self.events.push(event!(name, id, recipient, amount));
            }
        }
    }
}
