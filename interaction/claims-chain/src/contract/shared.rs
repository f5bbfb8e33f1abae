//! What is read once for many escrows. The storage and the blocks are the whole contract's, so reading
//! them for each escrow would take a time that grows with the square of their number.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use claims_voucher::{Domain, Result};

use super::block::ContractBlock;
use super::storage::Storage;
use crate::mutex::lock;

#[derive(Default)]
pub struct Shared {
    pub(super) domain: OnceLock<Domain>,
    /// `Some(None)` once the gateway has failed to list the storage.
    listing: Mutex<Option<Option<Arc<Storage>>>>,
    /// How many addresses have been wanted, in all escrows.
    asked: AtomicUsize,
    blocks: Mutex<BTreeMap<u64, Arc<ContractBlock>>>,
    /// Whoever reads a block holds one of these, by its number.
    readers: [Mutex<()>; 32],
}

impl Shared {
    pub(super) fn listing(&self) -> MutexGuard<'_, Option<Option<Arc<Storage>>>> {
        lock(&self.listing)
    }

    /// Counts these addresses too, and returns the sum.
    pub(super) fn count_asked(&self, addresses: usize) -> usize {
        self.asked.fetch_add(addresses, Ordering::Relaxed) + addresses
    }

    pub(super) fn blocks(&self) -> MutexGuard<'_, BTreeMap<u64, Arc<ContractBlock>>> {
        lock(&self.blocks)
    }

    /// The block, which is `read` only if no other thread has read it or is doing so.
    pub(super) fn block(
        &self,
        number: u64,
        read: impl FnOnce() -> Result<Arc<ContractBlock>>,
    ) -> Result<Arc<ContractBlock>> {
        let _turn = self.readers[number as usize % self.readers.len()].lock();
        let kept = self.blocks().get(&number).cloned();
        let block = kept.map_or_else(read, Ok)?;
        self.blocks().insert(number, block.clone());
        Ok(block)
    }

    /// How many of the blocks above `block` need no request.
    pub fn blocks_after(&self, block: u64) -> u64 {
        self.blocks().range(block + 1..).count() as u64
    }

    /// Drops the storage, and the blocks before this one.
    pub fn forget_before(&self, block: u64) {
        *self.listing() = None;
        self.asked.store(0, Ordering::Relaxed);
        self.blocks().retain(|number, _| *number >= block);
    }
}
