//! The options of a site, which `publish` and `airdrop` share.

use std::path::PathBuf;

use claims_chain::{Contract, public_chain};
use claims_voucher::{About as _, Result, invalid, require};
use clap::{Args, ValueEnum};

use super::NetworkArgs;
use crate::site::{
    Brand, Keep, LogoFile, OutsideUrl, Page, PublicUrl, Site, SiteOptions, WalletConnect,
};

// The URLs are parsed here rather than by clap, whose errors would repeat a secret in one.
#[derive(Args)]
#[command(next_help_heading = "Site")]
pub struct SiteArgs {
    /// The page's heading [default: Claim your tokens]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// A few sentences under the heading, and in a link's card
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,
    /// Your logo: a PNG, JPEG, WebP or SVG of up to 1 MiB
    #[arg(long, value_name = "FILE")]
    logo: Option<PathBuf>,
    /// Your colour in hex, as in 7c3aed; the page keeps its contrast with any
    #[arg(long, value_name = "COLOUR")]
    accent: Option<String>,
    /// Where the site will be hosted, so that its link shows a card with the logo in a chat
    #[arg(long, value_name = "URL")]
    site_url: Option<String>,
    /// Where recipients reach you: a page, or an email address
    #[arg(long, value_name = "URL")]
    contact: Option<String>,
    /// Terms to accept before claiming; they bind only the page, and not the contract
    #[arg(long, value_name = "URL")]
    terms: Option<String>,
    /// Offer xPortal by QR code and app link, with your WalletConnect project
    #[arg(long, value_name = "PROJECT_ID")]
    walletconnect: Option<String>,
    /// WalletConnect's relay [default: wss://relay.walletconnect.com]
    #[arg(long, value_name = "URL")]
    walletconnect_relay: Option<String>,
    /// Have the page ask your back end at URL/erd1… for vouchers, and put none on the site
    #[arg(long, value_name = "URL")]
    vouchers_from: Option<String>,
    /// Where `claimctl sponsor` listens, to pay the recipients' fees
    #[arg(long, value_name = "URL")]
    sponsor: Option<String>,
    /// The gateway for visitors [default: the public network's official one, and on any other --gateway]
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
    /// Go back to the default for this option, which the site would otherwise keep
    #[arg(long, value_name = "OPTION", value_delimiter = ',')]
    pub unset: Vec<Kept>,
}

// A doc comment on any of these would switch the whole command to clap's long help.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Kept {
    Title,
    Description,
    Logo,
    Accent,
    SiteUrl,
    Contact,
    Terms,
    Walletconnect,
    WalletconnectRelay,
    VouchersFrom,
    Sponsor,
    PublicGateway,
    Explorer,
    WebWallet,
    Page,
    // All vouchers but those of the named files and an airdrop's own
    MoreVouchers,
    // All that says how the list is read, such as --each and --columns
    ListOptions,
    // The terms and the scheme of a payment that failed
    EscrowTerms,
}

impl SiteArgs {
    /// The options that are named here, and else those that were `kept`.
    pub fn over(&self, kept: &SiteOptions) -> Result<SiteOptions> {
        let is_blank = |title: &String| title.trim().is_empty();
        require!(
            !self.title.as_ref().is_some_and(is_blank),
            invalid!("--title is empty")
                .hint("give the page a heading, or pass --unset title for the usual one")
        );
        let kept_title = kept.title.clone().filter(|title| !is_blank(title));
        let page = self.page.as_deref().map(std::path::absolute).transpose()?;
        let more = Some(kept.more_vouchers.clone());
        let logo = self.logo.as_deref().map(LogoFile::read).transpose();
        let relay = (kept.walletconnect_relay.clone())
            .filter(|_| !self.unset.contains(&Kept::Walletconnect));
        Ok(SiteOptions {
            logo: self.choose(Kept::Logo, &logo.about("--logo")?, &kept.logo)?,
            walletconnect_relay: self.choose(
                Kept::WalletconnectRelay,
                &self.walletconnect_relay,
                &relay,
            )?,
            description: self.choose(Kept::Description, &self.description, &kept.description)?,
            accent: self.choose(Kept::Accent, &self.accent, &kept.accent)?,
            site_url: self.choose(Kept::SiteUrl, &self.site_url, &kept.site_url)?,
            contact: self.choose(Kept::Contact, &self.contact, &kept.contact)?,
            terms: self.choose(Kept::Terms, &self.terms, &kept.terms)?,
            walletconnect: self.choose(
                Kept::Walletconnect,
                &self.walletconnect,
                &kept.walletconnect,
            )?,
            vouchers_from: self.choose(
                Kept::VouchersFrom,
                &self.vouchers_from,
                &kept.vouchers_from,
            )?,
            title: self.choose(Kept::Title, &self.title, &kept_title)?,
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
            drops_vouchers: self.unset.contains(&Kept::MoreVouchers),
        })
    }

    fn choose<T: Clone>(
        &self,
        option: Kept,
        named: &Option<T>,
        kept: &Option<T>,
    ) -> Result<Option<T>> {
        let is_unset = self.unset.contains(&option);
        require!(
            !is_unset || named.is_none(),
            invalid!("an option is both given and named in --unset").hint("leave out one")
        );
        Ok(named
            .as_ref()
            .or(kept.as_ref().filter(|_| !is_unset))
            .cloned())
    }
}

/// Checks the options, and reads the page.
pub fn site_of(options: &SiteOptions, network: &NetworkArgs, contract: &Contract) -> Result<Site> {
    let gateway = visitors_gateway(options, network, contract)?;
    if let Some(gone) = options.more_vouchers.iter().find(|file| !file.exists()) {
        return Err(invalid!(
            "the site has the vouchers of {}, which is gone",
            gone.display()
        )
        .hint("put it back, or pass --unset more-vouchers"));
    }
    let page = match &options.page {
        Some(folder) => Page::read(folder).map_err(|cause| {
            invalid!(
                "the page in {} can't be published: {cause}",
                folder.display()
            )
            .hint("name a build with --page, or pass --unset page for the one inside claimctl")
        })?,
        None => Page::built_in()?,
    };
    let relay = parsed(
        "--walletconnect-relay",
        &options.walletconnect_relay,
        PublicUrl::of_socket,
    )?;
    require!(
        relay.is_none() || options.walletconnect.is_some(),
        invalid!("--walletconnect-relay needs a project").hint("pass --walletconnect PROJECT_ID")
    );
    Ok(Site {
        page,
        gateway,
        title: options.title.clone(),
        sponsor: parsed("--sponsor", &options.sponsor, str::parse)?,
        explorer: parsed("--explorer", &options.explorer, str::parse)?,
        web_wallet: parsed("--web-wallet", &options.web_wallet, str::parse)?,
        brand: Brand {
            logo: (options.logo.as_ref().map(LogoFile::parse).transpose()).about("--logo")?,
            description: parsed("--description", &options.description, str::parse)?,
            accent: parsed("--accent", &options.accent, str::parse)?,
            site_url: parsed("--site-url", &options.site_url, str::parse)?,
            contact: parsed("--contact", &options.contact, OutsideUrl::of_contact)?,
            terms: parsed("--terms", &options.terms, OutsideUrl::of_page)?,
        },
        wallet_connect: parsed("--walletconnect", &options.walletconnect, |id| {
            WalletConnect::new(id, relay)
        })?,
        vouchers_from: parsed("--vouchers-from", &options.vouchers_from, str::parse)?,
        unchanged: Default::default(),
        keep: if options.drops_vouchers {
            Keep::Nothing
        } else {
            Keep::OtherEscrows
        },
    })
}

/// The operator's own gateway may be private or paid for, and nothing in its URL need show that.
fn visitors_gateway(
    options: &SiteOptions,
    network: &NetworkArgs,
    contract: &Contract,
) -> Result<PublicUrl> {
    if let Some(chosen) = parsed("--public-gateway", &options.public_gateway, str::parse)? {
        return Ok(chosen);
    }
    if let Some(chain) = public_chain(contract.gateway().chain_id()) {
        return chain.gateway.parse();
    }
    PublicUrl::from_private(&network.gateway_url().unwrap_or_default()).map_err(|cause| {
        invalid!("--gateway: {cause}").hint("pass --public-gateway with one for visitors")
    })
}

fn parsed<T>(
    flag: &'static str,
    text: &Option<String>,
    parse: impl FnOnce(&str) -> claims_voucher::Result<T>,
) -> Result<Option<T>> {
    text.as_deref().map(parse).transpose().about(flag)
}
