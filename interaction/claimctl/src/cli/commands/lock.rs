//! `lock`.

use std::path::{Path, PathBuf};

use claims_voucher::{
    Address, Lock, Method, Result, Scheme, Signer, files, import, invalid, require,
};
use clap::Subcommand;

use crate::cli::args::{KeyArgs, PasswordArgs};
use crate::cli::output::Output;

#[derive(Subcommand)]
pub enum Command {
    /// Make a secret key, and print its lock
    #[command(after_help = "Example:\n  claimctl lock new --scheme bls --out signer.pem")]
    New {
        /// Where to save the key; the file must not exist
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// `ed25519` or `bls`
        #[arg(long, default_value = "ed25519")]
        scheme: Scheme,
    },
    /// The lock that your secret key opens
    #[command(after_help = "Example:\n  claimctl lock key --key signer.pem")]
    Key(Box<KeyArgs>),
    /// The lock of someone's public key
    #[command(
        after_help = "Example:\n  claimctl lock public 0x7E5F…5Bdf --scheme eip712 --verifier \
                      erd1qqq…"
    )]
    Public {
        /// A PEM or DER file, the key in hex or base64, a wallet's address, or a passkey's registration
        key: String,
        /// The lock's scheme, such as ed25519, multiversx-wallet, schnorr, sr25519, eip712 or passkey
        #[arg(long)]
        scheme: Method,
        /// The verifier's address, for schnorr, sr25519, eip712 and passkey
        #[arg(long, value_name = "ADDRESS")]
        verifier: Option<Address>,
        /// The site that a passkey belongs to, as in example.org, unless its registration says
        #[arg(long, value_name = "HOST", requires = "verifier")]
        rp_id: Option<String>,
    },
    /// The lock of an Ethereum wallet, whose key is recovered from a signature
    #[command(
        after_help = "Example:\n  claimctl lock ethereum 0x7E5F…5Bdf --text hello --signature 0x…"
    )]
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
    #[command(after_help = "Example:\n  claimctl lock hash --secret secret.bin --recipient erd1…")]
    Hash {
        /// A file with the 32 bytes of the secret: binary, hex or base64
        #[arg(long, value_name = "FILE")]
        secret: PathBuf,
        /// The one address that can harvest
        #[arg(long, value_name = "ADDRESS", value_parser = Address::parse_usable)]
        recipient: Address,
    },
    /// Your BLS key with its proof of possession, for `lock committee`; it holds no secret
    #[command(after_help = "Example:\n  claimctl lock member --key alice.pem > alice.member")]
    Member {
        /// The secret key: a validator's PEM, or 32 bytes in hex
        #[arg(long, value_name = "FILE")]
        key: PathBuf,
        #[command(flatten)]
        password: PasswordArgs,
    },
    /// The lock that a quorum of BLS keys opens with one signature
    #[command(
        after_help = "Example:\n  claimctl lock committee --quorum 2 alice.member bob.member \
                      carol.member"
    )]
    Committee {
        /// What `lock member` printed for each, or files of such lines
        #[arg(required = true, value_name = "MEMBER")]
        members: Vec<String>,
        /// How many of them must sign
        #[arg(long, value_name = "M")]
        quorum: u8,
    },
}

impl Command {
    pub fn run(self) -> Result<Output> {
        let lock = match self {
            Self::New { out, scheme } => Signer::create(&out, scheme)?.lock(),
            Self::Key(key) => key.signer()?.lock(),
            Self::Public {
                key,
                scheme: Method::Verifier(kind),
                verifier,
                rp_id,
            } => {
                let verifier = verifier.ok_or_else(|| {
                    invalid!("pass --verifier, the address that `claimctl deploy` gave it")
                })?;
                file_or_text(&key, |key| {
                    import::verifier_lock(kind, verifier, key, rp_id.as_deref())
                })?
            }
            Self::Public {
                key,
                scheme: Method::Scheme(Scheme::Verifier),
                verifier: Some(verifier),
                ..
            } => {
                let key = file_or_text(&key, import::proofs)?.concat();
                Lock::new(Scheme::Verifier, &[&verifier.0[..], &key].concat())?
            }
            Self::Public {
                key,
                scheme: Method::Scheme(scheme),
                verifier,
                ..
            } => {
                require!(
                    verifier.is_none(),
                    invalid!("the contract checks {scheme} itself").hint("leave out --verifier")
                );
                file_or_text(&key, |key| import::lock(scheme, key))?
            }
            Self::Ethereum {
                address,
                text,
                signature,
            } => import::ethereum_lock(&address, &text, &import::bytes(&signature)?)?,
            Self::Hash { secret, recipient } => {
                Lock::hash_lock(&import::read_proofs(&secret)?.concat(), recipient)?
            }
            Self::Member { key, password } => {
                let member = password.unlock(&key, Some(Scheme::Bls))?.membership()?;
                return Ok(Output::bare("member", hex::encode(member)));
            }
            Self::Committee { members, quorum } => {
                let members = members
                    .iter()
                    .map(|member| file_or_text(member, import::proofs));
                Lock::committee(quorum, &members.collect::<Result<Vec<_>>>()?.concat())?
            }
        };
        Ok(Output::bare("lock", &lock)
            .json_only("scheme", lock.scheme() as u8)
            .json_only("key", hex::encode(lock.key())))
    }
}

fn file_or_text<T>(
    argument: &str,
    parse: impl Fn(&[u8]) -> claims_voucher::Result<T>,
) -> Result<T> {
    if Path::new(argument).exists() {
        return parse(&files::read_secret(argument.as_ref())?);
    }
    parse(argument.as_bytes())
        .map_err(|cause| invalid!("no file has that name, and as a key: {cause}"))
}
