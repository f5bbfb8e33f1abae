//! A signer's key under one of the project's verifiers, and the proofs that it accepts.

use k256::schnorr;

use super::eip712::EthereumAddress;
use super::public_key::PublicKey;
use super::scheme::Curve;
use super::signed::sha256;
use super::{eip712, passkey};
use crate::{Entitlement, Result, Scope, VerifierKind, invalid};

pub const SR25519_CONTEXT: &[u8] = b"substrate";
/// What Polkadot's wallets may put before a signature, to say that it is sr25519.
const SR25519_MARK: u8 = 1;

#[derive(Clone, Debug)]
pub enum VerifiedKey {
    Schnorr(schnorr::VerifyingKey),
    Sr25519(schnorrkel::PublicKey),
    Eip712(EthereumAddress),
    /// With the hash of the relying party's id.
    Passkey(PublicKey, [u8; 32]),
}

/// What a Polkadot wallet's `signRaw` signs.
pub fn sr25519_input(scope: &Scope, entitlement: &Entitlement) -> Result<Vec<u8>> {
    Ok(format!("<Bytes>{}</Bytes>", entitlement.text(scope)?).into_bytes())
}

impl VerifiedKey {
    /// Takes the key as the verifier does. No key of zeros has a secret.
    pub fn parse(kind: VerifierKind, key: &[u8]) -> Result<Self> {
        let (parsed, shape) = match kind {
            VerifierKind::Schnorr => (
                schnorr::VerifyingKey::from_slice(key)
                    .ok()
                    .map(Self::Schnorr),
                "the x of a point on the secp256k1 curve",
            ),
            VerifierKind::Sr25519 => (
                schnorrkel::PublicKey::from_bytes(key)
                    .ok()
                    .map(Self::Sr25519),
                "a Ristretto point",
            ),
            VerifierKind::Eip712 => (key.try_into().ok().map(Self::Eip712), "an Ethereum address"),
            VerifierKind::Passkey => (
                (key.split_last_chunk()
                    .filter(|(point, _)| point.len() == 33))
                .and_then(|(point, site)| {
                    Some(Self::Passkey(
                        PublicKey::parse(Curve::Secp256r1, point).ok()?,
                        *site,
                    ))
                }),
                "a compressed P-256 key, then the hash of the relying party's id",
            ),
        };
        parsed
            .filter(|_| key.iter().any(|byte| *byte != 0))
            .ok_or_else(|| {
                invalid!(
                    "the key of a {} lock is {shape}, which these {} bytes are not",
                    kind.name(),
                    key.len()
                )
            })
    }

    pub fn kind(&self) -> VerifierKind {
        match self {
            Self::Schnorr(_) => VerifierKind::Schnorr,
            Self::Sr25519(_) => VerifierKind::Sr25519,
            Self::Eip712(_) => VerifierKind::Eip712,
            Self::Passkey(..) => VerifierKind::Passkey,
        }
    }

    /// The proof in the verifier's form, if it is this key's in that form or in a wallet's.
    pub fn import(
        &self,
        scope: &Scope,
        entitlement: &Entitlement,
        proof: &[u8],
    ) -> Result<Option<Vec<u8>>> {
        let message = entitlement.message(scope);
        Ok(match self {
            Self::Schnorr(key) => (schnorr::Signature::from_slice(proof))
                .and_then(|signature| key.verify_raw(&sha256(&message), &signature))
                .ok()
                .map(|()| proof.to_vec()),
            Self::Sr25519(key) => {
                let input = sr25519_input(scope, entitlement)?;
                let bare = proof
                    .strip_prefix(&[SR25519_MARK])
                    .filter(|rest| rest.len() == 64)
                    .unwrap_or(proof);
                (schnorrkel::Signature::from_bytes(bare))
                    .and_then(|signature| key.verify_simple(SR25519_CONTEXT, &input, &signature))
                    .ok()
                    .map(|()| bare.to_vec())
            }
            Self::Eip712(address) => {
                let signature = if proof.len() == 128 {
                    &proof[..64]
                } else {
                    proof
                };
                eip712::recover(address, &eip712::digest(scope, entitlement)?, signature)
                    .map(|(signature, key)| eip712::proof(&signature.to_vec(), &key))
            }
            Self::Passkey(key, site) => passkey::import(key, site, &message, proof)?,
        })
    }

    /// Whether the verifier takes `proof` as it is, given its `normal` form.
    pub fn verifier_accepts(&self, proof: &[u8], normal: &[u8]) -> bool {
        match (self, proof.split_at_checked(64)) {
            // It takes any `s`.
            (Self::Eip712(_), Some((signature, key))) => {
                k256::ecdsa::Signature::from_slice(signature).is_ok_and(|signature| {
                    [&signature.normalize_s().to_vec(), key].concat() == normal
                })
            }
            _ => proof == normal,
        }
    }
}
