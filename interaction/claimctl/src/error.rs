//! Everything that can go wrong, by who can put it right.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// The result of any fallible operation of this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure. No message ever holds a secret.
///
/// A message gives the cause. Where a choice of the user's would put it right, the cause is followed
/// by a code such as `[code: repeated]`, which the command line replaces with its advice.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong or ambiguous.
    #[error("{0}")]
    Invalid(String),
    /// A list has bad rows. All of them are here, in the file's order.
    #[error("{}", describe(.0))]
    Rows(Vec<Problem>),
    /// A file could not be read or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// There is no proof that nothing moved: the gateway gave no usable answer, so a transaction that
    /// was sent may still go through, or the work stopped halfway.
    #[error("{0}")]
    Gateway(String),
    /// The network or the contract said no, or would. Nothing moved, but for fees.
    #[error("{0}")]
    Refused(String),
}

impl Error {
    pub(crate) fn file(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::File {
            path: path.to_owned(),
            cause,
        }
    }
}

/// One bad row of a list.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The row's number as an editor or a spreadsheet shows it, from 1.
    pub row: u32,
    /// What is wrong with it.
    pub cause: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "row {}: {}", self.row, self.cause)
    }
}

fn describe(problems: &[Problem]) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        let plural = if problems.len() == 1 { "" } else { "s" };
        write!(f, "the list has {} problem{plural}", problems.len())?;
        problems
            .iter()
            .try_for_each(|problem| write!(f, "\n  {problem}"))
    })
}

/// An [`Error::Invalid`] from a format string.
macro_rules! invalid {
    ($($message:tt)*) => { $crate::Error::Invalid(format!($($message)*)) };
}

/// Returns an [`Error::Invalid`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err($crate::error::invalid!($($message)*));
        }
    };
}

pub(crate) use invalid;
pub(crate) use require;

/// `1 voucher`, `2 vouchers`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// An indented line for each of the first items, and a count of the others.
pub(crate) fn some_of(items: impl ExactSizeIterator<Item = impl fmt::Display>) -> String {
    const NAMED: usize = 20;
    let others = items.len().saturating_sub(NAMED);
    let mut lines = String::from_iter(items.take(NAMED).map(|item| format!("\n  {item}")));
    if others > 0 {
        lines += &format!("\n  and {others} more");
    }
    lines
}

/// Quotes input in a message: escaped, and cut short in case a secret was pasted by mistake.
pub(crate) fn quote(text: &str) -> String {
    const SHOWN: usize = 30;
    let shown: String = text.chars().take(SHOWN).collect();
    let rest = if shown.len() < text.len() { "…" } else { "" };
    format!("\"{}{rest}\"", shown.escape_debug())
}
