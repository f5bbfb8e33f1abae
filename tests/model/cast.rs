//! Who takes part.

use std::sync::LazyLock;

use harness::*;

/// The wallets by name and shard, the owner first.
pub const WALLETS: [(&str, u8); 6] = [
    ("owner", HOME),
    ("ana", HOME),
    ("ben", HOME),
    ("cem", HOME),
    ("dia", HOME),
    ("eli", 0),
];

/// The wallets, then two contracts that are not payable.
pub static ACTORS: LazyLock<Vec<Actor>> = LazyLock::new(|| {
    let wallets = WALLETS.iter().map(|&(name, shard)| wallet(name, shard));
    let contracts = [Actor::contract("near", HOME), Actor::contract("far", 2)];
    wallets.chain(contracts).collect()
});

pub static SIGNERS: LazyLock<[Signer; 5]> = LazyLock::new(|| {
    [
        Signer::new(Scheme::Ed25519, "first"),
        Signer::new(Scheme::Ed25519, "second"),
        Signer::new(Scheme::MultiversXWallet, "third"),
        Signer::new(Scheme::KleverWallet, "fourth"),
        Signer::new(Scheme::Verifier, "fifth"),
    ]
});

pub fn owner() -> Actor {
    ACTORS[0]
}

/// As `derived_wallet` of the node tests, which can therefore sign for it.
fn wallet(name: &str, shard: u8) -> Actor {
    (0..)
        .map(|n| Signer::new(Scheme::MultiversXWallet, &format!("{name}/{n}")))
        .map(|signer| Actor::from_slice(&signer.lock().key))
        .find(|actor| actor.shard() == u32::from(shard))
        .unwrap()
}
