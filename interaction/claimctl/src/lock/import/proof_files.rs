//! Files of proofs.

use std::path::Path;

use serde_json::Value;

use crate::{
    Result,
    error::{invalid, require},
    file,
    lock::encoding::bytes,
};

/// Room for a DER signature in hex for each row of the longest list.
const MAX_PROOFS_FILE: u64 = 1 << 30;
/// Room for a Merkle proof of the greatest depth.
const MAX_BINARY: usize = 1024;

/// Reads a file of [`proofs`].
pub fn read_proofs(path: &Path) -> Result<Vec<Vec<u8>>> {
    proofs(&file::read_up_to(path, MAX_PROOFS_FILE)?)
        .map_err(|cause| invalid!("{}: {cause}", path.display()))
}

/// The proofs in a file: one a line in hex or base64; JSON objects with a `signature` or passkeys'
/// assertions, alone or in an array; or a single binary one. [`crate::Lock::import`] checks each and
/// puts it in shape.
pub fn proofs(content: &[u8]) -> Result<Vec<Vec<u8>>> {
    let Some(text) = file::as_text(content) else {
        require!(
            content.len() <= MAX_BINARY,
            "it is neither one binary signature, nor text in UTF-8 or UTF-16"
        );
        return Ok(vec![content.to_vec()]);
    };
    if text.starts_with(['{', '[', '"']) {
        let mut proofs = Vec::new();
        for value in serde_json::Deserializer::from_str(&text).into_iter() {
            let values = match value {
                Ok(Value::Array(values)) => values,
                Ok(value) => vec![value],
                Err(error) => {
                    return Err(invalid!(
                        "line {}: expected JSON with a signature",
                        error.line()
                    ));
                }
            };
            for value in values {
                let number = proofs.len() + 1;
                proofs
                    .push(proof(&value).map_err(|cause| invalid!("signature {number}: {cause}"))?);
            }
        }
        return Ok(proofs);
    }
    (text.replace("\r\n", "\n").split(['\n', '\r']).zip(1..))
        .filter(|(line, _)| !line.trim().is_empty())
        .map(|(line, number)| bytes(line).map_err(|cause| invalid!("line {number}: {cause}")))
        .collect()
}

fn proof(value: &Value) -> Result<Vec<u8>> {
    // An assertion is of several parts, and stays JSON until its lock packs them.
    let assertion = value.get("response").unwrap_or(value);
    if assertion.get("clientDataJSON").is_some() {
        return Ok(assertion.to_string().into_bytes());
    }
    let signature = ["signature", "Signature", "sig"]
        .iter()
        .find_map(|name| value.get(name));
    let text = signature.unwrap_or(value).as_str();
    bytes(text.ok_or_else(|| invalid!("expected JSON with a signature"))?)
}
