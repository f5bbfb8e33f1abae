//! What an operator can choose for a site, as it is typed and as an airdrop's folder keeps it.

use std::fs;
use std::path::{Path, PathBuf};

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use claims_chain::public_chain;
use claims_voucher::{Result, files, invalid};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::names::{ASSETS, SETTINGS};
use super::page::has_own_page;
use super::{DEFAULT_TITLE, Logo, PUBLIC_RELAY};

const LARGEST_LOGO: u64 = 1 << 20;

/// What is absent has its default.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct SiteOptions {
    pub title: Option<String>,
    pub sponsor: Option<String>,
    pub public_gateway: Option<String>,
    pub explorer: Option<String>,
    pub web_wallet: Option<String>,
    pub logo: Option<LogoFile>,
    pub description: Option<String>,
    pub accent: Option<String>,
    pub site_url: Option<String>,
    pub contact: Option<String>,
    pub terms: Option<String>,
    pub walletconnect: Option<String>,
    pub walletconnect_relay: Option<String>,
    pub vouchers_from: Option<String>,
    /// The folder of a build of the page.
    pub page: Option<PathBuf>,
    /// Files that are published beside the airdrop's own.
    pub more_vouchers: Vec<PathBuf>,
    /// Whether this one run was asked to drop the vouchers that the last site had.
    #[serde(skip)]
    pub drops_vouchers: bool,
}

/// The content of a logo's file, in base64. A path would lead nowhere on another machine.
#[derive(Clone, Serialize, Deserialize)]
pub struct LogoFile(String);

impl LogoFile {
    pub fn read(path: &Path) -> Result<Self> {
        let content = files::read_up_to(path, LARGEST_LOGO)?;
        Ok(Self(BASE64_STANDARD.encode(content)))
    }

    /// The logo at `path`, as a site's settings name it.
    fn of_site(site: &Path, path: &str) -> Option<Self> {
        let published = fs::read(site.join(ASSETS).join(Path::new(path).file_name()?)).ok()?;
        Some(Self(BASE64_STANDARD.encode(Logo::original(published))))
    }

    pub fn parse(&self) -> Result<Logo> {
        let content = BASE64_STANDARD.decode(&self.0);
        Logo::parse(&content.map_err(|_| invalid!("the folder's copy is damaged"))?)
    }
}

impl SiteOptions {
    /// Those that a published site shows. It can't show whether its gateway was chosen for visitors or
    /// was only the operator's. It counts as chosen, so that a private one never takes its place.
    pub fn of_site(site: &Path) -> Self {
        let settings = fs::read(site.join(SETTINGS)).unwrap_or_default();
        let settings: Value = serde_json::from_slice(&settings).unwrap_or_default();
        let chosen = |key: &str, default: Option<&str>| {
            let value = settings.pointer(&format!("/{key}"))?.as_str();
            value.filter(|it| Some(*it) != default).map(str::to_owned)
        };
        let official = settings["chainId"].as_str().and_then(public_chain);
        let official = official.as_ref();
        Self {
            title: chosen("title", Some(DEFAULT_TITLE)),
            sponsor: chosen("sponsor", None),
            public_gateway: chosen("gateway", official.map(|chain| chain.gateway)),
            explorer: chosen("explorer", official.map(|chain| chain.explorer)),
            web_wallet: chosen("webWallet", None),
            logo: chosen("logo/path", None).and_then(|path| LogoFile::of_site(site, &path)),
            description: chosen("description", None),
            accent: chosen("accent", None),
            site_url: chosen("siteUrl", None),
            contact: chosen("contact", None),
            terms: chosen("terms", None),
            walletconnect: chosen("walletConnect/projectId", None),
            walletconnect_relay: chosen("walletConnect/relay", Some(PUBLIC_RELAY)),
            vouchers_from: chosen("vouchersFrom", None),
            page: std::path::absolute(site)
                .ok()
                .filter(|site| has_own_page(site, &settings)),
            ..Self::default()
        }
    }
}
