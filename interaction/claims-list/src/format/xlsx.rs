//! The looks of an xlsx workbook's sheets.

use std::collections::HashMap;
use std::io::{Read, Seek};

use calamine::{Style, Xlsx};
use claims_voucher::Result;
use zip::ZipArchive;

use super::looks::{Look, Looks};
use super::xml::{Attributes, Piece};
use super::{looks, unreadable, xml};

/// Each sheet's hidden rows and columns and overlong numbers, by its name.
pub fn survey(archive: &mut ZipArchive<impl Read + Seek>) -> Result<HashMap<String, Looks>> {
    let (mut ids, mut targets) = (Vec::new(), HashMap::new());
    let is_index = |name: &str| {
        let file = name.rsplit('/').next().unwrap_or(name);
        file.starts_with("workbook") && (file.ends_with(".xml") || file.ends_with(".rels"))
    };
    for index in xml::entries(archive, is_index) {
        xml::walk(archive, index, |piece| {
            match piece {
                Piece::Start("sheet", it) => ids.extend(it.get("name").zip(it.get("id"))),
                Piece::Start("Relationship", it) => {
                    targets.extend(it.get("Id").zip(it.get("Target")))
                }
                _ => {}
            }
            Ok(())
        })?;
    }
    let mut sheets = HashMap::new();
    for (name, id) in ids {
        let Some(target) = targets.remove(&id) else {
            continue;
        };
        let end = format!("/{}", target.trim_start_matches('/').to_lowercase());
        if let [index] = xml::entries(archive, |entry| format!("/{entry}").ends_with(&end))[..] {
            sheets.insert(name, sheet(archive, index)?);
        }
    }
    Ok(sheets)
}

fn sheet(archive: &mut ZipArchive<impl Read + Seek>, index: usize) -> Result<Looks> {
    let is_hidden = |it: &Attributes, size: &str| {
        matches!(it.get("hidden").as_deref(), Some("1" | "true"))
            || it.get(size).as_deref() == Some("0")
    };
    let (mut looks, mut row, mut is_value) = (Looks::default(), 0_u32, false);
    xml::walk(archive, index, |piece| {
        match &piece {
            Piece::Start("row", it) => {
                row = it.number("r").unwrap_or(row.saturating_add(1));
                if is_hidden(it, "ht") {
                    looks.hidden_rows.add(row.saturating_sub(1)..row);
                }
            }
            Piece::Start("col", it) if is_hidden(it, "width") => {
                let [first, last] = ["min", "max"].map(|name| it.number(name).unwrap_or(0));
                looks.hidden_columns.add(first.saturating_sub(1)..last);
            }
            Piece::Text(text) if is_value => looks.add_number(text),
            _ => {}
        }
        is_value = matches!(piece, Piece::Start("v", _));
        Ok(())
    })?;
    Ok(looks)
}

/// Adds the cells that are struck out, or shown with a unit.
pub fn add_styles(
    workbook: &mut Xlsx<impl Read + Seek>,
    sheet: &str,
    looks: &mut Looks,
) -> Result<()> {
    let look = |style: &Style| Look {
        unit: (style.number_format.as_ref()).and_then(|format| {
            looks::unit_of_format(Some(&format.format_code), format.format_id.unwrap_or(0))
        }),
        is_struck_out: style.font.as_ref().is_some_and(|font| font.strikethrough),
    };
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    let palette: Vec<_> = reader.styles().iter().map(look).collect();
    if palette.iter().any(|look| *look != Look::default()) {
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(unreadable)? {
            looks.add_cell(cell.get_position(), palette.get(style));
        }
    }
    Ok(())
}
