//! A campaign's escrows and vouchers, for the commands that take its folder. They hold no lock on
//! it, so they can run beside an airdrop.

use std::path::{Path, PathBuf};

use claims_chain::Contract;
use claims_voucher::{Address, Domain, Result, invalid, require};

use super::arrival::note_arrivals;
use super::folder::Folder;
use super::migrate;
use super::record::RECORD;

pub struct Overview {
    root: PathBuf,
    contract: Address,
    pub domain: Domain,
    /// Each escrow that is known to be open or to have been, by rising id, and where its vouchers belong.
    pub escrows: Vec<(u64, PathBuf)>,
    /// Those of them that have closed and left the list.
    pub dropped: Vec<u64>,
    /// Those of them whose vouchers have never been written.
    unissued: Vec<u64>,
    /// How many of those are still to get theirs.
    awaited: usize,
    /// How many more escrows were approved, and are not known to have opened.
    pub unopened: usize,
}

impl Overview {
    pub fn read(root: &Path) -> Result<Self> {
        let record = migrate::read(root)?.ok_or_else(|| {
            invalid!(
                "{} is not an airdrop's folder: it has no {RECORD}",
                root.display()
            )
        })?;
        let mut overview = Self {
            root: root.to_owned(),
            contract: record.contract,
            domain: record.domain,
            escrows: Vec::new(),
            dropped: Vec::new(),
            unissued: Vec::new(),
            awaited: 0,
            unopened: 0,
        };
        for escrow in &record.escrows {
            let Some((id, file)) = escrow.id().zip(escrow.voucher_file(root)) else {
                overview.unopened += usize::from(escrow.payment.is_some());
                continue;
            };
            if !escrow.has_issued && !file.exists() {
                overview.unissued.push(id);
                overview.awaited += usize::from(!escrow.is_dropped);
            }
            overview.dropped.extend(escrow.is_dropped.then_some(id));
            overview.escrows.push((id, file));
        }
        overview.escrows.sort();
        Ok(overview)
    }

    /// As [`Self::read`], for a campaign that must be of this contract, and have an escrow.
    pub fn of(contract: &Contract, root: &Path) -> Result<Self> {
        let overview = Self::read(root)?;
        let name = root.display();
        require!(
            overview.domain == contract.domain()?,
            invalid!(
                "{name} has an airdrop of another contract or network, {}",
                overview.contract
            )
            .hint("check --contract and --gateway")
        );
        require!(
            !overview.escrows.is_empty(),
            invalid!("{name} knows of no escrow yet").hint("finish it with `claimctl airdrop`")
        );
        Ok(overview)
    }

    /// As [`Self::of`], once the folder has learnt of the escrows that have opened since its last run. It
    /// could not know them later, when their locks have changed. An airdrop that is running sees to that itself.
    pub fn up_to_date(contract: &Contract, root: &Path) -> Result<Self> {
        if Self::read(root)?.unopened > 0
            && let Ok((folder, Some(mut record))) = Folder::open(root)
            && record.domain == contract.domain()?
        {
            note_arrivals(contract, &folder, &mut record)?;
        }
        Self::of(contract, root)
    }

    pub fn ids(&self) -> Vec<u64> {
        self.escrows.iter().map(|(id, _)| *id).collect()
    }

    /// The escrows whose vouchers have been written. A file that has gone since is its reader's error.
    pub fn issued(&self) -> impl Iterator<Item = &(u64, PathBuf)> {
        self.escrows
            .iter()
            .filter(|(id, _)| !self.unissued.contains(id))
    }

    pub fn voucher_files(&self) -> Vec<PathBuf> {
        self.issued().map(|(_, file)| file.clone()).collect()
    }

    /// What to tell someone who takes the vouchers for the whole campaign, if they are not.
    pub fn gap(&self) -> Option<String> {
        let count = self.unopened + self.awaited;
        let name = self.root.display();
        (count > 0).then(|| {
            format!(
                "{name} has no vouchers yet for {count} of its escrows: finish it with `claimctl \
                 airdrop`"
            )
        })
    }
}
