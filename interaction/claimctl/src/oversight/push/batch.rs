//! Cutting vouchers into calls that pass.

use super::{Push, plan::Fate};
use crate::{
    Amount, Error, Result, Voucher,
    chain::{Call, Progress, Sender, Wallet, ask_each},
};

/// The contract's limit.
const MOST_VOUCHERS: usize = 32;
/// A proposal's call can't be priced on trial, so it leaves room.
const MOST_PROPOSED: usize = 12;
const BLOCKED: &str = "payee is frozen or not payable";
/// In the node's refusal to let a payout leave for another shard.
const OF_THE_TOKEN: &str = " for token ";
const HELD_BACK: &str =
    "the token's issuer holds it back, by a pause, a transfer role or a freeze of the contract";

pub(super) struct Batch {
    pub vouchers: Vec<Voucher>,
    pub failures: u8,
}

impl Push<'_> {
    /// Cuts a group into the largest batches that a transaction has gas for, and prices them by the first.
    pub(super) fn batch(&mut self, mut group: Vec<Voucher>) -> Result<()> {
        let mut size = MOST_VOUCHERS;
        while !group.is_empty() {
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
                    if !self.weed(&mut tried, &refusal)? {
                        return Err(refusal);
                    }
                    group.splice(..0, tried);
                }
                Err(error) => return Err(error),
            }
        }
        self.cut(&group, size);
        Ok(())
    }

    /// The contract lets only a wallet pass over a blocked payee, so a safe's calls must have none.
    pub(super) fn batch_proposals(
        &mut self,
        group: Vec<Voucher>,
        progress: Progress,
    ) -> Result<()> {
        // A view makes no transfer, so each payout is tried as the proposer's own transaction.
        let contract = self.wallet.contract();
        let proposer = Sender::without_key(contract.gateway(), self.wallet.sender().address())?;
        let proposer = Wallet::of(contract, proposer, None)?;
        let blocked = ask_each(
            &group,
            "Trying each payout",
            progress,
            |voucher| match proposer.prepare(&Call::harvest_for(voucher)) {
                Err(Error::Refused(reason)) => Ok(cause_of_no_payout(&reason)),
                prepared => prepared.map(|_| None),
            },
        )?;
        let mut payable = Vec::new();
        for (voucher, cause) in group.into_iter().zip(blocked) {
            match cause {
                Some(cause) => self.pushed.leave_unpaid(&voucher, cause.to_owned()),
                None => payable.push(voucher),
            }
        }
        self.cut(&payable, MOST_PROPOSED);
        Ok(())
    }

    fn cut(&mut self, vouchers: &[Voucher], size: usize) {
        self.batches
            .extend(vouchers.chunks(size).map(|vouchers| Batch {
                vouchers: vouchers.to_vec(),
                failures: 0,
            }));
    }

    /// Takes out the vouchers that the contract now refuses. False if there are none, or if it
    /// refuses them for a pause, which is no fault of theirs.
    pub(super) fn weed(&mut self, vouchers: &mut Vec<Voucher>, refusal: &Error) -> Result<bool> {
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
        if cause_of_no_payout(&refusal.to_string()).is_some() {
            self.weed_payees(vouchers)?;
        }
        Ok(vouchers.len() < before)
    }

    /// Takes out the payees that a batch can't pass over. A view makes no transfer, so each is tried.
    fn weed_payees(&mut self, vouchers: &mut Vec<Voucher>) -> Result<()> {
        let causes = ask_each(vouchers, "", &|_, _, _| {}, |voucher| {
            match self.wallet.prepare(&Call::harvest_many(&[voucher])) {
                Err(Error::Refused(reason)) => Ok(cause_of_no_payout(&reason)),
                prepared => prepared.map(|_| None),
            }
        })?;
        for (voucher, cause) in std::mem::take(vouchers).into_iter().zip(causes) {
            match cause {
                Some(cause) => self.pushed.leave_unpaid(&voucher, cause.to_owned()),
                None => vouchers.push(voucher),
            }
        }
        Ok(())
    }
}

/// Why a call's tokens could not be sent, if it was refused for that.
fn cause_of_no_payout(refusal: &str) -> Option<&'static str> {
    let causes = [(BLOCKED, BLOCKED), (OF_THE_TOKEN, HELD_BACK)];
    let (_, cause) = causes
        .into_iter()
        .find(|(words, _)| refusal.contains(words))?;
    Some(cause)
}

pub(super) fn call(vouchers: &[Voucher]) -> Call {
    Call::harvest_many(&vouchers.iter().collect::<Vec<_>>())
}
