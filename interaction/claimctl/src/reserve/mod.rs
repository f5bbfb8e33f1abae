//! Putting a list in the ledger, exactly once.
//!
//! The contract accepts a batch key once, and the keys follow from the list and its label alone. So
//! no answer of the gateway, and no moment of stopping, can credit a row twice. All else here is to
//! finish, and to waste no fee: each wave reads which keys the contract has, and sends the others.

mod batch;
mod history;

use batch::{Batch, Batches};
use claims_chain::{
    Account, Attempt, Call, Failure, Fees, Gas, Job, Reason, Receipt, Session, Spent, Transaction,
    WINDOW, Wallet, node_is_behind, repeat,
};
use claims_list::List;
use claims_voucher::{
    Amount, Error, ErrorKind, Payment, Result, Token, in_doubt, refused, require,
};
use history::History;

use self::batch::BATCH_ROWS;
pub use self::batch::{find_batch, is_same_batch};

/// It gives up after this many waves in a row that sent something and added nothing to the ledger.
const FRUITLESS_WAVES: u32 = 5;

/// What is left to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// The rows that are not in the ledger yet.
    pub rows: usize,
    /// Their sum.
    pub total: Amount,
    /// The transactions that they take.
    pub transactions: usize,
    /// An estimate of the fee, in base units of EGLD.
    pub fee: Amount,
}

impl Plan {
    /// With the bound at which [`Reservation::send`] stops. Storage gets dearer as the ledger grows,
    /// so the gas limits are not known beforehand.
    pub fn fees(&self) -> Fees {
        Fees {
            expected: self.fee,
            most: self.fee,
        }
        .with_retries()
    }
}

/// One payment of one list into the ledger.
pub struct Reservation<'a> {
    wallet: &'a Wallet<'a>,
    token: Token,
    label: Option<&'a str>,
    batches: Batches,
    history: History,
    /// The wallet's nonce when none of its calls was on its way to the contract's shard.
    settled_nonce: u64,
}

impl<'a> Reservation<'a> {
    /// Splits the list into batches of the ledger's `token`. Under a new `label`, it is paid again.
    pub fn new(
        wallet: &'a Wallet<'a>,
        token: Token,
        list: &List,
        label: Option<&'a str>,
    ) -> Result<Self> {
        // A script's unset variable must not turn a labelled payment into an unlabelled one.
        require!(
            label.is_none_or(|label| !label.trim().is_empty()),
            "the label is empty"
        );
        let batches = Batches::new(list, label.map_or("", str::trim));
        Ok(Self {
            wallet,
            token,
            label,
            history: History::new(batches.run),
            batches,
            settled_nonce: 0,
        })
    }

    /// Finds what is left, and checks the wallet's role and balances for it. Nothing is sent.
    pub fn plan(&mut self) -> Result<Plan> {
        let (plan, _) = self.prepare_wave(0)?;

        Ok(plan)
    }

    /// The calls that are left, for a wallet that signs elsewhere or proposes. Nothing is sent.
    pub fn calls(&mut self) -> Result<(Plan, Vec<Call>)> {
        self.catch_up(self.wallet.sender().account()?.nonce)?;
        self.history.require_no_clash(self.label)?;
        let waiting = self.wallet.waiting()?;
        let keys = waiting
            .iter()
            .filter_map(|proposal| Some((proposal.id, proposal.call.batch()?.0)));
        self.history.require_no_rival(keys)?;
        let calls = self.missing().map(|batch| batch.call(&self.token));
        let calls = calls.collect::<Result<Vec<_>>>()?;
        if !calls.is_empty() {
            self.require_role()?;
        }
        Ok((self.left()?, calls))
    }

    /// Sends what is left, until the contract has every batch. `progress` gets the rows done so far.
    pub fn send(
        &mut self,
        session: &mut Session,
        bound: Fees,
        progress: impl FnMut(usize),
    ) -> Result<Spent> {
        let gateway = self.wallet.contract().gateway();
        let mut sending = Sending {
            reservation: self,
            progress,
            rows_left: usize::MAX,
            fruitless_waves: 0,
        };
        repeat(&mut sending, session, gateway, bound).map_err(|error| self.with_advice(error))
    }

    fn with_advice(&mut self, error: Error) -> Error {
        // If the keys can't be read now, the count below is the last one that was known.
        if error.kind != ErrorKind::InDoubt {
            self.history.update(self.wallet.contract()).ok();
        }
        if self.history.require_no_clash(self.label).is_err() {
            return error;
        }
        Error::new(error.kind, error.to_string()).hint(format!(
            "at least {} of {} batches are in the ledger. The same command sends the rest, and \
             pays nobody twice",
            self.history.accepted(),
            self.batches.run.batches
        ))
    }

    fn require_role(&self) -> Result<()> {
        let address = self.wallet.address();
        self.wallet
            .contract()
            .role_of(address)?
            .map(drop)
            .ok_or_else(|| {
                refused!("{address} lacks the role to reserve claims").hint(
                    "have the contract's owner call addDepositorAddress for it, as `claimctl \
                     owner grant depositor` does",
                )
            })
    }

    fn missing(&self) -> impl Iterator<Item = Batch<'_>> {
        self.batches
            .iter()
            .filter(|batch| !self.history.has(batch.index))
    }

    /// Plans, and signs up to `window` batches. Transactions of an interrupted run may still be
    /// landing, so what is read of the chain counts only if the wallet's nonce stood still meanwhile.
    fn prepare_wave(&mut self, window: usize) -> Result<(Plan, Vec<Transaction>)> {
        let sender = self.wallet.sender();
        let gateway = self.wallet.contract().gateway();
        Ok(sender.at_rest(|account, wait| {
            if self.catch_up(account.nonce)? {
                *wait = gateway.wait();
            }
            self.history.require_no_clash(self.label)?;
            let (plan, wave) = match self.prepare_at(account, window) {
                // The node that ran the trial has a batch that the node that was read lacks.
                Err(it) if it.is(Reason::BatchKeyUsed) => return Err(node_is_behind()),
                prepared => prepared?,
            };
            if plan.rows > 0 {
                sender.require_unmoved(account)?;
            }
            Ok((plan, wave))
        })?)
    }

    /// Brings the history up to the wallet's `nonce`, and says whether it grew.
    ///
    /// A call that has left the wallet's shard shows in neither until the contract's has run it. So
    /// from another shard, this waits until batches have stopped arriving.
    fn catch_up(&mut self, nonce: u64) -> Result<bool> {
        let contract = self.wallet.contract();
        let may_be_crossing = self.wallet.is_in_another_shard() && nonce != self.settled_nonce;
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

    fn prepare_at(&self, account: &Account, window: usize) -> Attempt<(Plan, Vec<Transaction>)> {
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
        let simulate = |call: &Call| {
            self.wallet
                .simulate(call, account)
                .map_err(Failure::on_trial)
        };
        let trial = simulate(&largest.call(&self.token)?)?;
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
        let wave = missing
            .iter()
            .take(window)
            .zip(account.nonce..)
            .map(|(batch, nonce)| {
                let call = batch.call(&self.token)?;
                Ok(self
                    .wallet
                    .sign(&call, nonce, simulate(&call)?, Some(share))?)
            });
        let plan = Plan {
            fee: network.fee(gas),
            ..left
        };
        Ok((plan, wave.collect::<Attempt<_>>()?))
    }

    /// The plan, but for its fee.
    fn left(&self) -> Result<Plan> {
        let rows = || self.missing().flat_map(|batch| batch.rows);
        Ok(Plan {
            rows: rows().count(),
            total: Amount::sum(rows().map(|row| row.amount))?,
            transactions: self.missing().count(),
            fee: Amount::ZERO,
        })
    }

    fn most_at_once(&self, missing: &[Batch]) -> usize {
        // Once the first batch is in, any edited copy of the list is refused. Until then, such a
        // copy would compete for the same nonce, and only one of the two could run.
        if self.history.accepted() == 0 {
            return 1;
        }
        if !self.wallet.is_in_another_shard() {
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

struct Sending<'r, 'a, P> {
    reservation: &'r mut Reservation<'a>,
    progress: P,
    rows_left: usize,
    fruitless_waves: u32,
}

impl<P: FnMut(usize)> Job for Sending<'_, '_, P> {
    fn next_wave(&mut self) -> Result<Vec<Transaction>> {
        let (plan, wave) = self.reservation.prepare_wave(WINDOW)?;
        let all_rows: usize = self
            .reservation
            .batches
            .iter()
            .map(|batch| batch.rows.len())
            .sum();
        (self.progress)(all_rows - plan.rows);
        self.fruitless_waves += 1;
        if plan.rows < self.rows_left {
            self.fruitless_waves = 0;
        }
        self.rows_left = plan.rows;
        require!(
            self.fruitless_waves < FRUITLESS_WAVES,
            in_doubt!("batches were sent, but the contract does not show them")
        );
        Ok(wave)
    }

    fn take(&mut self, receipts: Vec<Option<Receipt>>, session: &mut Session) -> Result<()> {
        receipts
            .iter()
            .flatten()
            .for_each(|receipt| session.note(receipt));
        // Those that have a receipt have crossed to the contract's shard.
        self.reservation.settled_nonce += receipts
            .iter()
            .take_while(|receipt| receipt.is_some())
            .count() as u64;
        for receipt in receipts.into_iter().flatten() {
            if receipt.reason() != Some(Reason::BatchKeyUsed) {
                receipt.require_success()?;
            }
        }
        Ok(())
    }
}
