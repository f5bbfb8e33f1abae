//! What an airdrop's folder remembers for the next command, besides its payment.

use std::collections::BTreeMap;
use std::path::Path;

use claims_chain::store::RecordFile;
use claims_voucher::{Address, Result, TokenId};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::folder::SITE;
use crate::site::SiteOptions;

pub(super) const OPTIONS: &str = "options.json";
const VERSION: u32 = 1;

/// `options.json`. A folder that a release made has none, and then its site says what it can.
#[derive(Serialize, Deserialize)]
pub struct FolderOptions {
    version: u32,
    /// The token's, when the airdrop was first paid. They change if an SFT becomes a Meta-ESDT.
    pub decimals: Option<u8>,
    /// The same for each token of a campaign.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub token_decimals: BTreeMap<TokenId, u8>,
    /// Whose each herotag was when it was first paid.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub herotags: BTreeMap<String, Address>,
    pub site: SiteOptions,
    /// How the list is read, by the names that the command line has for that.
    #[serde(default)]
    pub list: Map<String, Value>,
    /// The same for each round, by its name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub rounds: BTreeMap<String, Map<String, Value>>,
}

impl RecordFile for FolderOptions {
    const VERSION: Option<u32> = Some(VERSION);
    const IF_DAMAGED: &str =
        "restore it, or delete it and name the options of the list and the site again";
}

impl FolderOptions {
    pub fn load(folder: &Path) -> Result<Self> {
        let of_site = || Self {
            version: VERSION,
            decimals: None,
            token_decimals: BTreeMap::new(),
            herotags: BTreeMap::new(),
            site: SiteOptions::of_site(&folder.join(SITE)),
            list: Map::new(),
            rounds: BTreeMap::new(),
        };
        Ok(Self::read(&folder.join(OPTIONS))?.unwrap_or_else(of_site))
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        self.write(&folder.join(OPTIONS))
    }
}
