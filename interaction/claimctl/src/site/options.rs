//! What an operator can choose for a site, as it is typed and as an airdrop's folder keeps it.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::folder::SETTINGS;
use super::{DEFAULT_TITLE, public_explorer};

/// What is absent has its default.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct SiteOptions {
    pub title: Option<String>,
    pub sponsor: Option<String>,
    pub public_gateway: Option<String>,
    pub explorer: Option<String>,
    pub web_wallet: Option<String>,
    /// The folder of a build of the page.
    pub page: Option<PathBuf>,
    /// Files that are published beside the airdrop's own.
    pub more_vouchers: Vec<PathBuf>,
}

impl SiteOptions {
    /// Those that a published site shows. It can't show whether its gateway was chosen for visitors or
    /// was only the operator's. It counts as chosen, so that a private one never takes its place.
    pub fn of_site(site: &Path) -> Self {
        let settings = fs::read(site.join(SETTINGS)).unwrap_or_default();
        let settings: Value = serde_json::from_slice(&settings).unwrap_or_default();
        let chosen = |key: &str, default: Option<&str>| {
            let value = settings[key].as_str().filter(|it| Some(*it) != default);
            value.map(str::to_owned)
        };
        Self {
            title: chosen("title", Some(DEFAULT_TITLE)),
            sponsor: chosen("sponsor", None),
            public_gateway: chosen("gateway", None),
            explorer: chosen(
                "explorer",
                settings["chainId"].as_str().and_then(public_explorer),
            ),
            web_wallet: chosen("webWallet", None),
            ..Self::default()
        }
    }
}
