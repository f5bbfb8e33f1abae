//! Paying everyone who has not harvested, through `harvestMany`.
//!
//! It keeps no state: the contract pays a voucher once, so a rerun sends what is left. One voucher
//! that has been harvested fails its whole batch. So batches go a few at a time, each after a trial
//! run, and one that fails goes again without that voucher.

mod outcome;
mod plan;

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::path::PathBuf;

use claims_chain::{
    Call, Failure, Fees, Job, Progress, QUIETLY, Reason, Receipt, Refusal, Sender, Session, Spent,
    Transaction, Wallet, ask_each, contracts_but_safes, repeat,
};
use claims_voucher::{Address, Amount, ErrorKind, Result, Voucher, require, voucher_file};
use ruint::aliases::U256;

pub use self::outcome::{Pushed, Unpaid};
use self::plan::Fate;
use crate::verify::Verifier;

/// The most that the contract takes in one call.
const MOST_VOUCHERS: usize = 32;
/// A proposal's call can't be priced on trial, so it gets few enough to be sure of its gas.
const MOST_PROPOSED: usize = 12;
const HELD_BACK: &str =
    "the token's issuer holds it back, by a pause, a transfer role or a freeze of the contract";
pub const NO_SAFE: &str =
    "it is a contract, and not a multisig safe, so it might keep the tokens for good";
const BATCHES_AT_ONCE: usize = 10;
/// A batch that passes its trial and fails on the chain so often, with no voucher to blame, is given up.
const MOST_FAILURES: u8 = 3;

/// A push of one file's vouchers, or of a campaign's.
pub struct Push<'a> {
    wallet: &'a Wallet<'a>,
    /// By rising escrow id.
    verifiers: &'a [Verifier<'a>],
    batches: VecDeque<Batch>,
    /// What each escrow owed each recipient when it was planned.
    due: HashMap<(u64, Address), Amount>,
    fees: Fees,
    pushed: Pushed,
}

impl<'a> Push<'a> {
    /// Finds who is owed, and prices the whole job. Nothing is sent. A contract that is no multisig safe is
    /// paid only if it `allows_contracts`.
    pub fn plan(
        wallet: &'a Wallet<'a>,
        verifier: &'a Verifier<'a>,
        vouchers: impl Iterator<Item = Result<Voucher>> + Send,
        allows_contracts: bool,
        progress: Progress,
    ) -> Result<Self> {
        let fates = plan::fates(wallet.contract(), verifier, vouchers, progress)?;
        Self::of_fates(
            wallet,
            std::slice::from_ref(verifier),
            fates,
            allows_contracts,
            progress,
        )
    }

    /// As [`Self::plan`], with a file for each of the `verifiers`, which are by rising id. A tranche that
    /// is not free yet has nothing due, and an escrow that can't pay does not hold up the others.
    pub fn plan_campaign(
        wallet: &'a Wallet<'a>,
        verifiers: &'a [Verifier<'a>],
        files: &[PathBuf],
        allows_contracts: bool,
        progress: Progress,
    ) -> Result<Self> {
        let contract = wallet.contract();
        let escrows = Vec::from_iter(verifiers.iter().zip(files));
        if contract.is_paused()? {
            return Err(Refusal::of_contract(Reason::Paused).into());
        }
        let now = contract.now()?;
        let planned = ask_each(&escrows, "", QUIETLY, |(verifier, file)| {
            let escrow = verifier.escrow();
            let vouchers = voucher_file::read_of(file, verifier.scope())?;
            if escrow.terms.starts_at.is_some_and(|start| now < start) {
                return Ok(Ok((Vec::new(), vouchers.count())));
            }
            match plan::fates(contract, verifier, vouchers, progress) {
                Err(error) if error.kind == ErrorKind::Refused => Ok(Err(error.to_string())),
                fates => Ok(Ok((fates?, 0))),
            }
        })?;
        let mut fates = Vec::new();
        let mut waiting = 0;
        let mut left_out = Vec::new();
        for escrow in planned {
            match escrow {
                Ok((some, count)) => {
                    fates.extend(some);
                    waiting += count;
                }
                Err(cause) => left_out.push(cause),
            }
        }
        let mut push = Self::of_fates(wallet, verifiers, fates, allows_contracts, progress)?;
        push.pushed.nothing_due += waiting;
        left_out.dedup();
        push.pushed.left_out = left_out;
        Ok(push)
    }

    fn of_fates(
        wallet: &'a Wallet<'a>,
        verifiers: &'a [Verifier<'a>],
        fates: Vec<(Voucher, Fate)>,
        allows_contracts: bool,
        progress: Progress,
    ) -> Result<Self> {
        let mut push = Self {
            wallet,
            verifiers,
            batches: VecDeque::new(),
            due: HashMap::new(),
            fees: Fees::default(),
            pushed: Pushed::default(),
        };
        let contract = wallet.contract();
        let is_far =
            |address| (contract.gateway().network).crosses_shards(address, contract.address());
        let is_near_safe = wallet.is_proposer() && !is_far(wallet.address());
        let in_doubt = (fates.iter())
            .filter(|(_, fate)| !allows_contracts && matches!(fate, Fate::Due { .. }))
            .map(|(voucher, _)| voucher.entitlement.recipient);
        let contracts = contracts_but_safes(contract.gateway(), in_doubt)?;
        // A payout to another shard takes several times the gas, and tokens differ too, so they are priced apart.
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (voucher, fate) in fates {
            let is_far = is_far(voucher.entitlement.recipient);
            let is_contract = contracts
                .binary_search(&voucher.entitlement.recipient)
                .is_ok();
            let fate = match fate {
                Fate::Due { .. } if is_contract => Fate::Unpaid(NO_SAFE.to_owned()),
                Fate::Due { .. } if is_far && is_near_safe => Fate::Unpaid(
                    "a safe in the contract's shard can't pay another shard: push from any wallet"
                        .to_owned(),
                ),
                fate => fate,
            };
            if let Some(amount) = push.note(&voucher, fate) {
                push.due.insert(
                    (voucher.scope.escrow, voucher.entitlement.recipient),
                    amount,
                );
                let token = &push.verifier(&voucher).escrow().token.id;
                groups.entry((is_far, token)).or_default().push(voucher);
            }
        }
        for group in groups.into_values() {
            if wallet.is_proposer() {
                push.batch_proposals(group, progress)?
            } else {
                push.batch(group)?
            }
        }
        wallet.require_funds(None, push.fees.expected)?;
        Ok(push)
    }

    /// How many recipients are left to pay.
    pub fn recipients(&self) -> usize {
        self.batches.iter().map(|batch| batch.vouchers.len()).sum()
    }

    /// What each escrow is to pay.
    pub fn due_by_escrow(&self) -> BTreeMap<u64, Amount> {
        let mut sums = BTreeMap::<_, Amount>::new();
        for Voucher {
            scope, entitlement, ..
        } in self.batches.iter().flat_map(|batch| &batch.vouchers)
        {
            let sum = sums.entry(scope.escrow).or_default();
            *sum = sum.saturating_add(self.due[&(scope.escrow, entitlement.recipient)]);
        }
        sums
    }

    fn verifier(&self, voucher: &Voucher) -> &'a Verifier<'a> {
        let place = self
            .verifiers
            .binary_search_by_key(&voucher.scope.escrow, |verifier| verifier.escrow().id);
        &self.verifiers[place.unwrap_or(0)]
    }

    /// With the bound at which [`Self::send`] stops.
    pub fn fees(&self) -> Fees {
        self.fees.with_retries()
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
            Fate::Due { amount, cap } => {
                if let Some(cap) = cap {
                    self.pushed.note_cap(voucher, cap);
                }
                return Some(amount);
            }
            Fate::Capped(cap) => self.pushed.note_cap(voucher, cap),
            Fate::Done => self.pushed.nothing_due += 1,
            Fate::Short(reason) | Fate::Unpaid(reason) => self.pushed.leave_unpaid(voucher, reason),
        }
        None
    }

    /// Cuts a group into the largest batches that a transaction has gas for, and prices them by the first.
    fn batch(&mut self, mut group: Vec<Voucher>) -> Result<()> {
        let mut size = MOST_VOUCHERS;
        while !group.is_empty() {
            size = size.min(group.len());
            match self.wallet.prepare(&[call(&group[..size])]) {
                Ok(tried) => {
                    let Fees { expected, most } = Fees::of(&tried.transactions);
                    let for_all =
                        |fee: Amount| Amount(fee.0 * U256::from(group.len()) / U256::from(size));
                    self.fees = Fees {
                        expected: Amount::sum([self.fees.expected, for_all(expected)])?,
                        most: Amount::sum([self.fees.most, for_all(most)])?,
                    };
                    break;
                }
                Err(it) if size > 1 && it.is(Reason::TooMuchGas) => size = size * 3 / 4,
                Err(refusal) if refusal.is_refusal() => {
                    let mut tried = group.drain(..size).collect();
                    if !self.drop_refused(&mut tried, refusal.reason)? {
                        return Err(refusal.into());
                    }
                    group.splice(..0, tried);
                }
                Err(failure) => return Err(failure.error),
            }
        }
        self.cut(&group, size);
        Ok(())
    }

    /// The contract lets only a wallet pass over a blocked payee, so a safe's calls must have none.
    fn batch_proposals(&mut self, mut group: Vec<Voucher>, progress: Progress) -> Result<()> {
        let contract = self.wallet.contract();
        let proposer = Sender::without_key(contract.gateway(), self.wallet.sender().address())?;
        let proposer = Wallet::of(contract, proposer, None)?;
        self.drop_blocked(&mut group, &proposer, Call::harvest_for, progress)?;
        self.cut(&group, MOST_PROPOSED);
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
    fn drop_refused(&mut self, vouchers: &mut Vec<Voucher>, reason: Reason) -> Result<bool> {
        if self.wallet.contract().is_paused()? {
            return Ok(false);
        }
        let fates = ask_each(vouchers, "", QUIETLY, |voucher| {
            self.verifier(voucher).ask(voucher).map(Fate::from)
        })?;
        let before = vouchers.len();
        for (voucher, fate) in std::mem::take(vouchers).into_iter().zip(fates) {
            if self.note(&voucher, fate).is_some() {
                vouchers.push(voucher);
            }
        }
        if why_blocked(reason).is_some() {
            self.drop_blocked(
                vouchers,
                self.wallet,
                |voucher| Call::harvest_many(&[voucher]),
                QUIETLY,
            )?;
        }
        Ok(vouchers.len() < before)
    }

    /// Takes out the vouchers whose tokens can't be sent. A view makes no transfer, so each is tried as
    /// a transaction of `wallet`.
    fn drop_blocked(
        &mut self,
        vouchers: &mut Vec<Voucher>,
        wallet: &Wallet,
        call: fn(&Voucher) -> Call,
        progress: Progress,
    ) -> Result<()> {
        let causes = ask_each(
            vouchers,
            "Trying each payout",
            progress,
            |voucher| match wallet.prepare(&[call(voucher)]) {
                Ok(_) => Ok(None),
                Err(refusal) if refusal.is_refusal() => Ok(why_blocked(refusal.reason)),
                Err(failure) => Err(failure.error),
            },
        )?;
        for (voucher, cause) in std::mem::take(vouchers).into_iter().zip(causes) {
            match cause {
                Some(cause) => self.pushed.leave_unpaid(&voucher, cause),
                None => vouchers.push(voucher),
            }
        }
        Ok(())
    }
}

struct Sending<'p, 'a> {
    push: &'p mut Push<'a>,
    progress: Progress<'p>,
    all: usize,
    /// From another shard, only a block's worth of batches can go together.
    at_once: usize,
    wave: Vec<Batch>,
}

impl Job for Sending<'_, '_> {
    fn next_wave(&mut self) -> Result<Vec<Transaction>> {
        let push = &mut *self.push;
        (self.progress)("Paying", self.all - push.recipients(), Some(self.all));
        loop {
            let count = self.at_once.min(push.batches.len());
            self.wave = push.batches.drain(..count).collect();
            if self.wave.is_empty() {
                return Ok(Vec::new());
            }
            let calls = Vec::from_iter(self.wave.iter().map(|batch| call(&batch.vouchers)));
            match push.wallet.prepare(&calls) {
                Err(refusal) if refusal.is_refusal() => {
                    push.mend(std::mem::take(&mut self.wave), refusal)?
                }
                prepared => {
                    let mut transactions = prepared?.transactions;
                    let fitting = push.wallet.most_at_once(&transactions);
                    if fitting < transactions.len() {
                        self.at_once = fitting;
                        transactions.truncate(fitting);
                    }
                    return Ok(transactions);
                }
            }
        }
    }

    fn take(&mut self, receipts: Vec<Option<Receipt>>, session: &mut Session) -> Result<()> {
        let push = &mut *self.push;
        let mut receipts = receipts.into_iter();
        let mut again = Vec::new();
        for mut batch in self.wave.drain(..) {
            let Some(receipt) = receipts.next().flatten() else {
                again.push(batch);
                continue;
            };
            batch.failures += 1;
            match receipt.refusal() {
                None => {
                    let contract = push.wallet.contract().address();
                    if push.pushed.count(&batch.vouchers, &receipt, contract)? {
                        session.note(&receipt);
                    }
                }
                Some(_) if batch.failures < MOST_FAILURES => again.push(batch),
                Some(reason) => {
                    for voucher in &batch.vouchers {
                        push.pushed
                            .leave_unpaid(voucher, format!("its batch kept failing: {reason}"));
                    }
                }
            }
        }
        push.put_back(again);
        Ok(())
    }
}

impl Push<'_> {
    pub fn send(&mut self, session: &mut Session, progress: Progress) -> Result<Spent> {
        let gateway = self.wallet.contract().gateway();
        let bound = self.fees();
        let all = self.recipients();
        repeat(
            &mut Sending {
                push: self,
                progress,
                all,
                at_once: BATCHES_AT_ONCE,
                wave: Vec::new(),
            },
            session,
            gateway,
            bound,
        )
    }

    /// Puts back a wave that was refused on trial, without what caused that. It fails if nothing did.
    fn mend(&mut self, mut wave: Vec<Batch>, refusal: Failure) -> Result<()> {
        // Its group was priced by another escrow's vouchers, which took less.
        if refusal.reason == Reason::TooMuchGas && wave.iter().any(|batch| batch.vouchers.len() > 1)
        {
            for batch in &mut wave {
                let half = batch.vouchers.split_off(batch.vouchers.len().div_ceil(2));
                self.cut(&half, MOST_VOUCHERS);
            }
        } else {
            let mut has_changed = false;
            for batch in &mut wave {
                if self.drop_refused(&mut batch.vouchers, refusal.reason)? {
                    has_changed = true;
                    batch.failures = 0;
                }
            }
            require!(has_changed, refusal);
        }
        self.put_back(wave);
        Ok(())
    }

    fn put_back(&mut self, batches: Vec<Batch>) {
        for batch in batches
            .into_iter()
            .rev()
            .filter(|batch| !batch.vouchers.is_empty())
        {
            self.batches.push_front(batch);
        }
    }
}

struct Batch {
    vouchers: Vec<Voucher>,
    failures: u8,
}

/// Why a call's tokens could not be sent, if it was refused for that.
fn why_blocked(reason: Reason) -> Option<String> {
    match reason {
        Reason::PayeeBlocked => Some(Refusal::of_contract(reason).words),
        Reason::TokenHeldBack => Some(HELD_BACK.to_owned()),
        _ => None,
    }
}

fn call(vouchers: &[Voucher]) -> Call {
    Call::harvest_many(&vouchers.iter().collect::<Vec<_>>())
}
