//! The kinds of file that a report can be.

use std::path::Path;

use claims_voucher::files::{FileKind, start_of};
use claims_voucher::{Error, Result, invalid};

use super::{Reports, html, table};

/// A kind of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

impl FileKind for Format {
    fn name(&self) -> String {
        "a report as claimctl wrote it".to_owned()
    }

    fn recognises(&self, path: &Path) -> bool {
        match self {
            Self::Csv => table::is_csv_report(&start_of(path)),
            Self::Xlsx => table::is_workbook_report(path).unwrap_or(false),
            Self::Html => html::is_report(&start_of(path)),
        }
    }
}

impl Reports<'_> {
    pub fn write(self, path: &Path, format: Format, title: &str) -> Result<()> {
        format.replace(path, |out| match format {
            Format::Csv => table::write_csv(self, out).map_err(Error::file(path)),
            Format::Xlsx => out
                .write_all(&table::workbook(self)?)
                .map_err(Error::file(path)),
            Format::Html => html::write(self, title, out).map_err(Error::file(path)),
        })
    }
}
