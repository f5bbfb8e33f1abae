//! The claim page as a folder of static files, for any web host.
//!
//! `page` has the files that every site shares, `fit` decides which vouchers may be public, `shards`
//! spreads them over small files, and `folder` puts the result in place of the last one.

mod fit;
mod folder;
mod page;
mod shards;
mod url;

use std::{
    fs,
    path::{Path, PathBuf},
};

pub use page::Page;
use serde::Serialize;
pub use url::PublicUrl;

use self::{
    folder::{SETTINGS, Staging},
    shards::{Layout, Spool},
};
use crate::{Address, Error, Result, chain::Contract, error::invalid};

const SETTINGS_VERSION: u32 = 1;
const DEFAULT_TITLE: &str = "Claim your tokens";

/// What a site shows, and where its visitors' browsers connect to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site {
    /// The page's files.
    pub page: Page,
    /// The gateway that visitors use.
    pub gateway: PublicUrl,
    /// The page's heading.
    pub title: Option<String>,
    /// The service that pays visitors' fees.
    pub sponsor: Option<PublicUrl>,
    /// Where transactions can be looked up. A public network has its own.
    pub explorer: Option<PublicUrl>,
    /// The web wallet that visitors may connect. A public network has its own.
    pub web_wallet: Option<PublicUrl>,
}

/// What a new site holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Published {
    /// The number of vouchers.
    pub vouchers: usize,
    /// The escrows that they draw on.
    pub escrows: Vec<u64>,
    /// The number of files.
    pub files: usize,
    /// What the operator should know before uploading it.
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Settings<'a> {
    version: u32,
    title: &'a str,
    gateway: &'a str,
    contract: Address,
    chain_id: &'a str,
    explorer: Option<&'a str>,
    sponsor: Option<&'a str>,
    web_wallet: Option<&'a str>,
    vouchers: Option<VoucherSettings>,
}

#[derive(Serialize)]
struct VoucherSettings {
    folder: String,
    bits: u32,
    escrows: Vec<String>,
}

impl Site {
    /// A site with the usual title, and no sponsor.
    pub fn new(page: Page, gateway: PublicUrl) -> Self {
        Self {
            page,
            gateway,
            title: None,
            sponsor: None,
            explorer: None,
            web_wallet: None,
        }
    }

    /// Writes the site to `out`, whole or not at all. `out` must be new, empty or an earlier site.
    ///
    /// With no voucher file it serves the ledger and links. `progress` gets the vouchers read so far.
    pub fn publish(
        &self,
        contract: &Contract,
        voucher_files: &[PathBuf],
        out: &Path,
        mut progress: impl FnMut(usize),
    ) -> Result<Published> {
        // Any contract has an address, but only ours answers this.
        contract.claim_token()?;
        let staging = Staging::begin(out)?;
        let root = staging.path();
        let (mut published, mut spool) = (Published::default(), Spool::new(&root)?);
        let now = contract.now()?;
        for file in voucher_files {
            let escrow = fit::read(contract, file, now, &mut published.warnings, |voucher| {
                spool.add(voucher).map(&mut progress)
            })?;
            published.escrows.push(escrow);
        }
        published.escrows.sort_unstable();
        published.escrows.dedup();

        let layout = spool.spread(now)?;
        let vouchers = layout.map(|layout| published.record(layout));
        let title = self.title.as_deref().unwrap_or(DEFAULT_TITLE);
        self.write_settings(&root.join(SETTINGS), contract, title, vouchers)?;
        let services: Vec<_> = [&self.gateway].into_iter().chain(&self.sponsor).collect();
        published.files += 1 + self.page.write(&root, title, &services)?;
        published
            .warnings
            .extend(services.iter().filter_map(|url| url.warning()));
        staging.commit()?;
        Ok(published)
    }

    /// Fails as [`Self::publish`] would if `out` holds anything but a site.
    pub fn require_replaceable(out: &Path) -> Result<()> {
        folder::require_replaceable(out)
    }

    fn write_settings(
        &self,
        path: &Path,
        contract: &Contract,
        title: &str,
        vouchers: Option<VoucherSettings>,
    ) -> Result<()> {
        let chain_id = contract.gateway().chain_id();
        let explorer = self.explorer.as_ref().map(PublicUrl::as_str);
        let settings = Settings {
            version: SETTINGS_VERSION,
            title,
            gateway: self.gateway.as_str(),
            contract: contract.address(),
            chain_id,
            explorer: explorer.or(public_explorer(chain_id)),
            sponsor: self.sponsor.as_ref().map(PublicUrl::as_str),
            web_wallet: self.web_wallet.as_ref().map(PublicUrl::as_str),
            vouchers,
        };
        let text = serde_json::to_string_pretty(&settings).map_err(|cause| invalid!("{cause}"))?;
        fs::write(path, text + "\n").map_err(Error::file(path))
    }
}

impl Published {
    fn record(&mut self, layout: Layout) -> VoucherSettings {
        self.vouchers = layout.vouchers;
        self.files += 1 << layout.bits;
        self.warnings.extend(layout.warning());
        VoucherSettings {
            folder: layout.folder,
            bits: layout.bits,
            escrows: self.escrows.iter().map(u64::to_string).collect(),
        }
    }
}

fn public_explorer(chain_id: &str) -> Option<&'static str> {
    match chain_id {
        "1" => Some("https://explorer.multiversx.com"),
        "D" => Some("https://devnet-explorer.multiversx.com"),
        "T" => Some("https://testnet-explorer.multiversx.com"),
        _ => None,
    }
}
