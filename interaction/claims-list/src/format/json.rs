//! JSON: an array of objects, of arrays or of addresses; an object from address to amount; or JSON
//! Lines. A number keeps its digits, and never becomes a float.

use std::borrow::Cow;
use std::fmt;
use std::io::BufRead;

use claims_voucher::{Address, Error, Result, invalid, quote, require};
use serde::{Deserialize, Deserializer, de};
use serde_json::value::RawValue;

use super::{MAX_VALUE_BYTES, too_long, unreadable};
use crate::herotag;
use crate::record::{Cell, Kind, NESTED, Record, Separator, Table};

/// How much of a file tells JSON from other text.
pub const TELLING_BYTES: u64 = 256;
/// It bounds the memory that one row can take.
const MAX_FIELDS: usize = 256;

/// A title such as `[June]` is not JSON.
pub fn starts(text: &[u8]) -> bool {
    let mut signs = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (signs.next(), signs.next()),
        (Some(b'[' | b'{'), Some(b'"' | b'{' | b'[' | b']' | b'}'))
    )
}

/// Reads the whole text, and stops at the first value that is too long.
pub fn load(mut text: impl BufRead) -> Result<Vec<u8>> {
    let (mut whole, mut length) = (Vec::new(), 0);
    let (mut is_in_string, mut is_escaped) = (false, false);
    loop {
        let bytes = text.fill_buf().map_err(unreadable)?;
        for byte in bytes {
            is_in_string ^= *byte == b'"' && !is_escaped;
            is_escaped = *byte == b'\\' && !is_escaped;
            let ends_a_value = !is_in_string && b",:]}\n".contains(byte);
            length = if ends_a_value { 0 } else { length + 1 };
            if length > MAX_VALUE_BYTES {
                return Err(unreadable(too_long("a value")));
            }
        }
        whole.extend_from_slice(bytes);
        match bytes.len() {
            0 => return Ok(whole),
            read => text.consume(read),
        }
    }
}

/// An object's fields in their order. A map would keep only the last of two for one address.
struct Fields<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'a> Deserialize<'a> for Fields<'a> {
    fn deserialize<D: Deserializer<'a>>(input: D) -> std::result::Result<Self, D::Error> {
        struct Visitor;

        impl<'a> de::Visitor<'a> for Visitor {
            type Value = Fields<'a>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<M: de::MapAccess<'a>>(
                self,
                mut map: M,
            ) -> std::result::Result<Self::Value, M::Error> {
                let fields = std::iter::from_fn(|| map.next_entry().transpose());
                fields.collect::<std::result::Result<_, _>>().map(Fields)
            }
        }
        input.deserialize_map(Visitor)
    }
}

/// A recipient: a value, and in an object from address to amount, its key.
type Entry<'a> = (Option<Cow<'a, str>>, &'a RawValue);

/// The rows are numbered as the entries, from 1.
pub fn read(text: &str) -> Result<Table<'_>> {
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    let values: Vec<_> = values
        .collect::<std::result::Result<_, _>>()
        .map_err(broken)?;
    let entries = match values[..] {
        [whole] => entries(whole, true)?,
        // An export's pages, one after another.
        _ if values.iter().all(|value| is_page(value)) => {
            let pages = values.into_iter().map(|page| entries(page, true));
            pages.collect::<Result<Vec<_>>>()?.concat()
        }
        _ => values.into_iter().map(|line| (None, line)).collect(),
    };

    let mut names: Vec<String> = Vec::new();
    for (_, value) in entries.iter().filter(|(_, value)| is(value, '{')) {
        for (name, _) in parse::<Fields>(value)?.0 {
            if !names.iter().any(|known| *known == name) {
                require!(
                    names.len() < MAX_FIELDS,
                    "the list's objects have over {MAX_FIELDS} fields"
                );
                names.push(name.into_owned());
            }
        }
    }
    let is_keyed = entries.first().is_some_and(|(key, _)| key.is_some());
    let key_name = (is_keyed && !names.is_empty()).then_some("address");
    let header = key_name.into_iter().chain(names.iter().map(String::as_str));
    let header = Record::new(0, header.map(Cell::text).collect());
    let records = (entries.into_iter().zip(1..)).map(move |((key, value), number)| {
        let key = key.map(|key| Cell::text(&key));
        let cells = cells(value, &names).map_err(|cause| invalid!("entry {number}: {cause}"))?;
        Ok(Record::new(number, key.into_iter().chain(cells).collect()))
    });
    Ok(Table {
        records: Box::new(std::iter::once(Ok(header)).chain(records)),
        separator: Separator::Json,
        sheet: None,
    })
}

/// Whether it is an array of objects or of arrays, which no single row is.
fn is_page(value: &RawValue) -> bool {
    let inside = value.get().strip_prefix('[').map(str::trim_start);
    inside.is_some_and(|inside| inside.starts_with(['{', '[', ']']))
}

fn entries(whole: &RawValue, may_be_wrapped: bool) -> Result<Vec<Entry<'_>>> {
    if is(whole, '[') {
        return Ok((parse::<Vec<_>>(whole)?
            .into_iter()
            .map(|value| (None, value)))
        .collect());
    }
    let Fields(fields) = parse(whole)?;
    if fields.iter().any(|(key, _)| Address::resembles(key.trim()))
        || fields.iter().all(|(key, _)| herotag::resembles(key.trim()))
    {
        return Ok((fields.into_iter().map(|(key, value)| (Some(key), value))).collect());
    }
    let is_list =
        |value: &RawValue| (is(value, '[') || is(value, '{')) && value.get().contains("erd1");
    match fields.iter().find(|(_, value)| is_list(value)) {
        Some((name, list)) if may_be_wrapped => {
            require!(
                fields.len() == 1,
                invalid!(
                    "the fields beside {} may change what its amounts mean",
                    quote(name)
                )
                .hint("keep only the list in the file")
            );
            entries(list, false)
        }
        _ => Ok(vec![(None, whole)]),
    }
}

fn cells(value: &RawValue, names: &[String]) -> Result<Vec<Cell>> {
    require!(
        is(value, '{') != names.is_empty(),
        "it is not an object, as other entries are"
    );
    if is(value, '[') {
        return parse::<Vec<_>>(value)?.into_iter().map(cell).collect();
    }
    if names.is_empty() {
        return Ok(vec![cell(value)?]);
    }
    let Fields(fields) = parse(value)?;
    let named = |name: &String| {
        let mut values = fields.iter().filter(|(key, _)| key == name);
        let first = values.next();
        require!(values.next().is_none(), "it has {} twice", quote(name));
        first.map_or(Ok(Cell::default()), |(_, value)| cell(value))
    };
    names.iter().map(named).collect()
}

fn cell(value: &RawValue) -> Result<Cell> {
    Ok(match value.get() {
        "null" => Cell::default(),
        text @ ("true" | "false") => Cell::text(text),
        _ if is(value, '"') => Cell::text(&parse::<String>(value)?),
        text if is(value, '[') || is(value, '{') => {
            match text.contains(|c: char| c.is_ascii_digit()) {
                true => Cell::new(NESTED, Kind::Unusable),
                false => Cell::new("an array or an object", Kind::Unusable),
            }
        }
        number => Cell::new(number, Kind::Json),
    })
}

fn is(value: &RawValue, first: char) -> bool {
    value.get().starts_with(first)
}

fn parse<'a, T: Deserialize<'a>>(value: &'a RawValue) -> Result<T> {
    serde_json::from_str(value.get()).map_err(broken)
}

/// The parser's own message may quote the file, which could be a key given by mistake.
fn broken(error: serde_json::Error) -> Error {
    invalid!(
        "the list starts as JSON, but is broken at line {}, column {}",
        error.line(),
        error.column()
    )
}
