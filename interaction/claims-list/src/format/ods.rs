//! The looks of an ods workbook's sheets.

use std::collections::HashMap;
use std::io::{Read, Seek};
use std::ops::Range;

use claims_voucher::Result;
use zip::ZipArchive;

use super::looks::{Look, Looks};
use super::xml;
use super::xml::{Attributes, Piece};
use crate::limits::require_held_size;

#[derive(Default)]
struct Survey {
    sheets: HashMap<String, Looks>,
    /// What each number format and each cell style shows, by its name.
    styles: HashMap<String, Look>,
    /// The style being defined.
    style: Option<String>,
    sheet: Sheet,
    /// The area that the earlier sheets' values span.
    area: u64,
    /// The bytes of text in all cells, and how often the current cell is repeated.
    bytes: u64,
    copies: u64,
}

#[derive(Default)]
struct Sheet {
    name: String,
    looks: Looks,
    /// Each column's end, and the style of its cells that have none.
    columns: Vec<(u32, Option<String>)>,
    rows: Range<u32>,
    next_column: u32,
    /// The rows and the columns up to the last value.
    size: (u64, u64),
}

/// Each sheet's looks, by its name.
pub fn survey(archive: &mut ZipArchive<impl Read + Seek>) -> Result<HashMap<String, Looks>> {
    let mut survey = Survey::default();
    for part in ["styles.xml", "content.xml"] {
        for index in xml::entries(archive, |name| name == part) {
            xml::walk(archive, index, |piece| survey.visit(piece))?;
        }
    }
    Ok(survey.sheets)
}

impl Survey {
    fn visit(&mut self, piece: Piece) -> Result<()> {
        let is_hidden = |tag: &Attributes| {
            tag.get("visibility")
                .is_some_and(|value| value != "visible")
        };
        let span = |start: u32, tag: &Attributes, repeats| {
            start..start.saturating_add(tag.number(repeats).unwrap_or(1))
        };
        let sheet = &mut self.sheet;
        match piece {
            Piece::Start("table", tag) => sheet.name = tag.get("name").unwrap_or_default(),
            Piece::End("table") => {
                let Sheet {
                    name, looks, size, ..
                } = std::mem::take(sheet);
                self.area += size.0 * size.1;
                self.sheets.insert(name, looks);
            }
            Piece::Start("table-column", tag) => {
                let start = sheet.columns.last().map_or(0, |(end, _)| *end);
                let columns = span(start, &tag, "number-columns-repeated");
                sheet
                    .columns
                    .push((columns.end, tag.get("default-cell-style-name")));
                if is_hidden(&tag) {
                    sheet.looks.hidden_columns.add(columns);
                }
            }
            Piece::Start("table-row", tag) => {
                (sheet.rows, sheet.next_column) =
                    (span(sheet.rows.end, &tag, "number-rows-repeated"), 0);
                if is_hidden(&tag) {
                    sheet.looks.hidden_rows.add(sheet.rows.clone());
                }
            }
            Piece::Start("table-cell" | "covered-table-cell", tag) => {
                let columns = span(sheet.next_column, &tag, "number-columns-repeated");
                sheet.next_column = columns.end;
                self.copies = sheet.rows.len() as u64 * columns.len() as u64;
                self.add_text(
                    ["string-value", "formula", "date-value", "time-value"]
                        .iter()
                        .filter_map(|name| tag.get(name))
                        .map(|text| text.len())
                        .sum(),
                )?;
                if [
                    "value-type",
                    "value",
                    "string-value",
                    "date-value",
                    "time-value",
                    "boolean-value",
                    "formula",
                ]
                .iter()
                .any(|name| tag.get(name).is_some())
                {
                    self.add_cell(columns, &tag)?;
                }
            }
            Piece::End("table-cell" | "covered-table-cell") => self.copies = 0,
            Piece::Text(text) if self.copies > 0 => self.add_text(text.len())?,
            // One short tag can stand for any number of spaces.
            Piece::Start("s", tag) => self.add_text(
                tag.get("c")
                    .map_or(1, |count| count.parse().unwrap_or(usize::MAX)),
            )?,
            piece => self.visit_style(piece),
        }
        Ok(())
    }

    fn add_text(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self
            .bytes
            .saturating_add(self.copies.saturating_mul(bytes as u64));
        require_held_size(0, self.bytes)
    }

    fn visit_style(&mut self, piece: Piece) {
        let current = self
            .style
            .as_ref()
            .and_then(|name| self.styles.get_mut(name));
        let show = |look: &mut Look, text: &str| {
            let unit = format!("{} {text}", look.unit.as_deref().unwrap_or_default());
            look.unit = Some(unit.trim().into());
        };
        match (piece, current) {
            (Piece::Start("style" | "number-style", tag), _) => {
                let inherited = |name| {
                    tag.get(name)
                        .and_then(|name| self.styles.get(&name))
                        .cloned()
                };
                let mut look = inherited("parent-style-name").unwrap_or_default();
                if tag.get("data-style-name").is_some() {
                    look.unit = inherited("data-style-name").and_then(|format| format.unit);
                }
                self.style = tag.get("name");
                self.styles
                    .extend(self.style.clone().map(|name| (name, look)));
            }
            (Piece::End("style" | "number-style"), _) => self.style = None,
            (Piece::Start("text-properties", tag), Some(look)) => {
                if let Some(line) = tag.get("text-line-through-style") {
                    look.is_struck_out = line != "none";
                }
            }
            (Piece::Start("number", tag), Some(look))
                if tag
                    .number("display-factor")
                    .is_some_and(|factor| factor > 1) =>
            {
                show(look, "thousands");
            }
            (Piece::Text(text), Some(look)) if !text.trim().is_empty() => show(look, text),
            _ => {}
        }
    }

    fn add_cell(&mut self, columns: Range<u32>, cell: &Attributes) -> Result<()> {
        let sheet = &mut self.sheet;
        sheet.size = (sheet.rows.end.into(), sheet.size.1.max(columns.end.into()));
        require_held_size(self.area.saturating_add(sheet.size.0 * sheet.size.1), 0)?;
        let last_row = sheet.rows.start.saturating_add(
            cell.number("number-rows-spanned")
                .unwrap_or(1)
                .saturating_sub(1),
        );
        sheet
            .looks
            .add_merge((sheet.rows.start, columns.start), last_row);
        sheet
            .looks
            .add_number(&cell.get("value").unwrap_or_default());
        let unit = match cell.get("value-type").as_deref() {
            Some("percentage") => Some("%".into()),
            Some("currency") => Some(cell.get("currency").as_deref().unwrap_or("$").into()),
            _ => None,
        };
        for column in columns {
            let of_column = sheet
                .columns
                .get(sheet.columns.partition_point(|(end, _)| *end <= column));
            let style = cell.get("style-name").or_else(|| of_column?.1.clone());
            let mut look = style
                .and_then(|name| self.styles.get(&name).cloned())
                .unwrap_or_default();
            look.unit = unit.clone().or(look.unit);
            for row in sheet.rows.clone() {
                sheet.looks.add_cell((row, column), Some(&look));
            }
        }
        Ok(())
    }
}
