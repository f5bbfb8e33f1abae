//! Which of a file's vouchers are worth sending.

use std::collections::HashMap;

use crate::{
    Address, Amount, Result, Voucher,
    chain::Progress,
    verify::{
        Verdict, Verifier,
        forecast::{ALREADY_HARVESTED, ALREADY_QUEUED, CAP_REACHED, ESCROW_SHORT, NOT_VESTED},
    },
};

/// A recipient whom a push could not pay.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unpaid {
    /// Who.
    pub recipient: Address,
    /// Why not.
    pub reason: String,
}

/// What a push does about a voucher.
pub(super) enum Fate {
    /// It is sent, for this amount, or for none if it joins the queue.
    Due(Amount),
    /// Its recipient has all that it can have for now.
    Done,
    Unpaid(String),
}

impl Fate {
    /// Whether the voucher is good for more, even if the escrow holds too little.
    pub fn is_owed(&self) -> bool {
        match self {
            Self::Due(_) => true,
            Self::Done => false,
            Self::Unpaid(reason) => reason.starts_with(ESCROW_SHORT),
        }
    }
}

impl From<Verdict> for Fate {
    fn from(verdict: Verdict) -> Self {
        let reason = match verdict {
            Verdict::Pays(amount) => return Self::Due(amount),
            Verdict::Queues => return Self::Due(Amount::ZERO),
            Verdict::Fails(reasons) => reasons.join("; "),
        };
        let had_its_turn = [ALREADY_HARVESTED, ALREADY_QUEUED, NOT_VESTED, CAP_REACHED];
        match had_its_turn.iter().any(|it| reason.starts_with(it)) {
            true => Self::Done,
            false => Self::Unpaid(reason),
        }
    }
}

/// One voucher for each recipient, in the file's order: the largest that works, or else the largest.
pub(super) fn choose(
    verifier: &Verifier,
    vouchers: impl Iterator<Item = Result<Voucher>> + Send,
    progress: Progress,
) -> Result<Vec<(Voucher, Fate)>> {
    let (mut chosen, mut places) = (Vec::<(Voucher, Fate)>::new(), HashMap::new());
    verifier.judge_all(vouchers, progress, |voucher, verdict| {
        let rank = |(voucher, fate): &(Voucher, Fate)| {
            (
                fate.is_owed(),
                voucher.entitlement.total,
                matches!(fate, Fate::Done),
            )
        };
        let place = *places
            .entry(voucher.entitlement.recipient)
            .or_insert(chosen.len());
        let candidate = (voucher, verdict.into());
        match chosen.get_mut(place) {
            Some(best) if rank(best) < rank(&candidate) => *best = candidate,
            Some(_) => {}
            None => chosen.push(candidate),
        }
    })?;
    Ok(chosen)
}
