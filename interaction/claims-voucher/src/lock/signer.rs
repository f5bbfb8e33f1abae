//! A secret key with its lock, and the proofs that it makes.

use std::fmt;

use aws_lc_rs::encoding::AsBigEndian as _;
use k256::schnorr;
use schnorrkel::{ExpansionMode, MiniSecretKey};

use super::eip712;
use super::public_key::PublicKey;
use super::secret_key::SecretKey;
use super::signed::{possession_message, sha256};
use super::single::Key;
use super::verified::{SR25519_CONTEXT, sr25519_input};
use crate::{
    Address, Entitlement, Error, Lock, Method, Result, Scheme, Scope, VerifierKind, invalid,
    require,
};

/// A secret key and the lock that it signs for. Debug output shows only the lock.
#[derive(Clone)]
pub struct Signer {
    key: SecretKey,
    public: PublicKey,
    role: Role,
    lock: Lock,
}

/// What signing for the lock takes besides the key.
#[derive(Clone)]
enum Role {
    Alone,
    /// The place in a committee.
    Member(usize),
    Schnorr(schnorr::SigningKey),
    Sr25519(Box<schnorrkel::Keypair>),
    Eip712(k256::ecdsa::VerifyingKey),
}

impl Signer {
    pub(super) fn new(key: SecretKey) -> Result<Self> {
        let public = key.public().ok_or_else(failed)?;
        let lock = Lock::of_point(key.usual_scheme(), public.clone());
        Ok(Self {
            key,
            public,
            role: Role::Alone,
            lock,
        })
    }

    /// A signer from the 32 bytes of a secret key.
    pub fn from_secret(scheme: Scheme, secret: &[u8]) -> Result<Self> {
        let curve = scheme
            .curve()
            .ok_or_else(|| invalid!("proofs for a {scheme} lock are not signed here"))?;
        Self::new(SecretKey::from_bytes(curve, secret)?)?.with_scheme(scheme)
    }

    /// The same key under another scheme of its curve.
    pub fn with_scheme(self, scheme: Scheme) -> Result<Self> {
        if scheme.curve() != self.key.usual_scheme().curve() {
            return Err(self.unfit(Method::Scheme(scheme)));
        }
        let lock = Lock::of_point(scheme, self.public.clone());
        Ok(Self {
            role: Role::Alone,
            lock,
            ..self
        })
    }

    /// The same secret under the verifier at `address`: a secp256k1 key for Schnorr or EIP-712, or
    /// the seed of an ed25519 key for sr25519.
    pub fn with_verifier(self, kind: VerifierKind, address: Address) -> Result<Self> {
        let (key, role) = match (kind, &self.key) {
            (VerifierKind::Schnorr, SecretKey::Secp256k1(key)) => {
                let key = schnorr::SigningKey::from(*key.as_nonzero_scalar());
                (key.verifying_key().to_bytes().to_vec(), Role::Schnorr(key))
            }
            (VerifierKind::Eip712, SecretKey::Secp256k1(key)) => {
                let key = *key.verifying_key();
                (eip712::address_of(&key).to_vec(), Role::Eip712(key))
            }
            (VerifierKind::Sr25519, SecretKey::Ed25519(key)) => {
                let seed = key
                    .seed()
                    .and_then(|seed| seed.as_be_bytes())
                    .map_err(|_| failed())?;
                let seed = MiniSecretKey::from_bytes(seed.as_ref()).map_err(|_| failed())?;
                let pair = Box::new(seed.expand_to_keypair(ExpansionMode::Ed25519));
                (pair.public.to_bytes().to_vec(), Role::Sr25519(pair))
            }
            _ => return Err(self.unfit(Method::Verifier(kind))),
        };
        let lock = Lock::with_verifier(kind, address, &key)?;
        Ok(Self { role, lock, ..self })
    }

    fn unfit(&self, method: Method) -> Error {
        invalid!(
            "a key for {} cannot sign for a {method} lock",
            self.key.usual_scheme()
        )
    }

    /// The same key, signing for whichever of `locks` it opens, alone or in a committee.
    pub fn among(&self, locks: &[Lock]) -> Option<Self> {
        locks.iter().find_map(|lock| {
            let opens = |signer: Result<Self>| signer.ok().filter(|signer| signer.lock == *lock);
            match (&lock.parsed, &self.public, lock.verifier()) {
                (Key::Committee(committee), PublicKey::Bls(key), _) => Some(Self {
                    role: Role::Member(committee.place_of(key)?),
                    lock: lock.clone(),
                    ..self.clone()
                }),
                (_, _, Some((address, _))) => (VerifierKind::ALL.iter())
                    .find_map(|kind| opens(self.clone().with_verifier(*kind, address))),
                _ => opens(self.clone().with_scheme(lock.scheme())),
            }
        })
    }

    /// The lock that this signer's proofs open.
    pub fn lock(&self) -> Lock {
        self.lock.clone()
    }

    pub(crate) fn own_lock(&self) -> &Lock {
        &self.lock
    }

    /// A BLS key and its proof of possession, from which [`Lock::committee`] makes a lock.
    pub fn membership(&self) -> Result<Vec<u8>> {
        require!(
            matches!(self.key, SecretKey::Bls(_)),
            invalid!("a committee's member has a BLS key")
                .hint("make one with `claimctl lock new --scheme bls`")
        );
        let key = self.public.to_bytes();
        let possession = self
            .key
            .sign(&possession_message(&key))
            .ok_or_else(failed)?;
        Ok([key, possession].concat())
    }

    /// Signs the entitlement. Except with sr25519, the same input always gives the same proof. That
    /// of a committee's member has one signer; [`crate::Voucher::sign`] adds it to the others'.
    pub fn prove(&self, scope: &Scope, entitlement: &Entitlement) -> Result<Vec<u8>> {
        entitlement.expiry.require_seconds()?;
        let input = entitlement.signing_input(self.lock.scheme(), scope)?;
        let proof = match (&self.role, &self.lock.parsed) {
            (Role::Member(place), Key::Committee(committee)) => self
                .key
                .sign(&input)
                .map(|signature| committee.proof(&[*place], &signature)),
            (Role::Schnorr(key), _) => (key.sign_raw(&sha256(&input), &[0; 32]).ok())
                .map(|signature| signature.to_bytes().to_vec()),
            (Role::Sr25519(pair), _) => {
                let signature =
                    pair.sign_simple(SR25519_CONTEXT, &sr25519_input(scope, entitlement)?);
                Some(signature.to_bytes().to_vec())
            }
            (Role::Eip712(key), _) => (self.key.sign(&eip712::digest(scope, entitlement)?))
                .map(|signature| eip712::proof(&signature, key)),
            _ => self.key.sign(&input),
        };
        proof.ok_or_else(failed)
    }

    /// The address of this key, if it is a MultiversX wallet.
    pub fn address(&self) -> Result<Address> {
        match self.public {
            PublicKey::Ed25519(key) => Ok(Address(key)),
            _ => Err(invalid!("only a MultiversX wallet can send transactions")),
        }
    }

    /// A wallet's signature of a transaction: of its JSON, or of that JSON's hash.
    pub fn sign_transaction(&self, bytes: &[u8]) -> Result<[u8; 64]> {
        self.address()?;
        (self
            .key
            .sign(bytes)
            .and_then(|signature| signature.try_into().ok()))
        .ok_or_else(failed)
    }
}

fn failed() -> Error {
    invalid!("the key could not sign")
}

impl fmt::Debug for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Signer({})", self.lock)
    }
}
