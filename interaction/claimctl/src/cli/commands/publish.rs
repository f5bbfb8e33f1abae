//! `publish`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use clap::{Args, ValueEnum};

use crate::airdrop::{FolderOptions, Overview, airdrop_of_site};
use crate::chain::Contract;
use crate::cli::args::NetworkArgs;
use crate::cli::console;
use crate::cli::output::Output;
use crate::site::{Page, PublicUrl, Published, Site, SiteOptions};

#[derive(Args)]
#[command(after_help = "Example:\n  \
    claimctl publish vouchers.jsonl --out site --title \"Spring airdrop\" --gateway URL --contract erd1…")]
pub struct Publish {
    /// Files of vouchers, which become public; with none, an airdrop's site keeps its own, and another serves the ledger and links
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
    title: Option<String>,
    /// Where `claimctl sponsor` listens, to pay the recipients' fees
    #[arg(long, value_name = "URL")]
    sponsor: Option<String>,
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
    /// Go back to the default for this option, which an airdrop's folder would otherwise keep
    #[arg(long, value_name = "OPTION", value_delimiter = ',')]
    pub unset: Vec<Kept>,
}

// A doc comment on any of these would switch the whole command to clap's long help.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Kept {
    Title,
    Sponsor,
    PublicGateway,
    Explorer,
    WebWallet,
    Page,
    // The files that `publish` added to the airdrop's own
    MoreVouchers,
    // All that says how the list is read, such as --each and --columns
    ListOptions,
    // The terms and the scheme of a payment that failed
    Terms,
}

impl SiteArgs {
    /// The options that are named here, and else those that were `kept`.
    pub fn over(&self, kept: &SiteOptions) -> Result<SiteOptions> {
        let page = self.page.as_deref().map(std::path::absolute).transpose()?;
        let more = Some(kept.more_vouchers.clone());
        Ok(SiteOptions {
            title: self.choose(Kept::Title, &self.title, &kept.title)?,
            sponsor: self.choose(Kept::Sponsor, &self.sponsor, &kept.sponsor)?,
            public_gateway: self.choose(
                Kept::PublicGateway,
                &self.public_gateway,
                &kept.public_gateway,
            )?,
            explorer: self.choose(Kept::Explorer, &self.explorer, &kept.explorer)?,
            web_wallet: self.choose(Kept::WebWallet, &self.web_wallet, &kept.web_wallet)?,
            page: self.choose(Kept::Page, &page, &kept.page)?,
            more_vouchers: self
                .choose(Kept::MoreVouchers, &None, &more)?
                .unwrap_or_default(),
        })
    }

    fn choose<T: Clone>(
        &self,
        option: Kept,
        named: &Option<T>,
        kept: &Option<T>,
    ) -> Result<Option<T>> {
        let is_unset = self.unset.contains(&option);
        ensure!(
            !is_unset || named.is_none(),
            "an option is both given and named in --unset: leave out one"
        );
        Ok(named
            .as_ref()
            .or(kept.as_ref().filter(|_| !is_unset))
            .cloned())
    }
}

/// Checks the options, and reads the page.
pub fn site(options: &SiteOptions, network: &NetworkArgs) -> Result<Site> {
    let parse = |flag: &'static str, url: &Option<String>| {
        let url = url.as_deref().map(str::parse::<PublicUrl>);
        url.transpose().context(flag)
    };
    let gateway =
        match parse("--public-gateway", &options.public_gateway)? {
            Some(url) => url,
            None => PublicUrl::from_private(network.gateway_url().unwrap_or_default()).map_err(
                |cause| anyhow!("--gateway: {cause}. Pass --public-gateway with one for visitors"),
            )?,
        };
    if let Some(gone) = options.more_vouchers.iter().find(|file| !file.exists()) {
        bail!(
            "the site has the vouchers of {}, which is gone: put it back, or pass --unset more-vouchers",
            gone.display()
        );
    }
    let page = match &options.page {
        Some(folder) => Page::read(folder)
            .context("the page can't be read: check --page, or pass --unset page")?,
        None => Page::built_in()?,
    };
    Ok(Site {
        page,
        gateway,
        title: options.title.clone(),
        sponsor: parse("--sponsor", &options.sponsor)?,
        explorer: parse("--explorer", &options.explorer)?,
        web_wallet: parse("--web-wallet", &options.web_wallet)?,
    })
}

impl Publish {
    pub fn run(self) -> Result<Output> {
        let contract = self.network.connect()?.sharing();
        let published = match airdrop_of_site(&self.out) {
            Some(folder) => self.for_airdrop(&contract, &folder)?,
            None => {
                let site = site(&self.site.over(&SiteOptions::default())?, &self.network)?;
                write(&site, &contract, &self.vouchers, &self.out)?
            }
        };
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

    /// Keeps what is not named, and remembers what is.
    fn for_airdrop(&self, contract: &Contract, folder: &Path) -> Result<Published> {
        let own = Overview::read(folder)?.voucher_files();
        let is_own = |file: &PathBuf| own.contains(file);
        let mut options = FolderOptions::load(folder)?;
        options.site = self.site.over(&options.site)?;
        let whole = |file: &PathBuf| fs::canonicalize(file).unwrap_or_else(|_| file.clone());
        let named: Vec<_> = self.vouchers.iter().map(whole).collect();
        let mut vouchers = self.vouchers.clone();
        let mut left_out = own
            .iter()
            .filter(|file| file.exists() && !named.contains(file));
        if named.is_empty() {
            vouchers.extend(left_out.cloned());
        } else if let Some(file) = left_out.next() {
            console::warn(format_args!(
                "the site will lack the airdrop's own vouchers: to keep them, name {} too{}",
                file.display(),
                left_out.next().map_or("", |_| ", and the files beside it")
            ));
        }
        let more = &mut options.site.more_vouchers;
        more.retain(|file| !named.contains(file));
        vouchers.extend_from_slice(more);
        more.extend(
            named
                .into_iter()
                .filter(|file| !is_own(file) && file.is_file()),
        );
        let published = write(
            &site(&options.site, &self.network)?,
            contract,
            &vouchers,
            &self.out,
        )?;
        options.save(folder)?;
        Ok(published)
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
