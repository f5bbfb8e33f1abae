//! An airdrop's folder, and its record of how far it has got.

use std::collections::BTreeMap;
use std::fs;
use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::options::OPTIONS;
use super::sorted_list::ListId;
use crate::chain::Transaction;
use crate::store::{RecordFile, lock};
use crate::{Address, Domain, Error, Lock, Result, require};

pub(super) const VERSION: u32 = 1;
pub(super) const RECORD: &str = "airdrop.json";
pub(super) const KEY: &str = "signer.pem";
pub(super) const VOUCHERS: &str = "vouchers.jsonl";
pub(super) const SITE: &str = "site";

/// `airdrop.json`. It is written before each step that it describes can reach the chain. Its optional
/// fields must be there, if only as null, because a lost one would read as "nothing was paid".
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct AirdropRecord {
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
    pub payment: Option<PendingPayment>,
    /// Whether any voucher may have left the folder.
    pub has_issued: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Funded {
    pub escrow: u64,
    pub list: ListId,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct PendingPayment {
    /// The list that is funded once it has arrived.
    pub list: ListId,
    /// If the payment opens the escrow, that is found by this and the next three fields. The lock
    /// alone would not do, as every airdrop of one list has the same Merkle lock.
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

impl RecordFile for AirdropRecord {
    const VERSION: Option<u32> = Some(VERSION);
    const IF_DAMAGED: &str = ", so what was paid in is unknown: restore it";
}

impl AirdropRecord {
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
    pub fn open(root: &Path) -> Result<(Self, Option<AirdropRecord>)> {
        let mut folder = Self {
            root: root.to_owned(),
            lock: None,
        };
        if !root.exists() {
            return Ok((folder, None));
        }
        require!(root.is_dir(), "{} is not a folder", root.display());
        folder.lock = Some(lock(root)?);
        let record = AirdropRecord::read(&folder.path(RECORD))?;
        if record.is_none() {
            for path in [KEY, VOUCHERS, SITE].map(|name| folder.path(name)) {
                require!(
                    !path.exists(),
                    "{} exists, but {RECORD} is not beside it, so tokens may have been paid in already \
                     [code: record-gone]",
                    path.display()
                );
            }
        }
        Ok((folder, record))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn save(&mut self, record: &AirdropRecord) -> Result<()> {
        let path = self.path(RECORD);
        if self.lock.is_none() {
            fs::create_dir_all(&self.root).map_err(Error::file(&self.root))?;
            self.lock = Some(lock(&self.root)?);
            require!(
                !path.exists(),
                "another claimctl is running, and has begun an airdrop in {}",
                self.root.display()
            );
        }
        record.write(&path)
    }

    /// Removes the key, the options and the record, and the folder if that empties it.
    pub fn clear(&self) {
        for name in [KEY, OPTIONS, RECORD] {
            fs::remove_file(self.path(name)).ok();
        }
        fs::remove_dir(&self.root).ok();
    }
}
