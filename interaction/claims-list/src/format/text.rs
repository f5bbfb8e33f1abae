//! Rows of text, with any separator.

use std::io::{Cursor, Read};

use claims_voucher::{Result, invalid};

use crate::limits::{MAX_ROW_BYTES, require_row_size};
use crate::record::{Cell, Record, Separator, Table, unreadable};

/// How much of the file decides its separator.
pub const SAMPLE_BYTES: u64 = 1 << 16;

/// `sample` is the start of the text, and `rest` all that follows.
pub fn read<'a>(sample: Vec<u8>, rest: impl Read + 'a) -> Table<'a> {
    let delimiter = delimiter(&sample);
    let line_end = if sample.contains(&b'\r') {
        "\r\n"
    } else {
        "\n"
    };
    let text = Cursor::new(sample).chain(rest).chain(line_end.as_bytes());
    Table {
        records: Box::new(records(text, delimiter, line_end)),
        separator: match delimiter {
            b',' => Separator::Comma,
            b' ' => Separator::Space,
            _ => Separator::Other,
        },
        sheet: None,
        is_one_of_many: false,
    }
}

/// The delimiter that leaves the most recipients alone in a cell. Counting characters instead would be
/// misled by decimal commas. Of equals, the last wins.
fn delimiter(sample: &[u8]) -> u8 {
    let has_addresses = sample
        .windows(4)
        .any(|bytes| bytes.eq_ignore_ascii_case(b"erd1"));
    let is_alone = |cell: &Cell| {
        if has_addresses {
            return cell.resembles_address() && cell.text.chars().all(char::is_alphanumeric);
        }
        let is_lone_name =
            cell.resembles_herotag() && !cell.text.contains([':', '=', '|', ';', ',']);
        is_lone_name || cell.text.eq_ignore_ascii_case("herotag")
    };
    let score = |delimiter: &u8| {
        let records = records(sample, *delimiter, "\n").map_while(Result::ok);
        records
            .filter(|record| record.filled() > 1 && record.cells.iter().any(is_alone))
            .count()
    };
    b" :=|\t;,"
        .iter()
        .copied()
        .max_by_key(score)
        .unwrap_or(b',')
}

fn records(text: impl Read, delimiter: u8, line_end: &str) -> impl Iterator<Item = Result<Record>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.take(0));
    let mut fields = csv::ByteRecord::new();
    let mut number = 0_u32;
    // The reader counts line feeds. After a carriage return it has yet to see the row's own.
    let own_line_feeds = usize::from(line_end == "\n");
    let mut next = move || {
        // A quoted cell can go on over any number of lines. The margin is for empty lines before a row.
        reader.get_mut().set_limit(2 * MAX_ROW_BYTES as u64);
        let has_record = reader.read_byte_record(&mut fields).map_err(unreadable)?;
        if reader.get_ref().limit() == 0 {
            return Err(invalid!(
                "a row from row {} on is over the limit of 1 MiB",
                number + 1
            )
            .hint("look for a quotation mark that is left open"));
        }
        // Empty lines are skipped unannounced, so count back from the record's end.
        let line_feeds = own_line_feeds
            + fields
                .as_slice()
                .iter()
                .filter(|byte| **byte == b'\n')
                .count();
        number =
            (number + 1).max(reader.position().line().saturating_sub(line_feeds as u64) as u32);
        has_record
            .then(|| record(number, &fields, delimiter))
            .transpose()
    };
    std::iter::from_fn(move || next().transpose())
}

fn record(number: u32, fields: &csv::ByteRecord, delimiter: u8) -> Result<Record> {
    let width = fields.len()
        - fields
            .iter()
            .rev()
            .take_while(|field| field.is_empty())
            .count();
    // Several spaces in a row line the columns up, and leave none empty.
    let is_cell = |field: &&[u8]| delimiter != b' ' || !field.trim_ascii().is_empty();
    let cells = || fields.iter().take(width).filter(is_cell);
    require_row_size(number, fields.as_slice().len(), cells().count())?;
    let cells = cells().map(|field| Cell::text(&String::from_utf8_lossy(field)));
    Ok(Record {
        number,
        cells: cells.collect(),
        is_hidden: false,
        width: fields.len(),
    })
}
