//! How far a watch has read the blocks.

use std::collections::HashMap;

use claims_chain::{Block, Books};
use claims_voucher::{Address, Amount};

/// How far a watch has read.
#[derive(Default)]
pub(super) struct Reading {
    /// The blocks above `back`, up to `front`, have been read.
    pub back: u64,
    pub front: u64,
    /// Whether the gateway refused a recorded block after `front`, when it was last asked.
    pub is_withheld: bool,
    /// Whether the gateway has ever given a block, and whether it has ever kept one back.
    pub(super) has_blocks: bool,
    pub(super) has_failed: bool,
    /// The blocks with events that were read, oldest first. They are kept while any books may have to be
    /// wound back through them.
    pub(super) kept: Vec<Block>,
    /// Books of single recipients that are ahead of `front`.
    pub(super) suspects: Vec<Books>,
    /// The books of the first survey. At first they are newer than `front`, and later they are wound
    /// back to `back`.
    pub surveyed_ahead: Option<Books>,
    pub(super) surveyed_at_back: Option<Books>,
    /// An upper bound on what each address has harvested, so that an honest harvest needs no request.
    pub(super) at_most: HashMap<Address, Amount>,
    /// Whether an address that is not in `at_most` has harvested nothing.
    pub knows_all: bool,
    /// Spans of blocks in which the escrow changed, and in which no event has been found yet.
    pub unexplained: Vec<(u64, u64)>,
}

impl Reading {
    /// Leaves the blocks up to `block` for later, and goes on from there.
    pub fn jump_to(&mut self, block: u64) {
        (self.back, self.front, self.surveyed_at_back) = (block, block, None);
        self.unexplained.clear();
    }

    /// Whether some books are newer than the last block that was read, and so can't be judged yet.
    pub fn is_waiting(&self) -> bool {
        self.surveyed_ahead.is_some() || !self.suspects.is_empty()
    }

    /// Newer blocks may have been counted while the books were read, so no bound is lowered.
    pub fn note_survey(&mut self, books: &Books) {
        for (address, standing) in &books.standings {
            let bound = self.at_most.entry(*address).or_default();
            *bound = standing.harvested.max(*bound);
        }
        self.knows_all = true;
    }
}
