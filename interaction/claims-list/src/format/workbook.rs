//! Workbooks, read cell by cell.

use std::collections::{BTreeMap, HashMap};
use std::io::{BufRead, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Ods, Reader, SheetType, Sheets, Xls, XlsOptions, Xlsx};
use claims_voucher::{Error, Result, invalid, require};

use super::looks::Looks;
use super::{ods, xls, xlsx, xml};
use crate::limits::{MAX_HELD_CELLS, require_row_size, require_size};
use crate::record::{Cell, HEAD_ROWS, Kind, Record, Separator, Table, unreadable};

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
            options.max_cells = MAX_HELD_CELLS as usize;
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
        let is_herotag =
            |cell: &Cell| cell.resembles_herotag() || cell.text.eq_ignore_ascii_case("herotag");
        let mut found = self.sheets_with(Record::has_address)?;
        if found.is_empty() {
            found = self.sheets_with(|record| record.cells.iter().any(is_herotag))?;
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

    fn sheets_with(&mut self, test: impl Fn(&Record) -> bool) -> Result<Vec<String>> {
        let plain = Looks::default();
        let mut found = Vec::new();
        for name in self.sheets() {
            let head = records(cells(&mut self.values, &name)?, &plain).take(HEAD_ROWS);
            let mut head = head.map(|record| record.map(|record| test(&record)));
            if head
                .find(|passes| *passes != Ok(false))
                .transpose()?
                .is_some()
            {
                found.push(name.clone());
            }
        }
        Ok(found)
    }

    pub fn table<'a>(&'a mut self, sheet: &'a str) -> Result<Table<'a>> {
        let is_one_of_many = self.sheets().len() > 1;
        let looks = (self.looks.get_mut(sheet))
            .ok_or_else(|| unreadable("its sheets are not laid out as usual: save it again"))?;
        if let Sheets::Xlsx(workbook) = &mut self.values {
            xlsx::add_styles(workbook, sheet, looks)?;
        }
        Ok(Table {
            records: Box::new(records(cells(&mut self.values, sheet)?, looks)),
            separator: Separator::Grid,
            sheet: Some(sheet),
            is_one_of_many,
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
    let positions = (0..rows).flat_map(move |row| (0..columns).map(move |column| (row, column)));
    Ok(Box::new(positions.map(move |position| {
        let value = values.get_value(position).cloned().unwrap_or_default();
        let is_known =
            value != Data::Empty || formulas.get_value(position).is_none_or(String::is_empty);
        Ok((position, is_known.then_some(value)))
    })))
}

fn records(
    cells: impl Iterator<Item = Result<Found>>,
    looks: &Looks,
) -> impl Iterator<Item = Result<Record>> {
    let cells = cells.map(|found| found.map(|(position, value)| (position, cell(value, looks))));
    let mut cells = cells
        .filter(|found| !found.as_ref().is_ok_and(|(_, cell)| cell.is_empty()))
        .peekable();
    // By their columns, the cells that reach down into later rows, and the last of those rows.
    let mut merged = BTreeMap::<usize, (Cell, u32)>::new();
    let mut last_number = 0;
    let mut all_bytes = 0;
    std::iter::from_fn(move || {
        let row = match cells.peek()? {
            Ok(((row, _), _)) => *row,
            Err(error) => return Some(Err(error.clone())),
        };
        let in_row = std::iter::from_fn(|| {
            cells.next_if(|found| found.as_ref().is_ok_and(|((own, _), _)| *own == row))
        });
        let finish = |mut record: Record| {
            require!(record.number > last_number, out_of_order(record.number));
            last_number = record.number;
            merged.retain(|_, (_, last_row)| row <= *last_row);
            for (column, (cell, _)) in &merged {
                record
                    .cells
                    .resize(record.cells.len().max(column + 1), Cell::default());
                record.cells[*column] = cell.clone();
            }
            for (column, cell) in record.cells.iter_mut().enumerate() {
                if let Some(last_row) = looks.merged.get(&(row, column as u32)) {
                    let copy = Cell {
                        is_merged: true,
                        ..cell.clone()
                    };
                    merged.insert(column, (copy, *last_row));
                }
            }
            // Any number of cells can share one text.
            let bytes = record.cells.iter().map(|cell| cell.text.len()).sum();
            require_row_size(record.number, bytes, 0)?;
            all_bytes += bytes as u64;
            require_size(all_bytes)?;
            Ok(record)
        };
        Some(record(row, in_row.flatten(), looks).and_then(finish))
    })
}

fn record(
    row: u32,
    cells: impl Iterator<Item = ((u32, u32), Cell)>,
    looks: &Looks,
) -> Result<Record> {
    let mut record = Record::new(row.saturating_add(1), Vec::new());
    record.is_hidden = looks.hidden_rows.contains(row);
    let mut bytes = 0;
    for ((_, column), mut cell) in cells {
        bytes += cell.text.len();
        require_row_size(record.number, bytes, column as usize + 1)?;
        require!(
            record.cells.len() <= column as usize,
            out_of_order(record.number)
        );
        let look = looks.cells.get(&(row, column)).cloned().unwrap_or_default();
        cell.unit = look.unit.filter(|_| cell.kind == Kind::Float);
        cell.is_hidden = looks.hidden_columns.contains(column);
        record.is_hidden |=
            look.is_struck_out && (cell.resembles_address() || cell.resembles_number());
        record.cells.resize(column as usize, Cell::default());
        record.cells.push(cell);
    }
    Ok(record)
}

fn out_of_order(row: u32) -> Error {
    invalid!("the workbook is damaged: the cells of row {row} are out of order")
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
        Some(Data::DateTime(_) | Data::DurationIso(_)) => unusable("a length of time"),
        Some(Data::Error(_)) => unusable("a spreadsheet error"),
    }
}
