//! What is where in a site.

use serde::{Deserialize, Serialize};

pub(super) const SETTINGS: &str = "settings.json";

pub(super) const INDEX: &str = "index.html";

pub(super) const ASSETS: &str = "assets";

const ASSET_KINDS: [&str; 9] = [
    "js", "css", "svg", "png", "jpg", "webp", "ico", "woff2", "txt",
];

/// Whether a build of the page can have a file of this name among its assets.
pub(super) fn is_asset(name: &str) -> bool {
    name.rsplit_once('.')
        .is_some_and(|(_, kind)| ASSET_KINDS.contains(&kind))
}

pub(super) const SETTINGS_VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub(super) struct VoucherSettings {
    pub(super) folder: String,
    pub(super) bits: u32,
    pub(super) escrows: Vec<String>,
}
