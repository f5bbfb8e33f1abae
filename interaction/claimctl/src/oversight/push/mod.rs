//! Paying everyone who has not harvested, through `harvestMany`.
//!
//! It keeps no state: the contract pays a voucher once, so a rerun sends what is left. One voucher
//! that has been harvested fails its whole batch. So batches go a few at a time, each after a trial
//! run, and one that fails goes again without that voucher.

mod batch;
mod books;
mod outcome;
mod plan;
mod send;

use std::collections::{HashMap, VecDeque};

use self::{
    batch::{Batch, call},
    plan::Fate,
};
pub use self::{outcome::Pushed, plan::Unpaid};
use crate::{
    Address, Amount, Error, Result, Voucher,
    chain::{Call, Progress, Wallet},
    verify::Verifier,
};

/// A push of one file's vouchers.
pub struct Push<'a> {
    wallet: &'a Wallet<'a>,
    verifier: &'a Verifier<'a>,
    batches: VecDeque<Batch>,
    /// What each recipient was owed when it was planned.
    due: HashMap<Address, Amount>,
    fee: Amount,
    pushed: Pushed,
}

impl<'a> Push<'a> {
    /// Finds who is owed, and prices the whole job. Nothing is sent.
    pub fn plan(
        wallet: &'a Wallet<'a>,
        verifier: &'a Verifier<'a>,
        vouchers: impl Iterator<Item = Result<Voucher>> + Send,
        progress: Progress,
    ) -> Result<Self> {
        let mut push = Self {
            wallet,
            verifier,
            batches: VecDeque::new(),
            due: HashMap::new(),
            fee: Amount::ZERO,
            pushed: Pushed::default(),
        };
        let contract = wallet.contract();
        // The contract would take every batch and its fee, and each payout would come back.
        let token = &verifier.escrow().token;
        if contract.gateway().is_paused(token)? {
            return Err(Error::Refused(format!(
                "{token} can't be sent: its issuer has paused it"
            )));
        }
        let is_far =
            |address| (contract.gateway().network).crosses_shards(address, contract.address());
        let is_near_safe = wallet.is_proposer() && !is_far(wallet.address());
        // A payout to another shard takes several times the gas, so the two kinds are priced apart.
        let mut groups = [Vec::new(), Vec::new()];
        let mut chosen = plan::choose(verifier, vouchers, progress)?;
        books::reconcile(contract, verifier, &mut chosen, progress)?;
        for (voucher, fate) in chosen {
            let is_far = is_far(voucher.entitlement.recipient);
            let fate = match fate {
                Fate::Due(_) if is_far && is_near_safe => Fate::Unpaid(
                    "a safe in the contract's shard can't pay another shard: push from any wallet"
                        .to_owned(),
                ),
                fate => fate,
            };
            if let Some(amount) = push.note(&voucher, fate) {
                push.due.insert(voucher.entitlement.recipient, amount);
                groups[usize::from(is_far)].push(voucher);
            }
        }
        for group in groups {
            match wallet.is_proposer() {
                true => push.batch_proposals(group, progress)?,
                false => push.batch(group)?,
            }
        }
        wallet.require_funds(None, push.fee)?;
        Ok(push)
    }

    /// How many recipients are left to pay.
    pub fn recipients(&self) -> usize {
        self.batches.iter().map(|batch| batch.vouchers.len()).sum()
    }

    /// What they were owed when it was planned, but for those who join the queue.
    pub fn due(&self) -> Result<Amount> {
        let left = self.batches.iter().flat_map(|batch| &batch.vouchers);
        Amount::sum(left.map(|voucher| self.due[&voucher.entitlement.recipient]))
    }

    /// About what all its transactions cost, in base units of EGLD. Proposals are not priced.
    pub fn fee(&self) -> Amount {
        self.fee
    }

    /// The calls that are left, for a wallet that does not send by itself.
    pub fn calls(&self) -> Vec<Call> {
        self.batches
            .iter()
            .map(|batch| call(&batch.vouchers))
            .collect()
    }

    /// What it has done so far.
    pub fn pushed(&self) -> &Pushed {
        &self.pushed
    }

    /// Counts a voucher that is not to be sent, or returns what it is due.
    fn note(&mut self, voucher: &Voucher, fate: Fate) -> Option<Amount> {
        match fate {
            Fate::Due(amount) => return Some(amount),
            Fate::Done => self.pushed.nothing_due += 1,
            Fate::Unpaid(reason) => self.pushed.leave_unpaid(voucher, reason),
        }
        None
    }
}
