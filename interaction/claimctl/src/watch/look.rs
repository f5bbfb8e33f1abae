//! What one look at an escrow finds.

use claims_voucher::{Address, Amount};

use super::alarm::Alarm;

/// What one look found.
#[derive(Clone, Debug, Default)]
pub struct Look {
    /// The newest block of the contract's shard that it saw.
    pub block: u64,
    /// Empty if all that it saw is well.
    pub alarms: Vec<Alarm>,
    /// What it could not see, and why.
    pub unseen: Vec<String>,
    /// How many older blocks further looks will read.
    pub blocks_behind: u64,
    /// Whether it is sure that nobody has had too much. Unseen blocks can then hide only an excess that
    /// was later undone.
    pub is_conclusive: bool,
    /// What is withheld, unless an earlier look has told of it.
    pub warnings: Vec<Warning>,
}

impl Look {
    pub(super) fn miss(&mut self, what: String) {
        if !self.unseen.contains(&what) {
            self.unseen.push(what);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    /// In one word.
    pub cause: &'static str,
    /// For a cap, whose it is and how high.
    pub cap: Option<(Address, Amount)>,
    /// What happened, in a sentence.
    pub message: String,
    /// Which of a campaign's escrows it was first seen in.
    pub escrow: Option<u64>,
}

impl Warning {
    pub(super) fn new(cause: &'static str, message: impl Into<String>) -> Self {
        Self {
            cause,
            cap: None,
            message: message.into(),
            escrow: None,
        }
    }
}

/// What is done about a gateway that does not list the books.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unlisted {
    AskForEach,
    Skip,
}
