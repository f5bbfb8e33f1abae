//! The contract's `assess`, worked out here from an escrow's whole books.

use ruint::aliases::{U256, U512};

use crate::{
    Address, Amount, Entitlement, Time,
    chain::{Books, Escrow, Vesting},
};

/// The contract's refusals that only say that a voucher has had its turn.
pub(crate) const ALREADY_HARVESTED: &str = "voucher is already harvested";
pub(crate) const ALREADY_QUEUED: &str = "voucher is already queued";
pub(crate) const NOT_VESTED: &str = "nothing more has vested";
pub(crate) const CAP_REACHED: &str = "recipient's cap is reached";
pub(crate) const ESCROW_SHORT: &str = "escrow holds too little";
/// Stands for any of the contract's and the VM's words on a proof.
pub(super) const BAD_PROOFS: &str = "proof does not open the lock";

/// All of the contract's state that a harvest depends on.
pub(super) struct Forecast<'a> {
    pub contract: Address,
    pub escrow: &'a Escrow,
    pub books: Books,
    pub is_paused: bool,
    pub now: Time,
}

impl Forecast<'_> {
    /// Whether the rules below are all that apply to the recipient. A payout to the zero address,
    /// the metachain or the contract, or of what was set aside, is left to the contract to judge.
    pub fn covers(&self, recipient: Address) -> bool {
        recipient != self.contract
            && recipient.0[10..24] != [0; 14]
            && self.books.of(recipient).set_aside == Amount::ZERO
    }

    /// As `previewHarvest`: the amount, zero for the queue, or the first refusal.
    pub fn preview(
        &self,
        entitlement: &Entitlement,
        opens_locks: bool,
    ) -> Result<Amount, &'static str> {
        let Self { escrow, now, .. } = *self;
        let (total, expiry) = (entitlement.total, entitlement.expiry);
        let require = |holds: bool, refusal| holds.then_some(()).ok_or(refusal);
        require(!self.is_paused, "contract is paused")?;
        require(!escrow.cancelled, "escrow is cancelled")?;
        require(now < escrow.deadline, "deadline has passed")?;
        require(total > Amount::ZERO, "amount is zero")?;
        require(expiry == Time::NEVER || now < expiry, "voucher has expired")?;
        require(opens_locks, BAD_PROOFS)?;
        let has_started = escrow.terms.starts_at.is_none_or(|start| now >= start);
        require(has_started, "escrow has not started")?;

        let position = self.books.of(entitlement.recipient);
        let (mut entitled, mut cause) = (total, ALREADY_HARVESTED);
        let vested = Some(unlocked(escrow.terms.vesting, total, now));
        for (limit, reason) in [(vested, NOT_VESTED), (position.cap, CAP_REACHED)] {
            if let Some(limit) = limit.filter(|limit| *limit < entitled) {
                (entitled, cause) = (limit, reason);
            }
        }
        require(entitled > position.harvested, cause)?;
        let amount = entitled.saturating_sub(position.harvested);
        require(amount <= escrow.balance, ESCROW_SHORT)?;

        if self.allowance().is_none_or(|left| amount <= left) {
            return Ok(amount);
        }
        require(total > position.queued, ALREADY_QUEUED)?;
        Ok(Amount::ZERO)
    }

    /// What a rate limit still pays without delay.
    fn allowance(&self) -> Option<Amount> {
        let counting = (self.books.usage.iter()).filter(|(_, lapses)| self.now < *lapses);
        let whole = self.escrow.terms.rate_limit?.allowance;
        Some(counting.fold(whole, |left, (used, _)| left.saturating_sub(*used)))
    }
}

/// How much of a total has unlocked, rounded as the contract rounds.
pub(crate) fn unlocked(vesting: Option<Vesting>, total: Amount, now: Time) -> Amount {
    let Some(vesting) = vesting.filter(|vesting| now < vesting.end) else {
        return total;
    };
    if now < vesting.start {
        return Amount::ZERO;
    }
    let share = |of: U256, part: U256, whole: u64| {
        (U512::from(of) * U512::from(part) / U512::from(whole)).saturating_to::<U256>()
    };
    let upfront = share(total.0, vesting.upfront.0, 10_u64.pow(18));
    if now < vesting.cliff {
        return Amount(upfront);
    }
    let elapsed = now.0 - vesting.start.0;
    let accrued = U256::from(elapsed - elapsed % vesting.step.0);
    Amount(upfront + share(total.0 - upfront, accrued, vesting.end.0 - vesting.start.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Seconds;

    const QUARTER_UP_FRONT: Vesting = Vesting {
        upfront: Amount(U256::from_limbs([250_000_000_000_000_000, 0, 0, 0])),
        start: Time(100),
        cliff: Time(130),
        end: Time(200),
        step: Seconds(20),
    };

    #[test]
    fn a_total_unlocks_up_front_and_then_in_whole_steps_from_the_cliff() {
        let at = |now| unlocked(Some(QUARTER_UP_FRONT), 1003.into(), Time(now));
        let expected = [0, 250, 250, 400, 400, 551, 852, 1003].map(Amount::from);
        assert_eq!([99, 100, 129, 130, 139, 140, 199, 200].map(at), expected);
    }

    #[test]
    fn the_largest_total_does_not_overflow() {
        let most = unlocked(Some(QUARTER_UP_FRONT), Amount(U256::MAX), Time(100));
        assert_eq!(most, Amount(U256::MAX >> 2));
    }
}
