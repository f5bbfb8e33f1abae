//! Locks, and whether a proof opens one.

pub mod import;
mod key_file;
mod new_key;
mod public_key;
mod scheme;
mod signer;

use std::{fmt, str::FromStr};

use public_key::PublicKey;
pub use scheme::Scheme;
pub use signer::Signer;

use crate::{
    Address, Entitlement, Error, Result, Scope, Voucher,
    error::{invalid, require},
    voucher::{
        merkle,
        signed::{self, sha256},
    },
};

/// The most locks on an escrow.
pub const MAX_LOCKS: usize = 10;

const BLS_KEY: usize = 96;
const BLS_SIGNATURE: usize = 48;
/// A key and its proof of possession.
const COMMITTEE_MEMBER: usize = BLS_KEY + BLS_SIGNATURE;

/// One of an escrow's locks. It parses from and prints as `scheme:key`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lock {
    scheme: Scheme,
    key: Vec<u8>,
    /// The key as a point, if it is one on a curve that this crate knows.
    point: Option<PublicKey>,
}

impl Lock {
    /// Checks the key and puts it in the form that the contract takes. A public key may be raw,
    /// SEC1, bare `x y` or DER.
    pub fn new(scheme: Scheme, key: &[u8]) -> Result<Self> {
        if let Some(curve) = scheme.curve() {
            require!(
                scheme != Scheme::EthereumWallet || key.len() != 20,
                "an Ethereum address is not a key: recover the key from a signature with `claimctl lock ethereum`"
            );
            return Ok(Self::of_point(scheme, PublicKey::parse(curve, key)?));
        }
        let (fits, shape) = match scheme {
            Scheme::Bls => (key.len() == BLS_KEY, "96 bytes"),
            Scheme::BlsCommittee => (
                key.len() % COMMITTEE_MEMBER == 1
                    && (1..=key.len() / COMMITTEE_MEMBER).contains(&key[0].into()),
                "a quorum that its members can reach, then each member's key and proof of possession",
            ),
            Scheme::Merkle => (key.len() == 32, "a root of 32 bytes"),
            Scheme::Verifier => (key.len() > 32, "the verifier's address, then a key"),
            _ => (key.len() == 64, "a hash and a recipient of 32 bytes each"),
        };
        require!(
            fits,
            "the key of a {scheme} lock is {shape}, which these {} bytes are not",
            key.len()
        );
        Ok(Self {
            scheme,
            key: key.to_vec(),
            point: None,
        })
    }

    /// A lock that `secret` opens, for `recipient` alone.
    pub fn hash_lock(secret: &[u8], recipient: Address) -> Result<Self> {
        require!(
            secret.len() == 32,
            "a hash lock's secret is 32 bytes, not {}",
            secret.len()
        );
        Self::new(Scheme::HashLock, &[sha256(secret), recipient.0].concat())
    }

    fn of_point(scheme: Scheme, point: PublicKey) -> Self {
        Self {
            scheme,
            key: point.to_bytes(),
            point: Some(point),
        }
    }

    /// A lock that is on an escrow already, and so must be shown even if nothing can open it.
    pub(crate) fn stored(scheme: Scheme, key: &[u8]) -> Self {
        Self::new(scheme, key).unwrap_or_else(|_| Self {
            scheme,
            key: key.to_vec(),
            point: None,
        })
    }

    /// The kind of lock.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The key, as the contract takes it.
    pub fn key(&self) -> &[u8] {
        &self.key
    }

    /// Whether a proof signs the voucher in readable form, which names the token.
    pub fn signs_text(&self) -> bool {
        self.scheme.is_wallet()
    }

    /// Whether [`Self::verify`] checks a proof in full. Of a BLS proof it checks only the shape and
    /// the quorum, and leaves the signature to the contract.
    pub fn is_verifiable(&self) -> bool {
        !matches!(
            self.scheme,
            Scheme::Bls | Scheme::BlsCommittee | Scheme::Verifier
        )
    }

    /// Checks that `proof`, as it is, opens this lock for the entitlement.
    pub fn verify(&self, scope: &Scope, entitlement: &Entitlement, proof: &[u8]) -> Result<()> {
        let normal = self.import(scope, entitlement, proof)?;
        require!(
            self.point
                .as_ref()
                .is_none_or(|point| point.contract_accepts(proof, &normal)),
            "the signature is valid, but not in a form that the contract takes: pass it through `claimctl import`"
        );
        Ok(())
    }

    /// Checks a proof that was made elsewhere, and returns it in the cheapest form that the
    /// contract takes. An ECDSA signature may be DER, `r s`, `r s v` or `v r s`, with any `s`.
    pub fn import(
        &self,
        scope: &Scope,
        entitlement: &Entitlement,
        proof: &[u8],
    ) -> Result<Vec<u8>> {
        match self.scheme {
            Scheme::Bls => require!(
                proof.len() == BLS_SIGNATURE,
                "a BLS signature is 48 bytes, not {}",
                proof.len()
            ),
            Scheme::BlsCommittee => self.require_quorum(proof)?,
            Scheme::Verifier => {}
            Scheme::Merkle => require!(
                merkle::root_of(entitlement, proof)?[..] == self.key,
                "the proof does not lead to this root: the recipient, total or expiry is not in the tree"
            ),
            Scheme::HashLock => {
                require!(
                    self.key.starts_with(&sha256(proof)),
                    "this is not the lock's secret"
                );
                require!(
                    self.key.ends_with(&entitlement.recipient.0),
                    "the lock is for another recipient"
                );
            }
            _ => {
                let point = self
                    .point
                    .as_ref()
                    .ok_or_else(|| invalid!("the lock's key is not on its curve"))?;
                let input = entitlement.signing_input(self.scheme, scope)?;
                return point
                    .normalize(&input, proof)
                    .ok_or_else(|| self.mix_up(point, scope, entitlement, proof));
            }
        }
        Ok(proof.to_vec())
    }

    fn require_quorum(&self, proof: &[u8]) -> Result<()> {
        let members = self.key.len() / COMMITTEE_MEMBER;
        let quorum = self.key.first().map_or(0, |quorum| usize::from(*quorum));
        let bitmap = members.div_ceil(8);
        require!(
            proof.len() == bitmap + BLS_SIGNATURE,
            "this committee's proof is a bitmap of {bitmap} bytes and a signature of 48, not {} bytes",
            proof.len()
        );
        let signers: Vec<_> = (0..bitmap * 8)
            .filter(|bit| proof[bit / 8] >> (bit % 8) & 1 == 1)
            .collect();
        require!(
            signers.iter().all(|bit| *bit < members),
            "the bitmap names more than the {members} members"
        );
        require!(
            signers.len() >= quorum,
            "{} members signed, and the quorum is {quorum}",
            signers.len()
        );
        Ok(())
    }

    /// Explains a bad signature. Most are by the right key, over the wrong content or under the
    /// wrong scheme, so try those.
    fn mix_up(
        &self,
        point: &PublicKey,
        scope: &Scope,
        entitlement: &Entitlement,
        proof: &[u8],
    ) -> Error {
        let message = entitlement.message(scope);
        let text = entitlement
            .text(scope)
            .map(|text| ("text", text.into_bytes()));
        let contents = [
            ("message's hex digits", hex::encode(&message).into_bytes()),
            ("message", message),
        ];
        let wanted = if self.scheme.is_wallet() {
            "text"
        } else {
            "message"
        };
        for (content, bytes) in contents.into_iter().chain(text) {
            for scheme in Scheme::ALL
                .iter()
                .filter(|scheme| scheme.curve() == self.scheme.curve())
            {
                if point
                    .normalize(&signed::wrap(*scheme, bytes.clone()), proof)
                    .is_some()
                {
                    return invalid!(
                        "the right key made this signature, but as {scheme} over the voucher's {content}; \
                         the lock needs {} over its {wanted}",
                        self.scheme
                    );
                }
            }
        }
        invalid!(
            "these {} bytes are not this key's signature of this voucher: \
             the key, recipient, total, expiry, escrow or domain differs",
            proof.len()
        )
    }
}

/// An escrow's locks, of which a voucher must open `threshold`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Locks {
    /// How many of them a voucher must open.
    pub threshold: u8,
    /// In the order of a voucher's proofs.
    pub list: Vec<Lock>,
}

impl Locks {
    /// Checks the count and the threshold, which only a lone lock may leave unsaid.
    pub fn new(list: Vec<Lock>, threshold: Option<u8>) -> Result<Self> {
        let count = list.len();
        require!(
            (1..=MAX_LOCKS).contains(&count),
            "an escrow has 1 to {MAX_LOCKS} locks, not {count}"
        );
        let threshold = threshold.or((count == 1).then_some(1));
        let threshold =
            threshold.filter(|threshold| (1..=count).contains(&usize::from(*threshold)));
        let threshold = threshold.ok_or_else(|| {
            invalid!("say how many locks a voucher must open: pass --threshold, from 1 to {count}")
        })?;
        Ok(Self { threshold, list })
    }

    /// Every reason why the voucher's proofs do not open these locks.
    pub fn faults(&self, scope: &Scope, voucher: &Voucher) -> Vec<String> {
        let given: Vec<_> = voucher
            .proofs
            .iter()
            .enumerate()
            .filter(|(_, proof)| !proof.is_empty())
            .collect();
        let mut faults = Vec::new();
        if voucher.proofs.len() > self.list.len() {
            faults.push(format!(
                "it has entries for {} locks, and the escrow has {}",
                voucher.proofs.len(),
                self.list.len()
            ));
        }
        if given.len() < self.threshold.into() {
            faults.push(format!("it has {} of the {} proofs needed: add to it with `claimctl cosign` or `claimctl import`", given.len(), self.threshold));
        }
        for (index, proof) in given {
            let verify = |lock: &Lock| lock.verify(scope, &voucher.entitlement, proof);
            let Some(Err(cause)) = self.list.get(index).map(verify) else {
                continue;
            };
            faults.push(
                match self
                    .list
                    .iter()
                    .position(|lock| lock.is_verifiable() && verify(lock).is_ok())
                {
                    Some(other) => format!(
                        "proof {} opens lock {1}: sign again with --position {1}",
                        index + 1,
                        other + 1
                    ),
                    None => format!("lock {} ({}): {cause}", index + 1, self.list[index].scheme),
                },
            );
        }
        faults
    }
}

impl FromStr for Lock {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (scheme, key) = text
            .split_once(':')
            .ok_or_else(|| invalid!("write a lock as SCHEME:KEY, as `claimctl lock` prints it"))?;
        import::lock(scheme.parse()?, key.as_bytes())
    }
}

impl fmt::Display for Lock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.scheme, self.key.as_slice().try_into()) {
            (Scheme::MultiversXWallet, Ok(address)) => {
                write!(f, "{}:{}", self.scheme, Address(address))
            }
            _ => write!(f, "{}:{}", self.scheme, hex::encode(&self.key)),
        }
    }
}

serde_as_text!(Lock);
