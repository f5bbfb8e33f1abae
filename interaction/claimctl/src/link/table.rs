//! Links as a CSV file.
//!
//! No cell can be a spreadsheet's formula: each starts with a digit, a letter or a URL's scheme.

use std::io;

use super::{Handout, Link, Order, text};
use crate::{Error, Result, file};

const COLUMNS: [&str; 6] = ["number", "link", "escrow", "amount", "token", "deadline"];

pub fn write(order: &Order, handout: &Handout, links: &[Link]) -> Result<()> {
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
    file::write_private(&order.out, |out| fill(out).map_err(Error::file(&order.out)))
}

/// Whether the file has these links for the order's page, amount and deadline. The operator may have added
/// columns since.
pub fn is_of(order: &Order, handout: &Handout, links: &[Link]) -> Result<bool> {
    let bytes = file::read_up_to(&order.out, super::LARGEST_FILE)?;
    let mut table =
        csv::Reader::from_reader(file::decode(&bytes[..]).map_err(Error::file(&order.out))?);
    let header = table.byte_headers().cloned().unwrap_or_default();
    let column = |name: &str| header.iter().position(|cell| cell == name.as_bytes());
    let rows: Vec<_> = table.byte_records().flatten().collect();
    let has = |row: &csv::ByteRecord, name, value: &str| {
        column(name).and_then(|index| row.get(index)) == Some(value.as_bytes())
    };
    Ok(rows.len() == links.len()
        && rows.iter().zip(links).all(|(row, link)| {
            has(row, "link", &text::of(link, handout.page.as_ref()))
                && (order.is_deadline_relative || has(row, "deadline", &order.deadline.to_string()))
                && has(row, "amount", &order.tokens())
                && has(row, "token", &order.unit.token.to_string())
        }))
}
