//! What follows a yes: transactions are sent, or written to files.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use claimctl::chain::{Prepared, Receipt, Transaction, Wallet};

use super::{hand_over, sent};
use crate::cli::console;

/// Calls that passed their trial runs, and that the user said yes to.
pub struct Approved {
    pub(super) prepared: Prepared,
    pub(super) unsigned: Option<PathBuf>,
}

impl Approved {
    /// What is about to be sent or written, with consecutive nonces.
    pub fn transactions(&self) -> &[Transaction] {
        &self.prepared.transactions
    }
}

/// Sends one call, and fails unless it succeeded.
pub fn deliver(wallet: &Wallet, approved: &Approved) -> Result<Receipt> {
    let mut receipt = None;
    deliver_all(wallet, approved, |ended| receipt = Some(ended))?;
    let receipt = receipt.context("nothing was sent")?.require_success()?;
    if let Some(reason) = receipt.bounce() {
        console::warn(format_args!(
            "a payout came back, and is still owed: {reason}"
        ));
    } else if receipt.took_back(wallet.contract().address()) {
        console::warn(
            "a payee is still owed its tokens: it is frozen or not payable, or their issuer holds them back",
        );
    }
    Ok(receipt)
}

/// Reports each call as it ends, well or not. If they only went to files or to a safe, this ends
/// the command with a [`HandedOver`](hand_over::HandedOver).
pub fn deliver_all(
    wallet: &Wallet,
    approved: &Approved,
    mut ended: impl FnMut(Receipt),
) -> Result<()> {
    let (prepared, transactions) = (&approved.prepared, approved.transactions());
    if let Some(earlier) = &prepared.earlier {
        console::note(format_args!(
            "an earlier run of this command did it in transaction {}, so nothing was sent: \
             to do it once more, run it once more",
            earlier.hash()
        ));
    }
    if let Some(path) = approved
        .unsigned
        .as_ref()
        .filter(|_| !transactions.is_empty())
    {
        return Err(hand_over::as_files(path, transactions)?.into());
    }

    sent::warn_unless_recorded(prepared.record());
    for transaction in transactions {
        console::tell(format_args!("Sending {}", transaction.hash()));
    }
    let bar = match transactions.len() {
        0 | 1 => console::spinner("Waiting for it"),
        count => console::progress("Sending", Some(count)),
    };
    let mut proposals = Vec::new();
    wallet.deliver(prepared, |receipt| {
        bar.inc(1);
        sent::ended(
            &receipt,
            prepared
                .journal
                .as_ref()
                .filter(|_| transactions.len() <= 1),
        );
        if wallet.is_proposer() {
            proposals.push(receipt);
        } else {
            ended(receipt);
        }
    })?;
    drop(bar);
    sent::close_at_end(
        prepared
            .journal
            .as_ref()
            .filter(|_| !prepared.keeps_journal),
    );
    if wallet.is_proposer() {
        return Err(hand_over::as_proposals(wallet, prepared, proposals)?.into());
    }
    Ok(())
}
