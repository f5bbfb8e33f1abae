//! What the network's registry says of a token.

/// Empty, if the network does not know the token.
pub struct Properties(pub(super) Vec<Vec<u8>>);

impl Properties {
    /// As in `FungibleESDT` or `NonFungibleESDTv2`.
    pub fn kind(&self) -> Option<String> {
        Some(String::from_utf8_lossy(self.0.get(1)?).into_owned())
    }

    pub fn decimals(&self) -> Option<u8> {
        self.value("NumDecimals-")?.parse().ok()
    }

    pub(super) fn is_paused(&self) -> bool {
        self.value("IsPaused-") == Some("true")
    }

    fn value(&self, prefix: &str) -> Option<&str> {
        // The first property is the token's name, which its issuer chose.
        let mut properties = self.0.iter().skip(1);
        properties.find_map(|property| str::from_utf8(property).ok()?.strip_prefix(prefix))
    }
}
