//! Merkle trees over entitlements.

use rayon::prelude::*;

use crate::lock::node;
use crate::{Entitlement, Lock, Result, Scheme, invalid, require};

/// A tree whose root depends on the entitlements, but not on their order.
#[derive(Clone, Debug)]
pub struct MerkleTree {
    /// The sorted leaves first, the root last. A node without a sibling moves up unchanged.
    levels: Vec<Vec<[u8; 32]>>,
}

impl MerkleTree {
    /// Builds the tree of one or more entitlements.
    pub fn new(entitlements: impl IntoIterator<Item = Entitlement>) -> Result<Self> {
        let mut level: Vec<_> = entitlements
            .into_iter()
            .map(|entitlement| entitlement.leaf())
            .collect();
        require!(
            !level.is_empty(),
            "a Merkle tree needs at least one entitlement"
        );
        // An empty proof leaves a lock shut, so a lone leaf is its own sibling.
        if let [only] = level[..] {
            level.push(only);
        }
        level.par_sort_unstable();
        let mut levels = Vec::new();
        while level.len() > 1 {
            let parents = level
                .par_chunks(2)
                .map(|pair| pair.get(1).map_or(pair[0], |b| node(&pair[0], b)))
                .collect();
            levels.push(std::mem::replace(&mut level, parents));
        }
        levels.push(level);
        Ok(Self { levels })
    }

    /// The lock that holds the root.
    pub fn lock(&self) -> Lock {
        Lock::stored(Scheme::Merkle, &self.levels[self.levels.len() - 1][0])
    }

    /// The siblings on the way from the entitlement to the root, joined.
    pub fn prove(&self, entitlement: &Entitlement) -> Result<Vec<u8>> {
        let index = self.levels[0]
            .binary_search(&entitlement.leaf())
            .map_err(|_| {
                invalid!(
                    "the tree has no such entitlement for {}",
                    entitlement.recipient
                )
            })?;
        let siblings = self
            .levels
            .iter()
            .enumerate()
            .filter_map(|(height, level)| level.get((index >> height) ^ 1));
        Ok(siblings.flatten().copied().collect())
    }
}
