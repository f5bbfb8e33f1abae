//! Which of a file's vouchers are worth sending, and whether the escrow covers them.

use std::collections::HashMap;

use claims_chain::{Books, Contract, Progress, ask_each, due};
use claims_voucher::{Amount, Result, Voucher, refused};

use crate::verify::{Judgement, Verdict, Verifier};

/// What a push does about a voucher.
pub(super) enum Fate {
    /// It is sent, for this amount, or for none if it joins the queue. A cap may keep some of its total back.
    Due {
        amount: Amount,
        cap: Option<Amount>,
    },
    /// Its recipient has reached this cap, which is below its total.
    Capped(Amount),
    /// Its recipient has all that it can have for now.
    Done,
    /// It is good for more than the escrow holds.
    Short(String),
    Unpaid(String),
}

impl Fate {
    /// Whether the voucher is good for more, even if the escrow holds too little.
    fn is_owed(&self) -> bool {
        matches!(self, Self::Due { .. } | Self::Short(_))
    }
}

impl From<Judgement> for Fate {
    fn from(judgement: Judgement) -> Self {
        use claims_chain::Reason::{
            AlreadyHarvested, AlreadyQueued, CapReached, EscrowShort, NotVested,
        };

        let cap = judgement.cap;
        match (judgement.verdict, judgement.reason) {
            (Verdict::Pays(amount), _) => Self::Due { amount, cap },
            (Verdict::Queues, _) => Self::Due {
                amount: Amount::ZERO,
                cap,
            },
            (_, Some(AlreadyHarvested | AlreadyQueued | NotVested | CapReached)) => {
                cap.map_or(Self::Done, Self::Capped)
            }
            (Verdict::Fails(causes), Some(EscrowShort)) => Self::Short(causes.join("; ")),
            (Verdict::Fails(causes), _) => Self::Unpaid(causes.join("; ")),
        }
    }
}

/// What to do about each recipient of one escrow. It fails if the escrow can't pay them all.
pub(super) fn fates(
    contract: &Contract,
    verifier: &Verifier,
    vouchers: impl Iterator<Item = Result<Voucher>> + Send,
    progress: Progress,
) -> Result<Vec<(Voucher, Fate)>> {
    // The contract would take every batch and its fee, and each payout would come back.
    let token = &verifier.escrow().token;
    if contract.gateway().is_paused(token)? {
        return Err(refused!("{token} can't be sent: its issuer has paused it"));
    }
    let mut chosen = choose(verifier, vouchers, progress)?;
    reconcile(contract, verifier, &mut chosen, progress)?;
    Ok(chosen)
}

/// One voucher for each recipient, in the file's order: the largest that works, or else the largest.
fn choose(
    verifier: &Verifier,
    vouchers: impl Iterator<Item = Result<Voucher>> + Send,
    progress: Progress,
) -> Result<Vec<(Voucher, Fate)>> {
    let mut chosen = Vec::<(Voucher, Fate)>::new();
    let mut places = HashMap::new();
    verifier.judge_each(vouchers, progress, |voucher, judgement| {
        let rank = |(voucher, fate): &(Voucher, Fate)| {
            (
                fate.is_owed(),
                voucher.entitlement.total,
                matches!(fate, Fate::Done | Fate::Capped(_)),
            )
        };
        let place = *places
            .entry(voucher.entitlement.recipient)
            .or_insert(chosen.len());
        let candidate = (voucher, judgement.into());
        match chosen.get_mut(place) {
            Some(best) if rank(best) < rank(&candidate) => *best = candidate,
            Some(_) => {}
            None => chosen.push(candidate),
        }
    })?;
    Ok(chosen)
}

/// Marks as done whoever has had their total or queued for it. Fails unless the escrow covers all the
/// others, or the order of a file would decide who is paid.
fn reconcile(
    contract: &Contract,
    verifier: &Verifier,
    chosen: &mut [(Voucher, Fate)],
    progress: Progress,
) -> Result<()> {
    let escrow = verifier.escrow();
    let amounts = chosen.iter().map(|(_, fate)| match fate {
        Fate::Due { amount, .. } => Some(*amount),
        Fate::Done | Fate::Capped(_) => Some(Amount::ZERO),
        Fate::Short(_) | Fate::Unpaid(_) => None,
    });
    if let Some(amounts) = amounts.collect::<Option<Vec<_>>>()
        && escrow.terms.rate_limit.is_none()
        && Amount::sum(amounts)? <= escrow.balance
    {
        return Ok(());
    }

    let recipients: Vec<_> = (chosen
        .iter()
        .map(|(voucher, _)| voucher.entitlement.recipient))
    .collect();
    let books = Books::read(contract, escrow, &recipients, progress)?;
    let mut owed = Vec::new();
    for (voucher, fate) in chosen {
        let entitlement = voucher.entitlement;
        let standing = books.of(entitlement.recipient);
        // A harvest pays what was set aside and nothing else, and that is not part of the balance.
        if standing.set_aside > Amount::ZERO {
            continue;
        }
        // A voucher that is in the queue passes a trial of its own once the rate limit allows it, but it
        // can still fail a batch.
        let is_queued = standing.queued >= entitlement.total;
        if is_queued || fate.is_owed() {
            owed.push(entitlement);
        }
        if is_queued || standing.harvested >= entitlement.total {
            *fate = Fate::Done;
        }
    }

    let now = contract.now()?;
    let amounts = ask_each(&owed, "Adding up what is due", progress, |it| {
        let mut standing = books.of(it.recipient);
        if !books.is_whole {
            standing.cap = contract.standing(escrow, it.recipient)?.cap;
        }
        Ok(due(escrow, it.total, standing, now).unwrap_or_default())
    })?;
    let sum = Amount::sum(amounts)?;
    let unit = verifier.denomination();
    match sum.saturating_sub(escrow.balance) {
        Amount::ZERO => Ok(()),
        short => Err(refused!(
            "escrow {0} is {1} short of the {2} that is due: add that with `claimctl escrow fund \
             {0}`",
            escrow.id,
            unit.show(short),
            unit.show(sum)
        )),
    }
}
