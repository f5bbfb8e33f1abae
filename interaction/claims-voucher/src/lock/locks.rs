//! All the locks of one escrow.

use crate::{Lock, MAX_LOCKS, Result, Scheme, Scope, Voucher, invalid, require};

/// An escrow's locks, of which a voucher must open `threshold`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Locks {
    /// How many of them a voucher must open.
    pub threshold: u8,
    /// In the order of a voucher's proofs.
    pub list: Vec<Lock>,
}

impl Locks {
    /// As the chain has them: it does not know a verifier by its name.
    pub fn as_stored(&self) -> Self {
        let list = self
            .list
            .iter()
            .map(|it| Lock::stored(it.scheme(), it.key()));
        Self {
            list: list.collect(),
            threshold: self.threshold,
        }
    }

    /// Checks the count and the threshold, which only a lone lock may leave unsaid.
    pub fn new(list: Vec<Lock>, threshold: Option<u8>) -> Result<Self> {
        let count = list.len();
        require!(
            (1..=MAX_LOCKS).contains(&count),
            "an escrow has 1 to {MAX_LOCKS} locks, not {count}"
        );
        let threshold = threshold.or((count == 1).then_some(1));
        let threshold =
            threshold.filter(|threshold| (1..=count).contains(&usize::from(*threshold)));
        let threshold = threshold.ok_or_else(|| {
            invalid!("say how many locks a voucher must open")
                .hint(format!("pass --threshold, from 1 to {count}"))
        })?;
        Ok(Self { threshold, list })
    }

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
            faults.push(format!(
                "it has {} of the {} proofs needed: add to it with `claimctl cosign` or `claimctl \
                 import`",
                given.len(),
                self.threshold
            ));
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
                        "proof {} opens lock {1} : sign again with --position {1}",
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

    /// Whether one person's key is enough to sign any total for any address.
    pub fn opens_with_one_key(&self) -> bool {
        let is_one_key = |lock: &Lock| match lock.scheme() {
            Scheme::Merkle | Scheme::HashLock => false,
            // A committee's key starts with its quorum.
            Scheme::BlsCommittee => lock.key().first() == Some(&1),
            _ => true,
        };
        self.threshold == 1 && self.list.iter().any(is_one_key)
    }
}
