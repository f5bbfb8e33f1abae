//! `publish`.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow};
use clap::Args;

use crate::chain::Contract;
use crate::cli::args::NetworkArgs;
use crate::cli::console;
use crate::cli::output::Output;
use crate::site::{Page, PublicUrl, Published, Site};

#[derive(Args)]
#[command(after_help = "Example:\n  \
    claimctl publish vouchers.jsonl --out site --title \"Spring airdrop\" --gateway URL --contract erd1…")]
pub struct Publish {
    /// Files of vouchers, which become public; with none, the page serves the ledger and links
    #[arg(value_name = "VOUCHERS")]
    vouchers: Vec<PathBuf>,
    /// The site's folder: a new one, or an earlier site, which is replaced
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    site: SiteArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

// The URLs are parsed here rather than by clap, whose errors would repeat a secret in one.
#[derive(Args)]
#[command(next_help_heading = "Site")]
pub struct SiteArgs {
    /// The page's heading [default: Claim your tokens]
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// Where `claimctl sponsor` listens, to pay the recipients' fees
    #[arg(long, value_name = "URL")]
    pub sponsor: Option<String>,
    /// The gateway for visitors, if yours is private or has a key in its URL [default: --gateway]
    #[arg(long, value_name = "URL")]
    public_gateway: Option<String>,
    /// Where visitors look up transactions [default: the public network's own]
    #[arg(long, value_name = "URL")]
    explorer: Option<String>,
    /// The web wallet that visitors may connect [default: the public network's own]
    #[arg(long, value_name = "URL")]
    web_wallet: Option<String>,
    /// A build of the claim page [default: the one in this claimctl]
    #[arg(long, value_name = "DIR")]
    page: Option<PathBuf>,
}

impl SiteArgs {
    pub fn site(&self, network: &NetworkArgs) -> Result<Site> {
        let parse = |flag: &'static str, url: &Option<String>| {
            let url = url.as_deref().map(str::parse::<PublicUrl>);
            url.transpose().context(flag)
        };
        let gateway = match parse("--public-gateway", &self.public_gateway)? {
            Some(url) => url,
            None => PublicUrl::from_private(network.gateway_url().unwrap_or_default()).map_err(
                |cause| anyhow!("--gateway: {cause}. Pass --public-gateway with one for visitors"),
            )?,
        };
        let page = (self.page.as_deref()).map_or_else(Page::built_in, Page::read)?;
        let mut site = Site::new(page, gateway);
        site.title.clone_from(&self.title);
        site.sponsor = parse("--sponsor", &self.sponsor)?;
        site.explorer = parse("--explorer", &self.explorer)?;
        site.web_wallet = parse("--web-wallet", &self.web_wallet)?;
        Ok(site)
    }
}

impl Publish {
    pub fn run(self) -> Result<Output> {
        let contract = self.network.connect()?;
        let site = self.site.site(&self.network)?;
        let published = write(&site, &contract, &self.vouchers, &self.out)?;
        let escrows: Vec<_> = published.escrows.iter().map(u64::to_string).collect();
        let escrows = Some(escrows.join(", ")).filter(|text| !text.is_empty());
        Ok(Output::default()
            .number("vouchers", published.vouchers)
            .field(
                "escrows",
                escrows.as_deref().unwrap_or("none"),
                published.escrows,
            )
            .number("files", published.files)
            .text("site", self.out.display()))
    }
}

pub fn write(
    site: &Site,
    contract: &Contract,
    vouchers: &[PathBuf],
    out: &Path,
) -> Result<Published> {
    let bar = console::progress("Publishing", None);
    let published = site.publish(contract, vouchers, out, |done| {
        bar.set_position(done as u64)
    })?;
    drop(bar);
    published.warnings.iter().for_each(console::warn);
    if published.vouchers > 0 {
        console::note(
            "once it is hosted, the site shows the list to everyone, and anyone can send a recipient their tokens",
        );
    }
    Ok(published)
}
