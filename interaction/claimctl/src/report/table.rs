//! A report as CSV or as a workbook.
//!
//! No cell holds free text: each is an address, a number or a word of ours, so none can be a formula.

use std::io;
use std::io::Write;

use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::{Report, Row};
use crate::{Amount, Result, invalid, require};

const MOST_SHEET_ROWS: usize = 1_048_575;

enum Column {
    Text(fn(&Row) -> String),
    /// In whole tokens, to add up in a spreadsheet.
    Tokens(fn(&Row) -> Amount, u8),
    /// Exact, and so text in a workbook, whose numbers have 15 digits.
    BaseUnits(fn(&Row) -> Amount),
}

impl Column {
    fn text(&self, row: &Row) -> String {
        match self {
            Self::Text(text) => text(row),
            Self::Tokens(amount, decimals) => amount(row).to_tokens(*decimals),
            Self::BaseUnits(amount) => amount(row).to_string(),
        }
    }
}

fn columns(report: &Report) -> Vec<(&'static str, Column)> {
    use Column::{BaseUnits, Text, Tokens};

    let mut columns = vec![("address", Text(|row| row.address.to_string()))];
    if report.escrow.is_none() {
        let claim_type = |row: &Row| row.claim_type.unwrap_or_default().to_string();
        columns.push(("type", Text(claim_type)));
    }
    columns.push(("status", Text(|row| row.state.to_string())));
    if let Some(decimals) = report.unit.decimals {
        columns.extend([
            ("total", Tokens(|row| row.total, decimals)),
            ("harvested", Tokens(|row| row.harvested, decimals)),
            ("remaining", Tokens(Row::remaining, decimals)),
        ]);
    }
    columns.extend([
        ("total_base_units", BaseUnits(|row| row.total)),
        ("harvested_base_units", BaseUnits(|row| row.harvested)),
        ("remaining_base_units", BaseUnits(Row::remaining)),
    ]);
    if report.escrow.is_some() {
        columns.extend([
            ("queued_base_units", BaseUnits(|row| row.queued)),
            ("set_aside_base_units", BaseUnits(|row| row.set_aside)),
        ]);
    }
    columns
}

pub(super) fn write_csv(report: &Report, out: impl Write) -> io::Result<()> {
    let (columns, mut out) = (columns(report), csv::Writer::from_writer(out));
    out.write_record(columns.iter().map(|(name, _)| name))?;
    for row in &report.rows {
        out.write_record(columns.iter().map(|(_, column)| column.text(row)))?;
    }
    out.flush()
}

pub(super) fn workbook(report: &Report) -> Result<Vec<u8>> {
    require!(
        report.rows.len() <= MOST_SHEET_ROWS,
        "a sheet has room for {MOST_SHEET_ROWS} rows, and the report has {}: write it as .csv",
        report.rows.len()
    );
    fill(report).map_err(|cause| invalid!("the workbook cannot be written: {cause}"))
}

fn fill(report: &Report) -> std::result::Result<Vec<u8>, XlsxError> {
    let (columns, mut workbook) = (columns(report), Workbook::new());
    let sheet = workbook.add_worksheet_with_constant_memory()?;
    sheet.set_name("Recipients")?.set_freeze_panes(1, 0)?;
    sheet.autofilter(0, 0, report.rows.len() as u32, columns.len() as u16 - 1)?;
    for (place, (name, _)) in (0..).zip(&columns) {
        sheet.set_column_width(place, if place == 0 { 66 } else { 25 })?;
        sheet.write_string_with_format(0, place, *name, &Format::new().set_bold())?;
    }
    for (line, row) in (1..).zip(&report.rows) {
        for (place, (_, column)) in (0..).zip(&columns) {
            let text = column.text(row);
            match (column, text.parse::<f64>()) {
                (Column::Tokens(..), Ok(number)) => sheet.write_number(line, place, number)?,
                _ => sheet.write_string(line, place, text)?,
            };
        }
    }
    workbook.save_to_buffer()
}
