//! The looks of an xlsx workbook's sheets.

use std::collections::HashMap;
use std::io::{Read, Seek};

use calamine::{Style, Xlsx};
use claims_voucher::Result;
use zip::ZipArchive;

use super::looks::{Look, Looks};
use super::xml::{Attributes, Piece};
use super::{looks, xml};
use crate::limits::require_held_size;
use crate::record::unreadable;

/// Each sheet's hidden rows and columns and overlong numbers, by its name.
pub fn survey(archive: &mut ZipArchive<impl Read + Seek>) -> Result<HashMap<String, Looks>> {
    require_few_strings(archive)?;
    let mut ids = Vec::new();
    let mut targets = HashMap::new();
    let is_index = |name: &str| {
        let file = name.rsplit('/').next().unwrap_or(name);
        file.starts_with("workbook") && (file.ends_with(".xml") || file.ends_with(".rels"))
    };
    for index in xml::entries(archive, is_index) {
        xml::walk(archive, index, |piece| {
            match piece {
                Piece::Start("sheet", tag) => ids.extend(tag.get("name").zip(tag.get("id"))),
                Piece::Start("Relationship", tag) => {
                    targets.extend(tag.get("Id").zip(tag.get("Target")))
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

/// The texts that cells share are held in memory together.
fn require_few_strings(archive: &mut ZipArchive<impl Read + Seek>) -> Result<()> {
    let mut strings = 0;
    let mut bytes = 0;
    for index in xml::entries(archive, |name| name.contains("sharedstrings")) {
        xml::walk(archive, index, |piece| {
            match piece {
                Piece::Start("si", _) => strings += 1,
                Piece::Text(text) => bytes += text.len() as u64,
                _ => {}
            }
            require_held_size(strings, bytes)
        })?;
    }
    Ok(())
}

fn sheet(archive: &mut ZipArchive<impl Read + Seek>, index: usize) -> Result<Looks> {
    let is_hidden = |tag: &Attributes, size: &str| {
        matches!(tag.get("hidden").as_deref(), Some("1" | "true"))
            || tag.get(size).as_deref() == Some("0")
    };
    let mut looks = Looks::default();
    let mut row = 0_u32;
    let mut is_value = false;
    xml::walk(archive, index, |piece| {
        match &piece {
            Piece::Start("row", tag) => {
                row = tag.number("r").unwrap_or(row.saturating_add(1));
                if is_hidden(tag, "ht") {
                    looks.hidden_rows.add(row.saturating_sub(1)..row);
                }
            }
            Piece::Start("col", tag) if is_hidden(tag, "width") => {
                let [first, last] = ["min", "max"].map(|name| tag.number(name).unwrap_or(0));
                looks.hidden_columns.add(first.saturating_sub(1)..last);
            }
            Piece::Start("mergeCell", tag) => {
                let range = tag.get("ref").unwrap_or_default();
                if let Some((first, last)) = range
                    .split_once(':')
                    .and_then(|(first, last)| position(first).zip(position(last)))
                {
                    looks.add_merge(first, last.0);
                }
            }
            Piece::Text(text) if is_value => looks.add_number(text),
            _ => {}
        }
        is_value = matches!(piece, Piece::Start("v", _));
        require_held_size(looks.size(), 0)
    })?;
    Ok(looks)
}

/// The row and the column of a cell such as `C7`, from 0.
fn position(name: &str) -> Option<(u32, u32)> {
    let (letters, digits) = name.split_at(name.find(|sign: char| sign.is_ascii_digit())?);
    let column = letters.chars().try_fold(0_u32, |column, letter| {
        column
            .checked_mul(26)?
            .checked_add(letter.to_digit(36)?.checked_sub(9)?)
    })?;
    Some((
        digits.parse::<u32>().ok()?.checked_sub(1)?,
        column.checked_sub(1)?,
    ))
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
            require_held_size(looks.size(), 0)?;
        }
    }
    Ok(())
}
