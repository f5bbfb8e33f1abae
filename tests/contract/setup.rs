//! The cast, and the states that tests start from.

pub use claims::errors::*;
pub use harness::{ClaimType::*, *};

pub const OWNER: Actor = Actor::wallet("owner", HOME);
pub const FUNDER: Actor = Actor::wallet("funder", HOME);
pub const MANAGER: Actor = Actor::wallet("manager", HOME);
pub const ALICE: Actor = Actor::wallet("alice", HOME);
pub const BOB: Actor = Actor::wallet("bob", HOME);
pub const CAROL: Actor = Actor::wallet("carol", HOME);
pub const STRANGER: Actor = Actor::wallet("stranger", HOME);
pub const FAR_WALLET: Actor = Actor::wallet("far wallet", 0);

/// Neither contract is payable until a test makes it so.
pub const NEAR_CONTRACT: Actor = Actor::contract("near", HOME);
pub const FAR_CONTRACT: Actor = Actor::contract("far", 2);

/// The system contract that issues tokens.
pub const METACHAIN: Actor = {
    let mut bytes = [0; 32];
    (bytes[9], bytes[29], bytes[30], bytes[31]) = (1, 2, 0xff, 0xff);
    Actor(bytes)
};

pub const START: u64 = 1_800_000_000;
pub const DEADLINE: u64 = START + 1_000;

/// The first number that is too large to be a time in seconds.
pub const TOO_LATE: u64 = 100_000_000_000;

pub const BAD_BLS: &str = "bls verify error";

pub const MANAGED: Term = Term::Manager(MANAGER);

/// The cast, with no contract yet.
pub fn accounts() -> World {
    let mut world = World::at(START);
    let wallets = [
        OWNER, FUNDER, MANAGER, ALICE, BOB, CAROL, STRANGER, FAR_WALLET,
    ];
    for actor in wallets.into_iter().chain([NEAR_CONTRACT, FAR_CONTRACT]) {
        world.add_account(actor);
    }
    world
}

/// Just deployed: paused, and with no claim token.
pub fn deployed() -> World {
    let mut world = accounts();
    world.deploy(OWNER, Code::Claims, CLAIMS).succeeds();
    world
}

/// Unpaused, with `REWARD` as the claim token.
pub fn running() -> World {
    let mut world = deployed();
    world
        .call(OWNER, proxy().set_claim_token(REWARD.id))
        .succeeds();
    unpause(&mut world);
    world
}

pub fn pause(world: &mut World) {
    world.call(OWNER, proxy().pause()).succeeds();
}

pub fn unpause(world: &mut World) {
    world.call(OWNER, proxy().unpause()).succeeds();
}

pub fn reserve(world: &mut World, address: Actor, claim_type: ClaimType, amount: u128) {
    let call = proxy()
        .add_claim(address, claim_type)
        .paying(REWARD, amount);
    world.call(OWNER, call).succeeds();
}

pub fn claim_of(world: &mut World, address: Actor, claim_type: ClaimType) -> u128 {
    world.view_amount(proxy().view_claim(address, claim_type))
}

/// How much more than at first an account holds.
pub fn gain(world: &World, actor: Actor, token: Token) -> i128 {
    world.balance(actor, token) as i128 - WEALTH as i128
}

/// Asserts that the contract holds exactly what it counts as owed, and how much that is.
#[track_caller]
pub fn assert_owes(world: &mut World, token: Token, amount: u128) {
    assert_eq!(world.owed(token), amount, "owed");
    assert_eq!(world.balance(CLAIMS, token), amount, "held");
}

/// Distinct addresses in the contract's shard.
pub fn crowd(size: usize) -> Vec<Actor> {
    let names = (0..size).map(|index| format!("person {index}"));
    names.map(|name| Actor::wallet(&name, HOME)).collect()
}

pub fn signer() -> Signer {
    Signer::new(Scheme::Ed25519, "signer")
}

pub fn one_lock() -> Locks {
    Locks::all(&[signer().lock()])
}

pub fn sweep(token: Token, to: Actor) -> Call {
    proxy()
        .sweep_surplus(token.managed(), token.nonce, to)
        .into()
}

/// An escrow that a test has opened.
#[derive(Clone, Copy)]
pub struct Opened {
    pub id: u64,
    token: Token,
    domain: [u8; 32],
}

impl Opened {
    #[track_caller]
    pub fn by(world: &mut World, funder: Actor, opening: Call) -> Self {
        world.call(funder, opening).succeeds();
        Self::latest(world)
    }

    pub fn latest(world: &mut World) -> Self {
        let id = world.view(proxy().get_escrow_count());
        Self {
            id,
            token: world.escrow(id).token,
            domain: world.domain(),
        }
    }

    pub fn statement(&self, recipient: Actor, total: u128) -> Statement {
        let Self { id, token, domain } = *self;
        Statement {
            domain,
            id,
            token,
            recipient,
            total,
            expiry: 0,
        }
    }

    /// Signed by [`signer`].
    pub fn voucher(&self, recipient: Actor, total: u128) -> Voucher {
        self.statement(recipient, total).signed_by(&signer())
    }

    pub fn harvest(&self, world: &mut World, recipient: Actor, total: u128) -> Receipt {
        world.call(recipient, self.voucher(recipient, total).harvest())
    }

    /// A stranger harvests for the recipient.
    pub fn push(&self, world: &mut World, recipient: Actor, total: u128) -> Receipt {
        world.call(STRANGER, self.voucher(recipient, total).harvest_for())
    }

    pub fn refund(&self, world: &mut World) -> Receipt {
        world.call(STRANGER, proxy().refund(self.id))
    }

    pub fn cancel(&self, world: &mut World) -> Receipt {
        world.call(MANAGER, proxy().cancel_escrow(self.id))
    }

    pub fn set_cap(&self, world: &mut World, recipient: Actor, cap: u128) -> Receipt {
        world.call(MANAGER, proxy().set_cap(self.id, recipient, big(cap)))
    }

    pub fn release(&self, world: &mut World, count: usize) -> Receipt {
        world.call(STRANGER, proxy().release(self.id, count))
    }

    pub fn paid(&self, recipient: Actor, amount: u128) -> Event {
        event!("escrowHarvested", self.id, recipient, amount, recipient)
    }

    pub fn refunded(&self, funder: Actor, amount: u128) -> Event {
        event!("escrowRefunded", self.id, funder, amount, funder)
    }
}

/// 1,000 `REWARD` of `FUNDER`'s, until `DEADLINE`.
#[track_caller]
pub fn open_with(world: &mut World, locks: &Locks, terms: &[Term]) -> Opened {
    let opening = locks.open_escrow(DEADLINE, terms).paying(REWARD, 1_000);
    Opened::by(world, FUNDER, opening)
}

/// A running contract with one such escrow, behind [`signer`].
#[track_caller]
pub fn with_escrow(terms: &[Term]) -> (World, Opened) {
    let mut world = running();
    let escrow = open_with(&mut world, &one_lock(), terms);
    (world, escrow)
}

pub fn json_file(path: &str) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

pub fn bytes(hex: &serde_json::Value) -> Vec<u8> {
    hex::decode(hex.as_str().unwrap()).unwrap()
}

/// Asserts that a call passed the contract's own checks, and asked the VM to verify a signature of
/// a kind that only the node can.
#[track_caller]
pub fn assert_left_to_the_node(receipt: Receipt, kind: &str) {
    let error = receipt.error.expect("the Rust VM can't verify this");
    assert!(
        error.starts_with("panic occurred") && error.contains(kind),
        "{error}"
    );
}
