//! Reading and making files that hold a secret key. No error here quotes the file.

use std::path::Path;

use aws_lc_rs::encoding::AsBigEndian as _;
use aws_lc_rs::signature::Ed25519KeyPair;
use bech32::Bech32;
use bech32::primitives::decode::CheckedHrpstring;
use zeroize::Zeroizing;

use super::committee::BLS_KEY;
use super::keystore::{Keystore, wrong_password};
use super::scheme::Curve;
use super::secret_key::SecretKey;
use crate::{About as _, Error, Result, Scheme, Signer, files, invalid, require};

/// Which key of a file to take, and as what.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct KeyChoice {
    /// The scheme to sign under, if not the usual one of the key's curve.
    pub scheme: Option<Scheme>,
    /// From 0: which of a PEM file's keys, or of a mnemonic's accounts.
    pub index: Option<u32>,
}

impl Signer {
    /// Reads a MultiversX wallet's or validator's PEM, a keystore, an OpenSSL key in PEM or DER, a
    /// Nostr `nsec`, or 32 bytes in hex.
    ///
    /// Without a `scheme`, the key signs as `ed25519`, `secp256k1-sha256`, `secp256r1` or `bls`. A key
    /// in hex does not show its curve, so it needs one. `password` is called if the file is encrypted.
    pub fn read(
        path: &Path,
        scheme: Option<Scheme>,
        password: impl FnOnce() -> Result<Zeroizing<String>>,
    ) -> Result<Self> {
        Self::read_chosen(
            path,
            KeyChoice {
                scheme,
                index: None,
            },
            password,
        )
    }

    /// As [`Self::read`], from a file that may hold several keys.
    pub fn read_chosen(
        path: &Path,
        KeyChoice { scheme, index }: KeyChoice,
        password: impl FnOnce() -> Result<Zeroizing<String>>,
    ) -> Result<Self> {
        let content = files::read_secret(path)?;
        let key = || match files::as_text(&content) {
            Some(text) if text.starts_with('{') => {
                from_wallet_bytes(&Keystore::parse(&text)?.open(&password()?, index.unwrap_or(0))?)
            }
            Some(text) if text.contains("-----BEGIN") => from_pem(&text, index, password),
            _ if index > Some(0) => {
                Err(invalid!("the file holds one key").hint("leave out --wallet-index"))
            }
            Some(text) if text.starts_with("nsec1") => from_nsec(&text),
            Some(text) => from_hex(&text, scheme),
            None => from_der(&content),
        };
        let signer = Self::new(key().about(path.display())?)?;
        match scheme {
            Some(scheme) => signer.with_scheme(scheme),
            None => Ok(signer),
        }
    }

    /// Makes a random ed25519 or BLS key, and saves it as a wallet's or a validator's PEM file that
    /// only the user can read, and that [`Self::read`] opens. It fails if the file exists.
    pub fn create(path: &Path, scheme: Scheme) -> Result<Self> {
        let (signer, pem) = Self::generate(scheme)?;
        files::create_secret(path, pem.as_bytes())?;
        Ok(signer)
    }

    /// As [`Self::create`], with the text of the file in place of the file.
    pub fn generate(scheme: Scheme) -> Result<(Self, Zeroizing<String>)> {
        require!(
            matches!(scheme, Scheme::Ed25519 | Scheme::Bls),
            "a new key is for ed25519 or bls, not {scheme}"
        );
        let mut secret = Zeroizing::new([0; 32]);
        // Only about half of all strings of 32 bytes are below the BLS group's order.
        let signer = loop {
            getrandom::fill(&mut *secret).map_err(|cause| invalid!("no randomness: {cause}"))?;
            if let Ok(signer) = Self::from_secret(scheme, &*secret) {
                break signer;
            }
        };
        let (owner, content) = match signer.address() {
            Ok(address) => (address.to_string(), [&secret[..], &address.0].concat()),
            Err(_) => (hex::encode(signer.lock().key()), secret.to_vec()),
        };
        let block = pem::Pem::new(
            format!("PRIVATE KEY for {owner}"),
            hex::encode(Zeroizing::new(content)),
        );
        let config = pem::EncodeConfig::new().set_line_ending(pem::LineEnding::LF);
        let text = Zeroizing::new(pem::encode_config(&block, config));
        drop(Zeroizing::new(block.into_contents()));
        Ok((signer, text))
    }
}

fn unknown_format() -> Error {
    invalid!(
        "expected a MultiversX PEM or keystore, an OpenSSL secret key for ed25519, secp256k1 or \
         secp256r1, an nsec, or 32 bytes in hex"
    )
}

fn from_hex(text: &str, scheme: Option<Scheme>) -> Result<SecretKey> {
    let secret = hex::decode(text.strip_prefix("0x").unwrap_or(text)).map(Zeroizing::new);
    let secret = secret
        .ok()
        .filter(|secret| secret.len() == 32)
        .ok_or_else(unknown_format)?;
    let curve = scheme.and_then(Scheme::curve);
    SecretKey::from_bytes(
        curve.ok_or_else(|| {
            invalid!("a key in hex does not show its curve").hint("pass --scheme")
        })?,
        &secret,
    )
}

fn from_nsec(text: &str) -> Result<SecretKey> {
    let checked =
        CheckedHrpstring::new::<Bech32>(text).map_err(|_| invalid!("the nsec is mistyped"))?;
    SecretKey::from_bytes(
        Curve::Secp256k1,
        &Zeroizing::new(checked.byte_iter().collect::<Vec<_>>()),
    )
}

fn from_der(der: &[u8]) -> Result<SecretKey> {
    let ed25519 = Ed25519KeyPair::from_pkcs8_maybe_unchecked(der).ok();
    if let Some(seed) = ed25519.and_then(|pair| pair.seed().ok()?.as_be_bytes().ok()) {
        return SecretKey::from_bytes(Curve::Ed25519, seed.as_ref());
    }
    (k256::SecretKey::from_der(der).map(|key| SecretKey::Secp256k1(key.into())))
        .or_else(|_| p256::SecretKey::from_der(der).map(|key| SecretKey::Secp256r1(key.into())))
        .map_err(|_| unknown_format())
}

fn from_pem(
    text: &str,
    index: Option<u32>,
    password: impl FnOnce() -> Result<Zeroizing<String>>,
) -> Result<SecretKey> {
    // A block that the parser passed over would give its index to the next key.
    let is_whole = |blocks: &Vec<_>| {
        ["BEGIN", "END"]
            .iter()
            .all(|mark| text.matches(&format!("-{mark}")).count() == blocks.len())
    };
    let blocks = pem::parse_many(text)
        .ok()
        .filter(is_whole)
        .ok_or_else(|| invalid!("the PEM file is damaged"))?;
    let keys: Vec<_> = (blocks.into_iter())
        .filter(|block| block.tag().contains("PRIVATE"))
        .map(|block| {
            let tag = block.tag().to_owned();
            let is_old = block.headers().get("DEK-Info").is_some();
            (tag, is_old, Zeroizing::new(block.into_contents()))
        })
        .collect();
    require!(!keys.is_empty(), "the file holds no whole secret key");
    let index = index
        .map(|index| index as usize)
        .or((keys.len() == 1).then_some(0));
    let (tag, is_old, content) =
        index
            .and_then(|index| keys.get(index))
            .ok_or_else(|| match keys.len() {
                1 => invalid!("the file holds one key").hint("leave out --wallet-index"),
                count => invalid!("the file holds {count} secret keys").hint(format!(
                    "choose one with --wallet-index, from 0 to {}",
                    count - 1
                )),
            })?;
    require!(
        !is_old,
        "the key has OpenSSL's old kind of encryption: convert it with `openssl pkcs8 -topk8`"
    );
    if let Some(owner) = tag.strip_prefix("PRIVATE KEY for") {
        let secret = Zeroizing::new(hex::decode(content).map_err(|_| unknown_format())?);
        // A validator's file looks like a wallet's, but for the length of the name in it.
        match hex::decode(owner.trim()) {
            Ok(public) if public.len() == BLS_KEY => {
                SecretKey::of_pair(Curve::Bls, &secret, &public)
            }
            _ => from_wallet_bytes(&secret),
        }
    } else if tag == "ENCRYPTED PRIVATE KEY" {
        let encrypted = pkcs8::EncryptedPrivateKeyInfoRef::try_from(&content[..])
            .map_err(|_| unknown_format())?;
        from_der(
            encrypted
                .decrypt(password()?.as_bytes())
                .map_err(|_| wrong_password())?
                .as_bytes(),
        )
    } else {
        from_der(content)
    }
}

/// A wallet's seed, alone or followed by its public key.
fn from_wallet_bytes(bytes: &[u8]) -> Result<SecretKey> {
    match bytes.len() {
        64 => SecretKey::of_pair(Curve::Ed25519, &bytes[..32], &bytes[32..]),
        _ => SecretKey::from_bytes(Curve::Ed25519, bytes),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::PermissionsExt as _;

    use super::*;

    #[test]
    fn a_new_key_is_private_opens_again_and_is_never_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        for scheme in [Scheme::Ed25519, Scheme::Bls] {
            let path = folder.path().join(scheme.name());
            let made = Signer::create(&path, scheme).unwrap();
            assert_eq!(
                fs::metadata(&path).unwrap().permissions().mode() & 0o777,
                0o600
            );
            assert!(Signer::create(&path, scheme).is_err());
            let read = Signer::read(&path, None, || unreachable!()).unwrap();
            assert_eq!((read.lock(), read.lock().scheme()), (made.lock(), scheme));
        }
    }
}
