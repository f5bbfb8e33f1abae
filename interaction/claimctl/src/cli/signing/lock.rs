//! `lock`.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use claimctl::{Address, Lock, Scheme, file, import};
use clap::Subcommand;

use crate::cli::{args::KeyArgs, report::Report};

#[derive(Subcommand)]
pub enum Command {
    /// The lock that your secret key opens
    Key(KeyArgs),
    /// The lock of someone's public key
    Public {
        /// A PEM or DER file, or the key in hex or base64, or a wallet's address
        key: String,
        /// The lock's scheme, such as ed25519, secp256k1-keccak or multiversx-wallet
        #[arg(long)]
        scheme: Scheme,
    },
    /// The lock of an Ethereum wallet, whose key is recovered from a signature
    Ethereum {
        /// The wallet's address
        address: String,
        /// Any text that the wallet signed with `personal_sign`
        #[arg(long)]
        text: String,
        /// That signature, in hex or base64
        #[arg(long)]
        signature: String,
    },
    /// The hash lock that a secret opens for one recipient
    Hash {
        /// A file with the 32 bytes of the secret: binary, hex or base64
        #[arg(long, value_name = "FILE")]
        secret: PathBuf,
        /// The one address that can harvest
        #[arg(long, value_name = "ADDRESS")]
        recipient: Address,
    },
}

impl Command {
    pub fn run(self) -> Result<Report> {
        let lock = match self {
            Self::Key(key) => key.signer()?.lock(),
            Self::Public { key, scheme } if Path::new(&key).exists() => {
                import::lock(scheme, &file::read_secret(key.as_ref())?)?
            }
            Self::Public { key, scheme } => import::lock(scheme, key.as_bytes())
                .map_err(|cause| anyhow!("no file has that name, and as a key: {cause}"))?,
            Self::Ethereum {
                address,
                text,
                signature,
            } => import::ethereum_lock(&address, &text, &import::bytes(&signature)?)?,
            Self::Hash { secret, recipient } => {
                Lock::hash_lock(&import::read_proofs(&secret)?.concat(), recipient)?
            }
        };
        Ok(Report::bare("lock", &lock)
            .json_only("scheme", lock.scheme() as u8)
            .json_only("key", hex::encode(lock.key())))
    }
}
