//! `options.json`: what an airdrop's folder remembers of its site.

use std::path::Path;

use claims_chain::store::RecordFile;
use claims_voucher::Result;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::site::SiteOptions;

pub const OPTIONS: &str = "options.json";
pub const SITE: &str = "site";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct FolderOptions {
    version: u32,
    pub site: SiteOptions,
    /// A folder that has yet to be migrated has more here.
    #[serde(flatten)]
    pub rest: Map<String, Value>,
}

impl RecordFile for FolderOptions {
    const VERSION: Option<u32> = Some(VERSION);
    const IF_DAMAGED: &str = "restore it, or delete it and name the options of the site again";
}

impl FolderOptions {
    /// Without the file, the site says what it can.
    pub fn load(folder: &Path) -> Result<Self> {
        let of_site = || Self {
            version: VERSION,
            site: SiteOptions::of_site(&folder.join(SITE)),
            rest: Map::new(),
        };
        Ok(Self::read(&folder.join(OPTIONS))?.unwrap_or_else(of_site))
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        self.write(&folder.join(OPTIONS))
    }
}
