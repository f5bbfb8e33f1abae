//! The links that an operator asks for, and the files that hand them out: a CSV table and a page of QR codes.
//!
//! No cell of the table can be a spreadsheet's formula: each starts with a digit, a letter or a URL's scheme.

use std::io;
use std::path::{Path, PathBuf};

use html_escape::encode_safe;
use qrcode::render::svg;
use qrcode::{EcLevel, QrCode};

use super::text::PageUrl;
use super::{Link, text};
use crate::{Amount, Denomination, Error, Result, Time, invalid, store};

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

/// Links in a CSV file, with a sheet of QR codes beside it.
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

    /// The file for the QR codes, if it has one.
    pub fn sheet(&self) -> Option<PathBuf> {
        (self.handout.as_ref()).map(|_| Path::with_extension(&self.out, "html"))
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
    store::write_private(&order.out, |out| fill(out).map_err(Error::file(&order.out)))
}

/// Whether the file has these links for the order's page, amount and deadline. The operator may have added
/// columns since.
pub fn is_table_of(order: &Order, handout: &Handout, links: &[Link]) -> Result<bool> {
    let bytes = store::read_up_to(&order.out, super::LARGEST_FILE)?;
    let mut table =
        csv::Reader::from_reader(store::decode(&bytes[..]).map_err(Error::file(&order.out))?);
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

/// The policy keeps the file, which is full of secrets, from loading or running anything.
const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Claim links</title>
<style>
/* Twelve cards fill A4 or US Letter. */
@page { margin: 10mm }
body { margin: 0 auto; max-width: 189mm; background: #fff; color: #000; font: 8pt/1.25 system-ui, sans-serif }
body > p { font-size: 11pt; margin: 1em }
main { display: flex; flex-wrap: wrap }
section { box-sizing: border-box; width: 63mm; height: 64mm; padding: 2mm; border: .1mm dashed #999;
  display: flex; flex-direction: column; align-items: center; justify-content: center;
  text-align: center; overflow-wrap: anywhere; break-inside: avoid }
h2, section p { margin: 0; font-size: inherit }
strong { font-size: 11pt }
svg { flex: 0 1 44mm; min-height: 0; width: 100% }
@media print { body > p { display: none } }
</style>
<p>Print this page and cut along the lines. Whoever scans a code, or a photo of it, can take its tokens.</p>
<main>
"#;

pub fn write_sheet(path: &Path, order: &Order, handout: &Handout, links: &[Link]) -> Result<()> {
    let title = (handout.title.as_ref()).map(|it| format!("<h2>{}</h2>", encode_safe(it)));
    let (title, amount) = (title.unwrap_or_default(), order.unit.show(order.amount));
    let host = (handout.page.as_ref()).map(|page| format!("{} · ", encode_safe(page.host())));
    let (host, deadline) = (host.unwrap_or_default(), to_the_minute(order.deadline));
    store::write_private(path, |out| {
        out.write_all(HEAD.as_bytes()).map_err(Error::file(path))?;
        for (number, link) in (1..).zip(links) {
            let code = code(&text::of(link, handout.page.as_ref()))?;
            writeln!(
                out,
                "<section>{title}<strong>{amount}</strong>{code}\
                 <p>Scan to claim by {deadline}<br>{host}No. {number}</p></section>"
            )
            .map_err(Error::file(path))?;
        }
        writeln!(out, "</main>").map_err(Error::file(path))
    })
}

fn code(text: &str) -> Result<String> {
    let code = QrCode::with_error_correction_level(text, EcLevel::M)
        .map_err(|cause| invalid!("the link does not fit a QR code: {cause}"))?;
    let image = code.render::<svg::Color>().module_dimensions(1, 1).build();
    // An image within HTML has no XML declaration.
    Ok(image[image.find("<svg").unwrap_or(0)..].to_owned())
}

fn to_the_minute(time: Time) -> String {
    let exact = time.to_string().replace('T', " ");
    format!("{} UTC", exact.rsplit_once(':').map_or(&*exact, |it| it.0))
}
