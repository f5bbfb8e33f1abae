//! Workbooks, read cell by cell.

use std::collections::HashMap;
use std::io::{BufRead, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Ods, Reader, SheetType, Sheets, Xls, XlsOptions, Xlsx};
use claims_voucher::{Result, invalid, require};

use super::looks::Looks;
use super::{MAX_CELLS, ods, unreadable, xls, xlsx, xml};
use crate::columns::HEROTAGS;
use crate::herotag;
use crate::record::{Cell, DURATION, HEAD_ROWS, Kind, Record, Separator, Table};

/// The width of the widest sheet.
const MAX_COLUMNS: usize = 16_384;
const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// A cell's row and column, and its value unless it is a formula that was never calculated.
type Found = ((u32, u32), Option<Data>);

pub fn starts(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub struct Workbook<R> {
    values: Sheets<R>,
    /// By the sheet's name.
    looks: HashMap<String, Looks>,
}

impl<R: BufRead + Seek> Workbook<R> {
    pub fn open(mut source: R) -> Result<Self> {
        if source
            .fill_buf()
            .map_err(unreadable)?
            .starts_with(COMPOUND_FILE)
        {
            let looks = xls::survey(&mut source)?;
            source.rewind().map_err(unreadable)?;
            let mut options = XlsOptions::default();
            options.max_cells = MAX_CELLS as usize;
            // calamine panics on some damaged records, and has read them all when this returns.
            let values = catch_unwind(AssertUnwindSafe(|| Xls::new_with_options(source, options)))
                .map_err(|_| unreadable("the workbook is damaged"))?
                .map_err(unreadable)?;
            return Ok(Self {
                looks: values.sheet_names().into_iter().zip(looks).collect(),
                values: Sheets::Xls(values),
            });
        }
        let mut archive = xml::open(source)?;
        let (looks, values) = if xml::entries(&mut archive, |name| name == "content.xml").is_empty()
        {
            let looks = xlsx::survey(&mut archive)?;
            let values = Xlsx::new(archive.into_inner()).map_err(|cause| {
                invalid!("the list is not a readable xlsx or ods workbook ({cause})")
                    .hint("save it as one, or as CSV")
            });
            (looks, Sheets::Xlsx(values?))
        } else {
            let looks = ods::survey(&mut archive)?;
            (
                looks,
                Sheets::Ods(Ods::new(archive.into_inner()).map_err(unreadable)?),
            )
        };
        Ok(Self { values, looks })
    }

    pub fn sheets(&self) -> Vec<String> {
        (self.values.sheets_metadata().iter())
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
            .map(|sheet| sheet.name.clone())
            .collect()
    }

    /// The sheet that the user `named`, or else the only one with addresses.
    pub fn choose(&mut self, named: Option<&str>) -> Result<String> {
        let sheets = self.sheets();
        if let Some(name) = named {
            require!(
                sheets.iter().any(|sheet| sheet == name),
                "the workbook has no sheet {name:?}, only {sheets:?}"
            );
            return Ok(name.to_owned());
        }
        let mut found = Vec::new();
        let has_herotag = |it: &Record| {
            it.cells
                .iter()
                .any(|cell| herotag::resembles(&cell.text) || HEROTAGS.names(&cell.text))
        };
        for test in [Record::has_address, has_herotag] {
            for name in &sheets {
                let plain = Looks::default();
                let mut head = records(cells(&mut self.values, name)?, &plain).take(HEAD_ROWS);
                if head
                    .find(|record| record.as_ref().map_or(true, test))
                    .transpose()?
                    .is_some()
                {
                    found.push(name.clone());
                }
            }
            if !found.is_empty() {
                break;
            }
        }
        match &found[..] {
            [name] => Ok(name.clone()),
            [] => Err(invalid!(
                "no sheet has an address (erd1…) in its first {HEAD_ROWS} rows"
            )),
            _ => {
                Err(invalid!("the sheets {found:?} all hold addresses")
                    .hint("choose one with --sheet"))
            }
        }
    }

    pub fn table<'a>(&'a mut self, sheet: &'a str) -> Result<Table<'a>> {
        let looks = (self.looks.get_mut(sheet))
            .ok_or_else(|| unreadable("its sheets are not laid out as usual: save it again"))?;
        if let Sheets::Xlsx(workbook) = &mut self.values {
            xlsx::add_styles(workbook, sheet, looks)?;
        }
        Ok(Table {
            records: Box::new(records(cells(&mut self.values, sheet)?, looks)),
            separator: Separator::Grid,
            sheet: Some(sheet),
        })
    }
}

/// A sheet's cells, row by row. Only xlsx can be streamed.
fn cells<'a>(
    workbook: &'a mut Sheets<impl BufRead + Seek>,
    sheet: &str,
) -> Result<Box<dyn Iterator<Item = Result<Found>> + 'a>> {
    if let Sheets::Xlsx(workbook) = workbook {
        let mut reader = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
        let next = move || {
            let found = reader.next_cell_with_formula_metadata().transpose()?;
            Some(found.map_err(unreadable).map(|found| {
                let value = Data::from(found.value);
                let is_known = value != Data::Empty || found.formula.is_none();
                (found.pos, is_known.then_some(value))
            }))
        };
        // Asked again after the sheet's end, the reader would fail.
        return Ok(Box::new(std::iter::from_fn(next).fuse()));
    }
    let values = workbook.worksheet_range(sheet).map_err(unreadable)?;
    let formulas = workbook.worksheet_formula(sheet).map_err(unreadable)?;
    let ends = [values.end(), formulas.end()].into_iter().flatten();
    let (rows, columns) = ends.fold((0, 0), |(rows, columns), end| {
        (rows.max(end.0 + 1), columns.max(end.1 + 1))
    });
    let standings = (0..rows).flat_map(move |row| (0..columns).map(move |column| (row, column)));
    Ok(Box::new(standings.map(move |position| {
        let value = values.get_value(position).cloned().unwrap_or_default();
        let is_known =
            value != Data::Empty || formulas.get_value(position).is_none_or(String::is_empty);
        Ok((position, is_known.then_some(value)))
    })))
}

fn records(
    mut cells: impl Iterator<Item = Result<Found>>,
    looks: &Looks,
) -> impl Iterator<Item = Result<Record>> {
    let mut current: Option<Record> = None;
    let mut next_record = move || {
        for found in cells.by_ref() {
            let ((row, column), value) = found?;
            let mut cell = cell(value, looks);
            if cell.is_empty() {
                continue;
            }
            let number = row.saturating_add(1);
            let is_in_order = current
                .as_ref()
                .is_none_or(|record| record.number <= number);
            let finished = current.take_if(|record| record.number != number);
            let record = current.get_or_insert(Record::new(number, Vec::new()));
            require!(
                is_in_order && (record.cells.len()..MAX_COLUMNS).contains(&(column as usize)),
                "the workbook is damaged: the cells of row {number} are out of order"
            );
            let look = looks.cells.get(&(row, column)).cloned().unwrap_or_default();
            cell.unit = look.unit.filter(|_| cell.kind == Kind::Float);
            cell.is_hidden = looks.hidden_columns.contains(column);
            record.is_hidden |= looks.hidden_rows.contains(row)
                || look.is_struck_out && (cell.resembles_address() || cell.resembles_number());
            record.cells.resize(column as usize, Cell::default());
            record.cells.push(cell);
            if finished.is_some() {
                return Ok(finished);
            }
        }
        Ok(current.take())
    };
    std::iter::from_fn(move || next_record().transpose())
}

fn cell(value: Option<Data>, looks: &Looks) -> Cell {
    let unusable = |what: &str| Cell::new(what, Kind::Unusable);
    match value {
        None => unusable("a formula that was never calculated"),
        Some(Data::Empty) => Cell::default(),
        Some(Data::String(text)) => Cell::text(&text),
        Some(Data::Int(number)) => Cell::new(number.to_string(), Kind::Float),
        Some(Data::Float(number)) if looks.overlong.contains(&number.to_bits()) => {
            unusable("a number that a spreadsheet rounds: store it as text")
        }
        // The workbook itself holds a float. Its shortest spelling is what was typed, provided
        // that fewer than 15 digits were, and `number` refuses all others.
        Some(Data::Float(number)) => Cell::new(number.to_string(), Kind::Float),
        Some(Data::Bool(truth)) => unusable(&format!("a truth value ({truth})")),
        Some(Data::DateTime(time)) if time.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let clock = match (hour, minute, second) {
                (0, 0, 0) => String::new(),
                _ => format!("T{hour:02}:{minute:02}:{second:02}"),
            };
            Cell::new(format!("{year:04}-{month:02}-{day:02}{clock}"), Kind::Date)
        }
        Some(Data::DateTimeIso(text)) => Cell::new(text, Kind::Date),
        Some(Data::DateTime(_) | Data::DurationIso(_)) => unusable(DURATION),
        Some(Data::Error(_)) => unusable("a spreadsheet error"),
    }
}
