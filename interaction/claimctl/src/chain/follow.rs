//! Handing signed transactions to a gateway, and following each to its proven end.

use std::time::{Duration, Instant};

use serde::{Deserialize, de::IgnoredAny};
use serde_json::json;

use super::{
    account::Account, gateway::Gateway, http::Request, receipt::Receipt, sender::guardian_of,
    transaction::Transaction,
};
use crate::{Amount, Denomination, Error, Result};

/// How often a doubtful answer must repeat before it is believed. Nodes behind one gateway can be a
/// block apart, and these looks take longer than a block.
pub(super) const LOOKS: u32 = 10;
/// A nonce rises when its block has run, and the receipt can come 12 seconds later.
const LATEST_RECEIPT: Duration = Duration::from_secs(20);
/// How often a receipt that is overdue is still asked for.
const OVERDUE_LOOKS: u32 = 4;
/// In the node's refusal of a nonce that is used, or too far ahead.
const WRONG_NONCE: &str = "NonceInTx";

/// What a gateway said to a transaction.
#[derive(Debug)]
pub(crate) enum Offer {
    Accepted,
    /// It is too far ahead, or its nonce is used: perhaps by itself.
    WrongNonce(String),
    /// It will not be taken, and no try of this offer got in.
    Refused(String),
    /// It was refused, after a try whose answer was lost.
    Doubtful(String),
}

/// Where a transaction stands.
#[derive(Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "it is matched at once, and never stored"
)]
pub(crate) enum Outcome {
    /// No node that answered has it.
    Unknown,
    /// It is in a pool, or in a block whose results are not recorded yet.
    Pending,
    /// A block left it out, and the pool dropped it. If it was sent again, it says so until it has run.
    LeftOut,
    /// It is in a block, and its end is not proven yet.
    Running,
    /// The receipt proves its end in every shard, be that good or bad.
    Ended(Receipt),
}

impl Gateway {
    pub(crate) fn submit(&self, transaction: &Transaction) -> Result<Offer> {
        let reply = self.client.request::<IgnoredAny>(Request {
            route: "transaction/send",
            body: Some(&json!(transaction.body).to_string()),
            is_probe: false,
        });
        match reply.data {
            Ok(_) => Ok(Offer::Accepted),
            Err(Error::Refused(cause)) if cause.contains(WRONG_NONCE) => {
                Ok(Offer::WrongNonce(cause))
            }
            Err(Error::Refused(cause)) if reply.had_doubt => Ok(Offer::Doubtful(cause)),
            Err(Error::Refused(cause)) => Ok(Offer::Refused(cause)),
            Err(error) => Err(error),
        }
    }

    /// One look, with no waiting.
    pub(crate) fn outcome(&self, hash: &str) -> Result<Outcome> {
        #[derive(Deserialize)]
        struct Data {
            transaction: Receipt,
        }
        #[derive(Deserialize)]
        struct Progress {
            status: String,
        }

        let receipt = match self.get(&format!("transaction/{hash}?withResults=true")) {
            Err(Error::Refused(_)) => return Ok(Outcome::Unknown),
            answer => answer.map(|Data { transaction }| transaction)?,
        };
        if receipt.was_left_out() {
            return Ok(Outcome::LeftOut);
        }
        if !receipt.is_in_block() {
            return Ok(Outcome::Pending);
        }
        if !receipt.proves_its_end(&self.network) {
            return Ok(Outcome::Running);
        }
        // The status proves nothing, but it shows a refused payment that is still on its way back.
        match self.get(&format!("transaction/{hash}/process-status")) {
            Ok(Progress { status }) if status == "pending" => Ok(Outcome::Running),
            Ok(_) | Err(Error::Refused(_)) => Ok(Outcome::Ended(receipt)),
            Err(error) => Err(error),
        }
    }

    /// Sends a transaction, and waits until it has succeeded in every shard. An [`Error::Refused`]
    /// proves that nothing moved, and any other error names the hash.
    pub fn send(&self, transaction: &Transaction) -> Result<Receipt> {
        let mut receipt = None;
        self.send_all(std::slice::from_ref(transaction), |ended| {
            receipt = Some(ended);
        })?;
        (receipt.ok_or_else(|| overtaken(transaction))?).require_success()
    }

    /// Sends transactions with consecutive nonces, and reports each as it ends, well or not. One
    /// whose nonce seems to have gone to another transaction is not reported.
    pub(crate) fn send_all(
        &self,
        transactions: &[Transaction],
        mut ended: impl FnMut(Receipt),
    ) -> Result<()> {
        let (mut to_follow, mut refusal) = (transactions, Ok(()));
        for (index, transaction) in transactions.iter().enumerate() {
            match (self.submit(transaction)).map_err(|error| in_doubt(transaction, error))? {
                Offer::Accepted => {}
                Offer::Refused(cause) => {
                    to_follow = &transactions[..index];
                    refusal = Err(Error::Refused(format!(
                        "the network refuses the transaction: {cause}"
                    )));
                    break;
                }
                // Following it finds out, and offers the rest in their turn.
                Offer::WrongNonce(_) | Offer::Doubtful(_) => break,
            }
        }
        let mut taken = None;
        for transaction in to_follow {
            if let Some(receipt) = self.follow_in_turn(transaction, &mut taken)? {
                ended(receipt);
            }
        }
        refusal
    }

    /// Waits for the end of a transaction that may have been sent, and offers it if no node has it.
    /// Nothing comes back if its nonce is used and it stays unknown. Then it almost surely never
    /// ran, but a gateway says the same of one that its nodes have forgotten.
    pub(crate) fn follow(&self, transaction: &Transaction) -> Result<Option<Receipt>> {
        self.follow_in_turn(transaction, &mut None)
    }

    /// `taken` carries over to the sender's next transaction, which need not wait as long again.
    fn follow_in_turn(
        &self,
        transaction: &Transaction,
        taken: &mut Option<Taken>,
    ) -> Result<Option<Receipt>> {
        self.look_until_ended(transaction, taken)
            .map_err(|error| in_doubt(transaction, error))
    }

    fn look_until_ended(
        &self,
        transaction: &Transaction,
        taken: &mut Option<Taken>,
    ) -> Result<Option<Receipt>> {
        let (mut wait, mut was_in_block, mut overdue_looks) = (self.wait(), false, 0);
        let (mut waiting, mut obstacle, mut obstructed) = (0_u32, None, 0);
        loop {
            // In this order, a nonce that this transaction used comes with its receipt.
            let account = self.account(transaction.sender())?;
            let is_nonce_used = account.nonce > transaction.nonce();
            let is_overdue = is_nonce_used && self.is_overdue(transaction, taken)?;
            let outcome = self.outcome(transaction.hash())?;
            let found = match outcome {
                Outcome::Ended(receipt) => return Ok(Some(receipt)),
                Outcome::Running => {
                    was_in_block = true;
                    None
                }
                // Another shard's pool shows one that its own shard has run as pending too.
                Outcome::Pending if is_nonce_used && self.crosses_shards(transaction) => None,
                _ if is_overdue && !was_in_block => {
                    // A gateway also says "not found" when its nodes fail to answer.
                    overdue_looks += 1;
                    if overdue_looks == OVERDUE_LOOKS {
                        return Ok(None);
                    }
                    None
                }
                _ if is_nonce_used => {
                    if taken
                        .as_ref()
                        .is_none_or(|it| it.below <= transaction.nonce())
                    {
                        *taken = Some(Taken::by(&account));
                    }
                    None
                }
                // One node's pool can hold a transaction that never reached the others.
                Outcome::Pending => {
                    waiting += 1;
                    if waiting.is_multiple_of(LOOKS) {
                        self.submit(transaction)?;
                    }
                    lack_of_funds(transaction, &account)
                }
                Outcome::Unknown | Outcome::LeftOut => {
                    self.offer_again(transaction, &account, &outcome)?
                }
            };
            obstructed = if found.is_some() { obstructed + 1 } else { 0 };
            obstacle = found.or(obstacle.filter(|_| !is_nonce_used));
            if obstructed == LOOKS || !wait.again() {
                return Err(Error::Gateway(obstacle.map_or(
                    "the gateway did not show how the transaction ended within --timeout".to_owned(),
                    |cause| format!(
                        "the transaction can't run: {cause}. A node may still have it, and can run it \
                         until another transaction of the wallet has used nonce {}",
                        transaction.nonce()
                    ),
                )));
            }
        }
    }

    fn crosses_shards(&self, transaction: &Transaction) -> bool {
        (self.network).crosses_shards(transaction.sender(), transaction.body.receiver)
    }

    /// Whether the receipt would be there by now, if this transaction had used its nonce.
    fn is_overdue(&self, transaction: &Transaction, taken: &mut Option<Taken>) -> Result<bool> {
        let Some(taken) = taken.as_mut().filter(|it| it.below > transaction.nonce()) else {
            return Ok(false);
        };
        if !taken.is_recorded {
            taken.is_recorded = self.height(transaction.sender())?.recorded >= taken.block;
            taken.since = Instant::now();
        }
        Ok(taken.is_recorded && taken.since.elapsed() > LATEST_RECEIPT)
    }

    /// Sends the same bytes again, and returns what keeps them from running, if anything does.
    fn offer_again(
        &self,
        transaction: &Transaction,
        account: &Account,
        outcome: &Outcome,
    ) -> Result<Option<String>> {
        let refusal = match self.submit(transaction)? {
            Offer::Accepted => None,
            Offer::WrongNonce(cause) | Offer::Refused(cause) | Offer::Doubtful(cause) => {
                Some(format!("the network refuses it ({cause})"))
            }
        };
        let (sender, named) = (transaction.sender(), transaction.body.guardian);
        if matches!(outcome, Outcome::LeftOut) && guardian_of(self, sender)? != named {
            return Ok(Some(format!(
                "the guardian of {sender} has changed since it was signed"
            )));
        }
        Ok(lack_of_funds(transaction, account).or(refusal))
    }
}

/// A sender's nonces that were seen to be used.
struct Taken {
    below: u64,
    /// The block that had used them all, and whether its receipts can be read.
    block: u64,
    is_recorded: bool,
    since: Instant,
}

impl Taken {
    fn by(account: &Account) -> Self {
        Self {
            below: account.nonce,
            block: account.block,
            is_recorded: false,
            since: Instant::now(),
        }
    }
}

/// A block takes a transaction only if its sender has its value and the fee of its whole gas limit.
fn lack_of_funds(transaction: &Transaction, account: &Account) -> Option<String> {
    let need = Amount::sum([transaction.body.value, transaction.most_fee()]).ok()?;
    let egld = Denomination::egld();
    (account.balance < need).then(|| {
        let (holds, needs) = (egld.show(account.balance), egld.show(need));
        format!(
            "{} holds {holds}, and it needs {needs} with its fee",
            transaction.sender()
        )
    })
}

/// Once a transaction may be out, no failure to ask about it shows that nothing moved.
pub(super) fn in_doubt(transaction: &Transaction, cause: impl std::fmt::Display) -> Error {
    Error::Gateway(format!(
        "{cause}. Look up transaction {} before you repeat this",
        transaction.hash()
    ))
}

pub(super) fn overtaken(transaction: &Transaction) -> Error {
    in_doubt(
        transaction,
        "another transaction of this wallet seems to have taken the nonce",
    )
}
