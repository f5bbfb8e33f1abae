//! A secret key, and its password.

use std::path::{Path, PathBuf};

use anyhow::Result;
use claimctl::{Error, Scheme, Signer, file};
use clap::Args;
use zeroize::Zeroizing;

#[derive(Args)]
pub struct PasswordArgs {
    /// A file whose first line is the key's password; without it, you are asked
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl PasswordArgs {
    pub fn unlock(&self, key: &Path, scheme: Option<Scheme>) -> Result<Signer> {
        let ask = || {
            let password = rpassword::prompt_password(format!("Password for {}: ", key.display()));
            password.map(Zeroizing::new).map_err(|_| {
                Error::Invalid(
                    "it has a password, and there is no terminal to ask on: pass --password-file"
                        .to_owned(),
                )
            })
        };
        Ok(Signer::read(key, scheme, || {
            self.password_file
                .as_deref()
                .map_or_else(ask, file::read_password)
        })?)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Key")]
pub struct KeyArgs {
    /// The secret key: a MultiversX PEM or keystore, or an OpenSSL key
    #[arg(long, value_name = "FILE")]
    pub key: PathBuf,
    /// The lock's scheme [default: ed25519, secp256k1-sha256 or secp256r1, by the key's curve]
    #[arg(long)]
    scheme: Option<Scheme>,
    #[command(flatten)]
    password: PasswordArgs,
}

impl KeyArgs {
    pub fn signer(&self) -> Result<Signer> {
        self.password.unlock(&self.key, self.scheme)
    }
}
