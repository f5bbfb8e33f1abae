//! What was sent, and not yet reported.
//!
//! The contract can't tell a second payment into an escrow from a rerun of the first. So such a
//! transaction is written down before it leaves, and removed once its result has been printed. A rerun
//! that finds it follows it, or else signs for the same nonce, so that only one can run.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use claims_voucher::{Error, ErrorKind, Result, in_doubt, invalid, sha256};

use super::follow::follow_to_end;
use crate::store::{LockFile, RecordFile};
use crate::{Gateway, Outcome, Receipt, Transaction};

/// The transactions of unfinished runs that had one purpose.
#[derive(Clone, Debug)]
pub struct Journal {
    path: PathBuf,
    _lock: Option<Arc<LockFile>>,
}

impl RecordFile for Vec<Transaction> {
    const VERSION: Option<u32> = None;
    const IF_DAMAGED: &str = "it should say what an earlier run sent: look at the wallet's last \
                              transactions, then delete it";
    const IS_INDENTED: bool = false;
}

impl Journal {
    pub fn new(folder: &Path, gateway: &Gateway, purpose: &str) -> Self {
        let network = &gateway.network;
        let name = sha256(format!("{} {} {purpose}", network.chain_id, network.start).as_bytes());
        Self {
            path: folder.join(format!("{}.json", hex::encode(&name[..16]))),
            _lock: None,
        }
    }

    /// The lock that keeps other runs out. One of them could remove an entry that this run has yet to
    /// read.
    pub fn held(self) -> Result<Self> {
        self.make_folder().map_err(unrecorded)?;
        let lock = LockFile::take(self.path.with_extension("lock")).map_err(unrecorded)?;
        let _lock = Some(Arc::new(lock));
        Ok(Self { _lock, ..self })
    }

    /// Removes the transactions from the journal, so that the same command pays again.
    pub fn close(&self) -> Result<()> {
        match fs::remove_file(&self.path) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(Error::file(&self.path)(cause))
            }
            _ => Ok(()),
        }
    }

    pub fn read(&self) -> Result<Vec<Transaction>> {
        Ok(Vec::read(&self.path)?.unwrap_or_default())
    }

    pub fn add(&self, transactions: &[Transaction]) -> Result<()> {
        self.write([&self.read()?, transactions].concat())
    }

    /// Removes a transaction that was just written down and that the network refused, and returns an
    /// earlier run's for the same nonce, which may still go through.
    pub(super) fn take_back(&self, refused: &Transaction) -> Result<Option<Transaction>> {
        let mut all = self.read()?;
        all.pop_if(|last| last.hash() == refused.hash());
        let rival = all.iter().find(|it| it.nonce() == refused.nonce()).cloned();
        match all.is_empty() {
            true => self.close()?,
            false => self.write(all)?,
        }
        Ok(rival)
    }

    pub fn write(&self, all: Vec<Transaction>) -> Result<()> {
        self.make_folder()?;
        all.write(&self.path)
    }

    fn make_folder(&self) -> Result<()> {
        let folder = self.path.parent().unwrap_or(&self.path);
        fs::create_dir_all(folder).map_err(Error::file(folder))
    }

    /// Follows the transactions whose nonces are below `nonce`, and returns the last that did its work.
    pub fn settle(&self, gateway: &Gateway, nonce: u64) -> Result<Option<Receipt>> {
        let mut transactions = self.read()?;
        transactions.retain(|transaction| transaction.nonce() < nonce);
        transactions.sort_by_key(Transaction::nonce);
        let mut done = None;
        for rivals in transactions.chunk_by(|a, b| a.nonce() == b.nonce()) {
            let receipt = self.winner(gateway, rivals)?;
            if receipt.refusal().is_none() {
                done = Some(receipt);
            }
        }
        Ok(done)
    }

    /// The receipt of the one among transactions with the same nonce that ran.
    fn winner(&self, gateway: &Gateway, rivals: &[Transaction]) -> Result<Receipt> {
        for rival in rivals {
            if let Outcome::Ended(receipt) = gateway.outcome(rival.hash())? {
                return Ok(receipt);
            }
        }
        for rival in rivals {
            if let Some(receipt) = follow_to_end(gateway, rival)? {
                return Ok(receipt);
            }
        }
        let all = self.read()?;
        let hashes: Vec<_> = all.iter().map(Transaction::hash).collect();
        Err(in_doubt!(
            "this was sent as transaction {}, and the gateway does not know what took a used nonce",
            hashes.join(" or ")
        )
        .hint(format!(
            "look up each hash. Only if none succeeded, delete {} and run this again",
            self.path.display()
        )))
    }
}

/// Without its journal, a run that is cut short could be paid again by the next.
pub(super) fn unrecorded(cause: Error) -> Error {
    match cause.kind {
        ErrorKind::File => {
            invalid!("{cause}. Nothing was sent, because a rerun could not tell that it had been")
                .hint("set XDG_STATE_HOME to a folder that can be written")
        }
        _ => cause,
    }
}
