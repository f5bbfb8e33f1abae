//! All that the views show. The model keeps one copy, and another is read from the contract.

use std::collections::BTreeMap;

use harness::*;

use crate::cast::ACTORS;

pub const CLAIM_TYPES: [ClaimType; 4] = [
    ClaimType::Reward,
    ClaimType::Airdrop,
    ClaimType::Allocation,
    ClaimType::Royalty,
];

/// Stands for any deadline that has passed, since a pause may move one within the past.
pub const PAST: u64 = 0;

#[derive(Clone, Debug, PartialEq)]
pub struct Books {
    pub paused: bool,
    pub claim_token: Option<Token>,
    pub privileged: Vec<Actor>,
    pub depositors: Vec<Actor>,
    pub batch_keys: Vec<Vec<u8>>,
    /// An amount and a date for each claim type.
    pub claims: BTreeMap<Actor, [(u128, u64); 4]>,
    pub escrows: BTreeMap<u64, EscrowBooks>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct EscrowBooks {
    pub escrow: Escrow,
    pub locks: Locks,
    pub queue: Vec<QueueEntry>,
    pub accounts: BTreeMap<Actor, Account>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Account {
    pub harvested: u128,
    pub set_aside: u128,
    pub cap: Option<u128>,
}

fn for_everyone<T: Default>() -> BTreeMap<Actor, T> {
    ACTORS.iter().map(|&actor| (actor, T::default())).collect()
}

impl EscrowBooks {
    pub fn new(escrow: Escrow, locks: Locks) -> Self {
        Self {
            escrow,
            locks,
            queue: Vec::new(),
            accounts: for_everyone(),
        }
    }

    pub fn is_open(&self) -> bool {
        !self.escrow.cancelled && self.escrow.deadline != PAST
    }

    pub fn account(&mut self, actor: Actor) -> &mut Account {
        self.accounts.get_mut(&actor).unwrap()
    }

    pub fn owed(&self) -> u128 {
        let set_aside = self.accounts.values().map(|account| account.set_aside);
        self.escrow.balance + set_aside.sum::<u128>()
    }
}

impl Books {
    /// Those of a contract that has just been deployed.
    pub fn new() -> Self {
        Self {
            paused: true,
            claim_token: None,
            privileged: Vec::new(),
            depositors: Vec::new(),
            batch_keys: Vec::new(),
            claims: for_everyone(),
            escrows: BTreeMap::new(),
        }
    }

    pub fn claim(&mut self, address: Actor, claim_type: ClaimType) -> &mut (u128, u64) {
        &mut self.claims.get_mut(&address).unwrap()[claim_type as usize]
    }

    pub fn owed_by_ledger(&self, token: Token) -> u128 {
        let claims = self
            .claims
            .values()
            .flatten()
            .filter(|_| self.claim_token == Some(token));
        claims.map(|&(amount, _)| amount).sum()
    }

    pub fn owed(&self, token: Token) -> u128 {
        let escrows = self
            .escrows
            .values()
            .filter(|books| books.escrow.token == token);
        self.owed_by_ledger(token) + escrows.map(EscrowBooks::owed).sum::<u128>()
    }

    pub fn expire(&mut self, now: u64) {
        for books in self.escrows.values_mut() {
            if books.escrow.deadline <= now {
                books.escrow.deadline = PAST;
            }
        }
    }

    pub fn read_all(&mut self, world: &mut World) {
        let ids: Vec<_> = (1..=world.view(proxy().get_escrow_count())).collect();
        self.read(world, &ids, &ACTORS);
    }

    /// Reads the settings, these escrows, and what these actors have in them and in the ledger.
    pub fn read(&mut self, world: &mut World, ids: &[u64], actors: &[Actor]) {
        self.paused = world.view(proxy().view_is_paused());
        let token = world
            .query(proxy().view_token_identifier())
            .returned
            .concat();
        self.claim_token = (!token.is_empty()).then(|| Token::known(&token, 0));
        self.privileged = world.privileged();
        self.depositors = world.depositors(0, 100);
        self.batch_keys = world.batch_keys(0, 100);
        for &actor in actors {
            self.claims
                .insert(actor, world.dated_claims(actor).try_into().unwrap());
        }
        for &id in ids {
            self.read_escrow(world, id, actors);
        }
        self.expire(world.now());
    }

    fn read_escrow(&mut self, world: &mut World, id: u64, actors: &[Actor]) {
        let view = world.view(proxy().get_escrow(id));
        let mut books = EscrowBooks::new((&view.escrow).into(), (&view.locks).into());
        if view.queue_length > 0 {
            books.queue = world.queue_page(id, 0, view.queue_length.into());
        }
        if let Some(before) = self.escrows.remove(&id) {
            books.accounts = before.accounts;
        }
        for &actor in actors {
            *books.account(actor) = Account {
                harvested: world.harvested(id, actor),
                set_aside: world.set_aside(id, actor),
                cap: world.cap(id, actor),
            };
        }
        self.escrows.insert(id, books);
    }
}
