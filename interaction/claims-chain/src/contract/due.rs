//! What a voucher pays, worked out here by the contract's rules.

use claims_voucher::{Address, Amount, Entitlement, Time, Vesting};
use ruint::aliases::U512;

use super::Standing;
use super::books::Books;
use super::escrow::Escrow;
use crate::Reason;

/// All of the contract's state that a harvest depends on.
pub struct Forecast<'a> {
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

    /// As `previewHarvest`, which stops at the first refusal. Any bad proof is [`Reason::WrongProof`].
    pub fn preview(&self, entitlement: &Entitlement, opens_locks: bool) -> Result<Amount, Reason> {
        let Self { escrow, now, .. } = *self;
        let total = entitlement.total;
        let expiry = entitlement.expiry;
        let require = |holds: bool, reason| holds.then_some(()).ok_or(reason);
        require(!self.is_paused, Reason::Paused)?;
        require(!escrow.cancelled, Reason::Cancelled)?;
        require(now < escrow.deadline, Reason::DeadlinePassed)?;
        require(total > Amount::ZERO, Reason::ZeroAmount)?;
        require(!expiry.has_expired_by(now), Reason::Expired)?;
        require(opens_locks, Reason::WrongProof)?;
        let has_started = escrow.terms.starts_at.is_none_or(|start| now >= start);
        require(has_started, Reason::NotStarted)?;

        let standing = self.books.of(entitlement.recipient);
        let amount = due(escrow, total, standing, now)?;
        require(amount <= escrow.balance, Reason::EscrowShort)?;
        if allowance_left(escrow, &self.books.usage, now).is_none_or(|left| amount <= left) {
            return Ok(amount);
        }
        require(total > standing.queued, Reason::AlreadyQueued)?;
        Ok(Amount::ZERO)
    }
}

/// What a voucher of this total has left to pay now, or the limit that leaves it nothing.
pub fn due(
    escrow: &Escrow,
    total: Amount,
    standing: Standing,
    now: Time,
) -> Result<Amount, Reason> {
    let mut entitled = total;
    let mut limit = Reason::AlreadyHarvested;
    let vested = Some(unlocked(escrow.terms.vesting, total, now));
    for (most, reason) in [
        (vested, Reason::NotVested),
        (standing.cap, Reason::CapReached),
    ] {
        if let Some(most) = most.filter(|most| *most < entitled) {
            (entitled, limit) = (most, reason);
        }
    }
    (entitled > standing.harvested)
        .then(|| entitled.saturating_sub(standing.harvested))
        .ok_or(limit)
}

/// What the escrow's rate limit still pays without delay, if it has one.
pub fn allowance_left(escrow: &Escrow, usage: &[(Amount, Time)], now: Time) -> Option<Amount> {
    let counting = usage.iter().filter(|(_, lapses)| now < *lapses);
    let whole = escrow.terms.rate_limit?.allowance;
    Some(counting.fold(whole, |left, (used, _)| left.saturating_sub(*used)))
}

/// How much of a total has unlocked, rounded as the contract rounds.
pub fn unlocked(vesting: Option<Vesting>, total: Amount, now: Time) -> Amount {
    let Some(vesting) = vesting.filter(|vesting| now < vesting.end) else {
        return total;
    };
    if now < vesting.start {
        return Amount::ZERO;
    }
    let upfront = share(total, vesting.upfront, 10_u64.pow(18));
    if now < vesting.cliff {
        return upfront;
    }
    let elapsed = now.since(vesting.start).0;
    let accrued = u128::from(elapsed - elapsed % vesting.step.0.max(1)).into();
    let length = vesting.end.since(vesting.start).0;
    upfront.saturating_add(share(total.saturating_sub(upfront), accrued, length))
}

/// `amount` × `part` / `whole`, rounded down.
pub fn share(amount: Amount, part: Amount, whole: u64) -> Amount {
    Amount((U512::from(amount.0) * U512::from(part.0) / U512::from(whole.max(1))).saturating_to())
}

#[cfg(test)]
mod tests {
    use claims_voucher::Seconds;
    use ruint::aliases::U256;

    use super::*;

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
