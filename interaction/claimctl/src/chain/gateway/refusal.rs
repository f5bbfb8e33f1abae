//! A "no" from the network or the contract, with a reason that code can act on.

use crate::Error;

/// The result of a step that the network or the contract may refuse.
pub(crate) type Attempt<T> = Result<T, Failure>;

#[derive(Debug)]
pub(crate) enum Failure {
    /// Nothing moved, and the same request would get the same answer.
    Refused(Refusal),
    Other(Error),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Refusal {
    pub reason: Reason,
    /// For people to read. No code looks into it.
    pub words: String,
}

/// The refusals that claimctl tells apart. `wording` has the words of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reason {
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
        Failure::Refused(Refusal {
            reason: self,
            words: words.into(),
        })
    }
}

impl Failure {
    pub fn is(&self, reason: Reason) -> bool {
        matches!(self, Self::Refused(refusal) if refusal.reason == reason)
    }

    /// Says that a refusal came from a trial run.
    pub fn on_trial(self) -> Self {
        match self {
            Self::Refused(Refusal { reason, words }) => {
                reason.saying(format!("the call would fail, so it was not sent: {words}"))
            }
            other => other,
        }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal.words)
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Refused(refusal) => refusal.into(),
            Failure::Other(error) => error,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Refused(words) => Reason::Other.saying(words),
            other => Self::Other(other),
        }
    }
}
