//! From a request to a signed transaction in the book, or to the reason why not.
//!
//! The checks that cost least come first: the book, then the proofs, and only then the gateway.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use super::{
    book::{Book, Harvest, State},
    desk::{Desk, lock, now},
    refusal::{Answer, Code, refuse_unless},
    request::Request,
    snapshot::{self, Snapshot},
};
use crate::{
    Amount, Denomination, Error, Scope, Time, Voucher,
    chain::{Call, Gas, OTHER_NONCE, Wallet},
};

/// The most calls under way. All of them are paid for even if their escrow closes meanwhile.
const BACKLOG: usize = 2_000;
/// A voucher must outlast these seconds, and one more for every few calls that are before it.
const MARGIN: u64 = 60;
const CALLS_PER_SECOND: u64 = 4;
/// How often a trial run is repeated because a block moved the wallet's nonce under it.
const TRIALS: usize = 5;

type Slot = Arc<Mutex<Option<Arc<Snapshot>>>>;

pub struct Review<'a> {
    wallet: &'a Wallet<'a>,
    desk: &'a Desk,
    snapshots: Mutex<HashMap<u64, Slot>>,
}

impl<'a> Review<'a> {
    pub fn new(wallet: &'a Wallet<'a>, desk: &'a Desk) -> Self {
        Self {
            wallet,
            desk,
            snapshots: Mutex::default(),
        }
    }

    /// The hash of the transaction that pays the recipient. It is in the book, but not yet sent.
    pub fn harvest(&self, request: &Request) -> Answer<String> {
        let (desk, asked) = (self.desk, now());
        let (id, recipient) = (request.escrow, request.address);
        refuse_unless!(
            desk.policy.escrows.contains(id),
            NotServed,
            "this sponsor does not serve escrow {id}"
        );
        // Whether a contract in another shard takes tokens is up to its owner, from block to block.
        refuse_unless!(
            !recipient.0.starts_with(&[0; 8]),
            Unpayable,
            "this sponsor pays for wallets only, and {recipient} is a contract's address"
        );
        if let Some(hash) = self.turn(&desk.book(), request, asked, Amount::ZERO)? {
            return Ok(hash);
        }

        let snapshot = self.snapshot(id)?;
        let scope = Scope {
            domain: desk.domain,
            escrow: id,
            token: Some(snapshot.escrow.token.id.clone()),
        };
        let voucher = request.voucher(scope, &snapshot.escrow.locks)?;
        let amount = self.preview(&voucher, &snapshot)?;
        let call = Call::harvest_for(&voucher);
        let gas = self.trial(&call, snapshot.nonce)?;

        // Held to the end, so that no two requests count on the same nonce, budget or tokens.
        let mut book = desk.book();
        let transaction = self.wallet.sign(&call, book.next_nonce(), gas)?;
        let fee = transaction.most_fee();
        refuse_unless!(
            fee <= desk.policy.max_fee,
            TooDear,
            "the call could cost {}, which is more than this sponsor pays for one",
            Denomination::egld().show(fee)
        );
        if let Some(hash) = self.turn(&book, request, asked, fee)? {
            return Ok(hash);
        }
        require_time(&voucher, &snapshot, &book)?;
        require_room(amount, fee, &snapshot, &book)?;
        let hash = transaction.hash().to_owned();
        book.record(Harvest {
            nonce: transaction.nonce(),
            escrow: id,
            recipient,
            amount,
            fee,
            since: now(),
            state: State::UnderWay(Box::new(transaction)),
        })?;
        desk.ring();
        Ok(hash)
    }

    /// As [`Book::turn`], if the sponsor can also take on a call of that fee.
    fn turn(
        &self,
        book: &Book,
        request: &Request,
        asked: u64,
        fee: Amount,
    ) -> Answer<Option<String>> {
        if let Some(hash) = book.turn(request.escrow, request.address, asked)? {
            return Ok(Some(hash));
        }
        refuse_unless!(
            self.desk.budget_left(book)? >= fee.max(1.into()),
            BudgetSpent,
            "the sponsor has spent its budget for the day"
        );
        self.require_no_trouble()?;
        refuse_unless!(
            book.under_way().count() < BACKLOG,
            Busy,
            "too many calls are under way"
        );
        Ok(None)
    }

    fn require_no_trouble(&self) -> Answer<()> {
        refuse_unless!(
            self.desk.trouble().is_none(),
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
        let oldest = self.desk.book().oldest_nonce();
        let snapshot = Arc::new(Snapshot::take(self.wallet, id, oldest)?);
        self.desk.observe(snapshot.nonce)?;
        Ok(Arc::clone(slot.insert(snapshot)))
    }

    /// What the voucher pays, if that is worth a fee and will arrive.
    fn preview(&self, voucher: &Voucher, snapshot: &Snapshot) -> Answer<Amount> {
        let (contract, policy) = (self.wallet.contract(), &self.desk.policy);
        let Snapshot { escrow, unit, .. } = snapshot;
        let amount =
            (contract.preview(voucher)?).map_err(|cause| Code::WouldFail.because(cause))?;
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
                && !snapshot::is_frozen(contract, voucher.entitlement.recipient, &escrow.token)?,
            Unpayable,
            "the issuer of {} has paused it, or frozen the recipient",
            escrow.token
        );
        Ok(amount)
    }

    fn trial(&self, call: &Call, mut nonce: u64) -> Answer<Gas> {
        for _ in 0..TRIALS {
            let cause = match self.wallet.simulate(call, nonce) {
                Err(Error::Refused(cause)) => cause,
                gas => return Ok(gas?),
            };
            let tried = std::mem::replace(&mut nonce, self.wallet.nonce()?);
            if nonce == tried && !cause.contains(OTHER_NONCE) {
                return Err(Code::WouldFail.because(cause));
            }
        }
        Err(Code::Busy.because("the gateway's nodes are not at the same block"))
    }
}

fn require_time(voucher: &Voucher, snapshot: &Snapshot, book: &Book) -> Answer<()> {
    let waiting = book.starting_at(snapshot.nonce).count() as u64;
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
fn require_room(amount: Amount, fee: Amount, snapshot: &Snapshot, book: &Book) -> Answer<()> {
    let taken = Amount::sum([snapshot.promised(book)?, amount])?;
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
        Amount::sum([snapshot.fees_due(book)?, fee])? <= snapshot.funds,
        Unavailable,
        "the sponsor's wallet is low on EGLD"
    );
    Ok(())
}
