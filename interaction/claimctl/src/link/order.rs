//! What links an operator asks for.

use std::path::{Path, PathBuf};

use super::Page;
use crate::{Amount, Denomination, Time};

/// The most links in one file.
pub const MAX_LINKS: usize = 10_000;

/// Links that each hold the same.
#[derive(Clone, Debug)]
pub struct Order {
    /// The file for the links.
    pub out: PathBuf,
    /// What each holds, in base units.
    pub amount: Amount,
    /// The token.
    pub unit: Denomination,
    /// When they stop working.
    pub deadline: Time,
    /// Whether the deadline was counted from now, so that a rerun keeps the first run's.
    pub is_deadline_relative: bool,
    /// Nothing for a single link, alone in its file.
    pub handout: Option<Handout>,
}

/// Links in a CSV file, with a sheet of QR codes beside it.
#[derive(Clone, Debug)]
pub struct Handout {
    /// How many.
    pub count: usize,
    /// The page that they open.
    pub page: Option<Page>,
    /// Printed above each code.
    pub title: Option<String>,
}

impl Order {
    /// How many links it is for.
    pub fn count(&self) -> usize {
        self.handout.as_ref().map_or(1, |handout| handout.count)
    }

    /// The file for the QR codes, if it has one.
    pub fn sheet(&self) -> Option<PathBuf> {
        (self.handout.as_ref()).map(|_| Path::with_extension(&self.out, "html"))
    }

    /// What each link holds, in whole tokens.
    pub(super) fn tokens(&self) -> String {
        self.amount.to_tokens(self.unit.decimals.unwrap_or(0))
    }
}
