//! Making a secret key.

use std::path::Path;

use zeroize::Zeroizing;

use crate::{
    Result, Scheme, Signer,
    error::{invalid, require},
    file,
};

impl Signer {
    /// Makes a random key and saves it as a PEM file that only the user can read, and that
    /// [`Self::read`] opens. It fails if the file exists.
    pub fn create(path: &Path, scheme: Scheme) -> Result<Self> {
        require!(
            scheme == Scheme::Ed25519,
            "a new key is for ed25519, not {scheme}"
        );
        let mut secret = Zeroizing::new([0; 32]);
        getrandom::fill(&mut *secret).map_err(|cause| invalid!("no randomness: {cause}"))?;
        let signer = Self::from_secret(scheme, &*secret)?;
        let address = signer.address()?;
        let pair = Zeroizing::new([&secret[..], &address.0].concat());
        let block = pem::Pem::new(format!("PRIVATE KEY for {address}"), hex::encode(&pair));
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
        let path = folder.path().join("signer.pem");
        let made = Signer::create(&path, Scheme::Ed25519).unwrap();
        assert_eq!(
            fs::metadata(&path).unwrap().permissions().mode() & 0o777,
            0o600
        );
        assert!(Signer::create(&path, Scheme::Ed25519).is_err());
        let read = Signer::read(&path, None, || unreachable!()).unwrap();
        assert_eq!(read.lock(), made.lock());
    }
}
