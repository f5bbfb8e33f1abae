//! From requests to signed transactions in the journal, or to the reason why not.
//!
//! A public gateway answers a few dozen requests a second. So requests are reviewed in batches that
//! share all that they can, and a harvest needs only one request of its own here: its preview.

use std::collections::HashSet;
use std::thread;
use std::time::{Duration, Instant};

use claims_chain::{
    Books, Call, Escrow, Forecast, Gas, QUIETLY, Reason, Refusal, Terms, Wallet, ask_each,
};
use claims_voucher::{
    Address, Amount, BLS_SIGNATURE, Denomination, Locks, Result, Scheme, Time, Token, Voucher,
};

use super::journal::{CallState, Harvest, Journal};
use super::queue::Job;
use super::request::{Answer, Code, Rejection, refuse_unless};
use super::shared::{Shared, now};
use super::snapshot::{FRESH_FOR, Snapshot};

const BATCH: usize = 64;
/// A voucher must outlast these seconds, and one more for every few calls that are before it.
const MARGIN: u64 = 60;
const CALLS_PER_SECOND: u64 = 4;
/// How long the gas of one trial run serves for calls like it. Their margin covers how storage grows.
const PRICE_LASTS: Duration = Duration::from_secs(300);
/// A request may be held this long for calls under way to show in their escrow's balance, as long as
/// the wallet's nonce keeps rising.
const LONGEST_HOLD: Duration = Duration::from_secs(30);
const STANDSTILL: Duration = Duration::from_secs(3);

/// All that a call's gas depends on. The links of one handout are all of a kind.
#[derive(PartialEq)]
struct CallKind {
    token: Token,
    terms: Terms,
    is_to_another_shard: bool,
    /// The scheme and the form of each proof.
    proofs: Vec<String>,
}

pub struct Reviewer<'a> {
    wallet: &'a Wallet<'a>,
    shared: &'a Shared,
    /// The gas for execution, and when it was found.
    prices: Vec<(CallKind, u64, Instant)>,
}

/// A job whose proofs are sound, as far as they can be checked here.
struct Candidate {
    job: Job,
    voucher: Voucher,
    locks: Locks,
}

impl<'a> Reviewer<'a> {
    pub fn new(wallet: &'a Wallet<'a>, shared: &'a Shared) -> Self {
        Self {
            wallet,
            shared,
            prices: Vec::new(),
        }
    }

    pub fn run(mut self) -> ! {
        let shared = self.shared;
        let mut last = None;
        loop {
            let jobs = shared.queue().take(BATCH);
            if jobs.is_empty() {
                shared.new_request.wait(Duration::from_secs(60));
                continue;
            }
            let count = jobs.len();
            let ids = jobs.iter().map(|job| job.request.escrow).collect();
            // Else each batch would wait out a dead gateway in turn.
            let capacity = shared.require_capacity(&shared.journal(), Amount::ZERO);
            match capacity.and_then(|()| Ok(Snapshot::of(ids, last.take(), self.wallet, shared)?)) {
                Ok(snapshot) => {
                    let held = self.review(jobs, &snapshot);
                    if held.len() == count {
                        thread::sleep(FRESH_FOR);
                    }
                    shared.queue().put_back(held);
                    last = Some(snapshot);
                }
                Err(rejection) => jobs
                    .iter()
                    .for_each(|job| self.answer(job, Err(rejection.clone()))),
            }
        }
    }

    /// Answers the jobs, but for those that it returns, which may pass in a moment.
    fn review(&mut self, jobs: Vec<Job>, snapshot: &Snapshot) -> Vec<Job> {
        let mut candidates = Vec::new();
        for job in jobs {
            match self.screen(&job, snapshot) {
                Ok((voucher, locks)) => candidates.push(Candidate {
                    job,
                    voucher,
                    locks,
                }),
                Err(rejection) => self.answer(&job, Err(rejection)),
            }
        }
        let may_be_frozen = self.may_be_frozen(&candidates, snapshot);
        let previews = ask_each(&candidates, "", QUIETLY, |it| {
            self.preview(it, snapshot, &may_be_frozen)
        });
        let previews = previews.unwrap_or_else(|cause| vec![Err(cause.into()); candidates.len()]);

        let mut held = Vec::new();
        let mut has_signed = false;
        for (mut candidate, amount) in candidates.into_iter().zip(previews) {
            let signed = amount.and_then(|amount| {
                self.sign(&candidate, amount, snapshot).inspect_err(|it| {
                    if matches!(
                        it.code,
                        Code::WouldFail | Code::WouldQueue | Code::TooDear | Code::TooLate
                    ) {
                        (self.shared.queue()).remember(&candidate.job.request, it, false);
                    }
                })
            });
            match signed {
                Err(it) if it.code == Code::Busy && self.may_hold(&mut candidate.job) => {
                    held.push(candidate.job)
                }
                answer => {
                    has_signed |= answer.is_ok();
                    self.answer(&candidate.job, answer)
                }
            }
        }
        if has_signed {
            self.shared.new_call.raise();
        }
        held
    }

    fn answer(&self, job: &Job, answer: Answer<String>) {
        if answer.as_ref().is_err_and(|it| it.cause.is_some()) {
            // The courier finds out whether the gateway is down.
            self.shared.new_call.raise();
        }
        self.shared.queue().answer(&job.request, &answer);
    }

    fn may_hold(&self, job: &mut Job) -> bool {
        let is_moving =
            (self.shared.wallet().moved).is_some_and(|moved| moved.elapsed() < STANDSTILL);
        is_moving && job.held.get_or_insert_with(Instant::now).elapsed() < LONGEST_HOLD
    }

    /// Refuses what the snapshot alone rules out.
    fn screen(&self, job: &Job, snapshot: &Snapshot) -> Answer<(Voucher, Locks)> {
        let unread = || Code::Busy.because("the escrow has not been read yet");
        let (voucher, locks) = self.shared.voucher(&job.request).ok_or_else(unread)??;
        let (escrow, _) = &snapshot.escrows[&job.request.escrow];
        // With empty books, this is the most that the voucher could pay.
        let forecast = Forecast {
            contract: self.shared.contract,
            escrow,
            books: Books::default(),
            is_paused: snapshot.is_paused,
            now: snapshot.now,
        };
        match forecast.preview(&voucher.entitlement, true) {
            Ok(most) if most > Amount::ZERO => {
                self.require_worth_a_fee(&voucher, most, snapshot)?
            }
            Ok(_) | Err(Reason::EscrowShort) => {}
            Err(reason) => return Err(Code::WouldFail.because(Refusal::of_contract(reason).words)),
        }
        Ok((voucher, locks))
    }

    /// Freezing an account writes to its storage, and most who need a sponsor have none. One request
    /// shows that for a whole batch.
    fn may_be_frozen(&self, candidates: &[Candidate], snapshot: &Snapshot) -> HashSet<Address> {
        let of_tokens = candidates.iter().map(|it| &it.job.request).filter(|it| {
            let (escrow, _) = &snapshot.escrows[&it.escrow];
            !escrow.token.id.is_egld()
        });
        let mut addresses: Vec<_> = of_tokens.map(|it| it.address).collect();
        if addresses.len() > 1
            && let Ok(accounts) = self.wallet.contract().gateway().accounts(&addresses)
        {
            addresses.retain(|address| {
                accounts
                    .get(address)
                    .is_none_or(|it| it.root_hash.is_some())
            });
        }
        addresses.into_iter().collect()
    }

    /// What the voucher pays, if that is worth a fee and will arrive.
    fn preview(
        &self,
        candidate: &Candidate,
        snapshot: &Snapshot,
        may_be_frozen: &HashSet<Address>,
    ) -> Result<Answer<Amount>> {
        let contract = self.wallet.contract();
        let voucher = &candidate.voucher;
        let (Escrow { token, .. }, _) = &snapshot.escrows[&voucher.scope.escrow];
        let recipient = voucher.entitlement.recipient;
        let preview = contract.preview(voucher)?;
        let is_harvested = preview
            .as_ref()
            .is_err_and(|it| it.reason == Reason::AlreadyHarvested);
        let mut answer = match preview {
            Err(refusal) => Err(Code::WouldFail.because(refusal.words)),
            Ok(Amount::ZERO) => Err(Code::WouldQueue.because(
                "the escrow's rate limit is reached, so the harvest would only join its queue",
            )),
            Ok(amount) => self
                .require_worth_a_fee(voucher, amount, snapshot)
                .map(|()| amount),
        };
        if answer.is_ok()
            && (snapshot.tokens[token].is_paused
                || may_be_frozen.contains(&recipient)
                    && contract.gateway().is_frozen(recipient, token)?)
        {
            let cause = format!("the issuer of {token} has paused it, or frozen the recipient");
            answer = Err(Code::Unpayable.because(cause));
        }
        if let Err(rejection) = &answer {
            (self.shared.queue()).remember(&candidate.job.request, rejection, is_harvested);
        }
        Ok(answer)
    }

    fn require_worth_a_fee(
        &self,
        voucher: &Voucher,
        amount: Amount,
        snapshot: &Snapshot,
    ) -> Answer<()> {
        let policy = &self.shared.policy;
        let (escrow, _) = &snapshot.escrows[&voucher.scope.escrow];
        let unit = &snapshot.tokens[&escrow.token].unit;
        let vested = policy.least_vested(escrow, voucher.entitlement.total, amount, snapshot.now);
        let minimum = (policy.min_payout).in_base_units(&escrow.token, unit.decimals);
        let least = minimum.max(vested);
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
        Ok(())
    }

    /// The hash of the transaction that pays the recipient. It is in the journal, but not yet sent.
    fn sign(
        &mut self,
        candidate: &Candidate,
        amount: Amount,
        snapshot: &Snapshot,
    ) -> Answer<String> {
        let shared = self.shared;
        let Candidate { job, voucher, .. } = candidate;
        let call = Call::harvest_for(voucher);
        let gas = Gas {
            data: self.wallet.data_gas(&call),
            execution: self.price(candidate, &call, snapshot)?,
        };

        let mut journal = shared.journal();
        let transaction = self.wallet.sign(&call, journal.next_nonce(), gas, None)?;
        let fee = transaction.most_fee();
        refuse_unless!(
            fee <= shared.policy.max_fee,
            TooDear,
            "the call could cost {}, which is more than this sponsor pays for one",
            Denomination::egld().show(fee)
        );
        if let Some(hash) = shared.turn(&journal, &job.request, job.asked, fee)? {
            return Ok(hash);
        }
        require_time(voucher, snapshot, &journal)?;
        require_room(voucher.scope.escrow, amount, fee, snapshot, &journal)?;
        let hash = transaction.hash().to_owned();
        journal.record(Harvest {
            nonce: transaction.nonce(),
            escrow: voucher.scope.escrow,
            recipient: voucher.entitlement.recipient,
            amount,
            fee,
            since: now(),
            state: CallState::UnderWay(Box::new(transaction)),
            beaten: false,
        })?;
        shared.monitor.served(voucher.scope.escrow);
        Ok(hash)
    }

    /// The gas for the call's execution. A trial run needs the wallet's nonce to stand still, which
    /// it rarely does under load. So one serves for all calls of a kind.
    fn price(&mut self, candidate: &Candidate, call: &Call, snapshot: &Snapshot) -> Answer<u64> {
        let kind = self.kind_of(candidate, snapshot);
        self.prices
            .retain(|(.., found)| found.elapsed() < PRICE_LASTS);
        if let Some((_, gas, _)) = self
            .prices
            .iter()
            .find(|(known, ..)| Some(known) == kind.as_ref())
        {
            return Ok(*gas);
        }
        let was_usual = self.is_usual(candidate, snapshot)?;
        match (self.wallet.sender()).at_rest(|account, _| self.wallet.simulate(call, account)) {
            Ok(Gas { execution, .. }) => {
                if was_usual && self.is_usual(candidate, snapshot)? {
                    self.prices
                        .extend(kind.map(|kind| (kind, execution, Instant::now())));
                }
                Ok(execution)
            }
            Err(refusal) if refusal.is_refusal() => Err(Code::WouldFail.because(refusal.error)),
            Err(failure) => Err(Rejection::from(failure.error)),
        }
    }

    /// Under a rate limit, a call may only join the queue, or pay what was set aside with no check of its
    /// proofs. Either can take too little gas for other calls of its kind.
    fn is_usual(&self, candidate: &Candidate, snapshot: &Snapshot) -> Result<bool> {
        let contract = self.wallet.contract();
        let voucher = &candidate.voucher;
        let (escrow, _) = &snapshot.escrows[&voucher.scope.escrow];
        Ok(escrow.terms.rate_limit.is_none()
            || contract
                .standing(escrow, voucher.entitlement.recipient)?
                .set_aside
                == Amount::ZERO
                && contract.preview(voucher)?.is_ok_and(|it| it > Amount::ZERO))
    }

    /// Nothing, for a call that needs a trial run of its own: an unknown verifier spends what gas it
    /// likes, and only a trial shows whom a restricted token can reach.
    fn kind_of(&self, candidate: &Candidate, snapshot: &Snapshot) -> Option<CallKind> {
        let Candidate { voucher, locks, .. } = candidate;
        let (escrow, _) = &snapshot.escrows[&voucher.scope.escrow];
        let forms = locks.list.iter().zip(&voucher.proofs).map(|(lock, proof)| {
            // A committee's proof starts with who has signed, and each of them takes gas.
            let is_committee = lock.scheme() == Scheme::BlsCommittee;
            let signers = is_committee.then(|| &proof[..proof.len().saturating_sub(BLS_SIGNATURE)]);
            let form = format!("{} {} {signers:?}", lock.method(), proof.len());
            (proof.is_empty() || lock.is_verifiable()).then_some(form)
        });
        let network = &self.wallet.contract().gateway().network;
        let kind = CallKind {
            token: escrow.token.clone(),
            terms: escrow.terms.clone(),
            is_to_another_shard: network
                .crosses_shards(voucher.entitlement.recipient, self.shared.contract),
            proofs: forms.collect::<Option<_>>()?,
        };
        (!snapshot.tokens[&escrow.token].is_restricted).then_some(kind)
    }
}

fn require_time(voucher: &Voucher, snapshot: &Snapshot, journal: &Journal) -> Answer<()> {
    let (escrow, _) = &snapshot.escrows[&voucher.scope.escrow];
    let waiting = journal.starting_at(snapshot.account.nonce).count() as u64;
    let runs_by = Time(snapshot.now.0 + MARGIN + waiting / CALLS_PER_SECOND);
    let expiry = voucher.entitlement.expiry;
    refuse_unless!(
        escrow.is_open(runs_by) && !expiry.has_expired_by(runs_by),
        TooLate,
        "the voucher or its escrow ends before {runs_by}, and the call might run after that"
    );
    Ok(())
}

/// Refuses a call that would work alone, but not after those that are under way.
fn require_room(
    id: u64,
    amount: Amount,
    fee: Amount,
    snapshot: &Snapshot,
    journal: &Journal,
) -> Answer<()> {
    let (escrow, allowance) = &snapshot.escrows[&id];
    let taken = Amount::sum([snapshot.promised(id, journal)?, amount])?;
    refuse_unless!(
        taken <= escrow.balance,
        Busy,
        "harvests that are under way may leave too little in the escrow"
    );
    refuse_unless!(
        allowance.is_none_or(|left| taken <= left),
        WouldQueue,
        "harvests that are under way use up the escrow's rate limit"
    );
    refuse_unless!(
        Amount::sum([snapshot.fees_due(journal)?, fee])? <= snapshot.account.balance,
        Unavailable,
        "the sponsor's wallet is low on EGLD"
    );
    Ok(())
}
