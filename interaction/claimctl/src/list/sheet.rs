//! xlsx workbooks, read cell by cell.

use std::{
    collections::HashSet,
    io::{BufRead as _, BufReader, Read, Seek},
};

use calamine::{DataRef, Reader, SheetType, Xlsx};

use super::{
    List, Options, check,
    record::{Cell, HEAD_ROWS, Kind, Record, Separator},
    require_size, unreadable,
};
use crate::{
    Result,
    error::{invalid, require},
};

/// The width of an xlsx sheet.
const MAX_COLUMNS: usize = 16_384;
/// The most XML that is looked at in one go.
const MAX_PIECE: u64 = 1 << 16;
/// Enough digits to spell any float.
const FLOAT_DIGITS: usize = 17;

/// The bits of each float that the workbook spells with more digits than it has. A program can write
/// such a number, and the reader would round it unannounced.
type Overlong = HashSet<u64>;

pub fn read(mut source: impl Read + Seek, options: &Options) -> Result<List> {
    let overlong = survey(&mut source)?;
    let mut workbook = Xlsx::new(source)
        .map_err(|cause| invalid!("the list is not a readable xlsx workbook: {cause}"))?;
    let sheets: Vec<String> = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .map(|sheet| sheet.name.clone())
        .collect();
    let name = match &options.sheet {
        Some(name) => name.clone(),
        None => sheet_with_addresses(&mut workbook, &sheets)?,
    };
    require!(
        sheets.contains(&name),
        "the workbook has no sheet {name:?}, only {sheets:?}"
    );

    let mut list = check::list(
        records(&mut workbook, &name, &overlong)?,
        Separator::Grid,
        options,
    )?;
    if sheets.len() > 1 {
        list.notes
            .insert(0, format!("only the sheet {name:?} was read"));
    }
    Ok(list)
}

/// Unpacks everything once, because a small archive can unpack to anything and can lie about it.
fn survey(source: impl Read + Seek) -> Result<Overlong> {
    let mut archive = zip::ZipArchive::new(source).map_err(unreadable)?;
    let (mut overlong, mut total, mut piece) = (Overlong::new(), 0_u64, Vec::new());
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(unreadable)?;
        require_size(total.saturating_add(entry.size()))?;
        let mut entry = BufReader::new(entry);
        while entry
            .by_ref()
            .take(MAX_PIECE)
            .read_until(b'<', &mut piece)
            .map_err(unreadable)?
            > 0
        {
            total += piece.len() as u64;
            require_size(total)?;
            overlong.extend(overlong_number(&piece).map(f64::to_bits));
            piece.clear();
        }
    }
    Ok(overlong)
}

/// The float that `v>1.000000000000000001<` becomes, if it has more digits than a float can have.
fn overlong_number(piece: &[u8]) -> Option<f64> {
    let (tag, text) = str::from_utf8(piece)
        .ok()?
        .strip_suffix('<')?
        .split_once('>')?;
    if text.len() <= FLOAT_DIGITS || !(tag == "v" || tag.ends_with(":v")) {
        return None;
    }
    let digits = text.trim().split(['e', 'E']).next()?.replace('.', "");
    text.trim()
        .parse()
        .ok()
        .filter(|_| digits.trim_matches('0').len() > FLOAT_DIGITS)
}

fn sheet_with_addresses(
    workbook: &mut Xlsx<impl Read + Seek>,
    sheets: &[String],
) -> Result<String> {
    let mut found = Vec::new();
    for name in sheets {
        for record in records(workbook, name, &Overlong::new())?.take(HEAD_ROWS) {
            if record?.has_address() {
                found.push(name);
                break;
            }
        }
    }
    match found[..] {
        [name] => Ok(name.clone()),
        [] => Err(invalid!(
            "no sheet has an address (erd1…) in its first {HEAD_ROWS} rows"
        )),
        _ => Err(invalid!(
            "the sheets {found:?} all hold addresses: choose one with --sheet"
        )),
    }
}

fn records(
    workbook: &mut Xlsx<impl Read + Seek>,
    sheet: &str,
    overlong: &Overlong,
) -> Result<impl Iterator<Item = Result<Record>>> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    // Asked again after the sheet's end, the reader would fail.
    let mut cells = std::iter::from_fn(move || {
        let found = reader.next_cell_with_formula_metadata().transpose()?;
        Some(found.map(|found| {
            (
                found.pos,
                cell(&found.value, found.formula.is_some(), overlong),
            )
        }))
    })
    .fuse();
    let mut current: Option<Record> = None;
    let mut next_record = move || {
        for found in cells.by_ref() {
            let ((row, column), cell) = found.map_err(unreadable)?;
            if cell.is_empty() {
                continue;
            }
            let (number, column) = (row.saturating_add(1), column as usize);
            let finished = current.take_if(|record| record.number != number);
            let cells = &mut current
                .get_or_insert(Record {
                    number,
                    cells: Vec::new(),
                })
                .cells;
            require!(
                (cells.len()..MAX_COLUMNS).contains(&column),
                "the workbook is damaged: the cells of row {number} are out of order"
            );
            cells.resize(column, Cell::default());
            cells.push(cell);
            if finished.is_some() {
                return Ok(finished);
            }
        }
        Ok(current.take())
    };
    Ok(std::iter::from_fn(move || next_record().transpose()))
}

fn cell(value: &DataRef<'_>, is_formula: bool, overlong: &Overlong) -> Cell {
    let unusable = |what: &str| Cell {
        text: what.to_owned(),
        kind: Kind::Unusable,
    };
    match value {
        DataRef::Empty if is_formula => unusable("a formula that was never calculated"),
        DataRef::Empty => Cell::default(),
        DataRef::String(text) => Cell::text(text),
        DataRef::SharedString(text) => Cell::text(text),
        DataRef::Int(number) => Cell {
            text: number.to_string(),
            kind: Kind::Number,
        },
        DataRef::Float(number) if overlong.contains(&number.to_bits()) => {
            unusable("a number that a spreadsheet rounds: store it as text")
        }
        // The workbook itself holds a float. Its shortest spelling is what was typed, provided
        // that fewer than 15 digits were, and `number` refuses all others.
        DataRef::Float(number) => Cell {
            text: number.to_string(),
            kind: Kind::Number,
        },
        DataRef::Bool(_) => unusable("a truth value"),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            unusable("a date")
        }
        DataRef::Error(_) => unusable("a spreadsheet error"),
    }
}
