//! The kinds of file that a tally is written as.

use std::path::Path;

use crate::{Result, error::invalid};

/// A kind of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A row for each recipient.
    Csv,
    /// The same rows, as a workbook.
    Xlsx,
    /// One page with the totals, a chart and the rows, which loads nothing else.
    Html,
}

impl Format {
    /// The one that the name's ending stands for.
    pub fn of(path: &Path) -> Result<Self> {
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        match ending.to_str() {
            Some("csv") => Ok(Self::Csv),
            Some("xlsx") => Ok(Self::Xlsx),
            Some("html" | "htm") => Ok(Self::Html),
            _ => Err(invalid!(
                "{} names no format: end it in .csv, .xlsx or .html",
                path.display()
            )),
        }
    }
}
