//! One run of a command: where its calls end up, and whether anything has moved.

use std::path::{Path, PathBuf};

use claims_voucher::{Error, Result, in_doubt, refused, require};

use super::journal::Journal;
use super::outbox::{self, Intent, Outbox};
use super::safe::Proposal;
use super::signed::Signed;
use super::transaction_file;
use super::wallet::{Prepared, Wallet};
use crate::contract::Call;
use crate::gateway::{Gateway, Receipt, Transaction};

/// Takes calls to their end, and remembers what the command must answer for.
pub struct Session {
    /// The folder of the wallets' journals.
    journals: PathBuf,
    /// That of the calls that were last prepared, if they need one, and whether it outlasts the run.
    journal: Option<(Journal, bool)>,
    /// The journals to close once the command has given its result.
    finished: Vec<Journal>,
    last_success: Option<String>,
}

/// How far calls have come when a session has done its part.
pub enum Delivery {
    /// Each ran, well or not.
    Sent(Vec<Receipt>),
    /// They are in these files, to be signed elsewhere.
    Written(Vec<PathBuf>),
    /// They wait in a safe. The receipts are those of the proposals that this run made.
    Proposed(Vec<Receipt>),
}

/// For calls that are safe to repeat.
struct NoOutbox;

impl Outbox for NoOutbox {
    fn intents(&self) -> Vec<Option<Intent>> {
        Vec::new()
    }

    fn record(&mut self, _: Vec<(usize, Option<Intent>)>) -> Result<()> {
        Ok(())
    }

    fn allow_forgotten(&self, _: &Transaction) -> Result<()> {
        Ok(())
    }
}

impl Session {
    pub fn new(journals: PathBuf) -> Self {
        Self {
            journals,
            journal: None,
            finished: Vec::new(),
            last_success: None,
        }
    }

    pub fn journals(&self) -> &Path {
        &self.journals
    }

    /// As [`Wallet::prepare`], for a command that has no outbox of its own. A lone payment, or any proposal,
    /// that an unfinished run sent is not made again. `again` proposes a payment that the safe has had before.
    pub fn prepare(&mut self, wallet: &Wallet, calls: &[Call], again: bool) -> Result<Prepared> {
        self.journal = None;
        let is_lone_payment = Call::is_lone_payment(calls);
        if !is_lone_payment && !wallet.is_proposer() {
            return Ok(wallet.prepare(calls)?);
        }
        let gateway = wallet.contract().gateway();
        let purposes = Vec::from_iter(calls.iter().map(Call::purpose)).join(" ");
        let purpose = format!(
            "{} {} {} {purposes}",
            wallet.sender().address(),
            wallet.address(),
            wallet.contract().address()
        );
        let mut journal = Journal::open(&self.journals, gateway, &purpose, wallet.is_proposer())?;
        let held_nonce = if calls.len() == 1 {
            journal.hold_back_unsent(gateway)?
        } else {
            None
        };
        let mut receipts = outbox::settle(&mut journal, gateway)?;
        let prepared = if wallet.is_proposer() {
            let proposed = still_proposed(wallet, &journal, is_lone_payment && !again)?;
            wallet.prepare_beside(calls, &proposed)?
        } else if let Some(receipt) = receipts.pop() {
            Prepared {
                earlier: Some(receipt),
                ..Prepared::default()
            }
        } else {
            wallet.prepare(calls)?
        };
        if let Some((held, first)) = held_nonce.zip(prepared.transactions.first()) {
            require!(
                first.nonce() == held,
                in_doubt!(
                    "an earlier run's transaction for this may just have run, so nothing was sent"
                )
                .hint("run this again")
            );
        }
        journal.clear_slots();
        // A safe forgets a payment that it has made, so the journal must not.
        self.journal = Some((journal, is_lone_payment && wallet.is_proposer()));
        Ok(prepared)
    }

    /// Sends what [`Self::prepare`] gave, or writes it to the file `unsigned`. `ended` is told of each
    /// transaction as it ends, also if a later one fails.
    pub fn deliver(
        &mut self,
        wallet: &Wallet,
        prepared: &Prepared,
        unsigned: Option<&Path>,
        ended: impl FnMut(&Receipt),
    ) -> Result<Delivery> {
        let Some((mut journal, outlasts_the_run)) = self.journal.take() else {
            return self.send_waves(&mut NoOutbox, wallet, prepared, unsigned, ended, |_| Ok(()));
        };
        let delivery = match &prepared.earlier {
            Some(receipt) => {
                self.note(receipt);
                Delivery::Sent(vec![receipt.clone()])
            }
            None => self.deliver_from(&mut journal, wallet, prepared, unsigned, ended)?,
        };
        self.finished.extend((!outlasts_the_run).then_some(journal));
        Ok(delivery)
    }

    /// As [`Self::deliver`], for calls that have a slot each in this outbox. No wave follows one that had a failure.
    pub fn deliver_from(
        &mut self,
        outbox: &mut dyn Outbox,
        wallet: &Wallet,
        prepared: &Prepared,
        unsigned: Option<&Path>,
        ended: impl FnMut(&Receipt),
    ) -> Result<Delivery> {
        let require_success = |receipt: &Receipt| receipt.clone().require_success().map(drop);
        self.send_waves(outbox, wallet, prepared, unsigned, ended, require_success)
    }

    fn send_waves(
        &mut self,
        outbox: &mut dyn Outbox,
        wallet: &Wallet,
        prepared: &Prepared,
        unsigned: Option<&Path>,
        mut ended: impl FnMut(&Receipt),
        judge: impl Fn(&Receipt) -> Result<()>,
    ) -> Result<Delivery> {
        let is_proposal = wallet.is_proposer();
        let leaving = prepared.leaving();
        let mut changes = Vec::from_iter(prepared.waiting.iter().map(|(slot, proposal)| {
            (
                *slot,
                Some(Intent::Proposed {
                    action: Some(proposal.id),
                }),
            )
        }));
        if let Some(path) = unsigned.filter(|_| !leaving.is_empty()) {
            changes.extend(
                leaving
                    .iter()
                    .map(|(slot, transaction)| (*slot, Some(Intent::of(transaction, is_proposal)))),
            );
            outbox.record(changes)?;
            return transaction_file::write(path, &prepared.transactions).map(Delivery::Written);
        }
        if !changes.is_empty() {
            outbox.record(changes)?;
        }
        let mut receipts = Vec::new();
        while receipts.len() < leaving.len() {
            let start = receipts.len();
            let wave = &leaving[start..][..wallet.most_at_once(&prepared.transactions[start..])];
            outbox::send_wave(
                outbox,
                wallet.contract().gateway(),
                wave,
                is_proposal,
                |receipt| {
                    self.note(receipt);
                    ended(receipt);
                    receipts.push(receipt.clone());
                },
            )?;
            receipts[start..].iter().try_for_each(&judge)?;
        }
        Ok(if is_proposal {
            Delivery::Proposed(receipts)
        } else {
            Delivery::Sent(receipts)
        })
    }

    /// Sends a transaction that was signed elsewhere, and waits until it has succeeded.
    pub fn send_signed(&mut self, gateway: &Gateway, file: &Signed) -> Result<Receipt> {
        let mut journal = Journal::open(&self.journals, gateway, file.transaction.hash(), false)?;
        let receipt = file.send(gateway, &mut journal)?;
        self.note(&receipt);
        self.finished.push(journal);
        Ok(receipt)
    }

    /// Takes note of a transaction's end.
    pub fn note(&mut self, receipt: &Receipt) {
        if receipt.has_moved_something() {
            self.last_success = Some(receipt.hash().to_owned());
        }
    }

    /// The hash of the last transaction that moved something.
    pub fn last_success(&self) -> Option<&str> {
        self.last_success.as_deref()
    }

    /// The command has given its result, so the same command may pay again. Any failures come back.
    pub fn finish(self) -> Vec<Error> {
        self.finished
            .iter()
            .filter_map(|journal| journal.close().err())
            .collect()
    }
}

/// The journal's proposals that wait in the safe. A node that is behind may not list them yet.
fn still_proposed(wallet: &Wallet, journal: &Journal, must_wait: bool) -> Result<Vec<Proposal>> {
    let mut proposals = Vec::new();
    for id in outbox::actions(journal) {
        let proposal = wallet.proposal(id)?;
        require!(
            proposal.is_some() || !must_wait,
            refused!(
                "this payment was proposed before, as action {id}, which has been performed or \
                 discarded"
            )
            .hint("to propose it once more, pass --again")
        );
        proposals.extend(proposal);
    }
    Ok(proposals)
}
