//! JSON: an array of objects, of arrays or of addresses; an object from address to amount; or JSON
//! Lines. A number keeps its digits, and never becomes a float.

use std::borrow::Cow;
use std::fmt;

use claims_voucher::{About as _, Address, Error, Result, invalid, quote, require};
use serde::{Deserialize, Deserializer, de};
use serde_json::value::RawValue;

use crate::herotag;
use crate::limits::{MAX_ROWS, require_row_size, too_many_rows};
use crate::record::{Cell, Kind, Record, Separator, Table};

/// A title such as `[June]` is not JSON.
pub fn starts(text: &[u8]) -> bool {
    let mut signs = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (signs.next(), signs.next()),
        (Some(b'[' | b'{'), Some(b'"' | b'{' | b'[' | b']' | b'}'))
    )
}

/// A value, with its key if it is in an object.
type Entry<'a> = (Option<Cow<'a, str>>, &'a RawValue);

/// The entries of an array or an object, in their order. A map would keep only the last of two for one address.
struct Entries<'a>(Vec<Entry<'a>>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(input: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'a> de::Visitor<'a> for Visitor {
            type Value = Vec<Entry<'a>>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an array or an object")
            }

            fn visit_seq<S: de::SeqAccess<'a>>(
                self,
                mut array: S,
            ) -> Result<Self::Value, S::Error> {
                let values = std::iter::from_fn(|| array.next_element().transpose());
                up_to_the_limit(values.map(|value| Ok((None, value?))))
            }

            fn visit_map<M: de::MapAccess<'a>>(
                self,
                mut object: M,
            ) -> Result<Self::Value, M::Error> {
                up_to_the_limit(std::iter::from_fn(|| object.next_entry().transpose()))
            }
        }
        input.deserialize_any(Visitor).map(Self)
    }
}

fn up_to_the_limit<T, E: de::Error>(
    entries: impl Iterator<Item = Result<T, E>>,
) -> Result<Vec<T>, E> {
    let entries = entries.take(MAX_ROWS + 1).collect::<Result<Vec<_>, _>>()?;
    if entries.len() > MAX_ROWS {
        Err(E::custom(""))
    } else {
        Ok(entries)
    }
}

/// The rows are numbered as the entries, from 1. Row 0 has the names of their fields.
pub fn read(text: &str) -> Result<Table<'_>> {
    let mut rows = Vec::new();
    let mut values = serde_json::Deserializer::from_str(text)
        .into_iter::<&RawValue>()
        .peekable();
    while let Some(value) = values.next() {
        let value = value.map_err(broken)?;
        if is_page(value) || rows.is_empty() && values.peek().is_none() {
            rows.extend(rows_in(value, true)?);
        } else {
            rows.push((None, value));
        }
        require!(rows.len() <= MAX_ROWS, too_many_rows());
    }

    let mut names: Vec<String> = Vec::new();
    for ((_, value), number) in rows.iter().zip(1..) {
        require_row_size(number, value.get().len(), names.len())?;
        if is(value, '{') {
            for name in entries(value)?.into_iter().filter_map(|(name, _)| name) {
                if !names.iter().any(|known| *known == name) {
                    names.push(name.into_owned());
                    require_row_size(number, 0, names.len())?;
                }
            }
        }
    }
    let is_keyed = rows.first().is_some_and(|(key, _)| key.is_some());
    let key_name = (is_keyed && !names.is_empty()).then_some("address");
    let header = key_name.into_iter().chain(names.iter().map(String::as_str));
    let header = Record::new(0, header.map(Cell::text).collect());
    let records = rows
        .into_iter()
        .zip(1..)
        .map(move |((key, value), number)| {
            let key = key.map(|key| Cell::text(&key));
            let cells = cells(number, value, &names).about(format_args!("entry {number}"))?;
            Ok(Record::new(number, key.into_iter().chain(cells).collect()))
        });
    Ok(Table {
        records: Box::new(std::iter::once(Ok(header)).chain(records)),
        separator: Separator::Json,
        sheet: None,
        is_one_of_many: false,
    })
}

/// Whether it is an array of objects or of arrays, as a page of an export is and no single row.
fn is_page(value: &RawValue) -> bool {
    let inside = value.get().strip_prefix('[').map(str::trim_start);
    inside.is_some_and(|inside| inside.starts_with(['{', '[', ']']))
}

fn rows_in(whole: &RawValue, may_be_wrapped: bool) -> Result<Vec<Entry<'_>>> {
    let entries = entries(whole)?;
    let keys = || {
        entries
            .iter()
            .filter_map(|(key, _)| key.as_deref())
            .map(str::trim)
    };
    if is(whole, '[') || keys().any(Address::resembles) || keys().all(herotag::resembles) {
        return Ok(entries);
    }
    let is_list =
        |value: &RawValue| (is(value, '[') || is(value, '{')) && value.get().contains("erd1");
    let Some((name, list)) = entries
        .iter()
        .find(|(_, value)| may_be_wrapped && is_list(value))
    else {
        return Ok(vec![(None, whole)]);
    };
    require!(
        entries.len() == 1,
        invalid!(
            "the fields beside {} may change what its amounts mean",
            quote(name.as_deref().unwrap_or_default())
        )
        .hint("keep only the list in the file")
    );
    rows_in(list, false)
}

fn cells(number: u32, value: &RawValue, names: &[String]) -> Result<Vec<Cell>> {
    require!(
        is(value, '{') != names.is_empty(),
        "it is not an object, as other entries are"
    );
    if !is(value, '[') && !is(value, '{') {
        return Ok(vec![cell(value)?]);
    }
    let fields = entries(value)?;
    require_row_size(number, 0, fields.len())?;
    if names.is_empty() {
        return fields.into_iter().map(|(_, value)| cell(value)).collect();
    }
    let named = |name: &String| {
        let mut values = fields
            .iter()
            .filter(|(key, _)| key.as_deref() == Some(name));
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
        text if is(value, '"') => {
            Cell::text(&serde_json::from_str::<String>(text).map_err(broken)?)
        }
        _ if is(value, '[') || is(value, '{') => Cell::new("an array or an object", Kind::Unusable),
        number => Cell::new(number, Kind::Json),
    })
}

fn is(value: &RawValue, first: char) -> bool {
    value.get().starts_with(first)
}

fn entries(value: &RawValue) -> Result<Vec<Entry<'_>>> {
    let Entries(entries) = serde_json::from_str(value.get()).map_err(broken)?;
    Ok(entries)
}

/// The parser's own message may quote the file, which could be a key given by mistake.
fn broken(error: serde_json::Error) -> Error {
    // Any JSON is taken, so only the limit can be wrong with its data.
    if error.is_data() {
        return too_many_rows();
    }
    invalid!(
        "the list starts as JSON, but is broken at line {}, column {}",
        error.line(),
        error.column()
    )
}
