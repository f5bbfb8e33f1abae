//! The kinds of lock: the contract's own schemes, and those of the project's verifiers.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result, invalid, quote};

/// A kind of lock, numbered as in the contract. It parses from its name or its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Scheme {
    Ed25519 = 0,
    Secp256k1Sha256 = 1,
    Secp256k1DoubleSha256 = 2,
    Secp256k1Keccak = 3,
    Secp256r1 = 4,
    Bls = 5,
    BlsCommittee = 6,
    MultiversXWallet = 7,
    EthereumWallet = 8,
    KleverWallet = 9,
    Merkle = 10,
    HashLock = 11,
    Verifier = 12,
}

/// The curves that this crate signs and verifies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Curve {
    Ed25519,
    Secp256k1,
    Secp256r1,
    Bls,
}

impl Scheme {
    /// Every scheme, in the contract's order.
    pub const ALL: &[Self] = &[
        Self::Ed25519,
        Self::Secp256k1Sha256,
        Self::Secp256k1DoubleSha256,
        Self::Secp256k1Keccak,
        Self::Secp256r1,
        Self::Bls,
        Self::BlsCommittee,
        Self::MultiversXWallet,
        Self::EthereumWallet,
        Self::KleverWallet,
        Self::Merkle,
        Self::HashLock,
        Self::Verifier,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ed25519 => "ed25519",
            Self::Secp256k1Sha256 => "secp256k1-sha256",
            Self::Secp256k1DoubleSha256 => "secp256k1-double-sha256",
            Self::Secp256k1Keccak => "secp256k1-keccak",
            Self::Secp256r1 => "secp256r1",
            Self::Bls => "bls",
            Self::BlsCommittee => "bls-committee",
            Self::MultiversXWallet => "multiversx-wallet",
            Self::EthereumWallet => "ethereum-wallet",
            Self::KleverWallet => "klever-wallet",
            Self::Merkle => "merkle",
            Self::HashLock => "hash-lock",
            Self::Verifier => "verifier",
        }
    }

    /// Whether a proof is a wallet's signature of the readable text.
    pub fn is_wallet(self) -> bool {
        matches!(
            self,
            Self::MultiversXWallet | Self::EthereumWallet | Self::KleverWallet
        )
    }

    pub(super) fn curve(self) -> Option<Curve> {
        match self {
            Self::Ed25519 | Self::MultiversXWallet | Self::KleverWallet => Some(Curve::Ed25519),
            Self::Secp256k1Sha256
            | Self::Secp256k1DoubleSha256
            | Self::Secp256k1Keccak
            | Self::EthereumWallet => Some(Curve::Secp256k1),
            Self::Secp256r1 => Some(Curve::Secp256r1),
            Self::Bls => Some(Curve::Bls),
            Self::BlsCommittee | Self::Merkle | Self::HashLock | Self::Verifier => None,
        }
    }
}

impl FromStr for Scheme {
    type Err = Error;

    /// The ABI's spelling, such as `MultiversXWallet`, works too.
    fn from_str(text: &str) -> Result<Self> {
        let bare = |name: &str| name.replace(['-', '_'], "").to_lowercase();
        let is_meant =
            |scheme: &Self| bare(scheme.name()) == bare(text) || text.parse() == Ok(*scheme as u8);
        Self::ALL.iter().copied().find(is_meant).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|scheme| scheme.name()).collect();
            invalid!("{} is not a scheme", quote(text))
                .hint(format!("choose from {}", names.join(", ")))
        })
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ed25519 => "ed25519",
            Self::Secp256k1 => "secp256k1",
            Self::Bls => "BLS12-381",
            Self::Secp256r1 => "secp256r1",
        })
    }
}

/// One of the project's verifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VerifierKind {
    /// BIP-340, as Bitcoin's Taproot and Nostr have it.
    Schnorr,
    /// A Polkadot wallet's `signRaw`.
    Sr25519,
    /// An Ethereum wallet's typed data.
    Eip712,
    /// A WebAuthn assertion.
    Passkey,
}

impl VerifierKind {
    /// Every one.
    pub const ALL: &[Self] = &[Self::Schnorr, Self::Sr25519, Self::Eip712, Self::Passkey];

    /// The name on the command line, and in `verifier-NAME.wasm`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Schnorr => "schnorr",
            Self::Sr25519 => "sr25519",
            Self::Eip712 => "eip712",
            Self::Passkey => "passkey",
        }
    }
}

crate::serde_as_text!(Scheme);
