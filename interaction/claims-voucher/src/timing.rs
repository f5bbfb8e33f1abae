//! When an escrow lets its tokens go.

use crate::{Amount, Result, Seconds, Time, require};

/// The time that people get to claim the last of their tokens, unless the whole schedule is short.
const TIME_TO_CLAIM: Seconds = Seconds(7 * 86_400);
/// Printed with these decimals, an upfront share is a percentage.
pub const PERCENT_DECIMALS: u8 = 16;

/// How a voucher's total unlocks over time.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub struct Vesting {
    /// The share that unlocks at the start, with 10¹⁸ for all of it.
    pub upfront: Amount,
    /// The rest accrues evenly from here.
    pub start: Time,
    /// None of the rest unlocks before this.
    pub cliff: Time,
    /// All is unlocked from here on.
    pub end: Time,
    /// The time between unlocks.
    pub step: Seconds,
}

/// A schedule as an escrow has it.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    serde::Serialize,
    serde::Deserialize,
)]
pub struct Timing {
    /// No harvest is possible before this.
    pub starts_at: Option<Time>,
    /// How a voucher's total unlocks over time.
    pub vesting: Option<Vesting>,
}

impl Timing {
    /// Refuses a deadline that leaves too little time to claim the last of what is paid in `now`: under a
    /// week, or under a tenth of the time since the escrow or its vesting `began`, if that is less.
    pub fn require_time_to_claim(self, deadline: Time, began: Time, now: Time) -> Result<()> {
        let last_unlock = self.starts_at.max(self.vesting.map(|vesting| vesting.end));
        let last = last_unlock.map_or(now, |unlock| unlock.max(now));
        let vesting = self.vesting.filter(|vesting| vesting.end > now);
        let first = vesting.map_or(began, |vesting| vesting.start.min(began));
        let needed = TIME_TO_CLAIM.min(Seconds(last.since(first).0 / 10));
        require!(
            deadline.since(last) >= needed,
            "claims would stop at {deadline}, and the last tokens can't be claimed before {last}. \
             People need at least {} for that",
            needed.in_words()
        );
        Ok(())
    }
}
