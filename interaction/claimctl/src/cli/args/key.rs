//! A secret key, and its password.

use std::path::{Path, PathBuf};

use claims_voucher::{Address, KeyChoice, Lock, Method, Result, Scheme, Signer, files, invalid};
use clap::Args;
use zeroize::Zeroizing;

#[derive(Args)]
pub struct PasswordArgs {
    /// A file whose first line is the key's password; without it, you are asked
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Which of a PEM file's keys, or of a mnemonic's accounts, from 0
    #[arg(long, value_name = "N")]
    wallet_index: Option<u32>,
}

impl PasswordArgs {
    pub fn unlock(&self, key: &Path, scheme: Option<Scheme>) -> Result<Signer> {
        let ask = || {
            let password = rpassword::prompt_password(format!("Password for {}: ", key.display()));
            password.map(Zeroizing::new).map_err(|_| {
                invalid!("it has a password, and there is no terminal to ask on")
                    .hint("pass --password-file")
            })
        };
        let mut choice = KeyChoice::default();
        (choice.scheme, choice.index) = (scheme, self.wallet_index);
        Signer::read_chosen(key, choice, || {
            self.password_file
                .as_deref()
                .map_or_else(ask, files::read_password)
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Key")]
pub struct KeyArgs {
    /// The secret key: a wallet's or a validator's PEM, a keystore, an OpenSSL key, or hex
    #[arg(long, value_name = "FILE")]
    pub key: PathBuf,
    /// The lock's scheme [default: ed25519, secp256k1-sha256, secp256r1 or bls, by the key's curve]
    #[arg(long)]
    scheme: Option<Method>,
    /// The verifier's address, for schnorr, sr25519 and eip712; a gateway knows it
    #[arg(long, value_name = "ADDRESS", requires = "scheme")]
    verifier: Option<Address>,
    /// The lock of the committee that the key is a member of; a gateway knows it
    #[arg(long, value_name = "LOCK", conflicts_with = "verifier")]
    committee: Option<Lock>,
    #[command(flatten)]
    password: PasswordArgs,
}

impl KeyArgs {
    pub fn signer(&self) -> Result<Signer> {
        self.signer_among(&[])
    }

    /// The signer for whichever of an escrow's `locks` the key opens, or else as the user says.
    pub fn signer_among(&self, locks: &[Lock]) -> Result<Signer> {
        let scheme = self.scheme.map(Method::key_scheme).transpose()?;
        let key = self.password.unlock(&self.key, scheme)?;
        if let Some(committee) = self.committee.clone() {
            return key
                .among(&[committee])
                .ok_or_else(|| invalid!("the key is no member of that committee"));
        }
        let fitting: Vec<_> = locks.chunks(1).filter_map(|lock| key.among(lock)).collect();
        let chosen = fitting
            .iter()
            .find(|signer| Some(signer.lock().method()) == self.scheme);
        match (self.scheme, self.verifier, chosen.or(fitting.first())) {
            (Some(Method::Verifier(kind)), Some(address), _) => {
                Ok(key.with_verifier(kind, address)?)
            }
            (_, Some(_), _) => {
                Err(invalid!("the contract checks that scheme itself").hint("leave out --verifier"))
            }
            (_, _, Some(signer)) => Ok(signer.clone()),
            (Some(method @ (Method::Verifier(_) | Method::Scheme(Scheme::BlsCommittee))), ..) => {
                match method {
                    _ if !locks.is_empty() => Err(invalid!(
                        "the escrow has no {method} lock that this key opens"
                    )),
                    Method::Verifier(_) => Err(invalid!("a {method} lock names its verifier")
                        .hint("pass --verifier ADDRESS")),
                    Method::Scheme(_) => {
                        Err(invalid!("it is not known which committee the key is in")
                            .hint("pass --committee LOCK"))
                    }
                }
            }
            _ => Ok(key),
        }
    }
}
