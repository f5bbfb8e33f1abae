//! Public keys on the contract's own curves, and the signatures that the contract accepts from them.

use aws_lc_rs::signature::{ED25519, UnparsedPublicKey};
use curve25519_dalek::edwards::CompressedEdwardsY;
use k256::ecdsa::signature::hazmat::PrehashVerifier as _;
use multiversx_bls::{G1, G2};
use pkcs8::DecodePublicKey as _;

use super::scheme::Curve;
use crate::{Result, invalid, require};

const SEC1_UNCOMPRESSED: u8 = 4;
/// All of an ed25519 `SubjectPublicKeyInfo` but the key.
const ED25519_DER: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum PublicKey {
    Ed25519([u8; 32]),
    Secp256k1(k256::ecdsa::VerifyingKey),
    Secp256r1(p256::ecdsa::VerifyingKey),
    Bls(Box<G2>),
}

impl PublicKey {
    /// Takes a raw key, SEC1 with or without its first byte, or a DER `SubjectPublicKeyInfo`.
    /// The contract does not check that an ECDSA key is on its curve, so this does.
    pub fn parse(curve: Curve, bytes: &[u8]) -> Result<Self> {
        let sec1 = if bytes.len() == 64 {
            [&[SEC1_UNCOMPRESSED], bytes].concat()
        } else {
            bytes.to_vec()
        };
        let key = match curve {
            Curve::Ed25519 => {
                let raw = CompressedEdwardsY::from_slice(
                    bytes.strip_prefix(ED25519_DER).unwrap_or(bytes),
                );
                let found = raw.ok().and_then(|raw| Some((raw, raw.decompress()?)));
                require!(
                    !found.is_some_and(|(_, point)| point.is_small_order()),
                    "this ed25519 key has a small order: anyone could open its lock"
                );
                found.map(|(raw, _)| Self::Ed25519(raw.0))
            }
            Curve::Bls => bls_key(bytes).map(|key| Self::Bls(Box::new(key))),
            Curve::Secp256k1 => (k256::ecdsa::VerifyingKey::from_sec1_bytes(&sec1).ok())
                .or_else(|| k256::ecdsa::VerifyingKey::from_public_key_der(bytes).ok())
                .map(Self::Secp256k1),
            Curve::Secp256r1 => (p256::ecdsa::VerifyingKey::from_sec1_bytes(&sec1).ok())
                .or_else(|| p256::ecdsa::VerifyingKey::from_public_key_der(bytes).ok())
                .map(Self::Secp256r1),
        };
        key.ok_or_else(|| {
            invalid!(
                "these {} bytes are not a public key on the {curve} curve",
                bytes.len()
            )
        })
    }

    /// The shortest encoding, which every scheme of the curve accepts.
    pub fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Ed25519(key) => key.to_vec(),
            Self::Bls(key) => key.serialize().unwrap_or_default(),
            Self::Secp256k1(key) => key.to_sec1_point(true).as_bytes().to_vec(),
            Self::Secp256r1(key) => key.to_sec1_point(true).as_bytes().to_vec(),
        }
    }

    /// The signature in its cheapest form, if it is valid for `input` in any form that signers
    /// produce. For ECDSA the cheapest is `r s` with low `s`.
    pub fn normalize(&self, input: &[u8], signature: &[u8]) -> Option<Vec<u8>> {
        macro_rules! ecdsa {
            ($curve:ident, $key:expr) => {
                ($curve::ecdsa::Signature::from_der(signature).into_iter())
                    .chain(
                        scalar_pairs(signature)
                            .iter()
                            .flat_map(|rs| $curve::ecdsa::Signature::from_slice(rs)),
                    )
                    .map(|candidate| candidate.normalize_s())
                    .find(|candidate| $key.verify_prehash(input, candidate).is_ok())
                    .map(|valid| valid.to_vec())
            };
        }
        match self {
            Self::Ed25519(key) => {
                let checked = UnparsedPublicKey::new(&ED25519, key).verify(input, signature);
                checked.is_ok().then(|| signature.to_vec())
            }
            Self::Bls(key) => bls_signature(signature)?
                .verify(**key, input)
                .then(|| signature.to_vec()),
            Self::Secp256k1(key) => ecdsa!(k256, key),
            Self::Secp256r1(key) => ecdsa!(p256, key),
        }
    }

    /// Whether the contract takes `signature` as it is, given its `normal` form.
    pub fn contract_accepts(&self, signature: &[u8], normal: &[u8]) -> bool {
        use k256::ecdsa::Signature;
        let Self::Secp256k1(_) = self else {
            return signature == normal;
        };
        let parsed = match signature.len() {
            64 | 65 => Signature::from_slice(&signature[..64]),
            _ => Signature::from_der(signature),
        };
        parsed.is_ok_and(|parsed| parsed.normalize_s().to_vec() == normal)
    }
}

/// A key that the node takes: in the group, and not its zero, under which anyone can sign.
pub(super) fn bls_key(bytes: &[u8]) -> Option<G2> {
    G2::from_serialized(bytes)
        .ok()
        .filter(|key| !key.is_zero() && key.is_valid_order())
}

pub(super) fn bls_signature(bytes: &[u8]) -> Option<G1> {
    G1::from_serialized(bytes)
        .ok()
        .filter(|signature| !signature.is_zero() && signature.is_valid_order())
}

/// Every `r s` that the bytes could be: as they are, in Ethereum's compact form (EIP-2098, with `v`
/// in the top bit of `s`), as `r s v`, or as `v r s`. Only verifying tells which.
pub(super) fn scalar_pairs(signature: &[u8]) -> Vec<Vec<u8>> {
    match signature.len() {
        64 => {
            let mut compact = signature.to_vec();
            compact[32] &= 0x7f;
            vec![signature.to_vec(), compact]
        }
        65 => vec![signature[..64].to_vec(), signature[1..].to_vec()],
        _ => Vec::new(),
    }
}
