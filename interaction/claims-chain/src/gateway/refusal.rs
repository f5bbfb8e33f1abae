//! A "no" from the network or the contract, with a reason that code can act on.

use std::fmt::Display;

use claims_voucher::{Error, ErrorKind};

/// The result of a step that the network or the contract may refuse.
pub type Attempt<T> = Result<T, Failure>;

/// An error with the reason for it, if it is a refusal that claimctl tells apart.
#[derive(Debug)]
pub struct Failure {
    pub reason: Reason,
    pub error: Error,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub reason: Reason,
    /// For people to read. No code looks into it.
    pub words: String,
}

/// The refusals that claimctl tells apart. `wording` has the words of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reason {
    // The node's.
    UnknownAccount,
    NotFound,
    /// The nonce is not the account's, as the node that answered sees it.
    WrongNonce,
    /// The token's issuer keeps a payout from leaving for another shard.
    TokenHeldBack,
    /// A view passed every check, and ended where it tried to move a token.
    TransferInView,
    // The contract's.
    Paused,
    UnknownEscrow,
    Cancelled,
    DeadlinePassed,
    ZeroAmount,
    Expired,
    WrongProof,
    NotStarted,
    AlreadyHarvested,
    NotVested,
    CapReached,
    EscrowShort,
    AlreadyQueued,
    PayeeBlocked,
    BatchKeyUsed,
    // Ours.
    /// The call needs more gas than one transaction may have.
    TooMuchGas,
    Other,
}

impl Reason {
    pub fn saying(self, words: impl Into<String>) -> Failure {
        Failure {
            reason: self,
            error: Error::new(ErrorKind::Refused, words),
        }
    }
}

impl Failure {
    pub fn is(&self, reason: Reason) -> bool {
        self.is_refusal() && self.reason == reason
    }

    /// Whether nothing moved, and the same request would get the same answer.
    pub fn is_refusal(&self) -> bool {
        self.error.kind == ErrorKind::Refused
    }

    /// Says that a refusal came from a trial run.
    pub fn on_trial(self) -> Self {
        self.about("the call would fail, so it was not sent")
    }

    /// Says what a refusal is about.
    pub fn about(mut self, subject: impl Display) -> Self {
        if self.is_refusal() {
            self.error = self.error.about(subject);
        }
        self
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Failure::from(refusal).error
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        refusal.reason.saying(refusal.words)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.error
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self {
            reason: Reason::Other,
            error,
        }
    }
}
