//! A report as CSV or as a workbook.
//!
//! No cell holds free text: each is an address, a number, a token's id or a word of ours, so none can be a formula.

use std::fs::File;
use std::io;
use std::io::{Read as _, Write};
use std::path::Path;

use claims_voucher::{Amount, Result, by_token, invalid, require};
use rust_xlsxwriter::{Format, Workbook, XlsxError};
use zip::ZipArchive;

use super::{Report, Reports, Row, Totals};

const MOST_SHEET_ROWS: usize = 1_048_575;
/// Every heading that a release has written.
const HEADINGS: [&str; 13] = [
    "address",
    "escrow",
    "token",
    "type",
    "status",
    "total",
    "harvested",
    "remaining",
    "total_base_units",
    "harvested_base_units",
    "remaining_base_units",
    "queued_base_units",
    "set_aside_base_units",
];

enum Column {
    Text(fn(&Row) -> String),
    OfEscrow(fn(&Report) -> String),
    /// In whole tokens, to add up in a spreadsheet. Empty if the decimals are not known.
    Tokens(fn(&Row) -> Amount),
    /// Exact, and so text in a workbook, whose numbers have 15 digits.
    BaseUnits(fn(&Row) -> Amount),
}

impl Column {
    fn text(&self, report: &Report, row: &Row) -> String {
        match self {
            Self::Text(text) => text(row),
            Self::OfEscrow(text) => text(report),
            Self::Tokens(amount) => report
                .unit
                .decimals
                .map(|decimals| amount(row).to_tokens(decimals))
                .unwrap_or_default(),
            Self::BaseUnits(amount) => amount(row).to_string(),
        }
    }
}

fn columns(reports: Reports) -> Vec<(&'static str, Column)> {
    use Column::{BaseUnits, OfEscrow, Text, Tokens};

    let mut columns = vec![("address", Text(|row| row.address.to_string()))];
    if reports.is_campaign {
        columns.extend([
            (
                "escrow",
                OfEscrow(|report| {
                    report
                        .escrow
                        .as_ref()
                        .map_or(0, |escrow| escrow.id)
                        .to_string()
                }),
            ),
            ("token", OfEscrow(|report| report.unit.token.to_string())),
        ]);
    }
    if reports.is_ledger() {
        let claim_type = |row: &Row| row.claim_type.unwrap_or_default().to_string();
        columns.push(("type", Text(claim_type)));
    }
    columns.push(("status", Text(|row| row.state.to_string())));
    if reports
        .all
        .iter()
        .any(|report| report.unit.decimals.is_some())
    {
        columns.extend([
            ("total", Tokens(|row| row.total)),
            ("harvested", Tokens(|row| row.harvested)),
            ("remaining", Tokens(Row::remaining)),
        ]);
    }
    columns.extend([
        ("total_base_units", BaseUnits(|row| row.total)),
        ("harvested_base_units", BaseUnits(|row| row.harvested)),
        ("remaining_base_units", BaseUnits(Row::remaining)),
    ]);
    if !reports.is_ledger() {
        columns.extend([
            ("queued_base_units", BaseUnits(|row| row.queued)),
            ("set_aside_base_units", BaseUnits(|row| row.set_aside)),
        ]);
    }
    columns
}

/// One to which somebody has added a column is their work, and no longer only a report.
fn are_a_reports(headings: &[&str]) -> bool {
    headings.contains(&"harvested_base_units")
        && headings.iter().all(|heading| HEADINGS.contains(heading))
}

pub(super) fn is_csv_report(start: &str) -> bool {
    let first_line = start.lines().next().unwrap_or_default();
    are_a_reports(&Vec::from_iter(first_line.split(',')))
}

/// Ours have their headings in the sheet itself. A spreadsheet program that saves one moves them out.
pub(super) fn is_workbook_report(path: &Path) -> io::Result<bool> {
    let mut archive = ZipArchive::new(File::open(path)?)?;
    let sheet = archive.by_name("xl/worksheets/sheet1.xml")?;
    let mut start = Vec::new();
    sheet.take(1 << 14).read_to_end(&mut start)?;
    let start = String::from_utf8_lossy(&start);
    let first_row = start.split("</row>").next().unwrap_or_default();
    let cells = first_row.split("<t>").skip(1);
    let headings = cells.filter_map(|cell| cell.split('<').next());
    Ok(are_a_reports(&Vec::from_iter(headings)))
}

pub(super) fn write_csv(reports: Reports, out: impl Write) -> io::Result<()> {
    let columns = columns(reports);
    let mut out = csv::Writer::from_writer(out);
    out.write_record(columns.iter().map(|(name, _)| name))?;
    for (report, row) in reports.rows() {
        out.write_record(columns.iter().map(|(_, column)| column.text(report, row)))?;
    }
    out.flush()
}

pub(super) fn workbook(reports: Reports) -> Result<Vec<u8>> {
    require!(
        reports.rows().count() <= MOST_SHEET_ROWS,
        "a sheet has room for {MOST_SHEET_ROWS} rows, and the report has {}: write it as .csv",
        reports.rows().count()
    );
    fill(reports).map_err(|cause| invalid!("the workbook cannot be written: {cause}"))
}

fn fill(reports: Reports) -> std::result::Result<Vec<u8>, XlsxError> {
    let columns = columns(reports);
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet_with_constant_memory()?;
    sheet.set_name("Recipients")?.set_freeze_panes(1, 0)?;
    sheet.autofilter(
        0,
        0,
        reports.rows().count() as u32,
        columns.len() as u16 - 1,
    )?;
    for (place, (name, _)) in (0..).zip(&columns) {
        sheet.set_column_width(place, if place == 0 { 66 } else { 25 })?;
        sheet.write_string_with_format(0, place, *name, &Format::new().set_bold())?;
    }
    for (line, (report, row)) in (1..).zip(reports.rows()) {
        for (place, (_, column)) in (0..).zip(&columns) {
            let text = column.text(report, row);
            match (column, text.parse::<f64>()) {
                (Column::Tokens(..), Ok(number)) => sheet.write_number(line, place, number)?,
                _ => sheet.write_string(line, place, text)?,
            };
        }
    }
    if reports.is_campaign {
        add_totals(&mut workbook, reports)?;
    }
    workbook.save_to_buffer()
}

fn add_totals(workbook: &mut Workbook, reports: Reports) -> std::result::Result<(), XlsxError> {
    let sheet = workbook.add_worksheet().set_name("Totals")?;
    let names = [
        "token",
        "total",
        "harvested",
        "remaining",
        "total_base_units",
        "harvested_base_units",
        "remaining_base_units",
    ];
    sheet.set_column_range_width(0, names.len() as u16 - 1, 25)?;
    sheet.write_row_with_format(0, 0, names, &Format::new().set_bold())?;
    for (line, (unit, same)) in (1..).zip(by_token(reports.all, |report| &report.unit, false)) {
        let Totals {
            total,
            harvested,
            remaining,
            ..
        } = Totals::of(&same);
        let amounts = [total, harvested, remaining];
        let tokens = amounts.map(|amount| amount.to_tokens(unit.decimals?).parse::<f64>().ok());
        sheet.write_string(line, 0, unit.token.to_string())?;
        sheet.write_row(line, 1, tokens)?.write_row(
            line,
            4,
            amounts.map(|amount| amount.to_string()),
        )?;
    }
    Ok(())
}
