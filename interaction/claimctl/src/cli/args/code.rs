//! The code to deploy or to upgrade to: a build by its name, or a file.

use std::path::Path;

use claims_chain::Code;
use claims_chain::releases::{Build, Released};
use claims_voucher::{Result, require};

use crate::builds::code_of;
use crate::cli::console;

/// A file of that name comes before a build, and a folder doesn't.
pub fn read_code(wasm: &Path) -> Result<Code> {
    let named = wasm.to_str().and_then(Build::named);
    match named {
        Some(build) if !wasm.is_file() => return Ok(code_of(build)),
        Some(_) => console::note(format_args!(
            "this is the file {} in the current folder, and not claimctl's own build of that name",
            wasm.display()
        )),
        None => require!(
            wasm.exists() || !resembles_name(wasm),
            "there is no file {}, and no build of that name: the builds are {}",
            wasm.display(),
            Vec::from_iter(Build::all().map(|build| build.to_string())).join(", ")
        ),
    }
    Code::read(wasm)
}

/// Anything longer may be a secret, which no message should repeat.
fn resembles_name(wasm: &Path) -> bool {
    wasm.extension().is_none() && wasm.as_os_str().len() < 24
}

/// Says so if the file that the user named is no release's.
pub fn note_unknown_code(code: &Code) {
    if Released::with_hash(&code.hash()).is_none() {
        console::note("this code is of no release that this claimctl knows");
    }
}
