//! Secret keys, and the proofs that they make.

use std::{fmt, sync::Arc};

use aws_lc_rs::signature::Ed25519KeyPair;
use k256::ecdsa::signature::hazmat::PrehashSigner as _;

use super::{public_key::PublicKey, scheme::Curve};
use crate::{
    Address, Entitlement, Lock, Result, Scheme, Scope,
    error::{invalid, require},
};

/// A secret key, wiped from memory when dropped.
#[derive(Clone)]
pub(crate) enum SecretKey {
    Ed25519(ed25519_dalek::SigningKey),
    Secp256k1(k256::ecdsa::SigningKey),
    Secp256r1(p256::ecdsa::SigningKey),
}

impl SecretKey {
    pub fn from_bytes(curve: Curve, bytes: &[u8]) -> Result<Self> {
        let key = match curve {
            _ if bytes.len() != 32 => None,
            Curve::Ed25519 => bytes.try_into().ok().map(Self::Ed25519),
            Curve::Secp256k1 => k256::ecdsa::SigningKey::from_slice(bytes)
                .ok()
                .map(Self::Secp256k1),
            Curve::Secp256r1 => p256::ecdsa::SigningKey::from_slice(bytes)
                .ok()
                .map(Self::Secp256r1),
        };
        key.ok_or_else(|| invalid!("this is not a secret key of 32 bytes on the {curve} curve"))
    }

    /// The scheme of the signatures that OpenSSL makes with such a key.
    fn usual_scheme(&self) -> Scheme {
        match self {
            Self::Ed25519(_) => Scheme::Ed25519,
            Self::Secp256k1(_) => Scheme::Secp256k1Sha256,
            Self::Secp256r1(_) => Scheme::Secp256r1,
        }
    }
}

/// A secret key and the scheme that it signs under. Debug output shows only its lock.
#[derive(Clone)]
pub struct Signer {
    key: SecretKey,
    /// An ed25519 key again, in AWS-LC, which TLS links anyway and which signs twice as fast as dalek.
    ed25519: Option<Arc<Ed25519KeyPair>>,
    scheme: Scheme,
}

impl Signer {
    pub(crate) fn new(key: SecretKey) -> Self {
        let ed25519 = match &key {
            SecretKey::Ed25519(key) => Ed25519KeyPair::from_seed_unchecked(key.as_bytes()).ok(),
            _ => None,
        };
        Self {
            scheme: key.usual_scheme(),
            ed25519: ed25519.map(Arc::new),
            key,
        }
    }

    /// A signer from the 32 bytes of a secret key.
    pub fn from_secret(scheme: Scheme, secret: &[u8]) -> Result<Self> {
        let curve = scheme
            .curve()
            .ok_or_else(|| invalid!("proofs for a {scheme} lock are not signed here"))?;
        Self::new(SecretKey::from_bytes(curve, secret)?).with_scheme(scheme)
    }

    /// The same key under another scheme of its curve.
    pub fn with_scheme(self, scheme: Scheme) -> Result<Self> {
        require!(
            scheme.curve() == self.scheme.curve(),
            "a key for {} cannot sign for a {scheme} lock",
            self.key.usual_scheme()
        );
        Ok(Self { scheme, ..self })
    }

    /// The same key under the scheme of whichever of `locks` it opens.
    pub fn among(&self, locks: &[Lock]) -> Option<Self> {
        locks.iter().find_map(|lock| {
            let signer = self.clone().with_scheme(lock.scheme()).ok()?;
            (signer.lock() == *lock).then_some(signer)
        })
    }

    /// The lock that this signer's proofs open.
    pub fn lock(&self) -> Lock {
        let point = match &self.key {
            SecretKey::Ed25519(key) => PublicKey::Ed25519(key.verifying_key()),
            SecretKey::Secp256k1(key) => PublicKey::Secp256k1(*key.verifying_key()),
            SecretKey::Secp256r1(key) => PublicKey::Secp256r1(*key.verifying_key()),
        };
        Lock::of_point(self.scheme, point)
    }

    /// Signs the entitlement. The same input always gives the same proof.
    pub fn prove(&self, scope: &Scope, entitlement: &Entitlement) -> Result<Vec<u8>> {
        entitlement.expiry.require_seconds()?;
        let input = entitlement.signing_input(self.scheme, scope)?;
        let proof = match &self.key {
            SecretKey::Ed25519(_) => (self.ed25519.as_ref())
                .and_then(|key| key.try_sign(&input).ok())
                .map(|signature| signature.as_ref().to_vec()),
            SecretKey::Secp256k1(key) => (key.sign_prehash(&input).ok())
                .map(|signature: k256::ecdsa::Signature| signature.normalize_s().to_vec()),
            SecretKey::Secp256r1(key) => (key.sign_prehash(&input).ok())
                .map(|signature: p256::ecdsa::Signature| signature.normalize_s().to_vec()),
        };
        proof.ok_or_else(|| invalid!("the key could not sign"))
    }

    /// The address of this key, if it is a MultiversX wallet.
    pub fn address(&self) -> Result<Address> {
        Ok(self.wallet()?.0)
    }

    /// A wallet's signature of a transaction: of its JSON, or of that JSON's hash.
    pub fn sign_transaction(&self, bytes: &[u8]) -> Result<[u8; 64]> {
        self.address()?;
        (self.ed25519.as_ref())
            .and_then(|key| key.try_sign(bytes).ok()?.as_ref().try_into().ok())
            .ok_or_else(|| invalid!("the key could not sign"))
    }

    /// The address and the seed, if this key is a MultiversX wallet.
    pub(crate) fn wallet(&self) -> Result<(Address, &[u8; 32])> {
        match &self.key {
            SecretKey::Ed25519(key) => {
                Ok((Address(key.verifying_key().to_bytes()), key.as_bytes()))
            }
            _ => Err(invalid!("only a MultiversX wallet can send transactions")),
        }
    }
}

impl fmt::Debug for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Signer({})", self.lock())
    }
}
