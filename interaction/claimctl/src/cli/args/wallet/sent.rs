//! What this run has done on the chain, which decides what its failure means.

use std::{
    env,
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError},
};

use claimctl::{
    Error,
    chain::{Journal, Receipt},
};

use crate::cli::console;

struct Run {
    last_success: Option<String>,
    journals: Vec<Journal>,
}

static RUN: Mutex<Run> = Mutex::new(Run {
    last_success: None,
    journals: Vec::new(),
});

fn run() -> MutexGuard<'static, Run> {
    RUN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where payments are written down until their result has been given.
pub fn journals() -> PathBuf {
    let state = env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let state = (state.map(PathBuf::from)).or_else(|| Some(env::home_dir()?.join(".local/state")));
    state.unwrap_or_default().join("claims/sent")
}

/// A home that can't be written to must not stop a payment.
pub fn warn_unless_recorded(recorded: claimctl::Result<()>) {
    if let Err(cause) = recorded {
        console::warn(format_args!(
            "{cause}. If this run is cut short, the next can't know what it sent: \
             set XDG_STATE_HOME to a folder that can be written"
        ));
    }
}

/// Takes note of a transaction's end. A failure that moved nothing leaves nothing to remember.
pub fn ended(receipt: &Receipt, journal: Option<&Journal>) {
    if !matches!(receipt.clone().require_success(), Err(Error::Refused(_))) {
        run().last_success = Some(receipt.hash().to_owned());
    } else if let Some(journal) = journal {
        journal.close().ok();
    }
}

pub fn close_at_end(journal: Option<&Journal>) {
    run().journals.extend(journal.cloned());
}

/// The hash of the last transaction that moved something.
pub fn last_success() -> Option<String> {
    run().last_success.clone()
}

/// The result has been given, so the same command may pay again.
pub fn close_journals() {
    for journal in run().journals.drain(..) {
        if let Err(cause) = journal.close() {
            console::warn(cause);
        }
    }
}
