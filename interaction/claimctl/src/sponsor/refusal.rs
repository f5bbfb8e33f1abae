//! Why a request is not paid for.

use std::fmt::Display;

use serde::Serialize;

/// The `error` of an answer. Clients choose their words by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Code {
    BadRequest,
    TooLarge,
    NotServed,
    BadProof,
    WouldFail,
    WouldQueue,
    TooSmall,
    TooLate,
    TooDear,
    Unpayable,
    TooSoon,
    Busy,
    BudgetSpent,
    Unavailable,
}

#[derive(Debug, Serialize)]
pub struct Refusal {
    #[serde(rename = "error")]
    pub code: Code,
    pub message: String,
    /// The sponsor's own trouble, which is for its operator alone: it can name files and hosts.
    #[serde(skip)]
    pub cause: Option<crate::Error>,
}

pub type Answer<T> = Result<T, Refusal>;

impl Code {
    pub fn because(self, message: impl Display) -> Refusal {
        Refusal {
            code: self,
            message: message.to_string(),
            cause: None,
        }
    }
}

impl From<crate::Error> for Refusal {
    fn from(cause: crate::Error) -> Self {
        Self {
            cause: Some(cause),
            ..Code::Unavailable.because("the sponsor is out of order for now")
        }
    }
}

/// Returns a [`Refusal`] unless the condition holds.
macro_rules! refuse_unless {
    ($condition:expr, $code:ident, $($message:tt)*) => {
        if !$condition {
            return Err($crate::sponsor::refusal::Code::$code.because(format_args!($($message)*)));
        }
    };
}

pub(super) use refuse_unless;
