//! Which escrows a sponsor serves: those of its policy, and those that its campaigns have by now.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use claims_chain::Contract;
use claims_chain::mutex::lock;
use claims_voucher::{Domain, Result};

use super::policy::Policy;
use crate::airdrop::Overview;
use crate::escrow_ids::EscrowIds;

/// A new round can open an escrow, and its site is out a moment later.
const REREAD_AFTER: Duration = Duration::from_secs(2);

pub struct Served {
    named: EscrowIds,
    folders: Vec<PathBuf>,
    domain: Domain,
    /// When the folders were last read, and every escrow that they have had.
    of_campaigns: Mutex<(Instant, BTreeSet<u64>)>,
}

impl Served {
    pub fn new(contract: &Contract, policy: &Policy) -> Result<Self> {
        let mut ids = BTreeSet::new();
        for folder in &policy.campaigns {
            ids.extend(Overview::of(contract, folder)?.ids());
        }
        Ok(Self {
            named: policy.escrows.clone(),
            folders: policy.campaigns.clone(),
            domain: contract.domain()?,
            of_campaigns: Mutex::new((Instant::now(), ids)),
        })
    }

    pub fn contains(&self, id: u64) -> bool {
        self.named.contains(id) || self.of_campaigns().1.contains(&id)
    }

    /// A campaign's are in ranges, to be short, although they are no links.
    pub fn all(&self) -> EscrowIds {
        EscrowIds::from_iter([
            self.named.clone(),
            EscrowIds::of_links(self.of_campaigns().1.iter().copied()),
        ])
    }

    /// A folder that can't be read for now changes nothing.
    fn of_campaigns(&self) -> MutexGuard<'_, (Instant, BTreeSet<u64>)> {
        let mut known = lock(&self.of_campaigns);
        if known.0.elapsed() > REREAD_AFTER {
            let read = self.folders.iter().filter_map(|it| Overview::read(it).ok());
            known.1.extend(
                read.filter(|it| it.domain == self.domain)
                    .flat_map(|it| it.ids()),
            );
            known.0 = Instant::now();
        }
        known
    }
}
