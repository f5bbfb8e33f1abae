//! A file that holds one JSON value, and is replaced whole.

use std::fs::File;
use std::io::{ErrorKind, Read as _};
use std::path::Path;

use claims_voucher::files::{decode, write_private};
use claims_voucher::{Error, Result, invalid, require};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// A value that claimctl keeps from one run to the next.
pub trait RecordFile: Serialize + DeserializeOwned {
    /// The newest format that its `version` field may name, if its format has one.
    const VERSION: Option<u32>;
    /// The hint for a file that is damaged.
    const IF_DAMAGED: &str;
    const IS_INDENTED: bool = true;

    /// Nothing, if there is no such file.
    fn read(path: &Path) -> Result<Option<Self>> {
        let name = path.display();
        let mut text = Vec::new();
        match File::open(path).and_then(|file| decode(file).read_to_end(&mut text)) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            read => read.map_err(Error::file(path))?,
        };
        // The parser's own message may quote the file, which could be a key given by mistake.
        let damaged = |cause: serde_json::Error| {
            invalid!("{name} is damaged at line {}", cause.line()).hint(Self::IF_DAMAGED)
        };
        let version = serde_json::from_slice::<Value>(&text).map_err(damaged)?["version"].as_u64();
        if let Some((found, known)) = version.zip(Self::VERSION) {
            require!(
                (1..=u64::from(known)).contains(&found),
                invalid!("{name} is of format {found}, from a newer claimctl")
                    .hint("update this one")
            );
        }
        serde_json::from_slice(&text).map(Some).map_err(damaged)
    }

    /// Only the user can read the file.
    fn write(&self, path: &Path) -> Result<()> {
        let text = if Self::IS_INDENTED {
            serde_json::to_string_pretty(self).map(|text| text + "\n")
        } else {
            serde_json::to_string(self)
        };
        let text = text.map_err(|cause| invalid!("{cause}"))?;
        write_private(path, |out| {
            out.write_all(text.as_bytes()).map_err(Error::file(path))
        })
    }
}
