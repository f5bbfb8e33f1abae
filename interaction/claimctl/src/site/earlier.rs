//! The vouchers of the site that is about to be replaced, which the new one keeps.
//!
//! Entries of format 2 can't be read here, and are carried over as they are. Those of format 1 are in
//! clear, and are sealed on the way.

use std::fs;
use std::path::{Path, PathBuf};

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use claims_chain::Contract;
use claims_voucher::{Address, Amount, Result, Time, counted, invalid, require};
use serde::Deserialize;

use super::names::{SETTINGS, SETTINGS_VERSION, VoucherSettings};
use super::seal::{Content, EntryId, Keys, TAG_LENGTH};
use super::shards::{MAX_BITS, SealedEntry, Spool, VOUCHERS};

/// What a new site keeps of the vouchers of the one that it replaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    Nothing,
    /// Those of the escrows that no file is for. A file has the last word on its own escrow.
    OtherEscrows,
    /// The same, but it fails if a file leaves out someone whom the site has for that escrow.
    EveryRecipient,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct EarlierSite {
    #[serde(skip)]
    root: PathBuf,
    version: u32,
    contract: Address,
    chain_id: String,
    vouchers: Option<VoucherSettings>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum FileEntry {
    Sealed(SealedEntry),
    Clear {
        address: Address,
        escrow: String,
        total: Amount,
        expiry: String,
        proofs: Vec<String>,
    },
}

struct Entry {
    id: EntryId,
    escrow: u64,
    body: Body,
}

enum Body {
    Sealed(Vec<u8>),
    Clear(Keys, Content),
}

impl EarlierSite {
    /// Nothing, if there is no site at `root`. One of another contract is no earlier version of this one.
    pub fn read(root: &Path, contract: &Contract) -> Result<Option<Self>> {
        let Ok(settings) = fs::read(root.join(SETTINGS)) else {
            return Ok(None);
        };
        let name = root.display();
        let mut site: Self = serde_json::from_slice(&settings).map_err(|_| {
            invalid!("{name} has a damaged {SETTINGS}").hint("restore it, or choose another folder")
        })?;
        require!(
            site.version <= SETTINGS_VERSION,
            invalid!(
                "{name} is a site of format {}, from a newer claimctl",
                site.version
            )
            .hint("update this one")
        );
        require!(
            site.contract == contract.address() && site.chain_id == contract.gateway().chain_id(),
            invalid!(
                "{name} is the site of another contract or network, {} on chain {:?}, so it was \
                 left alone",
                site.contract,
                site.chain_id
            )
            .hint("choose another folder")
        );
        site.root = root.to_owned();
        Ok(Some(site))
    }

    /// Adds what is to be kept to the spool, which has the vouchers of the `named` escrows.
    /// Returns the escrows that it added.
    pub fn carry_over(&self, keep: Keep, named: &[u64], spool: &mut Spool) -> Result<Vec<u64>> {
        let Some(vouchers) = &self.vouchers else {
            return Ok(Vec::new());
        };
        let escrows = vouchers.escrows.iter().filter_map(|id| id.parse().ok());
        let others: Vec<u64> = escrows.filter(|id| !named.contains(id)).collect();
        if keep == Keep::Nothing || keep == Keep::OtherEscrows && others.is_empty() {
            return Ok(Vec::new());
        }

        spool.sort();
        let mut left_out = 0;
        for number in 0..1 << vouchers.bits.min(MAX_BITS) {
            for Entry { id, escrow, body } in self.read_file(vouchers, number)? {
                if named.contains(&escrow) {
                    left_out += usize::from(!spool.has(id, escrow));
                    continue;
                }
                match body {
                    Body::Sealed(sealed) => spool.add_sealed(id, escrow, &sealed)?,
                    Body::Clear(keys, content) => spool.add(&keys, escrow, &content)?,
                }
            }
        }
        require!(
            left_out == 0 || keep == Keep::OtherEscrows,
            "{} would lose {} for the same escrow, whose recipients these files leave out. To \
             keep them, name their files too, or pass --unset more-vouchers for a site with no \
             vouchers but those of this run's files",
            self.root.display(),
            counted(left_out, "voucher")
        );
        Ok(others)
    }

    fn read_file(&self, vouchers: &VoucherSettings, number: u32) -> Result<Vec<Entry>> {
        let hash = Path::new(&vouchers.folder).file_name().unwrap_or_default();
        let path = self
            .root
            .join(VOUCHERS)
            .join(hash)
            .join(format!("{number}.json"));
        let read = || -> Option<Vec<Entry>> {
            let entries: Vec<FileEntry> = serde_json::from_slice(&fs::read(&path).ok()?).ok()?;
            entries
                .into_iter()
                .map(|entry| self.decode(entry))
                .collect()
        };
        read().ok_or_else(|| {
            invalid!(
                "{} is missing or damaged, so the site's vouchers can't be kept. Restore it, or \
                 pass --unset more-vouchers for a site with no vouchers but those of this run's \
                 files",
                path.display()
            )
        })
    }

    fn decode(&self, entry: FileEntry) -> Option<Entry> {
        match entry {
            FileEntry::Sealed(SealedEntry { id, escrow, sealed }) => {
                let sealed = BASE64_STANDARD.decode(sealed).ok();
                Some(Entry {
                    id: BASE64_STANDARD.decode(id).ok()?.try_into().ok()?,
                    escrow: escrow.parse().ok()?,
                    body: Body::Sealed(sealed.filter(|bytes| bytes.len() > TAG_LENGTH)?),
                })
            }
            FileEntry::Clear {
                address,
                escrow,
                total,
                expiry,
                proofs,
            } => {
                let keys = Keys::of(self.contract, address);
                let proofs: Option<Vec<_>> =
                    proofs.iter().map(|proof| hex::decode(proof).ok()).collect();
                let content = Content::new(total, Time(expiry.parse().ok()?), &proofs?);
                Some(Entry {
                    id: keys.id(),
                    escrow: escrow.parse().ok()?,
                    body: Body::Clear(keys, content),
                })
            }
        }
    }
}
