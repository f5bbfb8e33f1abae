//! What an airdrop's folder remembers for the next command, besides its payment.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::record::{RECORD, SITE, VOUCHERS};
use crate::Result;
use crate::site::SiteOptions;
use crate::store::RecordFile;

pub(super) const OPTIONS: &str = "options.json";
const VERSION: u32 = 1;

/// `options.json`. A folder that a release made has none, and then its site says what it can.
#[derive(Serialize, Deserialize)]
pub(crate) struct FolderOptions {
    version: u32,
    /// The token's, when the airdrop was first paid. They change if an SFT becomes a Meta-ESDT.
    pub decimals: Option<u8>,
    pub site: SiteOptions,
    /// How the list is read, by the names that the command line has for that.
    #[serde(default)]
    pub list: Map<String, Value>,
}

impl RecordFile for FolderOptions {
    const VERSION: Option<u32> = Some(VERSION);
    const IF_DAMAGED: &str =
        ": restore it, or delete it and name the options of the list and the site again";
}

impl FolderOptions {
    pub fn load(folder: &Path) -> Result<Self> {
        let of_site = || Self {
            version: VERSION,
            decimals: None,
            site: SiteOptions::of_site(&folder.join(SITE)),
            list: Map::new(),
        };
        Ok(Self::read(&folder.join(OPTIONS))?.unwrap_or_else(of_site))
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        self.write(&folder.join(OPTIONS))
    }
}

/// The airdrop's folder, if `site` is where an airdrop has its site.
pub(crate) fn airdrop_of_site(site: &Path) -> Option<PathBuf> {
    let site = fs::canonicalize(site)
        .or_else(|_| std::path::absolute(site))
        .ok()?;
    let folder = site
        .parent()
        .filter(|it| site.ends_with(SITE) && it.join(RECORD).exists())?;
    Some(folder.to_owned())
}

pub(crate) fn voucher_file_in(folder: &Path) -> PathBuf {
    folder.join(VOUCHERS)
}
