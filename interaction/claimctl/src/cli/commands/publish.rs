//! `publish`.

use std::fs;
use std::path::{Path, PathBuf};

use claims_chain::Contract;
use claims_voucher::{Result, invalid, require, voucher_file};
use clap::Args;

use crate::airdrop::{FolderOptions, Overview, airdrop_of_site};
use crate::cli::args::{NetworkArgs, SiteArgs, site_of};
use crate::cli::console;
use crate::cli::output::Output;
use crate::site::{Keep, Published, Site, SiteOptions};

#[derive(Args)]
#[command(
    after_help = "Example:\n  claimctl publish vouchers.jsonl --out site --title \"Spring \
                  airdrop\" --gateway URL --contract erd1…"
)]
pub struct Publish {
    /// Files of vouchers; the site keeps those that it has for other escrows. With no voucher it serves the ledger and links
    #[arg(value_name = "VOUCHERS")]
    vouchers: Vec<PathBuf>,
    /// The site's folder: a new one, or an earlier site, which keeps what you don't name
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
                let options = self.options_over(&SiteOptions::of_site(&self.out))?;
                self.publish(&contract, &options, &self.vouchers)?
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
        require!(
            options.vouchers_from.is_none() || self.vouchers.is_empty(),
            invalid!(
                "a site with --vouchers-from holds no voucher, so that its list stays private"
            )
            .hint(
                "name no file, or go without that option, by --unset vouchers-from if the site \
                 has it"
            )
        );
        Ok(options)
    }

    fn publish(
        &self,
        contract: &Contract,
        options: &SiteOptions,
        files: &[PathBuf],
    ) -> Result<Published> {
        let mut site = site_of(options, &self.network, contract)?;
        // A named file may be only a part of its escrow's vouchers.
        if !self.vouchers.is_empty() && !options.drops_vouchers {
            site.keep = Keep::EveryRecipient;
        }
        write(&site, contract, files, &self.out)
    }

    /// The folder remembers what is named, so that `airdrop` can make the site again from nothing.
    fn for_airdrop(&self, contract: &Contract, folder: &Path) -> Result<Published> {
        let overview = Overview::read(folder)?;
        let mut options = FolderOptions::load(folder)?;
        options.site = self.options_over(&options.site)?;

        // A pipe can be read only once.
        let named = self.vouchers.iter().filter(|file| file.is_file());
        let named: Vec<_> = named.map(fs::canonicalize).collect::<Result<_, _>>()?;
        let named_escrows = named
            .iter()
            .map(|file| Ok(voucher_file::read(file)?.0.escrow));
        let named_escrows: Vec<_> = named_escrows.collect::<Result<_>>()?;

        let mut files = self.vouchers.clone();
        for (escrow, file) in overview.issued() {
            if file.exists() && !named_escrows.contains(escrow) {
                files.push(file.clone());
            }
        }
        let more = &mut options.site.more_vouchers;
        more.retain(|file| !named.contains(file));
        files.extend_from_slice(more);
        let own = overview.voucher_files();
        more.extend(named.into_iter().filter(|file| !own.contains(file)));

        let published = self.publish(contract, &options.site, &files)?;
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
            "once it is hosted, whoever knows or tries an address can see what it is owed, and \
             send it its tokens",
        );
    } else if let Some(url) = &site.vouchers_from {
        console::note(format_args!(
            "the site holds no voucher: nobody can claim one unless {}/erd1… answers",
            url.as_str()
        ));
    }
    Ok(published)
}
