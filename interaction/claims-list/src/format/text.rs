//! Rows of text with any separator, in any encoding and with any line ends.

use std::io;
use std::io::{Cursor, Read};

use claims_voucher::Result;
use encoding_rs::WINDOWS_1252;

use super::{MAX_VALUE_BYTES, too_long, unreadable};
use crate::herotag;
use crate::record::{Cell, Record, Separator, Table};

/// How much of the file decides its separator.
const SAMPLE_BYTES: u64 = 1 << 16;

pub fn read<'a>(text: impl Read + 'a) -> Result<Table<'a>> {
    let mut text = Lines {
        text,
        after_return: false,
        line_bytes: 0,
    }
    .chain(&b"\n"[..]);
    let mut sample = Vec::new();
    text.by_ref()
        .take(SAMPLE_BYTES)
        .read_to_end(&mut sample)
        .map_err(unreadable)?;

    let delimiter = delimiter(&sample);
    Ok(Table {
        records: Box::new(records(Cursor::new(sample).chain(text), delimiter)),
        separator: match delimiter {
            b',' => Separator::Comma,
            b' ' => Separator::Space,
            _ => Separator::Other,
        },
        sheet: None,
    })
}

/// The delimiter that leaves the most addresses alone in a cell. Counting characters instead would
/// be misled by decimal commas. Of equals, the last wins.
fn delimiter(sample: &[u8]) -> u8 {
    let is_alone =
        |cell: &Cell| cell.resembles_address() && cell.text.chars().all(char::is_alphanumeric);
    let is_lone_name = |cell: &Cell| {
        herotag::resembles(&cell.text) && !cell.text.contains([':', '=', '|', ';', ','])
    };
    let score = |delimiter: &u8| {
        let count = |test: &dyn Fn(&Cell) -> bool| {
            let records = records(sample, *delimiter).flatten();
            records
                .filter(|record| record.filled() > 1 && record.cells.iter().any(test))
                .count()
        };
        match count(&is_alone) {
            0 if !sample.windows(4).any(|it| it == b"erd1") => count(&is_lone_name),
            addresses => addresses,
        }
    };
    b" :=|\t;,"
        .iter()
        .copied()
        .max_by_key(score)
        .unwrap_or(b',')
}

fn records(text: impl Read, delimiter: u8) -> impl Iterator<Item = Result<Record>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.take(0));
    let mut fields = csv::ByteRecord::new();
    std::iter::from_fn(move || {
        let earliest = reader.position().line();
        // A quoted cell can go on over any number of lines. The margin is for empty lines before a row.
        reader.get_mut().set_limit(4 * MAX_VALUE_BYTES as u64);
        match reader.read_byte_record(&mut fields) {
            _ if reader.get_ref().limit() == 0 => {
                let cause = too_long(&format!(
                    "a cell in quotation marks, from row {earliest} on,"
                ));
                Some(Err(unreadable(cause)))
            }
            Err(error) => Some(Err(unreadable(error))),
            Ok(false) => None,
            Ok(true) => {
                // The reader skips empty lines unannounced, so count back from the record's end.
                let lines = 1 + fields
                    .as_slice()
                    .iter()
                    .filter(|byte| **byte == b'\n')
                    .count();
                let number = earliest.max(reader.position().line().saturating_sub(lines as u64));
                // Several spaces in a row line the columns up, and leave none empty.
                let cells =
                    (fields.iter().map(cell)).filter(|cell| delimiter != b' ' || !cell.is_empty());
                Some(Ok(Record::new(number as u32, cells.collect())))
            }
        }
    })
}

/// Addresses and amounts are ASCII, so a legacy code page need not be identified. The one other
/// byte that matters is the no-break space between thousands, the same in every Windows page.
fn cell(field: &[u8]) -> Cell {
    match str::from_utf8(field) {
        Ok(text) => Cell::text(text),
        Err(_) => Cell::text(&WINDOWS_1252.decode_without_bom_handling(field).0),
    }
}

/// Turns every kind of line end into `\n`, so that rows are numbered as an editor shows them.
struct Lines<R> {
    text: R,
    after_return: bool,
    line_bytes: usize,
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.text.read(buffer)?;
            let mut kept = 0;
            for index in 0..read {
                let byte = buffer[index];
                let is_line_end = matches!(byte, b'\r' | b'\n');
                if !(self.after_return && byte == b'\n') {
                    buffer[kept] = if is_line_end { b'\n' } else { byte };
                    kept += 1;
                }
                self.after_return = byte == b'\r';
                self.line_bytes = if is_line_end { 0 } else { self.line_bytes + 1 };
                if self.line_bytes > MAX_VALUE_BYTES {
                    return Err(too_long("a line"));
                }
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}
