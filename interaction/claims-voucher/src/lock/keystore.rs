//! MultiversX keystores.

use aes::Aes128;
use ctr::cipher::{KeyIvInit as _, StreamCipher as _};
use hmac::{Hmac, KeyInit as _, Mac as _};
use serde::Deserialize;
use sha2::{Sha256, Sha512};
use zeroize::Zeroizing;

use crate::{Error, Result, invalid, require};

/// The most work that a keystore may ask of scrypt, as N × r × p: 1 GiB of memory.
const MAX_SCRYPT_COST: u128 = 1 << 23;
/// A wallet's derivation path, up to its index.
const PATH: [u32; 4] = [44, 508, 0, 0];
const HARDENED: u32 = 1 << 31;

#[derive(Deserialize)]
pub struct Keystore {
    kind: Option<String>,
    crypto: Crypto,
}

#[derive(Deserialize)]
struct Crypto {
    cipher: String,
    cipherparams: Cipher,
    #[serde(with = "hex")]
    ciphertext: Vec<u8>,
    kdf: String,
    kdfparams: Kdf,
    #[serde(with = "hex")]
    mac: Vec<u8>,
}

#[derive(Deserialize)]
struct Cipher {
    #[serde(with = "hex")]
    iv: [u8; 16],
}

#[derive(Deserialize)]
struct Kdf {
    n: u32,
    r: u32,
    p: u32,
    #[serde(with = "hex")]
    salt: Vec<u8>,
}

impl Keystore {
    pub fn parse(text: &str) -> Result<Self> {
        let keystore: Self = serde_json::from_str(text).map_err(|_| damaged())?;
        let Crypto {
            cipher,
            kdf,
            kdfparams: Kdf { n, r, p, .. },
            ..
        } = &keystore.crypto;
        let cost = u128::from(*n) * u128::from(*r) * u128::from(*p);
        let is_usual = cipher == "aes-128-ctr" && kdf == "scrypt" && n.is_power_of_two();
        (is_usual && cost <= MAX_SCRYPT_COST)
            .then_some(keystore)
            .ok_or_else(damaged)
    }

    /// The seed of the wallet at `index`, perhaps followed by its public key.
    pub fn open(&self, password: &str, index: u32) -> Result<Zeroizing<Vec<u8>>> {
        let secret = match self.decrypt(password)? {
            // mxpy trims what it reads from a password file, so spaces may be no part of it.
            None if password.trim() != password => self.decrypt(password.trim())?,
            secret => secret,
        };
        let secret = secret.ok_or_else(wrong_password)?;
        if self.kind.as_deref() != Some("mnemonic") {
            require!(
                index == 0,
                invalid!("the keystore holds one key").hint("leave out --wallet-index")
            );
            return Ok(secret);
        }
        let words = str::from_utf8(&secret)
            .ok()
            .and_then(|words| bip39::Mnemonic::parse(words).ok());
        derive(
            &Zeroizing::new(words.ok_or_else(damaged)?.to_seed(""))[..],
            index,
        )
    }

    /// The contents, unless the password is wrong.
    fn decrypt(&self, password: &str) -> Result<Option<Zeroizing<Vec<u8>>>> {
        let Crypto {
            cipherparams,
            ciphertext,
            kdfparams: kdf,
            mac,
            ..
        } = &self.crypto;
        let params =
            scrypt::Params::new(kdf.n.ilog2() as u8, kdf.r, kdf.p).map_err(|_| damaged())?;
        let mut derived = Zeroizing::new([0; 32]);
        scrypt::scrypt(password.as_bytes(), &kdf.salt, &params, &mut derived[..])
            .map_err(|_| damaged())?;
        let (cipher_key, mac_key) = derived.split_at(16);
        let check = Hmac::<Sha256>::new_from_slice(mac_key).map_err(|_| damaged())?;
        if check.chain_update(ciphertext).verify_slice(mac).is_err() {
            return Ok(None);
        }
        let mut secret = Zeroizing::new(ciphertext.clone());
        ctr::Ctr128BE::<Aes128>::new_from_slices(cipher_key, &cipherparams.iv)
            .map_err(|_| damaged())?
            .apply_keystream(&mut secret);
        Ok(Some(secret))
    }
}

/// SLIP-10 for ed25519, where each step is one HMAC that gives a key and then a chain code.
fn derive(seed: &[u8], index: u32) -> Result<Zeroizing<Vec<u8>>> {
    require!(index < HARDENED, "a wallet's index is below {HARDENED}");
    let step = |key: &[u8], parts: &[&[u8]]| {
        let mut mac = Hmac::<Sha512>::new_from_slice(key).map_err(|_| damaged())?;
        parts.iter().for_each(|part| mac.update(part));
        Ok::<_, Error>(Zeroizing::new(mac.finalize().as_bytes().to_vec()))
    };
    let mut node = step(b"ed25519 seed", &[seed])?;
    for child in PATH.into_iter().chain([index]) {
        node = step(
            &node[32..],
            &[&[0], &node[..32], &(child | HARDENED).to_be_bytes()],
        )?;
    }
    node.truncate(32);
    Ok(node)
}

fn damaged() -> Error {
    invalid!("the keystore is damaged, or not a MultiversX one")
}

pub fn wrong_password() -> Error {
    invalid!("the password is wrong")
}
