//! Vouchers and their signers. What is signed is built from `docs/vouchers.md`, with none of the
//! contract's code.

use claims::claims_proxy::Scheme;
use ed25519_dalek::{Signer as _, SigningKey};
pub use multiversx_sc::chain_core::std::crypto::{keccak256, sha256};
use multiversx_sc_scenario::imports::*;

use crate::{Actor, Call, Lock, Token, VERIFIER, big, number, proxy};

/// All that a signature commits to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statement {
    pub domain: [u8; 32],
    pub id: u64,
    pub token: Token,
    pub recipient: Actor,
    pub total: u128,
    pub expiry: u64,
}

impl Statement {
    pub fn entitlement(&self) -> Vec<u8> {
        let total = number(self.total);
        let length = (total.len() as u32).to_be_bytes();
        [
            &self.recipient.0[..],
            &length,
            &total,
            &self.expiry.to_be_bytes(),
        ]
        .concat()
    }

    pub fn message(&self) -> Vec<u8> {
        let id = self.id.to_be_bytes();
        [
            b"mx-claims/voucher/1",
            &self.domain[..],
            &id,
            &self.entitlement(),
        ]
        .concat()
    }

    pub fn text(&self) -> String {
        format!(
            "Pay {} up to {} base units of {} from escrow {}. Expiry: {}. Domain: {}",
            self.recipient.to_bech32(),
            self.total,
            self.token.id,
            self.id,
            self.expiry,
            hex::encode(self.domain),
        )
    }

    pub fn with_proofs(self, proofs: &[Vec<u8>]) -> Voucher {
        Voucher {
            recipient: self.recipient,
            id: self.id,
            total: self.total,
            expiry: self.expiry,
            proofs: proofs.to_vec(),
        }
    }

    pub fn signed_by(self, signer: &Signer) -> Voucher {
        self.with_proofs(&[signer.sign(&self)])
    }
}

/// An ed25519 key under one of the three schemes that take one, or under [`VERIFIER`].
#[derive(Clone)]
pub struct Signer {
    pub scheme: Scheme,
    key: SigningKey,
}

impl Signer {
    /// The secret is the SHA-256 of the name.
    pub fn new(scheme: Scheme, name: &str) -> Self {
        let key = SigningKey::from_bytes(&sha256(name.as_bytes()));
        Self { scheme, key }
    }

    pub fn lock(&self) -> Lock {
        let key = self.key.verifying_key().to_bytes();
        match self.scheme {
            Scheme::Verifier => Lock::verified_by(VERIFIER, &key),
            scheme => Lock {
                scheme,
                key: key.into(),
            },
        }
    }

    pub fn sign(&self, statement: &Statement) -> Vec<u8> {
        let as_wallet = |chain: &str| {
            let text = statement.text();
            let prefixed = format!("\x17{chain} Signed Message:\n{}{text}", text.len());
            keccak256(prefixed.as_bytes()).to_vec()
        };
        let bytes = match self.scheme {
            Scheme::Ed25519 | Scheme::Verifier => statement.message(),
            Scheme::MultiversXWallet => as_wallet("Elrond"),
            Scheme::KleverWallet => as_wallet("Klever"),
            other => panic!("{other:?} takes no ed25519 key"),
        };
        self.key.sign(&bytes).to_vec()
    }
}

impl Lock {
    pub fn verified_by(verifier: Actor, key: &[u8]) -> Self {
        Self {
            scheme: Scheme::Verifier,
            key: [&verifier.0, key].concat(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Voucher {
    pub recipient: Actor,
    pub id: u64,
    pub total: u128,
    pub expiry: u64,
    pub proofs: Vec<Vec<u8>>,
}

impl Voucher {
    pub fn harvest(&self) -> Call {
        proxy()
            .harvest(self.id, big(self.total), self.expiry, self.proofs())
            .into()
    }

    pub fn harvest_for(&self) -> Call {
        let (total, proofs) = (big(self.total), self.proofs());
        proxy()
            .harvest_for(self.recipient, self.id, total, self.expiry, proofs)
            .into()
    }

    pub fn harvest_to(&self, destination: Actor) -> Call {
        let (total, proofs) = (big(self.total), self.proofs());
        proxy()
            .harvest_to(destination, self.id, total, self.expiry, proofs)
            .into()
    }

    pub fn preview(&self) -> Call {
        let (total, proofs) = (big(self.total), self.proofs());
        proxy()
            .preview_harvest(self.recipient, self.id, total, self.expiry, proofs)
            .into()
    }

    fn proofs(&self) -> MultiValueEncoded<StaticApi, ManagedBuffer<StaticApi>> {
        self.proofs
            .iter()
            .cloned()
            .map(ManagedBuffer::from)
            .collect()
    }
}

pub fn harvest_many(vouchers: &[Voucher]) -> Call {
    let mut list = MultiValueEncoded::<StaticApi, _>::new();
    for voucher in vouchers {
        let mut proofs = MultiValueEncodedCounted::<StaticApi, ManagedBuffer<StaticApi>>::new();
        for proof in &voucher.proofs {
            proofs.push(proof.as_slice().into());
        }
        let total = big(voucher.total);
        let recipient = voucher.recipient.managed();
        list.push(MultiValue5::from((
            recipient,
            voucher.id,
            total,
            voucher.expiry,
            proofs,
        )));
    }
    proxy().harvest_many(list).into()
}
