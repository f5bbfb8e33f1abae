//! Making a secret key.

use std::path::Path;

use zeroize::Zeroizing;

use super::{scheme::Scheme, signer::Signer};
use crate::{
    Result,
    error::{invalid, require},
    file,
};

impl Signer {
    /// Makes a random ed25519 or BLS key, and saves it as a wallet's or a validator's PEM file that
    /// only the user can read, and that [`Self::read`] opens. It fails if the file exists.
    pub fn create(path: &Path, scheme: Scheme) -> Result<Self> {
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
        file::create_secret(path, text.as_bytes())?;
        Ok(signer)
    }
}

#[cfg(test)]
mod tests {
    use std::{fs, os::unix::fs::PermissionsExt as _};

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
