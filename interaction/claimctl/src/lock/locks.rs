//! All the locks of one escrow.

use super::single::Lock;
use crate::{
    Result,
    error::{invalid, require},
};

/// The most locks on an escrow.
pub const MAX_LOCKS: usize = 10;

/// An escrow's locks, of which a voucher must open `threshold`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Locks {
    /// How many of them a voucher must open.
    pub threshold: u8,
    /// In the order of a voucher's proofs.
    pub list: Vec<Lock>,
}

impl Locks {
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
            invalid!("say how many locks a voucher must open: pass --threshold, from 1 to {count}")
        })?;
        Ok(Self { threshold, list })
    }
}
