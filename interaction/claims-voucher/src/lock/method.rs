//! How a lock is opened: by one of the contract's schemes, or through a verifier.

use std::fmt;
use std::str::FromStr;

use serde_json::Value;

use super::scheme::{Scheme, VerifierKind};
use super::signed::sha256;
use super::{eip712, passkey};
use crate::{Entitlement, Error, Result, Scope, invalid};

/// A scheme, or a verifier. It parses from the name of either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// One that the contract checks itself, or with [`Scheme::Verifier`], an unknown verifier.
    Scheme(Scheme),
    /// One of the project's verifiers.
    Verifier(VerifierKind),
}

impl Method {
    /// The scheme under which to read a secret key that is to sign in this way.
    pub fn key_scheme(self) -> Result<Scheme> {
        match self {
            Self::Scheme(Scheme::BlsCommittee) => Ok(Scheme::Bls),
            Self::Scheme(scheme) => Ok(scheme),
            Self::Verifier(VerifierKind::Schnorr | VerifierKind::Eip712) => {
                Ok(Scheme::Secp256k1Sha256)
            }
            // Both are made from a seed of 32 bytes.
            Self::Verifier(VerifierKind::Sr25519) => Ok(Scheme::Ed25519),
            Self::Verifier(VerifierKind::Passkey) => Err(invalid!("a passkey signs in a browser")
                .hint("use `claimctl lock public`, `messages` and `import`")),
        }
    }

    /// Whether a wallet shows the voucher in readable form, which names the token.
    pub fn is_wallet(self) -> bool {
        match self {
            Self::Scheme(scheme) => scheme.is_wallet(),
            Self::Verifier(kind) => matches!(kind, VerifierKind::Sr25519 | VerifierKind::Eip712),
        }
    }

    /// What to hand a signer elsewhere, and the name for it: a `message` or a `digest` in hex, a
    /// `text`, `typedData`, or a `challenge` in base64url.
    pub fn request(
        self,
        scope: &Scope,
        entitlement: &Entitlement,
    ) -> Result<(&'static str, Value)> {
        let message = entitlement.message(scope);
        Ok(match self {
            Self::Scheme(Scheme::Merkle | Scheme::HashLock) => {
                return Err(invalid!("nothing is signed for a {self} lock"));
            }
            Self::Verifier(VerifierKind::Eip712) => {
                ("typedData", eip712::typed_data(scope, entitlement)?)
            }
            Self::Verifier(VerifierKind::Schnorr) => {
                ("digest", hex::encode(sha256(&message)).into())
            }
            Self::Verifier(VerifierKind::Passkey) => {
                ("challenge", passkey::challenge(&message).into())
            }
            _ if self.is_wallet() => ("text", entitlement.text(scope)?.into()),
            _ => ("message", hex::encode(message).into()),
        })
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let bare = text.replace(['-', '_'], "").to_lowercase();
        match VerifierKind::ALL.iter().find(|kind| kind.name() == bare) {
            Some(kind) => Ok(Self::Verifier(*kind)),
            None => text.parse().map(Self::Scheme).map_err(|cause| {
                let names: Vec<_> = VerifierKind::ALL.iter().map(|kind| kind.name()).collect();
                invalid!("{cause}, {}", names.join(", "))
            }),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Scheme(scheme) => scheme.name(),
            Self::Verifier(kind) => kind.name(),
        })
    }
}
