//! A voucher, and its JSON form.

pub mod file;

mod merkle;

use serde::{Deserialize, Serialize};

pub use self::merkle::MerkleTree;
use crate::{
    Address, Amount, Domain, Entitlement, Error, Lock, MAX_LOCKS, Result, Scope, Signer, Time,
    TokenId, invalid, require,
};

const FORMAT_VERSION: u32 = 1;

/// An entitlement and the proofs that open an escrow's locks for it.
///
/// It serializes as one line of a voucher file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Line", try_from = "Line")]
#[non_exhaustive]
pub struct Voucher {
    /// The escrow.
    pub scope: Scope,
    /// What is owed.
    pub entitlement: Entitlement,
    /// One entry per lock, in the locks' order. An empty or missing entry leaves that lock shut.
    pub proofs: Vec<Vec<u8>>,
    /// The token's nonce, if it is known to have one. No proof covers it: it is there to be shown.
    pub nonce: Option<u64>,
}

impl Voucher {
    /// A voucher with no proofs yet.
    pub fn new(scope: Scope, entitlement: Entitlement) -> Result<Self> {
        require!(scope.escrow > 0, "escrow ids start at 1");
        entitlement.expiry.require_seconds()?;
        Ok(Self {
            scope,
            entitlement,
            proofs: Vec::new(),
            nonce: None,
        })
    }

    /// Adds the proof for the lock at `index`, from 0. Another proof there is never overwritten.
    pub fn add_proof(&mut self, index: usize, proof: Vec<u8>) -> Result<()> {
        require!(index < MAX_LOCKS, "an escrow has at most {MAX_LOCKS} locks");
        if self.proofs.len() <= index {
            self.proofs.resize(index + 1, Vec::new());
        }
        let entry = &mut self.proofs[index];
        require!(
            entry.is_empty() || *entry == proof,
            "it already has another proof for lock {}",
            index + 1
        );
        *entry = proof;
        Ok(())
    }

    /// Signs, and adds the proof for the lock at `index`. A committee's member adds to the others.
    pub fn sign(&mut self, index: usize, signer: &Signer) -> Result<()> {
        let proof = signer.prove(&self.scope, &self.entitlement)?;
        self.join(index, signer.own_lock(), proof)
    }

    /// Checks a proof that was made elsewhere for `lock`, and adds it at `index` in the contract's
    /// form. For a committee it may be one member's signature, which is added to the others'.
    pub fn import(&mut self, index: usize, lock: &Lock, proof: &[u8]) -> Result<()> {
        self.join(
            index,
            lock,
            lock.import_share(&self.scope, &self.entitlement, proof)?,
        )
    }

    fn join(&mut self, index: usize, lock: &Lock, proof: Vec<u8>) -> Result<()> {
        if let Some(held) = self
            .proofs
            .get_mut(index)
            .filter(|held| !held.is_empty() && **held != proof)
            && let Some(joined) = lock.join(&self.scope, &self.entitlement, held, &proof)
        {
            *held = joined;
            return Ok(());
        }
        self.add_proof(index, proof)
    }

    /// The data of the transaction with which the recipient harvests.
    pub fn call_data(&self) -> String {
        let number = |value: u64| Amount::from(u128::from(value));
        let numbers = [
            number(self.scope.escrow),
            self.entitlement.total,
            number(self.entitlement.expiry.0),
        ];
        (numbers.map(Amount::to_bytes).iter().chain(&self.proofs))
            .fold("harvest".to_owned(), |data, argument| {
                data + "@" + &hex::encode(argument)
            })
    }
}

#[derive(Serialize, Deserialize)]
struct Line {
    version: u32,
    address: Address,
    total: Amount,
    expiry: u64,
    proofs: Vec<Proof>,
    data: Option<String>,
    escrow: u64,
    domain: Domain,
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<TokenId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    nonce: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct Proof(#[serde(with = "hex")] Vec<u8>);

impl From<Voucher> for Line {
    fn from(voucher: Voucher) -> Self {
        let data = Some(voucher.call_data());
        let Voucher {
            scope:
                Scope {
                    domain,
                    escrow,
                    token,
                },
            entitlement,
            proofs,
            nonce,
        } = voucher;
        Self {
            version: FORMAT_VERSION,
            address: entitlement.recipient,
            total: entitlement.total,
            expiry: entitlement.expiry.0,
            proofs: proofs.into_iter().map(Proof).collect(),
            data,
            escrow,
            domain,
            token,
            nonce,
        }
    }
}

impl TryFrom<Line> for Voucher {
    type Error = Error;

    fn try_from(line: Line) -> Result<Self> {
        let Line {
            version,
            address,
            total,
            expiry,
            proofs,
            data,
            escrow,
            domain,
            token,
            nonce,
        } = line;
        require!(
            version == FORMAT_VERSION,
            "voucher format {version} is unknown to this version of claimctl"
        );
        let entitlement = Entitlement {
            recipient: address,
            total,
            expiry: Time(expiry),
        };
        let mut voucher = Self::new(
            Scope {
                domain,
                escrow,
                token,
            },
            entitlement,
        )?;
        voucher.nonce = nonce;
        for (index, Proof(proof)) in proofs.into_iter().enumerate() {
            voucher.add_proof(index, proof)?;
        }
        match data {
            Some(data) if data != voucher.call_data() => Err(invalid!(
                "the voucher for {address} was edited: its data does not match its other fields"
            )),
            _ => Ok(voucher),
        }
    }
}
