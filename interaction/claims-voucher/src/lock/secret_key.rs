//! Secret keys on each curve.

use std::sync::Arc;

use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair as _};
use k256::ecdsa::signature::hazmat::PrehashSigner as _;
use zeroize::Zeroizing;

use super::public_key::PublicKey;
use super::scheme::Curve;
use crate::{Result, Scheme, invalid};

/// A secret key, wiped from memory when dropped.
#[derive(Clone)]
pub enum SecretKey {
    /// In AWS-LC, which TLS links anyway and which signs twice as fast as dalek.
    Ed25519(Arc<Ed25519KeyPair>),
    Secp256k1(k256::ecdsa::SigningKey),
    Secp256r1(p256::ecdsa::SigningKey),
    /// As bytes, because the library's own type can't be wiped.
    Bls(Zeroizing<Vec<u8>>),
}

impl SecretKey {
    pub fn from_bytes(curve: Curve, bytes: &[u8]) -> Result<Self> {
        let key = match curve {
            _ if bytes.len() != 32 => None,
            Curve::Ed25519 => Ed25519KeyPair::from_seed_unchecked(bytes)
                .ok()
                .map(|pair| Self::Ed25519(pair.into())),
            Curve::Secp256k1 => k256::ecdsa::SigningKey::from_slice(bytes)
                .ok()
                .map(Self::Secp256k1),
            Curve::Secp256r1 => p256::ecdsa::SigningKey::from_slice(bytes)
                .ok()
                .map(Self::Secp256r1),
            Curve::Bls => bls(bytes).map(|_| Self::Bls(bytes.to_vec().into())),
        };
        key.ok_or_else(|| invalid!("this is not a secret key of 32 bytes on the {curve} curve"))
    }

    /// A damaged secret is mostly still a valid one, of someone else, so it is held to its public key.
    pub fn of_pair(curve: Curve, secret: &[u8], public: &[u8]) -> Result<Self> {
        (Self::from_bytes(curve, secret).ok())
            .filter(|key| key.public().is_some_and(|own| own.to_bytes() == public))
            .ok_or_else(|| {
                invalid!("the file is damaged: its secret key does not match its address")
            })
    }

    /// The scheme of the signatures that OpenSSL or a validator makes with such a key.
    pub fn usual_scheme(&self) -> Scheme {
        match self {
            Self::Ed25519(_) => Scheme::Ed25519,
            Self::Secp256k1(_) => Scheme::Secp256k1Sha256,
            Self::Secp256r1(_) => Scheme::Secp256r1,
            Self::Bls(_) => Scheme::Bls,
        }
    }

    pub fn public(&self) -> Option<PublicKey> {
        Some(match self {
            Self::Ed25519(key) => PublicKey::Ed25519(key.public_key().as_ref().try_into().ok()?),
            Self::Secp256k1(key) => PublicKey::Secp256k1(*key.verifying_key()),
            Self::Secp256r1(key) => PublicKey::Secp256r1(*key.verifying_key()),
            Self::Bls(key) => PublicKey::Bls(Box::new(bls(key)?.get_public_key())),
        })
    }

    /// Signs in the contract's cheapest form. For ECDSA, `input` is a digest.
    pub fn sign(&self, input: &[u8]) -> Option<Vec<u8>> {
        match self {
            Self::Ed25519(key) => key
                .try_sign(input)
                .ok()
                .map(|signature| signature.as_ref().to_vec()),
            Self::Secp256k1(key) => (key.sign_prehash(input).ok())
                .map(|signature: k256::ecdsa::Signature| signature.normalize_s().to_vec()),
            Self::Secp256r1(key) => (key.sign_prehash(input).ok())
                .map(|signature: p256::ecdsa::Signature| signature.normalize_s().to_vec()),
            Self::Bls(key) => bls(key)?.sign(input).serialize().ok(),
        }
    }
}

fn bls(bytes: &[u8]) -> Option<multiversx_bls::SecretKey> {
    multiversx_bls::SecretKey::from_serialized(bytes)
        .ok()
        .filter(|key| !key.is_zero())
}
