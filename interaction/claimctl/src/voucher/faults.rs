//! Whether a voucher's proofs open an escrow's locks.

use super::single::Voucher;
use crate::{Lock, Locks, Scope};

impl Locks {
    /// Every reason why the voucher's proofs do not open these locks.
    pub fn faults(&self, scope: &Scope, voucher: &Voucher) -> Vec<String> {
        let given: Vec<_> = voucher
            .proofs
            .iter()
            .enumerate()
            .filter(|(_, proof)| !proof.is_empty())
            .collect();
        let mut faults = Vec::new();
        if voucher.proofs.len() > self.list.len() {
            faults.push(format!(
                "it has entries for {} locks, and the escrow has {}",
                voucher.proofs.len(),
                self.list.len()
            ));
        }
        if given.len() < self.threshold.into() {
            faults.push(format!("it has {} of the {} proofs needed: add to it with `claimctl cosign` or `claimctl import`", given.len(), self.threshold));
        }
        for (index, proof) in given {
            let verify = |lock: &Lock| lock.verify(scope, &voucher.entitlement, proof);
            let Some(Err(cause)) = self.list.get(index).map(verify) else {
                continue;
            };
            faults.push(
                match self
                    .list
                    .iter()
                    .position(|lock| lock.is_verifiable() && verify(lock).is_ok())
                {
                    Some(other) => format!(
                        "proof {} opens lock {1}: sign again with --position {1}",
                        index + 1,
                        other + 1
                    ),
                    None => format!(
                        "lock {} ({}): {cause}",
                        index + 1,
                        self.list[index].method()
                    ),
                },
            );
        }
        faults
    }
}
