//! Any number of calls, from their trial runs to their ends, with none of them made twice.

use std::path::Path;

use super::{WINDOW, Wallet};
use crate::{
    Amount, Error, Result,
    chain::{
        call::Call,
        follow::{Outcome, in_doubt, overtaken},
        journal::Journal,
        receipt::Receipt,
        safe::Proposal,
        transaction::Transaction,
        trial::{node_is_behind, would_fail},
    },
};

/// Calls that passed their trial runs. Nothing of them has been sent by this run.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Prepared {
    /// What is left to send, with consecutive nonces.
    pub transactions: Vec<Transaction>,
    /// The calls that wait in the safe already.
    pub waiting: Vec<Proposal>,
    /// The receipt of an unfinished run that made the one call already.
    pub earlier: Option<Receipt>,
    /// Where the transactions are written down, until their result has been given.
    pub journal: Option<Journal>,
    /// Whether the journal outlasts the run. A safe forgets a payment that it has made.
    pub keeps_journal: bool,
}

impl Wallet<'_> {
    /// Prepares calls that don't depend on each other. With a folder for `journals`, a lone payment
    /// or any proposals that an unfinished run sent are not made again.
    pub fn prepare_all(&self, calls: &[Call], journals: Option<&Path>) -> Result<Prepared> {
        // A batch needs no journal: the contract accepts its key once.
        let is_lone_payment = matches!(calls, [it] if it.payment.is_some() && it.batch().is_none());
        let journal = (journals.filter(|_| is_lone_payment || self.is_proposer())).map(|folder| {
            let (from, to) = (self.sender.address(), self.contract.address());
            let purposes: Vec<_> = calls.iter().map(Call::purpose).collect();
            let purpose = format!("{from} {} {to} {}", self.address(), purposes.join(" "));
            Journal::new(folder, self.gateway(), &purpose).held()
        });
        let journal = journal.transpose()?;
        self.sender.at_rest(|account| {
            let mut prepared = Prepared {
                journal: journal.clone(),
                keeps_journal: is_lone_payment && self.is_proposer(),
                ..Prepared::default()
            };
            let earlier = journal
                .as_ref()
                .map(|it| it.settle(self.gateway(), account.nonce));
            let mut still_there = None;
            match earlier.transpose()?.flatten() {
                Some(receipt) if self.is_proposer() => match self.proposal_of(&receipt)? {
                    (_, Some(proposal)) if is_lone_payment => {
                        prepared.waiting.push(proposal);
                        return Ok(prepared);
                    }
                    (_, Some(proposal)) => still_there = Some(proposal.id),
                    (id, None) if is_lone_payment && !self.may_repeat => return Err(gone(id)),
                    (_, None) => {}
                },
                Some(receipt) => {
                    prepared.earlier = Some(receipt);
                    return Ok(prepared);
                }
                None => {}
            }
            let (mut waiting, mut left) = (self.waiting()?, Vec::new());
            if still_there.is_some_and(|id| waiting.iter().all(|it| it.id != id)) {
                return Err(node_is_behind());
            }
            for call in calls {
                match (waiting.iter()).position(|it| it.call.purpose() == call.purpose()) {
                    Some(index) => prepared.waiting.push(waiting.remove(index)),
                    None => left.push(call),
                }
            }
            let mut payments: Vec<_> = left.iter().flat_map(|call| &call.payment).collect();
            if let Some(safe) = &self.safe {
                (self.sender).require_funds(self.address(), &payments, Amount::ZERO)?;
                payments.clear();
                for call in &left {
                    safe.try_out(self.contract, call).map_err(would_fail)?;
                }
            }
            let envelopes = left.iter().map(|call| self.envelope(call)).collect();
            prepared.transactions = self.sender.prepare(account, envelopes, &payments)?;
            // With a stale nonce these are the bytes of a finished run, whose receipt proves nothing new.
            if let (Some(journal), [payment]) = (&journal, &prepared.transactions[..])
                && journal.read()?.is_empty()
                && let Outcome::Running | Outcome::Ended(_) =
                    self.gateway().outcome(payment.hash())?
            {
                return Err(node_is_behind());
            }
            Ok(prepared)
        })
    }

    /// Sends what was prepared, and reports each transaction in turn as it ends, well or not.
    pub fn deliver(&self, prepared: &Prepared, mut ended: impl FnMut(Receipt)) -> Result<()> {
        if let Some(receipt) = &prepared.earlier {
            ended(receipt.clone());
        }
        let mut left = &prepared.transactions[..];
        while !left.is_empty() {
            let (round, rest) = left.split_at(self.most_at_once(left));
            let mut unseen: Vec<_> = round.iter().collect();
            let sent = self.send_all(round, |receipt| {
                unseen.retain(|transaction| transaction.hash() != receipt.hash());
                ended(receipt);
            });
            if let (Err(Error::Refused(cause)), Some(journal), [refused]) =
                (&sent, &prepared.journal, &prepared.transactions[..])
                && let Some(rival) = journal.take_back(refused)?
            {
                return Err(in_doubt(
                    &rival,
                    format!("{cause}, but an earlier run sent it too"),
                ));
            }
            sent?;
            match (unseen.first(), &prepared.journal) {
                (None, _) => left = rest,
                // An earlier run's transaction for the same call was still in the pool.
                (Some(lost), Some(journal)) if prepared.transactions.len() == 1 => {
                    let rival = journal.settle(self.gateway(), lost.nonce() + 1)?;
                    ended(rival.ok_or_else(|| overtaken(lost))?);
                    break;
                }
                (Some(lost), _) => return Err(overtaken(lost)),
            }
        }
        Ok(())
    }

    /// From another shard, a block's worth: the local network loses a call that arrives at a full block.
    fn most_at_once(&self, transactions: &[Transaction]) -> usize {
        let network = &self.gateway().network;
        let target = (self.safe.as_ref()).map_or(self.contract.address(), |safe| safe.address);
        let crosses = network.crosses_shards(self.sender.address(), target);
        let mut gas = 0;
        let fits = |transaction: &&Transaction| {
            gas += transaction.body.gas_limit;
            !crosses || gas <= network.max_gas
        };
        (transactions.iter().take(WINDOW).take_while(fits).count()).max(1)
    }
}

fn gone(action: u32) -> Error {
    Error::Refused(format!(
        "this payment was proposed before, as action {action}, which has been performed or discarded: \
         to propose it once more, pass --again"
    ))
}

impl Prepared {
    /// The fee of all its transactions, in base units of EGLD.
    pub fn fee(&self) -> Amount {
        let add = |sum: Amount, it: &Transaction| sum.checked_add(it.fee()).unwrap_or(sum);
        self.transactions.iter().fold(Amount::ZERO, add)
    }

    /// Writes its transactions in the journal, if it has one. Do this before they are sent.
    pub fn record(&self) -> Result<()> {
        match &self.journal {
            Some(journal) if !self.transactions.is_empty() => journal.add(&self.transactions),
            _ => Ok(()),
        }
    }
}
