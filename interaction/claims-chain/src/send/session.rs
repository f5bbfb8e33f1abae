//! One run of a command: where its calls end up, and whether anything has moved.

use std::path::{Path, PathBuf};

use claims_voucher::Result;

use super::journal::{Journal, unrecorded};
use super::signed::Signed;
use super::transaction_file;
use super::wallet::{Prepared, Wallet};
use crate::{Gateway, Receipt};

/// Takes prepared calls to their end, and remembers what the command must answer for.
pub struct Session {
    /// The folder in which payments are written down until their result has been given.
    journals: PathBuf,
    warn: fn(&str),
    last_success: Option<String>,
    /// The journals to close once the command has given its result.
    finished: Vec<Journal>,
}

/// How far calls have come when a session has done its part.
pub enum Delivery {
    /// Each ran, well or not.
    Sent(Vec<Receipt>),
    /// They are in these files, to be signed elsewhere.
    Written(Vec<PathBuf>),
    /// They wait in a safe. The receipts are those of the proposals that this run made.
    Proposed(Vec<Receipt>),
}

impl Session {
    pub fn new(journals: PathBuf, warn: fn(&str)) -> Self {
        Self {
            journals,
            warn,
            last_success: None,
            finished: Vec::new(),
        }
    }

    pub fn journals(&self) -> &Path {
        &self.journals
    }

    /// Sends what was prepared, or writes it to the file `unsigned`. `ended` is told of each
    /// transaction as it ends, also if a later one fails.
    pub fn deliver(
        &mut self,
        wallet: &Wallet,
        prepared: &Prepared,
        unsigned: Option<&Path>,
        mut ended: impl FnMut(&Receipt),
    ) -> Result<Delivery> {
        let transactions = &prepared.transactions;
        if let Some(path) = unsigned.filter(|_| !transactions.is_empty()) {
            return transaction_file::write(path, transactions).map(Delivery::Written);
        }
        prepared.record().map_err(unrecorded)?;
        let mut receipts = Vec::new();
        wallet.deliver(prepared, |receipt| {
            // If the run's only call moved nothing, the journal has nothing to remember.
            if let (false, Some(journal), ..=1) =
                (self.note(&receipt), &prepared.journal, transactions.len())
            {
                journal.close().ok();
            }
            ended(&receipt);
            receipts.push(receipt);
        })?;
        (self.finished).extend(prepared.journal.clone().filter(|_| !prepared.keeps_journal));
        Ok(match wallet.is_proposer() {
            true => Delivery::Proposed(receipts),
            false => Delivery::Sent(receipts),
        })
    }

    /// Sends a transaction that was signed elsewhere, and waits until it has succeeded.
    pub fn send_signed(&mut self, gateway: &Gateway, file: &Signed) -> Result<Receipt> {
        file.record().map_err(unrecorded)?;
        let receipt = file.send(gateway)?;
        self.note(&receipt);
        self.finished.push(file.journal.clone());
        Ok(receipt)
    }

    /// Takes note of a transaction's end, and says whether it moved something.
    pub fn note(&mut self, receipt: &Receipt) -> bool {
        let has_moved = receipt.has_moved_something();
        if has_moved {
            self.last_success = Some(receipt.hash().to_owned());
        }
        has_moved
    }

    /// The hash of the last transaction that moved something.
    pub fn last_success(&self) -> Option<&str> {
        self.last_success.as_deref()
    }

    /// The command has given its result, so the same command may pay again.
    pub fn finish(self) {
        for cause in self.finished.iter().filter_map(|it| it.close().err()) {
            (self.warn)(&cause.to_string());
        }
    }
}
