//! Bytes as other programs print them.

use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::{Engine as _, alphabet};

use crate::{Result, invalid};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Decodes hex, with or without `0x`, or base64 in either alphabet.
pub fn bytes(text: &str) -> Result<Vec<u8>> {
    let text = text.trim();
    let digits = text.strip_prefix("0x").unwrap_or(text);
    let decoded = if digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        hex::decode(digits).ok()
    } else {
        BASE64.decode(text.replace('-', "+").replace('_', "/")).ok()
    };
    decoded
        .filter(|bytes| !bytes.is_empty())
        .ok_or_else(|| invalid!("expected whole bytes in hex or base64"))
}
