//! Any text as a JSON list. No row may be lost or invented.

#![no_main]

use claims_list::List;
use claims_list::Options;
use serde_json::Value;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(list) = List::from_bytes(text.as_bytes(), &Options::new(18)) else {
        return;
    };
    // From the first recipient on, every object with an address is a row.
    if let Ok(Value::Array(entries)) = serde_json::from_str(text)
        && entries.iter().all(Value::is_object)
    {
        let is_address =
            |value: &Value| value.as_str().is_some_and(|text| text.starts_with("erd1"));
        let is_paid = |entry: &&Value| entry.as_object().unwrap().values().any(is_address);
        let first = list.rows()[0].number as usize - 1;
        assert!(list.rows().len() <= entries.len());
        assert!(list.rows().len() >= entries[first..].iter().filter(is_paid).count());
    }
});
