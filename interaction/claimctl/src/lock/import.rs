//! Public keys and proofs that were made elsewhere, in the forms that other tools write.

use std::path::Path;

use base64::{
    Engine as _, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};
use k256::ecdsa::{RecoveryId, Signature, VerifyingKey};
use serde::Deserialize;
use sha3::{Digest as _, Keccak256};

use super::public_key::{PublicKey, scalar_pairs};
use crate::{
    Address, Lock, Result, Scheme,
    error::{invalid, require},
    file,
    voucher::signed,
};

/// Room for a DER signature in hex for each row of the longest list.
const MAX_PROOFS_FILE: u64 = 1 << 30;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Decodes hex, with or without `0x`, or base64 in either alphabet.
pub fn bytes(text: &str) -> Result<Vec<u8>> {
    let text = text.trim();
    let digits = text.strip_prefix("0x").unwrap_or(text);
    let decoded = if digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        hex::decode(digits).ok()
    } else {
        BASE64.decode(text.replace('-', "+").replace('_', "/")).ok()
    };
    decoded
        .filter(|bytes| !bytes.is_empty())
        .ok_or_else(|| invalid!("expected whole bytes in hex or base64"))
}

/// The lock with the key in `content`: a PEM or DER public key, hex, base64, or a wallet's address.
pub fn lock(scheme: Scheme, content: &[u8]) -> Result<Lock> {
    let Some(text) = file::as_text(content) else {
        return Lock::new(scheme, content);
    };
    let key = if text.contains("-----BEGIN") {
        let block = pem::parse(text.as_bytes()).map_err(|_| invalid!("the PEM file is damaged"))?;
        require!(
            block.tag() == "PUBLIC KEY",
            "expected a PEM file that begins with PUBLIC KEY"
        );
        block.into_contents()
    } else if let Some(prefix) = ["erd", "klv"]
        .into_iter()
        .find(|prefix| text.starts_with(&format!("{prefix}1")))
    {
        require!(
            scheme.curve() == Scheme::Ed25519.curve(),
            "an address is not the key of a {scheme} lock"
        );
        Address::decode(prefix, &text)?.0.to_vec()
    } else {
        bytes(&text)?
    };
    Lock::new(scheme, &key)
}

/// The lock of the Ethereum wallet at `address`, from its `personal_sign` of any `text`.
///
/// The address is needed because any signature recovers to some key, even with the wrong text.
pub fn ethereum_lock(address: &str, text: &str, signature: &[u8]) -> Result<Lock> {
    let address = bytes(address).ok().filter(|address| address.len() == 20);
    let address = address.ok_or_else(|| invalid!("an Ethereum address is 0x and 40 hex digits"))?;
    let digest = signed::wrap(Scheme::EthereumWallet, text.as_bytes().to_vec());
    let is_wallet = |key: &VerifyingKey| {
        Keccak256::digest(&key.to_sec1_point(false).as_bytes()[1..])[12..] == address
    };
    (Signature::from_der(signature).into_iter())
        .chain(
            scalar_pairs(signature)
                .iter()
                .flat_map(|rs| Signature::from_slice(rs)),
        )
        .flat_map(|signature| {
            [false, true].map(|odd| (signature.normalize_s(), RecoveryId::new(odd, false)))
        })
        .flat_map(|(signature, id)| VerifyingKey::recover_from_prehash(&digest, &signature, id))
        .find(is_wallet)
        .map(|key| Lock::of_point(Scheme::EthereumWallet, PublicKey::Secp256k1(key)))
        .ok_or_else(|| invalid!("this is not that address's personal_sign signature of that text"))
}

/// Reads a file of [`proofs`].
pub fn read_proofs(path: &Path) -> Result<Vec<Vec<u8>>> {
    proofs(&file::read_up_to(path, MAX_PROOFS_FILE)?)
        .map_err(|cause| invalid!("{}: {cause}", path.display()))
}

/// The proofs in a file: one a line in hex or base64, JSON objects with a `signature`, or a single
/// binary one. [`Lock::import`] checks each and puts it in shape.
pub fn proofs(content: &[u8]) -> Result<Vec<Vec<u8>>> {
    #[derive(Deserialize)]
    struct Signed {
        #[serde(alias = "Signature", alias = "sig")]
        signature: String,
    }

    let Some(text) = file::as_text(content) else {
        return Ok(vec![content.to_vec()]);
    };
    if text.starts_with('{') {
        let objects = serde_json::Deserializer::from_str(&text).into_iter::<Signed>();
        return (objects.zip(1..))
            .map(|(object, number)| {
                let object = object.map_err(|error| {
                    invalid!("line {}: expected JSON with a signature", error.line())
                })?;
                bytes(&object.signature).map_err(|cause| invalid!("signature {number}: {cause}"))
            })
            .collect();
    }
    (text.replace("\r\n", "\n").split(['\n', '\r']).zip(1..))
        .filter(|(line, _)| !line.trim().is_empty())
        .map(|(line, number)| bytes(line).map_err(|cause| invalid!("line {number}: {cause}")))
        .collect()
}
