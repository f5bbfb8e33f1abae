//! What went wrong, why, and what to do about it.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::{fmt, io};

use serde::Serialize;

use crate::counted;

/// The most rows with one cause that get a line each.
const ROWS_NAMED: usize = 10;

/// The result of anything that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure. No part of it ever holds a secret. It prints as its cause, followed by its hint.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Error {
    /// Who can put it right, and whether anything may have moved.
    pub kind: ErrorKind,
    /// What is wrong.
    pub cause: String,
    /// A way on that pays nobody wrongly. It may name an option of `claimctl`.
    pub hint: Option<String>,
    /// Every bad row of a list, in the file's order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<Problem>,
}

/// The kinds of failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ErrorKind {
    /// The input is wrong or ambiguous.
    Invalid,
    /// A file could not be read or written.
    File,
    /// The network or the contract said no, or would. Nothing moved, but for fees.
    Refused,
    /// There is no proof that nothing moved: the gateway gave no usable answer, so a transaction that
    /// was sent may still go through, or the work stopped halfway.
    InDoubt,
}

/// One bad row of a list.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Problem {
    /// The row's number as an editor or a spreadsheet shows it, from 1.
    pub row: u32,
    /// What is wrong with it.
    pub cause: String,
    /// What to do about it.
    pub hint: Option<String>,
}

impl Error {
    /// An error with no hint.
    pub fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self {
            kind,
            cause: cause.into(),
            hint: None,
            rows: Vec::new(),
        }
    }

    /// For `map_err`, when the system fails to read or write this file.
    pub fn file(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::from(cause).about(path.display())
    }

    /// A list's bad rows, as one error.
    pub fn of_rows(mut rows: Vec<Problem>) -> Self {
        rows.sort_by_key(|problem| problem.row);
        let cause = format!("the list has {}", counted(rows.len(), "problem"));
        Self {
            rows,
            ..Self::new(ErrorKind::Invalid, cause)
        }
    }

    /// The same error with this hint.
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// The same error, with what it is about before its cause.
    pub fn about(mut self, subject: impl fmt::Display) -> Self {
        self.cause = format!("{subject}: {}", self.cause);
        self
    }

    /// The same error, as the fault of one row.
    pub fn in_row(self, row: u32) -> Problem {
        Problem {
            row,
            cause: self.cause,
            hint: self.hint,
        }
    }

    /// The cause, with a line for each bad row. Many rows with one cause share a line.
    pub fn full_cause(&self) -> impl fmt::Display {
        fmt::from_fn(|f| {
            f.write_str(&self.cause)?;
            let mut rows_of = HashMap::<_, Vec<_>>::new();
            for Problem { row, cause, .. } in &self.rows {
                rows_of.entry(cause).or_default().push(row);
            }
            for Problem { row, cause, .. } in &self.rows {
                match rows_of[cause].len() {
                    ..=ROWS_NAMED => write!(f, "\n  row {row}: {cause}")?,
                    count if rows_of[cause][0] == row => {
                        write!(f, "\n  row {row}, and {} more: {cause}", count - 1)?
                    }
                    _ => {}
                }
            }
            Ok(())
        })
    }

    /// Its own hint and those of its rows, each once.
    pub fn hints(&self) -> Vec<&str> {
        let of_rows = self.rows.iter().flat_map(|problem| &problem.hint);
        let mut seen = HashSet::new();
        let all = self.hint.iter().chain(of_rows).map(String::as_str);
        all.filter(|hint| seen.insert(*hint)).collect()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_one_line = self.rows.is_empty() && !self.cause.contains('\n');
        let separator = if is_one_line { ": " } else { "\n" };
        write!(f, "{}", self.full_cause())?;
        for hint in self.hints() {
            write!(f, "{separator}{hint}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        // A reader or a writer may have passed one of ours on.
        let of_the_system = |cause: io::Error| Self::new(ErrorKind::File, cause.to_string());
        cause.downcast().unwrap_or_else(of_the_system)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

/// [`Error::about`], for a result.
pub trait About {
    /// Puts what a failure is about before its cause.
    fn about(self, subject: impl fmt::Display) -> Self;
}

impl<T> About for Result<T> {
    fn about(self, subject: impl fmt::Display) -> Self {
        self.map_err(|error| error.about(subject))
    }
}

/// An error of the kind [`ErrorKind::Invalid`], from a format string.
#[macro_export]
macro_rules! invalid {
    ($($cause:tt)*) => { $crate::Error::new($crate::ErrorKind::Invalid, format!($($cause)*)) };
}

/// An error of the kind [`ErrorKind::Refused`], from a format string.
#[macro_export]
macro_rules! refused {
    ($($cause:tt)*) => { $crate::Error::new($crate::ErrorKind::Refused, format!($($cause)*)) };
}

/// An error of the kind [`ErrorKind::InDoubt`], from a format string.
#[macro_export]
macro_rules! in_doubt {
    ($($cause:tt)*) => { $crate::Error::new($crate::ErrorKind::InDoubt, format!($($cause)*)) };
}

/// Returns an error unless the condition holds. A format string stands for an [`invalid!`] one.
#[macro_export]
macro_rules! require {
    ($condition:expr, $cause:literal $($arguments:tt)*) => {
        $crate::require!($condition, $crate::invalid!($cause $($arguments)*))
    };
    ($condition:expr, $error:expr $(,)?) => {
        if !$condition {
            return Err($error.into());
        }
    };
}

#[test]
fn many_rows_with_one_cause_share_a_line() {
    let cause = |row| if row == 5 { "odd" } else { "usual" };
    let error = Error::of_rows(Vec::from_iter(
        (2..=20).map(|row| invalid!("{}", cause(row)).in_row(row)),
    ));
    assert_eq!(
        error.to_string(),
        "the list has 19 problems\n  row 2, and 17 more: usual\n  row 5: odd"
    );
}
