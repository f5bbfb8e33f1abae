//! Paying everyone who has not harvested, through `harvestMany`.
//!
//! It keeps no state: the contract pays a voucher once, so a rerun sends what is left. One voucher
//! that has been harvested fails its whole batch. So batches go a few at a time, each after a trial
//! run, and one that fails goes again without that voucher.

mod outcome;
mod plan;

use std::collections::VecDeque;

use self::plan::Fate;
pub use self::{outcome::Pushed, plan::Unpaid};
use crate::{
    Amount, Error, Result, Voucher,
    chain::{Call, Progress, Receipt, Wallet, ask_each},
    verify::Verifier,
};

/// The contract's limit.
const MOST_VOUCHERS: usize = 32;
/// A proposal's call can't be priced on trial, so it leaves room.
const MOST_PROPOSED: usize = 12;
const BATCHES_AT_ONCE: usize = 10;
/// A batch that passes its trial and fails on the chain so often, with no voucher to blame, is given up.
const MOST_FAILURES: u8 = 3;

/// A push of one file's vouchers.
pub struct Push<'a> {
    wallet: &'a Wallet<'a>,
    verifier: &'a Verifier<'a>,
    batches: VecDeque<Batch>,
    due: Amount,
    fee: Amount,
    pushed: Pushed,
}

struct Batch {
    vouchers: Vec<Voucher>,
    failures: u8,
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
            due: Amount::ZERO,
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
        for (voucher, fate) in plan::choose(verifier, vouchers, progress)? {
            let is_far = is_far(voucher.entitlement.recipient);
            let fate = match fate {
                Fate::Due(_) if is_far && is_near_safe => Fate::Unpaid(
                    "a safe in the contract's shard can't pay another shard: push from any wallet"
                        .to_owned(),
                ),
                fate => fate,
            };
            if let Some(amount) = push.note(&voucher, fate) {
                push.due = Amount::sum([push.due, amount])?;
                groups[usize::from(is_far)].push(voucher);
            }
        }
        push.require_cover(&groups, progress)?;
        for group in groups {
            push.batch(group)?;
        }
        wallet.require_funds(None, push.fee)?;
        Ok(push)
    }

    /// How many recipients are left to pay.
    pub fn recipients(&self) -> usize {
        self.batches.iter().map(|batch| batch.vouchers.len()).sum()
    }

    /// What they were owed when it was planned, but for those who join the queue.
    pub fn due(&self) -> Amount {
        self.due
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

    /// Sends all that is left, with the wallet's key, and tells of each transaction that pays or queues.
    pub fn send(&mut self, progress: Progress, moved: impl Fn(&Receipt)) -> Result<()> {
        let all = self.recipients();
        while !self.batches.is_empty() {
            progress("Paying", all - self.recipients(), Some(all));
            let count = BATCHES_AT_ONCE.min(self.batches.len());
            let wave = self.batches.drain(..count).collect();
            self.send_wave(wave, &moved)?;
        }
        Ok(())
    }

    fn send_wave(&mut self, mut wave: Vec<Batch>, moved: impl Fn(&Receipt)) -> Result<()> {
        let prepared = loop {
            let calls: Vec<_> = wave.iter().map(|batch| call(&batch.vouchers)).collect();
            let refusal = match self.wallet.prepare_all(&calls, None) {
                Err(refusal @ Error::Refused(_)) => refusal,
                prepared => break prepared?,
            };
            let mut has_changed = false;
            for batch in &mut wave {
                if self.weed(&mut batch.vouchers)? {
                    (has_changed, batch.failures) = (true, 0);
                }
            }
            wave.retain(|batch| !batch.vouchers.is_empty());
            if !has_changed {
                return Err(refusal);
            }
        };

        let mut receipts = Vec::new();
        let delivered = (self.wallet).deliver(&prepared, |receipt| receipts.push(receipt));
        for (mut batch, transaction) in wave.into_iter().zip(&prepared.transactions) {
            let Some(receipt) = receipts.iter().find(|it| it.hash() == transaction.hash()) else {
                continue;
            };
            self.pushed.hashes.push(receipt.hash().to_owned());
            self.pushed.fee = Amount::sum([self.pushed.fee, receipt.fee()])?;
            batch.failures += 1;
            match receipt.refusal() {
                None => {
                    if (self.pushed).count(
                        &batch.vouchers,
                        receipt,
                        self.wallet.contract().address(),
                    )? {
                        moved(receipt);
                    }
                }
                Some(_) if batch.failures < MOST_FAILURES => self.batches.push_front(batch),
                Some(reason) => {
                    for voucher in &batch.vouchers {
                        (self.pushed)
                            .leave_unpaid(voucher, format!("its batch kept failing: {reason}"));
                    }
                }
            }
        }
        delivered
    }

    /// Cuts a group into the largest batches that a transaction has gas for, and prices them by the first.
    fn batch(&mut self, mut group: Vec<Voucher>) -> Result<()> {
        let is_proposer = self.wallet.is_proposer();
        let mut size = if is_proposer {
            MOST_PROPOSED
        } else {
            MOST_VOUCHERS
        };
        while !is_proposer && !group.is_empty() {
            size = size.min(group.len());
            match self.wallet.prepare(&call(&group[..size])) {
                Ok(transaction) => {
                    let (all, tried) = (
                        Amount::from(group.len() as u128),
                        Amount::from(size as u128),
                    );
                    let fee = Amount(transaction.fee().0 * all.0 / tried.0);
                    self.fee = Amount::sum([self.fee, fee])?;
                    break;
                }
                Err(Error::Refused(reason))
                    if size > 1 && reason.contains("gas that a transaction may have") =>
                {
                    size = size * 3 / 4;
                }
                Err(refusal @ Error::Refused(_)) => {
                    let mut tried = group.drain(..size).collect();
                    if !self.weed(&mut tried)? {
                        return Err(refusal);
                    }
                    group.splice(..0, tried);
                }
                Err(error) => return Err(error),
            }
        }
        self.batches
            .extend(group.chunks(size).map(|vouchers| Batch {
                vouchers: vouchers.to_vec(),
                failures: 0,
            }));
        Ok(())
    }

    /// Takes out the vouchers that the contract now refuses. False if there are none, or if it
    /// refuses them for a pause, which is no fault of theirs.
    fn weed(&mut self, vouchers: &mut Vec<Voucher>) -> Result<bool> {
        if self.wallet.contract().is_paused()? {
            return Ok(false);
        }
        let verdicts = ask_each(vouchers, "", &|_, _, _| {}, |voucher| {
            self.verifier.judge(voucher)
        })?;
        let (before, mut fates) = (vouchers.len(), verdicts.into_iter().map(Fate::from));
        vouchers.retain(|voucher| {
            fates
                .next()
                .and_then(|fate| self.note(voucher, fate))
                .is_some()
        });
        Ok(vouchers.len() < before)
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

    /// Otherwise the order of a file would decide who is paid.
    fn require_cover(&self, groups: &[Vec<Voucher>], progress: Progress) -> Result<()> {
        let (escrow, unit) = (self.verifier.escrow(), self.verifier.denomination());
        if self.due <= escrow.balance {
            return Ok(());
        }
        let recipients: Vec<_> = groups
            .iter()
            .flatten()
            .map(|it| it.entitlement.recipient)
            .collect();
        let books = self
            .wallet
            .contract()
            .books(escrow, &recipients, progress)?;
        let set_aside = Amount::sum(recipients.iter().map(|it| books.of(*it).set_aside))?;
        match self
            .due
            .saturating_sub(set_aside)
            .saturating_sub(escrow.balance)
        {
            Amount::ZERO => Ok(()),
            short => Err(Error::Refused(format!(
                "escrow {0} is {1} short of the {2} that is due: add that with `claimctl escrow fund {0}`",
                escrow.id,
                unit.show(short),
                unit.show(self.due)
            ))),
        }
    }
}

fn call(vouchers: &[Voucher]) -> Call {
    Call::harvest_many(&vouchers.iter().collect::<Vec<_>>())
}
