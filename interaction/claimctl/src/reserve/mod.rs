//! Putting a list in the ledger, exactly once.
//!
//! The contract accepts a batch key once, and the keys follow from the list and its label alone. So
//! no answer of the gateway, and no moment of stopping, can credit a row twice. All else here is to
//! finish, and to waste no fee: each round reads which keys the contract has, and sends the others.

mod batch;
mod history;
mod round;

use batch::{Batch, Batches};
use history::History;

use crate::{
    Amount, Error, Result, Token,
    chain::{Call, WINDOW, Wallet},
    error::require,
    list::List,
};

/// Rounds in a row that may send something and add nothing to the ledger.
const FRUITLESS_ROUNDS: u32 = 5;
/// The contract's answer to a batch that it has already.
const KEY_USED: &str = "batch key was used";

/// What is left to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The rows that are not in the ledger yet.
    pub rows: usize,
    /// Their sum.
    pub total: Amount,
    /// The transactions that they take.
    pub transactions: usize,
    /// An estimate of the fee, in base units of EGLD.
    pub fee: Amount,
    /// How many different lists were reserved without a label, if this one has none.
    pub other_lists: usize,
}

/// What sending cost.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The hashes of the transactions that ran.
    pub transactions: Vec<String>,
    /// Their fees, in base units of EGLD.
    pub fee: Amount,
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
    /// The hash of the last batch that this run has put in.
    last_success: Option<String>,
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
            last_success: None,
        })
    }

    /// Finds what is left, and checks the wallet's role and balances for it. Nothing is sent.
    pub fn plan(&mut self) -> Result<Plan> {
        self.prepare_round(0).map(|(plan, _)| plan)
    }

    /// The calls that are left, for a wallet that signs elsewhere or proposes. Nothing is sent.
    pub fn calls(&mut self) -> Result<(Plan, Vec<Call>)> {
        self.catch_up(self.wallet.nonce()?)?;
        self.history.require_no_clash(self.label)?;
        let waiting = self.wallet.waiting()?;
        let keys = waiting
            .iter()
            .filter_map(|it| Some((it.id, it.call.batch()?.0)));
        self.history.require_no_rival(keys)?;
        let calls = self.missing().map(|batch| batch.call(&self.token));
        let calls = calls.collect::<Result<Vec<_>>>()?;
        if !calls.is_empty() {
            self.require_role()?;
        }
        Ok((self.left()?, calls))
    }

    /// Sends what is left, until the contract has every batch. `progress` gets the rows done so far.
    pub fn send(&mut self, mut progress: impl FnMut(usize)) -> Result<Outcome> {
        let mut outcome = Outcome::default();
        self.send_rounds(&mut outcome, &mut progress).map_err(|error| {
            // Failing that, the count below is the last one known.
            if !matches!(error, Error::Gateway(_)) {
                self.history.update(self.wallet.contract()).ok();
            }
            let advice = format!(
                "At least {} of {} batches are in the ledger. The same command sends the rest, and pays nobody twice",
                self.history.accepted(),
                self.batches.run.batches
            );
            match (error, &self.last_success) {
                // A refusal promises that nothing moved.
                (error, Some(hash)) => Error::Gateway(format!(
                    "{error}.\n{advice}. The last that this run put in was transaction {hash}"
                )),
                (Error::Gateway(cause), _) => Error::Gateway(format!("{cause}.\n{advice}")),
                (Error::Refused(cause), _) if self.history.require_no_clash(self.label).is_ok() => {
                    Error::Refused(format!("{cause}.\n{advice}"))
                }
                (other, _) => other,
            }
        })?;
        Ok(outcome)
    }

    fn send_rounds(
        &mut self,
        outcome: &mut Outcome,
        progress: &mut impl FnMut(usize),
    ) -> Result<()> {
        let all_rows: usize = self.batches.iter().map(|batch| batch.rows.len()).sum();
        let (mut rows_left, mut fruitless) = (usize::MAX, 0);
        loop {
            let (plan, round) = self.prepare_round(WINDOW)?;
            let mut rows_done = all_rows - plan.rows;
            progress(rows_done);
            fruitless = if plan.rows < rows_left {
                0
            } else {
                fruitless + 1
            };
            rows_left = plan.rows;
            if rows_left == 0 {
                return Ok(());
            }
            if fruitless == FRUITLESS_ROUNDS {
                return Err(Error::Gateway(
                    "batches were sent, but the contract does not show them".to_owned(),
                ));
            }

            let mut receipts = Vec::new();
            let sizes: Vec<_> = self.missing().map(|batch| batch.rows.len()).collect();
            self.wallet.send_all(&round, |receipt| {
                rows_done += sizes[receipts.len()];
                if receipt.refusal().is_none() {
                    self.last_success = Some(receipt.hash().to_owned());
                }
                progress(rows_done);
                receipts.push(receipt);
            })?;
            if receipts.len() == round.len() {
                self.settled_nonce += round.len() as u64;
            }
            for receipt in receipts {
                outcome.transactions.push(receipt.hash().to_owned());
                outcome.fee = Amount::sum([outcome.fee, receipt.fee()])?;
                if receipt.failure().as_deref() != Some(KEY_USED) {
                    receipt.require_success()?;
                }
            }
        }
    }

    /// Whether the wallet is in another shard than the contract, so that batches go one by one.
    pub fn is_in_another_shard(&self) -> bool {
        self.wallet.is_in_another_shard()
    }

    fn require_role(&self) -> Result<()> {
        let address = self.wallet.address();
        self.wallet.contract().role_of(address)?.map(drop).ok_or_else(|| {
            Error::Refused(format!(
                "{address} lacks the role to reserve claims: have the contract's owner call addDepositorAddress for it, as `claimctl owner grant depositor` does"
            ))
        })
    }

    fn missing(&self) -> impl Iterator<Item = Batch<'_>> {
        self.batches
            .iter()
            .filter(|batch| !self.history.has(batch.index))
    }
}
