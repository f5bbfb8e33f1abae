//! From a request to a signed transaction in the book, or to the reason why not.
//!
//! The checks that cost least come first: the book, then the proofs, and only then the gateway.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::journal::{CallState, Harvest, Journal};
use super::request::{Answer, Code, Request, refuse_unless};
use super::shared::{Shared, lock, now};
use super::snapshot::Snapshot;
use crate::chain::{Call, Failure, Gas, Wallet};
use crate::{Amount, Denomination, Scope, Time, Voucher};

/// The most calls under way. All of them are paid for even if their escrow closes meanwhile.
const BACKLOG: usize = 2_000;
/// A voucher must outlast these seconds, and one more for every few calls that are before it.
const MARGIN: u64 = 60;
const CALLS_PER_SECOND: u64 = 4;

type Slot = Arc<Mutex<Option<Arc<Snapshot>>>>;

pub struct Review<'a> {
    wallet: &'a Wallet<'a>,
    shared: &'a Shared,
    snapshots: Mutex<HashMap<u64, Slot>>,
}

impl<'a> Review<'a> {
    pub fn new(wallet: &'a Wallet<'a>, shared: &'a Shared) -> Self {
        Self {
            wallet,
            shared,
            snapshots: Mutex::default(),
        }
    }

    /// The hash of the transaction that pays the recipient. It is in the book, but not yet sent.
    pub fn harvest(&self, request: &Request) -> Answer<String> {
        let (shared, asked) = (self.shared, now());
        let (id, recipient) = (request.escrow, request.address);
        refuse_unless!(
            shared.policy.escrows.contains(id),
            NotServed,
            "this sponsor does not serve escrow {id}"
        );
        // Whether a contract in another shard takes tokens is up to its owner, from block to block.
        refuse_unless!(
            !recipient.0.starts_with(&[0; 8]),
            Unpayable,
            "this sponsor pays for wallets only, and {recipient} is a contract's address"
        );
        if let Some(hash) = self.turn(&shared.journal(), request, asked, Amount::ZERO)? {
            return Ok(hash);
        }

        let snapshot = self.snapshot(id)?;
        let scope = Scope {
            domain: shared.domain,
            escrow: id,
            token: Some(snapshot.escrow.token.id.clone()),
        };
        let voucher = request.voucher(scope, &snapshot.escrow.locks)?;
        let amount = self.preview(&voucher, &snapshot)?;
        let call = Call::harvest_for(&voucher);
        let gas = self.trial(&call)?;

        // Held to the end, so that no two requests count on the same nonce, budget or tokens.
        let mut journal = shared.journal();
        let transaction = self.wallet.sign(&call, journal.next_nonce(), gas, None)?;
        let fee = transaction.most_fee();
        refuse_unless!(
            fee <= shared.policy.max_fee,
            TooDear,
            "the call could cost {}, which is more than this sponsor pays for one",
            Denomination::egld().show(fee)
        );
        if let Some(hash) = self.turn(&journal, request, asked, fee)? {
            return Ok(hash);
        }
        require_time(&voucher, &snapshot, &journal)?;
        require_room(amount, fee, &snapshot, &journal)?;
        let hash = transaction.hash().to_owned();
        journal.record(Harvest {
            nonce: transaction.nonce(),
            escrow: id,
            recipient,
            amount,
            fee,
            since: now(),
            state: CallState::UnderWay(Box::new(transaction)),
        })?;
        shared.ring();
        Ok(hash)
    }

    /// As [`Journal::turn`], if the sponsor can also take on a call of that fee.
    fn turn(
        &self,
        journal: &Journal,
        request: &Request,
        asked: u64,
        fee: Amount,
    ) -> Answer<Option<String>> {
        if let Some(hash) = journal.turn(request.escrow, request.address, asked)? {
            return Ok(Some(hash));
        }
        refuse_unless!(
            self.shared.budget_left(journal)? >= fee.max(1.into()),
            BudgetSpent,
            "the sponsor has spent its budget for the day"
        );
        self.require_no_trouble()?;
        refuse_unless!(
            journal.under_way().count() < BACKLOG,
            Busy,
            "too many calls are under way"
        );
        Ok(None)
    }

    fn require_no_trouble(&self) -> Answer<()> {
        refuse_unless!(
            self.shared.trouble().is_none(),
            Unavailable,
            "the sponsor can't send for now"
        );
        Ok(())
    }

    fn snapshot(&self, id: u64) -> Answer<Arc<Snapshot>> {
        let slot = Arc::clone(lock(&self.snapshots).entry(id).or_default());
        let mut slot = lock(&slot);
        if let Some(snapshot) = slot.as_ref().filter(|it| it.is_fresh()) {
            return Ok(Arc::clone(snapshot));
        }
        // Else all who waited for this slot would each wait out a dead gateway in turn.
        self.require_no_trouble()?;
        let oldest = self.shared.journal().oldest_nonce();
        let snapshot = Arc::new(Snapshot::take(self.wallet, id, oldest)?);
        self.shared.observe(snapshot.nonce)?;
        Ok(Arc::clone(slot.insert(snapshot)))
    }

    /// What the voucher pays, if that is worth a fee and will arrive.
    fn preview(&self, voucher: &Voucher, snapshot: &Snapshot) -> Answer<Amount> {
        let (contract, policy) = (self.wallet.contract(), &self.shared.policy);
        let Snapshot { escrow, unit, .. } = snapshot;
        let amount =
            (contract.preview(voucher)?).map_err(|it| Code::WouldFail.because(it.words))?;
        refuse_unless!(
            amount > Amount::ZERO,
            WouldQueue,
            "the escrow's rate limit is reached, so the harvest would only join its queue"
        );
        let least = policy.least(unit.decimals);
        refuse_unless!(
            amount >= least,
            TooSmall,
            "the harvest pays {}, and this sponsor's minimum is {}",
            unit.show(amount),
            unit.show(least)
        );
        refuse_unless!(
            amount >= escrow.balance || !policy.is_link(escrow),
            TooSmall,
            "escrow {} is served as a link, and so only for all of its {}",
            escrow.id,
            unit.show(escrow.balance)
        );
        refuse_unless!(
            !snapshot.is_token_paused
                && !contract
                    .gateway()
                    .is_frozen(voucher.entitlement.recipient, &escrow.token)?,
            Unpayable,
            "the issuer of {} has paused it, or frozen the recipient",
            escrow.token
        );
        Ok(amount)
    }

    fn trial(&self, call: &Call) -> Answer<Gas> {
        let tried =
            (self.wallet.sender()).at_rest(|account, _| self.wallet.simulate(call, account));
        tried.map_err(|failure| match failure {
            Failure::Refused(refusal) => Code::WouldFail.because(refusal.words),
            Failure::Other(error) => error.into(),
        })
    }
}

fn require_time(voucher: &Voucher, snapshot: &Snapshot, journal: &Journal) -> Answer<()> {
    let waiting = journal.starting_at(snapshot.nonce).count() as u64;
    let runs_by = Time(snapshot.now.0 + MARGIN + waiting / CALLS_PER_SECOND);
    let expiry = voucher.entitlement.expiry;
    refuse_unless!(
        snapshot.escrow.is_open(runs_by) && (expiry == Time::NEVER || runs_by < expiry),
        TooLate,
        "the voucher or its escrow ends before {runs_by}, and the call might run after that"
    );
    Ok(())
}

/// Refuses a call that would work alone, but not after those that are under way.
fn require_room(amount: Amount, fee: Amount, snapshot: &Snapshot, journal: &Journal) -> Answer<()> {
    let taken = Amount::sum([snapshot.promised(journal)?, amount])?;
    refuse_unless!(
        taken <= snapshot.escrow.balance,
        Busy,
        "harvests that are under way may leave too little in the escrow"
    );
    refuse_unless!(
        snapshot.allowance.is_none_or(|left| taken <= left),
        WouldQueue,
        "harvests that are under way use up the escrow's rate limit"
    );
    refuse_unless!(
        Amount::sum([snapshot.fees_due(journal)?, fee])? <= snapshot.funds,
        Unavailable,
        "the sponsor's wallet is low on EGLD"
    );
    Ok(())
}
