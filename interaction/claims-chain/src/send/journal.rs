//! The wallet's own outbox, for a command that has no folder or file to keep one in.

use std::path::{Path, PathBuf};
use std::{fs, io};

use claims_voucher::{Error, ErrorKind, Result, in_doubt, sha256};
use serde::{Deserialize, Serialize};

use super::outbox::{Intent, Outbox};
use crate::gateway::{Gateway, Transaction};
use crate::store::{LockFile, RecordFile};

/// What unfinished runs with one purpose have sent. It is removed once a run has given its result.
pub struct Journal {
    path: PathBuf,
    intents: Vec<Option<Intent>>,
    /// Earlier runs' transactions for the nonce that this run signs for. Any node may still have one.
    rivals: Vec<Intent>,
    _lock: LockFile,
}

/// The first releases wrote a bare transaction.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Entry {
    Intent(Intent),
    Transaction(Box<Transaction>),
}

impl RecordFile for Vec<Entry> {
    const VERSION: Option<u32> = None;
    const IF_DAMAGED: &str = "it should say what an earlier run sent: look at the wallet's last \
                              transactions, then delete it";
    const IS_INDENTED: bool = false;
}

impl Journal {
    /// It fails while another run has the same purpose.
    pub fn open(
        folder: &Path,
        gateway: &Gateway,
        purpose: &str,
        is_proposal: bool,
    ) -> Result<Self> {
        let network = &gateway.network;
        let name = sha256(format!("{} {} {purpose}", network.chain_id, network.start).as_bytes());
        let path = folder.join(format!("{}.json", hex::encode(&name[..16])));
        fs::create_dir_all(folder)
            .map_err(Error::file(folder))
            .map_err(unrecorded)?;
        let lock = LockFile::take(path.with_extension("lock")).map_err(unrecorded)?;
        let intent = |entry| match entry {
            Entry::Intent(intent) => Some(intent),
            Entry::Transaction(transaction) => Some(Intent::Signed {
                transaction,
                is_proposal,
            }),
        };
        let intents = Vec::<Entry>::read(&path)?
            .into_iter()
            .flatten()
            .map(intent)
            .collect();
        Ok(Self {
            path,
            intents,
            rivals: Vec::new(),
            _lock: lock,
        })
    }

    /// If the gateway has none of the earlier transactions, and their nonce is free, they are not offered again:
    /// this run may have corrected their times. That nonce comes back, and this run must sign for it.
    pub fn hold_back_unsent(&mut self, gateway: &Gateway) -> Result<Option<u64>> {
        let mut nonce = None;
        for intent in self.intents.iter().flatten() {
            let Intent::Signed { transaction, .. } = intent else {
                return Ok(None);
            };
            let is_next = gateway.account(transaction.sender())?.nonce == transaction.nonce();
            if !is_next || gateway.outcome(transaction.hash())?.is_out() {
                return Ok(None);
            }
            nonce = Some(transaction.nonce());
        }
        self.rivals = self.intents.drain(..).flatten().collect();
        Ok(nonce)
    }

    /// Makes way for this run's calls, once the earlier ones are settled.
    pub fn clear_slots(&mut self) {
        self.intents.clear();
    }

    /// After this, the same command pays again.
    pub fn close(&self) -> Result<()> {
        match fs::remove_file(&self.path) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(Error::file(&self.path)(cause))
            }
            _ => Ok(()),
        }
    }
}

impl Outbox for Journal {
    fn intents(&self) -> Vec<Option<Intent>> {
        self.intents.clone()
    }

    fn record(&mut self, changes: Vec<(usize, Option<Intent>)>) -> Result<()> {
        for (slot, intent) in changes {
            self.intents.resize(self.intents.len().max(slot + 1), None);
            // Until the result has been given, a rerun must find the transaction. `send` keeps track of a file.
            let is_kept = match intent {
                Some(Intent::Done(_) | Intent::Unsigned { .. }) => true,
                // If it failed on the chain, its receipt is the proof that no rival ran.
                None => !self.rivals.is_empty(),
                Some(Intent::Proposed { .. }) => {
                    self.rivals.clear();
                    false
                }
                Some(Intent::Signed { .. }) => false,
            };
            if !is_kept {
                self.intents[slot] = intent;
            }
        }
        let entries = Vec::from_iter(
            self.rivals
                .iter()
                .chain(self.intents.iter().flatten())
                .cloned()
                .map(Entry::Intent),
        );
        if entries.is_empty() {
            return self.close();
        }
        entries.write(&self.path).map_err(unrecorded)
    }

    fn allow_forgotten(&self, transaction: &Transaction) -> Result<()> {
        Err(in_doubt!(
            "this was sent as transaction {}, and the gateway does not know what took its nonce",
            transaction.hash()
        )
        .hint(format!(
            "look that hash up. Only if it did not succeed, delete {} and run this again",
            self.path.display()
        )))
    }
}

fn unrecorded(error: Error) -> Error {
    if error.kind != ErrorKind::File {
        return error;
    }
    error
        .about("a rerun could not tell what has been sent")
        .hint("set XDG_STATE_HOME to a folder that can be written")
}
