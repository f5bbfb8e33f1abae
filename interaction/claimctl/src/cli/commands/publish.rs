//! `publish`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;

use crate::airdrop::{FolderOptions, Overview, airdrop_of_site};
use crate::chain::Contract;
use crate::cli::args::{NetworkArgs, SiteArgs, site_of};
use crate::cli::console;
use crate::cli::output::Output;
use crate::site::{Published, Site, SiteOptions};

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

impl Publish {
    pub fn run(self) -> Result<Output> {
        let contract = self.network.connect()?.sharing();
        let published = match airdrop_of_site(&self.out) {
            Some(folder) => self.for_airdrop(&contract, &folder)?,
            None => {
                let options = self.options_over(&SiteOptions::default())?;
                let last = SiteOptions::of_site(&self.out);
                let published = write(
                    &site_of(&options, &self.network)?,
                    &contract,
                    &self.vouchers,
                    &self.out,
                )?;
                for (flag, was, is) in [
                    ("--vouchers-from", last.vouchers_from, options.vouchers_from),
                    ("--terms", last.terms, options.terms),
                ] {
                    if was.is_some() && is.is_none() {
                        console::warn(format_args!(
                            "the last site here had {flag}, and this one has not: to keep it, publish again with it"
                        ));
                    }
                }
                published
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

    fn options_over(&self, kept: &SiteOptions) -> Result<SiteOptions> {
        let options = self.site.over(kept)?;
        ensure!(
            options.vouchers_from.is_none() || self.vouchers.is_empty(),
            "a site with --vouchers-from holds no voucher, so that its list stays private: \
             name no file, or go without that option, by --unset vouchers-from if the folder keeps it"
        );
        Ok(options)
    }

    /// Keeps what is not named, and remembers what is.
    fn for_airdrop(&self, contract: &Contract, folder: &Path) -> Result<Published> {
        let own = Overview::read(folder)?.voucher_files();
        let is_own = |file: &PathBuf| own.contains(file);
        let mut options = FolderOptions::load(folder)?;
        options.site = self.options_over(&options.site)?;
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
            &site_of(&options.site, &self.network)?,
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
    } else if let Some(url) = &site.vouchers_from {
        console::note(format_args!(
            "the site holds no voucher: nobody can claim one unless {}/erd1… answers",
            url.as_str()
        ));
    }
    Ok(published)
}
