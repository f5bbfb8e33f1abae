//! The claim page as a folder of static files, for any web host.
//!
//! `page` has the files that every site shares, and `brand` what makes one a project's own. `seal`
//! hides each voucher, and `shards` spreads them over small files. `earlier` has those of the last site,
//! and `folder` puts the result in its place.

mod brand;
mod earlier;
mod folder;
mod logo;
mod names;
mod options;
mod page;
mod picture;
mod seal;
mod shards;
mod url;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use claims_chain::{Contract, public_chain};
use claims_voucher::{
    Address, Entitlement, Error, Locks, Result, Scheme, Scope, Time, Voucher, invalid, require,
    voucher_file,
};
use serde::Serialize;

pub use self::brand::Brand;
use self::earlier::EarlierSite;
pub use self::earlier::Keep;
use self::folder::Staging;
pub use self::logo::Logo;
use self::names::{SETTINGS, SETTINGS_VERSION, VoucherSettings};
pub use self::options::{LogoFile, SiteOptions};
pub use self::page::Page;
use self::seal::{Content, Keys};
use self::shards::{Layout, Spool};
pub use self::url::{OutsideUrl, PublicUrl};

const DEFAULT_TITLE: &str = "Claim your tokens";
const PUBLIC_RELAY: &str = "wss://relay.walletconnect.com";
/// WalletConnect's have 32 characters. Anything much longer may be a secret key.
const LONGEST_PROJECT_ID: usize = 40;
/// Signatures are checked for so many vouchers of a file, and then for one in so many.
const SAMPLE: usize = 1000;
const SECRET_LENGTH: usize = 32;

/// What a site shows, and where its visitors' browsers connect to.
#[derive(Clone, Debug)]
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
    pub brand: Brand,
    pub wallet_connect: Option<WalletConnect>,
    /// The back end that the page asks for vouchers. The site then holds none.
    pub vouchers_from: Option<PublicUrl>,
    pub keep: Keep,
    /// Files of vouchers that an earlier run signed with a key and checked, so that their escrows are not asked for.
    pub unchanged: HashSet<PathBuf>,
}

/// How the page reaches xPortal from outside the app.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct WalletConnect {
    project_id: String,
    relay: PublicUrl,
}

impl WalletConnect {
    pub fn new(project_id: &str, relay: Option<PublicUrl>) -> Result<Self> {
        let is_plain = |it: u8| it.is_ascii_alphanumeric() || b"-_".contains(&it);
        require!(
            (1..=LONGEST_PROJECT_ID).contains(&project_id.len())
                && project_id.bytes().all(is_plain),
            "expected a project id, as WalletConnect's dashboard gives it"
        );
        Ok(Self {
            project_id: project_id.to_owned(),
            relay: relay.map_or_else(|| PublicUrl::of_socket(PUBLIC_RELAY), Ok)?,
        })
    }
}

/// What a new site holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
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
    #[serde(skip_serializing_if = "Option::is_none")]
    vouchers_from: Option<&'a PublicUrl>,
    #[serde(skip_serializing_if = "Option::is_none")]
    wallet_connect: Option<&'a WalletConnect>,
    #[serde(flatten)]
    brand: &'a Brand,
}

impl Site {
    /// Writes the site to `out`, whole or not at all. `out` must be new, empty or an earlier site.
    ///
    /// It keeps an earlier site's vouchers for the escrows that no file is for. With no voucher at all it
    /// serves the ledger and links. `progress` gets the vouchers read so far.
    pub fn publish(
        &self,
        contract: &Contract,
        voucher_files: &[PathBuf],
        out: &Path,
        progress: impl FnMut(usize),
    ) -> Result<Published> {
        // Any contract has an address, but only ours answers this.
        contract.claim_token()?;
        let staging = Staging::begin(out)?;
        let root = staging.path();
        let earlier = EarlierSite::read(out, contract)?;
        let mut published = Published::default();
        let mut vouchers = None;
        // With a back end the list stays private, whichever command has vouchers to hand.
        if self.vouchers_from.is_none() {
            let now = contract.now()?;
            let mut spool = Spool::new(&root)?;
            published.read_files(
                contract,
                voucher_files,
                &self.unchanged,
                now,
                &mut spool,
                progress,
            )?;
            if let Some(earlier) = earlier {
                let kept = earlier.carry_over(self.keep, &published.escrows, &mut spool)?;
                published.escrows.extend(kept);
            }
            vouchers = spool.spread(now)?.map(|layout| published.record(layout));
        }
        let title = self.title.as_deref().unwrap_or(DEFAULT_TITLE);
        self.write_settings(&root.join(SETTINGS), contract, title, vouchers)?;
        let services = [
            Some(&self.gateway),
            self.sponsor.as_ref(),
            self.vouchers_from.as_ref(),
            self.wallet_connect.as_ref().map(|it| &it.relay),
        ];
        let services = Vec::from_iter(services.into_iter().flatten());
        published.files += 1 + self.page.write(&root, title, &self.brand, &services)?;
        published
            .warnings
            .extend(services.iter().filter_map(|url| url.warning()));
        published.warnings.extend(self.brand.warnings());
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
            explorer: explorer.or(public_chain(chain_id).map(|chain| chain.explorer)),
            sponsor: self.sponsor.as_ref().map(PublicUrl::as_str),
            web_wallet: self.web_wallet.as_ref().map(PublicUrl::as_str),
            vouchers,
            vouchers_from: self.vouchers_from.as_ref(),
            wallet_connect: self.wallet_connect.as_ref(),
            brand: &self.brand,
        };
        let text = serde_json::to_string_pretty(&settings).map_err(|cause| invalid!("{cause}"))?;
        fs::write(path, text + "\n").map_err(Error::file(path))
    }
}

impl Published {
    fn read_files(
        &mut self,
        contract: &Contract,
        files: &[PathBuf],
        unchanged: &HashSet<PathBuf>,
        now: Time,
        spool: &mut Spool,
        mut progress: impl FnMut(usize),
    ) -> Result<()> {
        let mut take = |voucher: &Voucher| {
            let Entitlement {
                recipient,
                total,
                expiry,
            } = voucher.entitlement;
            let keys = Keys::of(contract.address(), recipient);
            spool.add(
                &keys,
                voucher.scope.escrow,
                &Content::new(total, expiry, &voucher.proofs),
            )?;
            progress(spool.len());
            Ok(())
        };
        for file in files {
            let escrow = if unchanged.contains(file) {
                read_unchanged(file, &mut take)?
            } else {
                read_publishable(contract, file, now, &mut self.warnings, &mut take)?
            };
            self.escrows.push(escrow);
        }
        Ok(())
    }

    fn record(&mut self, layout: Layout) -> VoucherSettings {
        self.vouchers = layout.vouchers;
        self.files += 1 << layout.bits;
        self.escrows.sort_unstable();
        self.escrows.dedup();
        VoucherSettings {
            folder: layout.folder,
            bits: layout.bits,
            escrows: self.escrows.iter().map(u64::to_string).collect(),
        }
    }
}

/// As [`read_publishable`], with no request. No signature is as short as a secret.
fn read_unchanged(file: &Path, mut take: impl FnMut(&Voucher) -> Result<()>) -> Result<u64> {
    let (scope, vouchers) = voucher_file::read(file)?;
    for voucher in vouchers {
        let voucher = voucher?;
        require!(
            voucher
                .proofs
                .iter()
                .all(|proof| proof.len() != SECRET_LENGTH),
            invalid!("{} has a proof that may be a secret", file.display())
                .hint("move that file away, and it is written anew")
        );
        take(&voucher)?;
    }
    Ok(scope.escrow)
}

/// Hands each voucher of the file to `take`, and returns their escrow's id. It refuses a voucher that
/// would not open the escrow, or that holds a secret.
fn read_publishable(
    contract: &Contract,
    file: &Path,
    now: Time,
    warnings: &mut Vec<String>,
    mut take: impl FnMut(&Voucher) -> Result<()>,
) -> Result<u64> {
    let name = file.display();
    let (scope, vouchers) = voucher_file::read(file)?;
    let escrow = contract.escrow_of(&scope)?;
    let scope = contract.scope(&escrow)?;
    let mut expired = 0;
    let mut shape = Vec::new();
    for (index, voucher) in vouchers.enumerate() {
        let voucher = voucher?;
        // A voucher that lacks a proof, or has something else in its place, differs from the last.
        let lengths: Vec<_> = voucher.proofs.iter().map(Vec::len).collect();
        let is_sampled = index < SAMPLE || index.is_multiple_of(SAMPLE) || lengths != shape;
        shape = lengths;
        require_publishable(&escrow.locks, &scope, &voucher, is_sampled).map_err(|cause| {
            let recipient = voucher.entitlement.recipient;
            invalid!("{name}: voucher {} for {recipient}: {cause}", index + 1)
        })?;
        expired += usize::from(voucher.entitlement.expiry.has_expired_by(now));
        take(&voucher)?;
    }
    if !escrow.is_open(now) {
        warnings.push(format!(
            "escrow {} has closed, so the vouchers of {name} pay nothing more",
            escrow.id
        ));
    } else if expired > 0 {
        warnings.push(format!("{name}: {expired} of its vouchers have expired"));
    }
    Ok(escrow.id)
}

fn require_publishable(
    locks: &Locks,
    scope: &Scope,
    voucher: &Voucher,
    is_sampled: bool,
) -> Result<()> {
    // The secret may be at the wrong place, or for a lock that has since been replaced. Of all
    // other proofs only a short Merkle one is as long, and that is verified below.
    let mut has_secret_length = false;
    for (index, proof) in voucher.proofs.iter().enumerate() {
        if proof.len() == SECRET_LENGTH {
            has_secret_length = true;
            require!(
                (locks.list.get(index)).is_some_and(|lock| lock.scheme() == Scheme::Merkle),
                "proof {} is a secret, as a hash lock takes it, and a site would make it public: \
                 hand this voucher to its recipient",
                index + 1
            );
        }
    }
    if is_sampled || has_secret_length {
        let faults = locks.faults(scope, voucher);
        require!(faults.is_empty(), "{}", faults.join("; "));
    }
    Ok(())
}
