//! The links that an operator asks for, and the CSV table that hands them out.
//!
//! No cell of the table can be a spreadsheet's formula: each starts with a digit, a letter or a URL's scheme.

use std::io;
use std::path::{Path, PathBuf};

use claims_voucher::{Amount, Denomination, Error, Result, Time, files};

use super::text::PageUrl;
use super::{Link, text};

/// The most links in one file.
pub const MAX_LINKS: usize = 10_000;
const COLUMNS: [&str; 6] = ["number", "link", "escrow", "amount", "token", "deadline"];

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

/// Links in a CSV file. If they have a page, a sheet of QR codes goes beside it.
#[derive(Clone, Debug)]
pub struct Handout {
    /// How many.
    pub count: usize,
    /// The page that they open.
    pub page: Option<PageUrl>,
    /// Printed above each code.
    pub title: Option<String>,
}

impl Order {
    /// How many links it is for.
    pub fn count(&self) -> usize {
        self.handout.as_ref().map_or(1, |handout| handout.count)
    }

    /// The file for the QR codes. Links with no page have none, as a phone could not open them.
    pub fn sheet(&self) -> Option<PathBuf> {
        let page = self.handout.as_ref()?.page.as_ref();
        page.map(|_| self.out.with_extension("html"))
    }

    /// What each link holds, in whole tokens.
    fn tokens(&self) -> String {
        self.amount.to_tokens(self.unit.decimals.unwrap_or(0))
    }
}

pub fn write_table(order: &Order, handout: &Handout, links: &[Link]) -> Result<()> {
    let fill = |out: &mut (dyn io::Write + Send)| {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(COLUMNS)?;
        for (number, link) in (1..).zip(links) {
            let escrow = match link.escrow {
                0 => "not open yet".to_owned(),
                id => id.to_string(),
            };
            table.write_record([
                &u32::to_string(&number),
                &text::of(link, handout.page.as_ref()),
                &escrow,
                &order.tokens(),
                &order.unit.token.to_string(),
                &order.deadline.to_string(),
            ])?;
        }
        table.flush()
    };
    files::write_private(&order.out, |out| fill(out).map_err(Error::file(&order.out)))
}

/// The page that the links of an existing table open.
pub fn page_of_table(path: &Path) -> Option<PageUrl> {
    let start = files::start_of(path);
    let mut table = csv::Reader::from_reader(start.as_bytes());
    let column = table
        .headers()
        .ok()?
        .iter()
        .position(|name| name == "link")?;
    let first_row = table.records().next()?.ok()?;
    text::page_of(first_row.get(column)?)
}

/// Whether the file has these links for the order's amount and deadline, and for its page or for none.
/// The operator may have added columns since.
pub fn is_table_of(order: &Order, handout: &Handout, links: &[Link]) -> Result<bool> {
    let bytes = files::read_up_to(&order.out, super::LARGEST_FILE)?;
    let mut table = csv::Reader::from_reader(files::decode(&bytes[..]));
    let header = table.byte_headers().cloned().unwrap_or_default();
    let column = |name: &str| header.iter().position(|cell| cell == name.as_bytes());
    let rows: Vec<_> = table.byte_records().flatten().collect();
    let has = |row: &csv::ByteRecord, name, value: &str| {
        column(name).and_then(|index| row.get(index)) == Some(value.as_bytes())
    };
    Ok(rows.len() == links.len()
        && rows.iter().zip(links).all(|(row, link)| {
            let pages = [handout.page.as_ref(), None];
            pages
                .iter()
                .any(|page| has(row, "link", &text::of(link, *page)))
                && (order.is_deadline_relative || has(row, "deadline", &order.deadline.to_string()))
                && has(row, "amount", &order.tokens())
                && has(row, "token", &order.unit.token.to_string())
        }))
}
