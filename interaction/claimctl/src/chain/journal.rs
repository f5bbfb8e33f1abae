//! What was sent, and not yet reported.
//!
//! The contract can't tell a second payment into an escrow from a rerun of the first. So such a
//! transaction is written down before it leaves, and struck out once its result has been given.
//! A rerun that finds it follows it, or else signs for the same nonce, so that only one can run.

use std::{
    fs,
    io::ErrorKind,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{follow::Outcome, gateway::Gateway, receipt::Receipt, transaction::Transaction};
use crate::{Error, Result, error::invalid, file, journal, voucher::signed::sha256};

/// The transactions of unfinished runs that had one purpose.
#[derive(Clone, Debug)]
pub struct Journal {
    path: PathBuf,
    _lock: Option<Arc<journal::Journal<()>>>,
}

impl Journal {
    pub(super) fn new(folder: &Path, gateway: &Gateway, purpose: &str) -> Self {
        let network = &gateway.network;
        let name = sha256(format!("{} {} {purpose}", network.chain_id, network.start).as_bytes());
        Self {
            path: folder.join(format!("{}.json", hex::encode(&name[..16]))),
            _lock: None,
        }
    }

    /// Keeps other runs out, or one could strike out what this one has yet to read.
    pub(super) fn held(self) -> Result<Self> {
        self.path.parent().map(fs::create_dir_all);
        let _lock = match journal::Journal::open(&self.path.with_extension("lock")) {
            Ok((lock, _)) => Some(Arc::new(lock)),
            // A folder that can't be written to holds no journal either.
            Err(Error::File { .. }) => None,
            Err(error) => return Err(error),
        };
        Ok(Self { _lock, ..self })
    }

    /// Strikes the transactions out, so that the same command pays again.
    pub fn close(&self) -> Result<()> {
        match fs::remove_file(&self.path) {
            Err(cause) if cause.kind() != ErrorKind::NotFound => {
                Err(Error::file(&self.path)(cause))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn read(&self) -> Result<Vec<Transaction>> {
        if !self.path.exists() {
            return Ok(Vec::new());
        }
        let bytes = fs::read(&self.path).map_err(Error::file(&self.path))?;
        serde_json::from_slice(&bytes).map_err(|_| {
            invalid!(
                "{} should say what an earlier run sent, but is damaged: \
                 look at the wallet's last transactions, then delete it",
                self.path.display()
            )
        })
    }

    pub(super) fn add(&self, transactions: &[Transaction]) -> Result<()> {
        self.write(&[&self.read()?, transactions].concat())
    }

    /// Strikes out a transaction that was just written down and that the network refused, and
    /// returns an earlier run's for the same nonce, which may still go through.
    pub(super) fn take_back(&self, refused: &Transaction) -> Result<Option<Transaction>> {
        let mut all = self.read()?;
        all.pop_if(|last| last.hash() == refused.hash());
        match all.is_empty() {
            true => self.close()?,
            false => self.write(&all)?,
        }
        Ok(all.into_iter().find(|it| it.nonce() == refused.nonce()))
    }

    pub(super) fn write(&self, all: &[Transaction]) -> Result<()> {
        if let Some(folder) = self.path.parent() {
            fs::create_dir_all(folder).map_err(Error::file(folder))?;
        }
        file::write_private(&self.path, |out| {
            serde_json::to_writer(out, all).map_err(|cause| Error::file(&self.path)(cause.into()))
        })
    }

    /// Follows the transactions whose nonces are below `nonce`, and returns the last that did its work.
    pub(super) fn settle(&self, gateway: &Gateway, nonce: u64) -> Result<Option<Receipt>> {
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
            if let Some(receipt) = gateway.follow(rival)? {
                return Ok(receipt);
            }
        }
        let all = self.read()?;
        let hashes: Vec<_> = all.iter().map(Transaction::hash).collect();
        Err(Error::Gateway(format!(
            "this was sent as transaction {}, and the gateway does not know what took a used nonce. \
             Look up each hash. Only if none succeeded, delete {} and run this again",
            hashes.join(" or "),
            self.path.display()
        )))
    }
}
