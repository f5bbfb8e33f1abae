//! The looks of an xls workbook's sheets, from the records that Microsoft's MS-XLS describes.

use std::collections::HashMap;
use std::io::{Read, Seek};

use claims_voucher::{Result, invalid};
use encoding_rs::{UTF_16LE, WINDOWS_1252};

use super::looks;
use super::looks::{Look, Looks};
use crate::limits::{MAX_BYTES, require_held_size};

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000a;
const PASSWORD: u16 = 0x002f;
const FONT: u16 = 0x0031;
const CONTINUED: u16 = 0x003c;
const COLUMN: u16 = 0x007d;
const SHEET: u16 = 0x0085;
const NUMBERS: u16 = 0x00bd;
const STYLE: u16 = 0x00e0;
const MERGES: u16 = 0x00e5;
const STRINGS: u16 = 0x00fc;
const SHARED_TEXT: u16 = 0x00fd;
const FLOAT: u16 = 0x0203;
const TEXT: u16 = 0x0204;
const ROW: u16 = 0x0208;
const NUMBER: u16 = 0x027e;
const FORMAT: u16 = 0x041e;

/// Each sheet's looks, in the workbook's order.
pub fn survey(source: impl Read + Seek) -> Result<Vec<Looks>> {
    let refusal = || {
        invalid!("the list is damaged, has a password, or is an old .xls from before Excel 97")
            .hint("save it as plain .xlsx or CSV")
    };
    let mut stream = Vec::new();
    cfb::CompoundFile::open(source)
        .and_then(|mut file| {
            file.open_stream("Workbook")?
                .take(MAX_BYTES)
                .read_to_end(&mut stream)
        })
        .map_err(|_| refusal())?;

    let mut formats = HashMap::new();
    let mut struck_fonts = Vec::new();
    let mut palette = Vec::new();
    let mut starts = Vec::new();
    for (kind, data) in records(&stream) {
        match kind {
            PASSWORD => return Err(refusal()),
            FONT => {
                struck_fonts.push(word(data, 1) & 0x08 != 0);
                // No font has the index 4.
                struck_fonts.extend((struck_fonts.len() == 4).then_some(false));
            }
            FORMAT => {
                let is_wide = data.get(4).is_some_and(|flags| flags & 1 == 1);
                let encoding = if is_wide { UTF_16LE } else { WINDOWS_1252 };
                let code = encoding
                    .decode_without_bom_handling(data.get(5..).unwrap_or_default())
                    .0;
                formats.insert(word(data, 0), code);
            }
            STYLE => palette.push(Look {
                unit: looks::unit_of_format(
                    formats.get(&word(data, 1)).map(|code| &**code),
                    word(data, 1),
                ),
                is_struck_out: struck_fonts.get(word(data, 0) as usize) == Some(&true),
            }),
            SHEET => starts.push((word(data, 0) | word(data, 1) << 16) as usize),
            _ => {}
        }
    }
    let sheets = Vec::from_iter(
        starts
            .into_iter()
            .map(|start| stream.get(start..).unwrap_or_default()),
    );
    let lengths = string_lengths(&stream);
    let mut cells = 0;
    let mut bytes = 0;
    // Each cell gets its own copy of the text that it shares.
    for (kind, data) in sheets.iter().flat_map(|sheet| records(sheet)) {
        let shared = lengths
            .get((word(data, 3) | word(data, 4) << 16) as usize)
            .filter(|_| kind == SHARED_TEXT);
        cells += 1;
        bytes += shared.map_or(0, |length| u64::from(*length));
        require_held_size(cells, bytes)?;
    }
    Ok(sheets
        .into_iter()
        .map(|stream| sheet(stream, &palette))
        .collect())
}

/// How many characters each shared text has. A text may go on in the next record, which then begins by saying
/// how wide its characters are.
fn string_lengths(stream: &[u8]) -> Vec<u32> {
    let table = records(stream).skip_while(|(kind, _)| *kind != STRINGS);
    let mut pieces = table
        .take_while(|(kind, _)| [STRINGS, CONTINUED].contains(kind))
        .map(|(_, data)| data);
    let mut data = pieces
        .next()
        .and_then(|first| first.get(8..))
        .unwrap_or_default();
    let mut lengths = Vec::new();
    let mut read_one = || {
        if data.is_empty() {
            data = pieces.next()?;
        }
        let mut characters = word(data.split_off(..2)?, 0) as usize;
        lengths.push(characters as u32);
        let mut flags = *data.split_off_first()?;
        let runs = if flags & 0x08 == 0 {
            0
        } else {
            word(data.split_off(..2)?, 0)
        };
        let extra = if flags & 0x04 == 0 {
            &[]
        } else {
            data.split_off(..4)?
        };
        let mut rest = 4 * runs as usize + (word(extra, 0) | word(extra, 1) << 16) as usize;
        while characters << (flags & 1) > data.len() {
            characters -= data.len() >> (flags & 1);
            data = pieces.next()?;
            flags = *data.split_off_first()?;
        }
        rest += characters << (flags & 1);
        while rest > data.len() {
            rest -= data.len();
            data = pieces.next()?;
        }
        data.split_off(..rest)
    };
    while read_one().is_some() {}
    lengths
}

fn sheet(stream: &[u8], palette: &[Look]) -> Looks {
    let mut looks = Looks::default();
    for (kind, data) in records(stream) {
        let first = word(data, 0);
        let second = word(data, 1);
        let style = |index| palette.get(word(data, index) as usize);
        match kind {
            ROW if word(data, 6) & 0x20 != 0 => looks.hidden_rows.add(first..first + 1),
            COLUMN if word(data, 4) & 1 != 0 => looks.hidden_columns.add(first..second + 1),
            FORMULA | SHARED_TEXT | FLOAT | TEXT | NUMBER => {
                looks.add_cell((first, second), style(2))
            }
            MERGES => {
                for range in data.get(2..).unwrap_or_default().chunks(8) {
                    looks.add_merge((word(range, 0), word(range, 2)), word(range, 1));
                }
            }
            NUMBERS => {
                for offset in 0..data.len().saturating_sub(6) / 6 {
                    looks.add_cell((first, second + offset as u32), style(2 + 3 * offset));
                }
            }
            _ => {}
        }
    }
    looks
}

/// The kind and the data of each record, up to the end of the first part.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let kind = word(stream, 0) as u16;
        let length = word(stream, 1) as usize;
        let (data, rest) = stream.get(4..)?.split_at_checked(length)?;
        stream = rest;
        (kind != END).then_some((kind, data))
    })
}

/// The 16 bits at `index`, or zero beyond the end.
fn word(data: &[u8], index: usize) -> u32 {
    (data.as_chunks().0.get(index)).map_or(0, |pair| u16::from_le_bytes(*pair).into())
}
