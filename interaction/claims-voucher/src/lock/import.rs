//! Public keys and proofs that were made elsewhere, in the forms that other tools write.

use std::path::Path;
use std::str::FromStr;

use blake2::{Blake2b512, Digest as _};
use serde_json::Value;

pub use super::encoded::bytes;
use super::public_key::PublicKey;
use super::scheme::Curve;
use super::signed::sha256;
use crate::lock::{eip712, signed};
use crate::{
    About as _, Address, Error, Lock, Method, Result, Scheme, VerifierKind, files, invalid,
    require, serde_as_text,
};

/// Room for a DER signature in hex for each row of the longest list.
const MAX_PROOFS_FILE: u64 = 1 << 30;
/// Room for a Merkle proof of the greatest depth.
const MAX_BINARY: usize = 1024;

/// The lock with the key in `content`: a PEM or DER public key, hex, base64, or a wallet's address.
pub fn lock(scheme: Scheme, content: &[u8]) -> Result<Lock> {
    let text = files::as_text(content).unwrap_or_default();
    let prefix = ["erd", "klv"]
        .into_iter()
        .find(|prefix| text.starts_with(&format!("{prefix}1")));
    let key = match (prefix, text.split_once(':')) {
        (_, Some((verifier, key))) if scheme == Scheme::Verifier => {
            let key = if key.is_empty() {
                Vec::new()
            } else {
                bytes(key)?
            };
            [&verifier.parse::<Address>()?.0[..], &key].concat()
        }
        (Some(prefix), _) => {
            require!(
                scheme.curve() == Some(Curve::Ed25519),
                "an address is not the key of a {scheme} lock"
            );
            Address::decode(prefix, &text)?.0.to_vec()
        }
        _ => key_bytes(content)?,
    };
    Lock::new(scheme, &key)
}

fn key_bytes(content: &[u8]) -> Result<Vec<u8>> {
    match files::as_text(content) {
        None => Ok(content.to_vec()),
        Some(text) if text.contains("-----BEGIN") => {
            let block =
                pem::parse(text.as_bytes()).map_err(|_| invalid!("the PEM file is damaged"))?;
            require!(
                block.tag() == "PUBLIC KEY",
                "expected a PEM file that begins with PUBLIC KEY"
            );
            Ok(block.into_contents())
        }
        Some(text) => bytes(&text),
    }
}

/// The lock of the verifier at `address`, with the key in `content`: in any form that [`lock`] takes,
/// or a Nostr `npub`, a Taproot, Polkadot or Ethereum address, or the JSON of a passkey's
/// registration. A passkey's bare key needs its `site`, the relying party's id.
pub fn verifier_lock(
    kind: VerifierKind,
    address: Address,
    content: &[u8],
    site: Option<&str>,
) -> Result<Lock> {
    require!(
        site.is_none() || kind == VerifierKind::Passkey,
        invalid!("only a passkey belongs to a site").hint("leave out --rp-id")
    );
    let text = files::as_text(content).unwrap_or_default();
    let digits = text.trim_start_matches("0x");
    let is_hex = digits.bytes().all(|byte| byte.is_ascii_hexdigit());
    let point = || PublicKey::parse(Curve::Secp256k1, &key_bytes(content)?);
    let key = match kind {
        VerifierKind::Schnorr
            if ["npub1", "bc1", "tb1"]
                .iter()
                .any(|start| text.starts_with(start)) =>
        {
            x_only(&text)?
        }
        VerifierKind::Schnorr => match key_bytes(content)? {
            x if x.len() == 32 => x,
            _ => point()?.to_bytes()[1..].to_vec(),
        },
        VerifierKind::Sr25519 if !is_hex && text.chars().all(char::is_alphanumeric) => ss58(&text)?,
        VerifierKind::Sr25519 => key_bytes(content)?,
        VerifierKind::Eip712 => match point() {
            Ok(PublicKey::Secp256k1(key)) => eip712::address_of(&key).to_vec(),
            _ => eip712::parse_address(&text)?.to_vec(),
        },
        VerifierKind::Passkey => passkey(content, &text, site)?,
    };
    Lock::with_verifier(kind, address, &key)
}

fn x_only(text: &str) -> Result<Vec<u8>> {
    let key = match bech32::segwit::decode(text) {
        _ if text.starts_with("npub") => bech32::decode(text).ok().map(|(_, key)| key),
        Ok((_, bech32::segwit::VERSION_1, key)) => Some(key),
        _ => None,
    };
    key.ok_or_else(|| invalid!("this is not an npub or a Taproot address: it may be mistyped"))
}

/// The key in a Polkadot address, between the network's number and the checksum.
fn ss58(text: &str) -> Result<Vec<u8>> {
    let decoded = bs58::decode(text).into_vec().unwrap_or_default();
    let checked = decoded.split_last_chunk::<2>().filter(|(body, checksum)| {
        let hash = Blake2b512::new()
            .chain_update("SS58PRE")
            .chain_update(body)
            .finalize();
        matches!(body.len(), 33 | 34) && hash.starts_with(*checksum)
    });
    let (body, _) =
        checked.ok_or_else(|| invalid!("this is not an SS58 address: it may be mistyped"))?;
    Ok(body[body.len() - 32..].to_vec())
}

fn passkey(content: &[u8], text: &str, site: Option<&str>) -> Result<Vec<u8>> {
    require!(
        site.is_none_or(|site| !site.is_empty()
            && !site.contains([':', '/'])
            && site == site.to_lowercase()),
        "a relying party's id is a host's name in lower case, such as example.org"
    );
    let (key, registered) = match serde_json::from_str::<Value>(text)
        .ok()
        .filter(Value::is_object)
    {
        Some(credential) => {
            let field =
                |name: &str| credential.get("response").unwrap_or(&credential)[name].as_str();
            let key = field("publicKey")
                .ok_or_else(|| invalid!("the passkey's registration has no publicKey"))?;
            let data = field("authenticatorData").map(bytes).transpose()?;
            (
                bytes(key)?,
                data.and_then(|data| data.first_chunk().copied()),
            )
        }
        None => (key_bytes(content)?, None),
    };
    let named = site.map(|site| sha256(site.as_bytes()));
    require!(
        named
            .zip(registered)
            .is_none_or(|(named, registered)| named == registered),
        invalid!("the passkey was made for another site").hint("leave out --rp-id")
    );
    match named.or(registered) {
        Some(site) => Ok([
            &PublicKey::parse(Curve::Secp256r1, &key)?.to_bytes()[..],
            &site,
        ]
        .concat()),
        // A lock's own key has the site in it.
        None if key.len() == 65 && key[0] != 4 => Ok(key),
        None => Err(invalid!("a passkey signs for one site").hint("name it with --rp-id")),
    }
}

/// The lock of the Ethereum wallet at `address`, from its `personal_sign` of any `text`.
///
/// The address is needed because any signature recovers to some key, even with the wrong text.
pub fn ethereum_lock(address: &str, text: &str, signature: &[u8]) -> Result<Lock> {
    // The signature shows that the address is right, so its case does not matter.
    let address = eip712::parse_address(&address.to_lowercase())?;
    let digest = signed::wrap(Scheme::EthereumWallet, text.as_bytes().to_vec());
    eip712::recover(&address, &digest, signature)
        .map(|(_, key)| Lock::of_point(Scheme::EthereumWallet, PublicKey::Secp256k1(key)))
        .ok_or_else(|| invalid!("this is not that address's personal_sign signature of that text"))
}

impl FromStr for Lock {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let misspelt =
            |form: &str| invalid!("write a lock as {form}, as `claimctl lock` prints it");
        let (method, key) = text.split_once(':').ok_or_else(|| misspelt("SCHEME:KEY"))?;
        match method.parse()? {
            Method::Scheme(scheme) => lock(scheme, key.as_bytes()),
            Method::Verifier(kind) => {
                let (address, key) = key
                    .split_once(':')
                    .ok_or_else(|| misspelt("SCHEME:VERIFIER:KEY"))?;
                verifier_lock(kind, address.parse()?, key.as_bytes(), None)
            }
        }
    }
}

serde_as_text!(Lock);

/// Reads a file of [`proofs`].
pub fn read_proofs(path: &Path) -> Result<Vec<Vec<u8>>> {
    proofs(&files::read_up_to(path, MAX_PROOFS_FILE)?).about(path.display())
}

/// The proofs in a file: one a line in hex or base64; JSON objects with a `signature` or passkeys'
/// assertions, alone or in an array; or a single binary one. [`crate::Lock::import`] checks each and
/// puts it in shape.
pub fn proofs(content: &[u8]) -> Result<Vec<Vec<u8>>> {
    let Some(text) = files::as_text(content) else {
        require!(
            content.len() <= MAX_BINARY,
            "it is neither one binary signature, nor text in UTF-8 or UTF-16"
        );
        return Ok(vec![content.to_vec()]);
    };
    if text.starts_with(['{', '[', '"']) {
        let mut proofs = Vec::new();
        for value in serde_json::Deserializer::from_str(&text).into_iter() {
            let values = match value {
                Ok(Value::Array(values)) => values,
                Ok(value) => vec![value],
                Err(error) => {
                    return Err(invalid!(
                        "line {}: expected JSON with a signature",
                        error.line()
                    ));
                }
            };
            for value in values {
                let number = proofs.len() + 1;
                proofs.push(proof(&value).about(format_args!("signature {number}"))?);
            }
        }
        return Ok(proofs);
    }
    (text.replace("\r\n", "\n").split(['\n', '\r']).zip(1..))
        .filter(|(line, _)| !line.trim().is_empty())
        .map(|(line, number)| bytes(line).about(format_args!("line {number}")))
        .collect()
}

fn proof(value: &Value) -> Result<Vec<u8>> {
    // An assertion is of several parts, and stays JSON until its lock packs them.
    let assertion = value.get("response").unwrap_or(value);
    if assertion.get("clientDataJSON").is_some() {
        return Ok(assertion.to_string().into_bytes());
    }
    let signature = ["signature", "Signature", "sig"]
        .iter()
        .find_map(|name| value.get(name));
    let text = signature.unwrap_or(value).as_str();
    bytes(text.ok_or_else(|| invalid!("expected JSON with a signature"))?)
}
