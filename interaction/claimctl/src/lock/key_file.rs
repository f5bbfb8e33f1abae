//! Files that hold a secret key. No error here quotes the file.

use std::path::Path;

use hmac::{Hmac, KeyInit as _, Mac as _};
use multiversx_sdk::{
    data::keystore::{Crypto, DecryptionParams},
    wallet::Wallet,
};
use pkcs8::DecodePrivateKey as _;
use serde::Deserialize;
use sha2::Sha256;
use zeroize::Zeroizing;

use super::{scheme::Curve, signer::SecretKey};
use crate::{
    Error, Result, Scheme, Signer,
    error::{invalid, require},
    file,
};

/// The most work that a keystore may ask of scrypt, as N × r × p: 1 GiB of memory.
const MAX_SCRYPT_COST: u128 = 1 << 23;

impl Signer {
    /// Reads a MultiversX PEM or keystore, an OpenSSL key in PEM or DER, or 32 bytes in hex.
    ///
    /// Without a `scheme`, the key signs as `ed25519`, `secp256k1-sha256` or `secp256r1`. A key in
    /// hex does not show its curve, so it needs one. `password` is called if the file is encrypted.
    pub fn read(
        path: &Path,
        scheme: Option<Scheme>,
        password: impl FnOnce() -> Result<Zeroizing<String>>,
    ) -> Result<Self> {
        let content = file::read_secret(path)?;
        let key = match file::as_text(&content) {
            None => from_der(&content),
            Some(text) if text.starts_with('{') => from_keystore(&text, password),
            Some(text) if text.contains("-----BEGIN") => from_pem(&text, password),
            Some(text) => from_hex(&text, scheme),
        };
        let signer = Self::new(key.map_err(|cause| invalid!("{}: {cause}", path.display()))?);
        match scheme {
            Some(scheme) => signer.with_scheme(scheme),
            None => Ok(signer),
        }
    }
}

fn unknown_format() -> Error {
    invalid!(
        "expected a MultiversX PEM or keystore, or an OpenSSL secret key for ed25519, secp256k1 or secp256r1"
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
        curve.ok_or_else(|| invalid!("a key in hex does not show its curve: pass --scheme"))?,
        &secret,
    )
}

fn from_der(der: &[u8]) -> Result<SecretKey> {
    (ed25519_dalek::SigningKey::from_pkcs8_der(der)
        .ok()
        .map(SecretKey::Ed25519))
    .or_else(|| {
        k256::SecretKey::from_der(der)
            .ok()
            .map(|key| SecretKey::Secp256k1(key.into()))
    })
    .or_else(|| {
        p256::SecretKey::from_der(der)
            .ok()
            .map(|key| SecretKey::Secp256r1(key.into()))
    })
    .ok_or_else(unknown_format)
}

fn from_pem(text: &str, password: impl FnOnce() -> Result<Zeroizing<String>>) -> Result<SecretKey> {
    let mut blocks = pem::parse_many(text).map_err(|_| invalid!("the PEM file is damaged"))?;
    blocks.retain(|block| block.tag().contains("PRIVATE KEY"));
    require!(
        blocks.len() <= 1,
        "the file holds {} secret keys: keep only the one to use",
        blocks.len()
    );
    let block = blocks
        .pop()
        .ok_or_else(|| invalid!("the file holds no whole secret key"))?;
    require!(
        block.headers().get("DEK-Info").is_none(),
        "the key has OpenSSL's old kind of encryption: convert it with `openssl pkcs8 -topk8`"
    );
    let tag = block.tag().to_owned();
    let content = Zeroizing::new(block.into_contents());
    if tag.starts_with("PRIVATE KEY for") {
        from_wallet_bytes(&Zeroizing::new(
            hex::decode(&content).map_err(|_| unknown_format())?,
        ))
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
        from_der(&content)
    }
}

/// A wallet's seed, alone or followed by its public key. A damaged seed is still a valid key, of
/// another wallet, so the two are compared.
fn from_wallet_bytes(bytes: &[u8]) -> Result<SecretKey> {
    match bytes.try_into() {
        Ok(pair) => ed25519_dalek::SigningKey::from_keypair_bytes(pair)
            .map(SecretKey::Ed25519)
            .map_err(|_| {
                invalid!("the file is damaged: its secret key does not match its address")
            }),
        Err(_) => SecretKey::from_bytes(Curve::Ed25519, bytes),
    }
}

fn wrong_password() -> Error {
    invalid!("the password is wrong")
}

/// The SDK's own reader panics on a bad file, prints to standard output and knows no mnemonic
/// keystores, so only its types, its cipher and its key derivation are used.
fn from_keystore(
    text: &str,
    password: impl FnOnce() -> Result<Zeroizing<String>>,
) -> Result<SecretKey> {
    #[derive(Deserialize)]
    struct Keystore {
        kind: Option<String>,
        crypto: Crypto,
    }

    let damaged = || invalid!("the keystore is damaged, or not a MultiversX one");
    let Keystore { kind, crypto } = serde_json::from_str(text).map_err(|_| damaged())?;
    let field = |digits: &str| hex::decode(digits).map_err(|_| damaged());
    let (kdf, iv, data) = (
        &crypto.kdfparams,
        field(&crypto.cipherparams.iv)?,
        field(&crypto.ciphertext)?,
    );
    let cost = u128::from(kdf.n) * u128::from(kdf.r) * u128::from(kdf.p);
    let is_usual = crypto.cipher == "aes-128-ctr" && crypto.kdf == "scrypt" && iv.len() == 16;
    if !(is_usual && kdf.n.is_power_of_two() && cost <= MAX_SCRYPT_COST) {
        return Err(damaged());
    }

    let params = scrypt::Params::new(kdf.n.ilog2() as u8, kdf.r, kdf.p).map_err(|_| damaged())?;
    let mut derived = Zeroizing::new([0; 32]);
    scrypt::scrypt(
        password()?.as_bytes(),
        &field(&kdf.salt)?,
        &params,
        &mut derived[..],
    )
    .map_err(|_| damaged())?;
    let (cipher_key, mac_key) = derived.split_at(16);
    let mac = Hmac::<Sha256>::new_from_slice(mac_key).map_err(|_| damaged())?;
    mac.chain_update(&data)
        .verify_slice(&field(&crypto.mac)?)
        .map_err(|_| wrong_password())?;
    let params = DecryptionParams {
        derived_key_first_half: cipher_key.to_vec(),
        iv,
        data,
    };
    let secret = Zeroizing::new(Wallet::decrypt_secret_key(params));

    if kind.as_deref() != Some("mnemonic") {
        return from_wallet_bytes(&secret);
    }
    let words = str::from_utf8(&secret)
        .ok()
        .and_then(|words| bip39::Mnemonic::parse(words).ok());
    from_wallet_bytes(
        Wallet::get_private_key_from_mnemonic(words.ok_or_else(damaged)?, 0, 0).as_bytes(),
    )
}
