//! What the sponsor's threads share, and the checks that need nothing else.

use std::collections::{BTreeMap, HashMap};
use std::num::NonZeroU32;
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use claims_chain::mutex::lock;
use claims_chain::{Account, Contract, Escrow, Wallet, verifiers};
use claims_voucher::{Address, Amount, Domain, Locks, Result, Scope, TokenId, Voucher};
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};

use super::Policy;
use super::journal::Journal;
use super::monitor::Monitor;
use super::queue::{Job, Queue};
use super::request::{Answer, Request, refuse_unless};
use super::served::Served;

/// About what one call may cost with the usual locks. With less to spend, the sponsor is not well.
const USUAL_FEE: u128 = 1_000_000_000_000_000;
/// The most calls under way. All of them are paid for even if their escrow closes meanwhile.
pub const BACKLOG: usize = 2_000;
/// A link's holder can sign any number of vouchers, so after a dozen, each review of one must wait its turn.
const LINK_REVIEWS: Quota =
    Quota::per_minute(NonZeroU32::new(6).unwrap()).allow_burst(NonZeroU32::new(12).unwrap());

pub struct Shared {
    pub policy: Policy,
    pub served: Served,
    pub contract: Address,
    domain: Domain,
    pub monitor: Monitor,
    journal: Mutex<Journal>,
    queue: Mutex<Queue>,
    escrows: Mutex<HashMap<u64, KnownEscrow>>,
    /// The minimum payout of each token that those escrows pay.
    minimums: Mutex<BTreeMap<TokenId, Amount>>,
    link_reviews: DefaultKeyedRateLimiter<u64>,
    wallet: Mutex<WalletState>,
    /// Why nothing can be sent for now.
    trouble: Mutex<Option<String>>,
    /// These wake the reviewer and the courier.
    pub new_request: Signal,
    pub new_call: Signal,
}

/// What becomes of a request that is not refused at once.
pub enum Admitted {
    /// Its recipient has a call under way already, with this hash.
    UnderWay(String),
    ToReview(Job),
}

/// What it takes to check a proof.
#[derive(Clone)]
struct KnownEscrow {
    scope: Scope,
    locks: Locks,
    /// When the locks were last read, if a manager can replace them.
    read: Option<Instant>,
    is_link: bool,
}

/// The sponsor's account, as last seen.
#[derive(Clone, Copy, Default)]
pub struct WalletState {
    pub nonce: u64,
    pub block: u64,
    pub balance: Amount,
    /// When its nonce last rose.
    pub moved: Option<Instant>,
}

impl Shared {
    pub fn open(
        wallet: &Wallet,
        policy: Policy,
        served: Served,
        path: &Path,
        log: fn(&str),
    ) -> Result<Self> {
        let domain = wallet.contract().domain()?;
        let journal = Journal::open(path, wallet.address(), domain, policy.pause, now())?;
        Ok(Self {
            served,
            policy,
            contract: wallet.contract().address(),
            domain,
            monitor: Monitor::new(log),
            journal: Mutex::new(journal),
            queue: Mutex::default(),
            escrows: Mutex::default(),
            minimums: Mutex::default(),
            link_reviews: RateLimiter::keyed(LINK_REVIEWS),
            wallet: Mutex::default(),
            trouble: Mutex::default(),
            new_request: Signal::default(),
            new_call: Signal::default(),
        })
    }

    pub fn journal(&self) -> MutexGuard<'_, Journal> {
        lock(&self.journal)
    }

    pub fn queue(&self) -> MutexGuard<'_, Queue> {
        lock(&self.queue)
    }

    pub fn trouble(&self) -> MutexGuard<'_, Option<String>> {
        lock(&self.trouble)
    }

    pub fn wallet(&self) -> WalletState {
        *lock(&self.wallet)
    }

    pub fn minimums(&self) -> BTreeMap<TokenId, Amount> {
        lock(&self.minimums).clone()
    }

    pub fn usual_fee(&self) -> Amount {
        self.policy.max_fee.min(USUAL_FEE.into())
    }

    pub fn budget_left(&self, journal: &Journal) -> Result<Amount> {
        Ok(self
            .policy
            .daily_budget
            .saturating_sub(journal.spent(now())?))
    }

    /// The seconds until the budget pays for any call again, unless it does now.
    pub fn budget_back_in(&self, journal: &Journal) -> Option<u64> {
        let room = self.policy.daily_budget.saturating_sub(self.policy.max_fee);
        journal.wait_until_spent_is(room, now())
    }

    /// Takes note of the wallet's account on the chain.
    pub fn observe(&self, account: &Account) -> Result<()> {
        let mut wallet = lock(&self.wallet);
        // A node that is behind tells nothing new.
        if account.nonce >= wallet.nonce {
            let has_moved = account.nonce > wallet.nonce && wallet.block > 0;
            *wallet = WalletState {
                nonce: account.nonce,
                block: account.block,
                balance: account.balance,
                moved: has_moved.then(Instant::now).or(wallet.moved),
            };
        }
        drop(wallet);
        let strays = (self.journal()).observe(account.nonce, self.policy.max_fee, now())?;
        if strays > 0 {
            self.monitor.log(format_args!(
                "another program sent {strays} of this wallet's transactions, which count against \
                 the budget: give the sponsor a wallet of its own"
            ));
        }
        Ok(())
    }

    /// Takes note of an escrow's locks and token.
    pub fn learn(&self, contract: &Contract, escrow: &Escrow) -> Result<()> {
        let known = lock(&self.escrows)
            .get(&escrow.id)
            .map(|it| it.locks.clone());
        let locks = match known.filter(|locks| *locks == escrow.locks) {
            Some(locks) => locks,
            None => {
                let mut locks = escrow.locks.clone();
                verifiers::identify(contract.gateway(), &mut locks).map(|_| locks)?
            }
        };
        let scope = Scope {
            domain: self.domain,
            escrow: escrow.id,
            token: Some(escrow.token.id.clone()),
        };
        let minimum = self.policy.min_payout.of(&escrow.token);
        lock(&self.minimums).insert(escrow.token.id.clone(), minimum);
        let read = escrow.terms.manager.map(|_| Instant::now());
        lock(&self.escrows).insert(
            escrow.id,
            KnownEscrow {
                scope,
                locks,
                read,
                is_link: self.policy.is_link(escrow),
            },
        );
        Ok(())
    }

    /// The request's voucher and its escrow's locks, unless those have not been read yet.
    pub fn voucher(&self, request: &Request) -> Option<Answer<(Voucher, Locks)>> {
        let KnownEscrow { scope, locks, .. } = lock(&self.escrows).get(&request.escrow)?.clone();
        Some(
            request
                .voucher(scope, &locks)
                .map(|voucher| (voucher, locks)),
        )
    }

    /// All that can be decided with no gateway, so that junk and repeats cost no request.
    pub fn admit(&self, mut request: Request) -> Answer<Admitted> {
        let id = request.escrow;
        let recipient = request.address;
        let asked = now();
        refuse_unless!(
            self.served.contains(id),
            NotServed,
            "this sponsor does not serve escrow {id}"
        );
        // Whether a contract in another shard takes tokens is up to its owner, from block to block.
        refuse_unless!(
            !recipient.is_contract(),
            Unpayable,
            "this sponsor pays for wallets only, and {recipient} is a contract's address"
        );
        refuse_unless!(
            !recipient.is_for_burning(),
            Unpayable,
            "{recipient} is a burn address"
        );
        if let Some(hash) = self.turn(&self.journal(), &request, asked, Amount::ZERO)? {
            return Ok(Admitted::UnderWay(hash));
        }
        match self.voucher(&request) {
            Some(Ok((voucher, _))) => request.take_proofs(voucher),
            Some(Err(rejection)) if !(request.has_proof() && self.may_reread(id)) => {
                return Err(rejection);
            }
            _ => {}
        }
        refuse_unless!(
            self.may_review(id),
            Busy,
            "this link has been asked for too often"
        );
        Ok(Admitted::ToReview(Job {
            request,
            asked,
            held: None,
        }))
    }

    /// As [`Journal::turn`], if the sponsor can also take on a call of that fee.
    pub fn turn(
        &self,
        journal: &Journal,
        request: &Request,
        asked: u64,
        fee: Amount,
    ) -> Answer<Option<String>> {
        match journal.turn(request.escrow, request.address, asked)? {
            None => self.require_capacity(journal, fee).map(|()| None),
            hash => Ok(hash),
        }
    }

    pub fn require_capacity(&self, journal: &Journal, fee: Amount) -> Answer<()> {
        refuse_unless!(
            self.budget_left(journal)? >= fee.max(1.into()),
            BudgetSpent,
            "the sponsor has spent its budget for the day"
        );
        refuse_unless!(
            self.trouble().is_none(),
            Unavailable,
            "the sponsor can't send for now"
        );
        refuse_unless!(
            journal.under_way().count() < BACKLOG,
            Busy,
            "too many calls are under way"
        );
        Ok(())
    }

    /// Takes one of the escrow's reviews, if it is a link.
    fn may_review(&self, id: u64) -> bool {
        let is_link = lock(&self.escrows)
            .get(&id)
            .is_some_and(|escrow| escrow.is_link);
        !is_link || self.link_reviews.check_key(&id).is_ok()
    }

    /// A proof that fails may be for new locks. All escrows together are read again for that at most
    /// once a second, however much junk comes.
    fn may_reread(&self, id: u64) -> bool {
        let mut escrows = lock(&self.escrows);
        let managed = escrows.values().filter(|it| it.read.is_some()).count();
        let read = escrows.get_mut(&id).and_then(|it| it.read.as_mut());
        let stale = read.filter(|read| read.elapsed() > Duration::from_secs(managed as u64));
        stale.map(|read| *read = Instant::now()).is_some()
    }
}

/// Wakes a thread that waits for work.
#[derive(Default)]
pub struct Signal {
    is_raised: Mutex<bool>,
    raised: Condvar,
}

impl Signal {
    pub fn raise(&self) {
        *lock(&self.is_raised) = true;
        self.raised.notify_one();
    }

    /// Waits for [`Self::raise`], but no longer than `most`.
    pub fn wait(&self, most: Duration) {
        let waited = (self.raised).wait_timeout_while(lock(&self.is_raised), most, |it| !*it);
        *waited.unwrap_or_else(PoisonError::into_inner).0 = false;
    }
}

/// In Unix seconds. The budget and the pauses go by this clock, so a repeat needs no gateway.
pub fn now() -> u64 {
    claims_voucher::Time::by_the_clock().0
}
