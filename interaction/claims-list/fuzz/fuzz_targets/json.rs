//! Any text as a JSON list. No row may be lost or invented.

#![no_main]

#[path = "../../tests/lists/line.rs"]
#[allow(dead_code)]
mod line;
use serde_json::Value;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(reading) = line::require_sound(text.as_bytes(), "--agree") else {
        return;
    };
    let rows = Vec::from_iter(reading.parts.iter().flat_map(|part| part.list.rows()));
    // From the first recipient on, every object with an address is a row.
    if let Ok(Value::Array(entries)) = serde_json::from_str(text)
        && entries.iter().all(Value::is_object)
    {
        let is_address =
            |value: &Value| value.as_str().is_some_and(|text| text.starts_with("erd1"));
        let is_paid = |entry: &&Value| entry.as_object().unwrap().values().any(is_address);
        let first = rows.iter().map(|row| row.number).min().unwrap() as usize - 1;
        assert!(rows.len() <= entries.len());
        assert!(rows.len() >= entries[first..].iter().filter(is_paid).count());
    }
});
