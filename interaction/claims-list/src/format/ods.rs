//! The looks of an ods workbook's sheets.

use std::collections::HashMap;
use std::io::{Read, Seek};
use std::ops::Range;

use claims_voucher::{Result, invalid, require};
use zip::ZipArchive;

use super::looks::{Look, Looks};
use super::xml::{Attributes, Piece};
use super::{MAX_CELLS, xml};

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
        let is_hidden = |it: &Attributes| it.get("visibility").is_some_and(|it| it != "visible");
        let span = |start: u32, it: &Attributes, repeats| {
            start..start.saturating_add(it.number(repeats).unwrap_or(1))
        };
        let sheet = &mut self.sheet;
        match piece {
            Piece::Start("table", it) => sheet.name = it.get("name").unwrap_or_default(),
            Piece::End("table") => {
                let Sheet {
                    name, looks, size, ..
                } = std::mem::take(sheet);
                self.area += size.0 * size.1;
                self.sheets.insert(name, looks);
            }
            Piece::Start("table-column", it) => {
                let start = sheet.columns.last().map_or(0, |(end, _)| *end);
                let columns = span(start, &it, "number-columns-repeated");
                sheet
                    .columns
                    .push((columns.end, it.get("default-cell-style-name")));
                if is_hidden(&it) {
                    sheet.looks.hidden_columns.add(columns);
                }
            }
            Piece::Start("table-row", it) => {
                (sheet.rows, sheet.next_column) =
                    (span(sheet.rows.end, &it, "number-rows-repeated"), 0);
                if is_hidden(&it) {
                    sheet.looks.hidden_rows.add(sheet.rows.clone());
                }
            }
            Piece::Start("table-cell" | "covered-table-cell", it) => {
                let columns = span(sheet.next_column, &it, "number-columns-repeated");
                sheet.next_column = columns.end;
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
                .any(|name| it.get(name).is_some())
                {
                    self.add_cell(columns, &it)?;
                }
            }
            piece => self.visit_style(piece),
        }
        Ok(())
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
            (Piece::Start("style" | "number-style", it), _) => {
                let inherited = |name| {
                    it.get(name)
                        .and_then(|name| self.styles.get(&name))
                        .cloned()
                };
                let mut look = inherited("parent-style-name").unwrap_or_default();
                if it.get("data-style-name").is_some() {
                    look.unit = inherited("data-style-name").and_then(|format| format.unit);
                }
                self.style = it.get("name");
                self.styles
                    .extend(self.style.clone().map(|name| (name, look)));
            }
            (Piece::End("style" | "number-style"), _) => self.style = None,
            (Piece::Start("text-properties", it), Some(look)) => {
                if let Some(line) = it.get("text-line-through-style") {
                    look.is_struck_out = line != "none";
                }
            }
            (Piece::Start("number", it), Some(look))
                if it.number("display-factor").is_some_and(|it| it > 1) =>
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
        require!(
            self.area.saturating_add(sheet.size.0 * sheet.size.1) <= MAX_CELLS,
            invalid!("the workbook is over the limit of {MAX_CELLS} cells")
                .hint("save the list as xlsx or CSV")
        );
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
