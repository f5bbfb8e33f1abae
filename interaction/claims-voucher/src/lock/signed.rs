//! The bytes that a proof vouches for. They must match the contract's to the byte, and are built
//! here and nowhere else. The verifiers only wrap them, or in `eip712`, hash the same fields.

use std::fmt;
use std::str::FromStr;

use sha2::{Digest, Sha256};
use sha3::Keccak256;

use crate::{
    Address, Amount, Error, Result, Scheme, Time, TokenId, invalid, require, serde_as_text,
};

const VOUCHER_TAG: &[u8] = b"mx-claims/voucher/1";
const MULTIVERSX_PREFIX: &str = "\x17Elrond Signed Message:\n";
const ETHEREUM_PREFIX: &str = "\x19Ethereum Signed Message:\n";
const KLEVER_PREFIX: &str = "\x17Klever Signed Message:\n";
const POSSESSION_TAG: &[u8] = b"mx-claims/possession/1";
/// The deepest Merkle proof that the contract takes.
const MAX_DEPTH: usize = 32;
const LEAF_TAG: u8 = 0;
const NODE_TAG: u8 = 1;

/// What tells one deployed contract from every other, on any network. It prints as hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Domain(pub [u8; 32]);

impl FromStr for Domain {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        hex::FromHex::from_hex(text.strip_prefix("0x").unwrap_or(text))
            .map(Self)
            .map_err(|_| {
                invalid!("a domain is 64 hex digits, as the contract's getDomain gives them")
            })
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}

serde_as_text!(Domain);

/// The escrow that a voucher draws on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The contract's domain.
    pub domain: Domain,
    /// The escrow's id.
    pub escrow: u64,
    /// The escrow's token. Only wallet locks need it, because their text names it.
    pub token: Option<TokenId>,
}

impl Scope {
    pub(super) fn named_token(&self) -> Result<&TokenId> {
        self.token.as_ref().ok_or_else(|| {
            invalid!("a wallet signs a text that names the escrow's token")
                .hint("pass --token, or a gateway")
        })
    }
}

/// What a voucher says: this recipient is owed this much in total.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entitlement {
    /// Who is owed.
    pub recipient: Address,
    /// Everything that they may have from the escrow, earlier harvests included.
    pub total: Amount,
    /// When the voucher stops working, or [`Time::NEVER`].
    pub expiry: Time,
}

impl Entitlement {
    fn to_bytes(self) -> Vec<u8> {
        let total = self.total.to_bytes();
        let length = total.len() as u32;
        [
            &self.recipient.0[..],
            &length.to_be_bytes(),
            &total,
            &self.expiry.0.to_be_bytes(),
        ]
        .concat()
    }

    /// The entitlement's leaf in a Merkle tree.
    pub fn leaf(&self) -> [u8; 32] {
        sha256(&[&[LEAF_TAG], &self.to_bytes()[..]].concat())
    }

    /// The root that a Merkle proof of the entitlement leads to.
    pub(super) fn merkle_root(&self, proof: &[u8]) -> Result<[u8; 32]> {
        let (siblings, rest) = proof.as_chunks();
        require!(
            rest.is_empty() && (1..=MAX_DEPTH).contains(&siblings.len()),
            "a Merkle proof is 1 to {MAX_DEPTH} hashes of 32 bytes, not {} bytes",
            proof.len()
        );
        Ok(siblings
            .iter()
            .fold(self.leaf(), |hash, sibling| node(&hash, sibling)))
    }

    /// What a key signs.
    pub fn message(&self, scope: &Scope) -> Vec<u8> {
        [
            VOUCHER_TAG,
            &scope.domain.0,
            &scope.escrow.to_be_bytes(),
            &self.to_bytes(),
        ]
        .concat()
    }

    /// What a wallet shows and signs.
    pub fn text(&self, scope: &Scope) -> Result<String> {
        let Self {
            recipient,
            total,
            expiry: Time(expiry),
        } = self;
        let Scope { domain, escrow, .. } = scope;
        let token = scope.named_token()?;
        Ok(format!(
            "Pay {recipient} up to {total} base units of {token} from escrow {escrow}. Expiry: \
             {expiry}. Domain: {domain}"
        ))
    }

    /// What goes into the scheme's signature algorithm: for ECDSA and wallets, a 32-byte digest.
    pub fn signing_input(&self, scheme: Scheme, scope: &Scope) -> Result<Vec<u8>> {
        let content = if scheme.is_wallet() {
            self.text(scope)?.into_bytes()
        } else {
            self.message(scope)
        };
        Ok(wrap(scheme, content))
    }
}

/// Prefixes and hashes `content` as the scheme's signers do.
pub(super) fn wrap(scheme: Scheme, content: Vec<u8>) -> Vec<u8> {
    let personal = |prefix: &str| {
        let header = format!("{prefix}{}", content.len());
        Keccak256::new()
            .chain_update(header)
            .chain_update(&content)
            .finalize()
            .to_vec()
    };
    match scheme {
        Scheme::Secp256k1Sha256 | Scheme::Secp256r1 => sha256(&content).to_vec(),
        Scheme::Secp256k1DoubleSha256 => sha256(&sha256(&content)).to_vec(),
        Scheme::Secp256k1Keccak => Keccak256::digest(&content).to_vec(),
        Scheme::MultiversXWallet => personal(MULTIVERSX_PREFIX),
        Scheme::EthereumWallet => personal(ETHEREUM_PREFIX),
        Scheme::KleverWallet => personal(KLEVER_PREFIX),
        Scheme::Ed25519
        | Scheme::Bls
        | Scheme::BlsCommittee
        | Scheme::Merkle
        | Scheme::HashLock
        | Scheme::Verifier => content,
    }
}

/// What a committee's member signs to show that it holds the secret of its key.
pub(super) fn possession_message(key: &[u8]) -> Vec<u8> {
    [POSSESSION_TAG, key].concat()
}

/// The parent of two Merkle nodes. Their order does not matter, so a proof needs no directions.
pub(crate) fn node(a: &[u8; 32], b: &[u8; 32]) -> [u8; 32] {
    Sha256::new()
        .chain_update([NODE_TAG])
        .chain_update(a.min(b))
        .chain_update(a.max(b))
        .finalize()
        .into()
}

/// The SHA-256 hash.
pub fn sha256(bytes: &[u8]) -> [u8; 32] {
    Sha256::digest(bytes).into()
}
