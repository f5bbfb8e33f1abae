//! What the operator is willing to pay for.

use std::path::PathBuf;

use claims_chain::{Escrow, Terms, share, unlocked};
use claims_voucher::{Amount, Scheme, Seconds, Time};

use super::Minimums;
use crate::escrow_ids::EscrowIds;

const FOUR_WEEKS: u64 = 28 * 86_400;

/// The limits of a sponsor.
#[derive(Clone, Debug)]
pub struct Policy {
    /// The escrows that it serves.
    pub escrows: EscrowIds,
    /// Airdrops' folders. It also serves their escrows, and those that they open later.
    pub campaigns: Vec<PathBuf>,
    /// The most that it spends in any 24 hours, in base units of EGLD.
    pub daily_budget: Amount,
    /// The most that one call may cost, in base units of EGLD.
    pub max_fee: Amount,
    /// The least that a harvest must pay.
    pub min_payout: Minimums,
    /// The least time between one recipient's harvests from one escrow.
    pub pause: Seconds,
    /// The least share of its voucher that a harvest must pay while that vests, with 10¹⁸ for all of it.
    /// Four weeks of vesting are always enough, and so is the upfront share, once.
    pub min_share: Amount,
}

impl Policy {
    /// At most 0.005 EGLD for a call, which must pay a tenth of a voucher that vests, and an hour's pause.
    pub fn new(escrows: EscrowIds, daily_budget: Amount) -> Self {
        Self {
            escrows,
            campaigns: Vec::new(),
            daily_budget,
            max_fee: 5_000_000_000_000_000.into(),
            min_payout: Minimums::default(),
            pause: Seconds(3_600),
            min_share: 100_000_000_000_000_000.into(),
        }
    }

    /// The least that a harvest of a voucher must pay while it vests. A site's vouchers are public, so
    /// without this a stranger could have each harvested for dust after every pause.
    pub(super) fn least_vested(
        &self,
        escrow: &Escrow,
        total: Amount,
        amount: Amount,
        now: Time,
    ) -> Amount {
        let Some(vesting) = escrow.terms.vesting.filter(|vesting| now < vesting.end) else {
            return Amount::ZERO;
        };
        let unlocked_at = |time| unlocked(Some(vesting), total, time);
        let upfront = unlocked_at(vesting.start);
        // The preview may be of a slightly earlier block than `now`.
        let is_first = amount >= unlocked_at(Time(now.0.saturating_sub(60)));
        if upfront > Amount::ZERO && is_first {
            return upfront;
        }
        let length = vesting.end.since(vesting.start).0;
        let four_weeks = share(
            total.saturating_sub(upfront),
            u128::from(FOUR_WEEKS).into(),
            length,
        );
        share(total, self.min_share, 10_u64.pow(18)).min(four_weeks)
    }

    /// Whoever holds a link holds its key, and could split it into any number of harvests.
    pub(super) fn is_link(&self, escrow: &Escrow) -> bool {
        let has_one_key =
            matches!(&escrow.locks.list[..], [lock] if lock.scheme() == Scheme::Ed25519);
        // An earlier release's links have no terms. Only a range tells them from sealed airdrops.
        let is_in_range = self.escrows.contains(escrow.id) && !self.escrows.names(escrow.id);
        let is_unmarked_link = is_in_range && escrow.terms == Terms::default();
        has_one_key && (escrow.terms == Terms::of_link() || is_unmarked_link)
    }
}
