//! An airdrop's folder, and its record of how far it has got.

use std::{
    collections::BTreeMap,
    fs::{self, File, TryLockError},
    io::ErrorKind,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::roll::Edition;
use crate::{
    Address, Domain, Error, Lock, Result,
    chain::Transaction,
    error::{invalid, require},
    file,
};

pub(super) const VERSION: u32 = 1;
pub(super) const RECORD: &str = "airdrop.json";
pub(super) const KEY: &str = "signer.pem";
pub(super) const VOUCHERS: &str = "vouchers.jsonl";
pub(super) const SITE: &str = "site";

/// It reaches the disk before each step that it describes can reach the chain. Its optional fields
/// must be there, if only as null: a lost one would read as "nothing was paid".
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Record {
    pub version: u32,
    pub contract: Address,
    pub domain: Domain,
    pub funder: Address,
    pub began: u64,
    pub choices: BTreeMap<String, String>,
    /// The escrow has a higher id than this.
    pub escrows_before: u64,
    #[serde(deserialize_with = "Option::deserialize")]
    pub funded: Option<Funded>,
    /// The last payment that was approved, until the chain has shown it.
    #[serde(deserialize_with = "Option::deserialize")]
    pub payment: Option<Payment>,
    /// Whether any voucher may have left the folder.
    pub has_issued: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Funded {
    pub escrow: u64,
    pub list: Edition,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Payment {
    /// The list that it completes the funding of.
    pub list: Edition,
    /// By these four the escrow is found if the payment opens it. A Merkle lock is the same for
    /// every airdrop of one list.
    pub lock: Lock,
    pub token: String,
    #[serde(with = "hex")]
    pub terms: Vec<u8>,
    pub deadline: u64,
    /// Nothing once the payment has failed, or was given up.
    #[serde(deserialize_with = "Option::deserialize")]
    pub route: Option<Route>,
}

/// How a payment is on its way.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Route {
    /// In this signed transaction.
    Sent(Transaction),
    /// In this signed transaction, which proposes it to a multisig.
    Proposing(Transaction),
    /// As a proposal, which waits for a multisig's signers.
    Proposed,
    /// In a file, to be signed elsewhere.
    Unsigned {
        /// The account that will sign.
        sender: Address,
        /// The transaction's nonce.
        nonce: u64,
        /// Whether it proposes the payment to a multisig.
        is_proposal: bool,
    },
}

impl Route {
    /// The route of a payment in this transaction. It needs none if a multisig has it already.
    pub fn of(transaction: Option<&Transaction>, is_proposal: bool) -> Self {
        match transaction.cloned() {
            None => Self::Proposed,
            Some(unsigned) if !unsigned.is_signed() => Self::Unsigned {
                sender: unsigned.sender(),
                nonce: unsigned.nonce(),
                is_proposal,
            },
            Some(signed) if is_proposal => Self::Proposing(signed),
            Some(signed) => Self::Sent(signed),
        }
    }

    /// The sender and the nonce, which only one transaction can use.
    pub(super) fn slot(&self) -> Option<(Address, u64)> {
        match self {
            Self::Sent(signed) | Self::Proposing(signed) => Some((signed.sender(), signed.nonce())),
            Self::Unsigned { sender, nonce, .. } => Some((*sender, *nonce)),
            Self::Proposed => None,
        }
    }
}

impl Record {
    /// Whether tokens are in, or may yet go in.
    pub fn is_binding(&self) -> bool {
        self.funded.is_some() || self.route().is_some()
    }

    pub fn route(&self) -> Option<&Route> {
        self.payment.as_ref()?.route.as_ref()
    }

    pub fn set_route(&mut self, route: Option<Route>) {
        if let Some(payment) = &mut self.payment {
            payment.route = route;
        }
    }
}

/// The folder, which one run at a time may use. It is made when there is something to keep.
pub(super) struct Folder {
    root: PathBuf,
    lock: Option<File>,
}

impl Folder {
    pub fn open(root: &Path) -> Result<(Self, Option<Record>)> {
        let mut folder = Self {
            root: root.to_owned(),
            lock: None,
        };
        if !root.exists() {
            return Ok((folder, None));
        }
        require!(root.is_dir(), "{} is not a folder", root.display());
        folder.lock()?;
        let record = folder.read()?;
        if record.is_none() {
            for path in [KEY, VOUCHERS, SITE].map(|name| folder.path(name)) {
                require!(
                    !path.exists(),
                    "{} exists, but {RECORD} is not beside it, so tokens may have been paid in already: \
                     put that file back, or choose another --out for a new airdrop",
                    path.display()
                );
            }
        }
        Ok((folder, record))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn save(&mut self, record: &Record) -> Result<()> {
        let path = self.path(RECORD);
        if self.lock.is_none() {
            fs::create_dir_all(&self.root).map_err(Error::file(&self.root))?;
            self.lock()?;
            require!(!path.exists(), "{}", self.busy());
        }
        let text = serde_json::to_string_pretty(record).map_err(|cause| invalid!("{cause}"))?;
        file::write_private(&path, |out| {
            writeln!(out, "{text}").map_err(Error::file(&path))
        })
    }

    /// Removes the key and the record, and the folder if that empties it.
    pub fn clear(&self) {
        for name in [KEY, RECORD] {
            fs::remove_file(self.path(name)).ok();
        }
        fs::remove_dir(&self.root).ok();
    }

    fn read(&self) -> Result<Option<Record>> {
        let path = self.path(RECORD);
        let text = match File::open(&path).and_then(file::decode) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            text => text.map_err(Error::file(&path))?,
        };
        let name = path.display();
        let record: Record = serde_json::from_reader(text).map_err(|cause| {
            invalid!("{name} is damaged, so what was paid in is unknown: restore it ({cause})")
        })?;
        require!(
            record.version == VERSION,
            "{name} is from a newer claimctl: update this one"
        );
        Ok(Some(record))
    }

    fn lock(&mut self) -> Result<()> {
        // Only Unix opens a folder as a file.
        let handle = if cfg!(unix) {
            File::open(&self.root)
        } else {
            File::create(self.path(".lock"))
        };
        let handle = handle.map_err(Error::file(&self.root))?;
        match handle.try_lock() {
            Ok(()) => self.lock = Some(handle),
            Err(TryLockError::WouldBlock) => return Err(self.busy()),
            Err(TryLockError::Error(cause)) => return Err(Error::file(&self.root)(cause)),
        }
        Ok(())
    }

    fn busy(&self) -> Error {
        invalid!(
            "another claimctl is running the airdrop in {}",
            self.root.display()
        )
    }
}
