//! One round of a reservation: what the contract still lacks, and the batches to send next.

use super::{
    KEY_USED, Plan, Reservation,
    batch::{BATCH_ROWS, Batch},
};
use crate::{
    Amount, Error, Payment, Result,
    chain::{Gas, OTHER_NONCE, Transaction, would_fail},
};

impl Reservation<'_> {
    /// Plans, and signs up to `window` batches. Transactions of an interrupted run may still be
    /// landing, so a view of the chain counts only if the wallet's nonce stood still throughout.
    pub(super) fn prepare_round(&mut self, window: usize) -> Result<(Plan, Vec<Transaction>)> {
        let mut wait = self.wallet.contract().gateway().wait();
        loop {
            let nonce = self.wallet.nonce()?;
            if self.catch_up(nonce)? {
                wait = self.wallet.contract().gateway().wait();
            }
            self.history.require_no_clash(self.label)?;
            match self.prepare_at(nonce, window) {
                Ok((plan, round)) if plan.rows == 0 => return Ok((plan, round)),
                // The node that ran the trial is a block ahead of the one that was read, or behind it.
                Err(Error::Refused(reason))
                    if reason.ends_with(KEY_USED) || reason.contains(OTHER_NONCE) => {}
                Ok(_) | Err(Error::Refused(_)) if self.wallet.nonce()? != nonce => {}
                prepared => return prepared,
            }
            if !wait.again() {
                return Err(Error::Gateway(
                    "something else keeps sending from this wallet: let it finish".to_owned(),
                ));
            }
        }
    }

    /// Brings the history up to the wallet's `nonce`, and says whether it grew.
    ///
    /// A call that has left the wallet's shard shows in neither until the contract's has run it. So
    /// from another shard, this waits until batches have stopped arriving.
    pub(super) fn catch_up(&mut self, nonce: u64) -> Result<bool> {
        let contract = self.wallet.contract();
        let may_be_crossing = self.is_in_another_shard() && nonce != self.settled_nonce;
        let mut has_grown = self.history.update(contract)?;
        while may_be_crossing && self.missing().next().is_some() {
            contract.await_crossing()?;
            if !self.history.update(contract)? {
                break;
            }
            has_grown = true;
        }
        self.settled_nonce = nonce;
        Ok(has_grown)
    }

    fn prepare_at(&self, nonce: u64, window: usize) -> Result<(Plan, Vec<Transaction>)> {
        let missing: Vec<_> = self.missing().collect();
        let Some(largest) = missing.iter().max_by_key(|batch| batch.rows.len()) else {
            return Ok(Default::default());
        };
        self.require_role()?;
        let left = self.left()?;
        let payment = Payment {
            token: self.token.clone(),
            amount: left.total,
        };
        self.wallet.require_funds(Some(&payment), Amount::ZERO)?;

        // Call data is most of the fee, and is known. One trial run prices the execution of a row.
        let trial = self
            .wallet
            .simulate(&largest.call(&self.token)?, nonce)
            .map_err(would_fail)?;
        let mut gas = Gas {
            data: 0,
            execution: trial.execution / largest.rows.len() as u64 * left.rows as u64,
        };
        for batch in &missing {
            gas.data += self.wallet.data_gas(&batch.call(&self.token)?);
        }
        let network = &self.wallet.contract().gateway().network;
        let spare = (self.wallet).require_funds(Some(&payment), network.fee(gas))?;

        let window = window.min(self.most_at_once(&missing));
        let share = Amount::from(spare.0.saturating_to::<u128>() / window.max(1) as u128);
        let round = missing
            .iter()
            .take(window)
            .zip(nonce..)
            .map(|(batch, own_nonce)| {
                let call = batch.call(&self.token)?;
                let gas = self.wallet.simulate(&call, nonce).map_err(would_fail)?;
                self.wallet.sign_within(&call, own_nonce, gas, Some(share))
            });
        let plan = Plan {
            fee: network.fee(gas),
            ..left
        };
        Ok((plan, round.collect::<Result<_>>()?))
    }

    /// The plan, but for its fee.
    pub(super) fn left(&self) -> Result<Plan> {
        let rows = || self.missing().flat_map(|batch| batch.rows);
        Ok(Plan {
            rows: rows().count(),
            total: Amount::sum(rows().map(|row| row.amount))?,
            transactions: self.missing().count(),
            fee: Amount::ZERO,
            other_lists: match self.history.accepted() {
                0 => self.history.other_lists(),
                _ => 0,
            },
        })
    }

    fn most_at_once(&self, missing: &[Batch]) -> usize {
        // Once the first batch is in, any edited copy of the list is refused. Until then, such a
        // copy would compete for the same nonce, and only one of the two could run.
        if self.history.accepted() == 0 {
            return 1;
        }
        if !self.is_in_another_shard() {
            return missing.len();
        }
        // A block takes one full batch from other shards, and schedules a second to run after it.
        // The chain simulator reports a scheduled call as a success, never runs it, and loses its tokens.
        let mut rows = 0;
        let fits = |batch: &&Batch| {
            rows += batch.rows.len();
            rows <= BATCH_ROWS
        };
        missing.iter().take_while(fits).count()
    }
}
