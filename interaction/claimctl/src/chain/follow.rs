//! Handing signed transactions to a gateway, and following each to its proven end.

use serde::{Deserialize, de::IgnoredAny};
use serde_json::json;

use super::{gateway::Gateway, http::Request, receipt::Receipt, transaction::Transaction};
use crate::{Error, Result};

/// How often a doubtful answer must repeat before it is believed. Nodes behind one gateway can be a
/// block apart, and these looks take longer than a block.
pub(super) const LOOKS: u32 = 10;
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
    /// It is in a pool.
    Pending,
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
        let mut looks = LOOKS;
        for transaction in to_follow {
            match self.follow_for(transaction, looks)? {
                Some(receipt) => ended(receipt),
                // The nodes have had their time to catch up with the rest, too.
                None => looks = 1,
            }
        }
        refusal
    }

    /// Waits for the end of a transaction that may have been sent, and offers it if no node has it.
    /// Nothing comes back if its nonce is used and it stays unknown. Then it almost surely never
    /// ran, but a gateway says the same of one that its nodes have forgotten.
    pub(crate) fn follow(&self, transaction: &Transaction) -> Result<Option<Receipt>> {
        self.follow_for(transaction, LOOKS)
    }

    fn follow_for(&self, transaction: &Transaction, looks: u32) -> Result<Option<Receipt>> {
        self.look_until_ended(transaction, looks)
            .map_err(|error| in_doubt(transaction, error))
    }

    fn look_until_ended(&self, transaction: &Transaction, looks: u32) -> Result<Option<Receipt>> {
        let (mut wait, mut overtaken, mut waiting, mut refusals) = (self.wait(), 0, 0_u32, 0);
        let mut was_in_block = false;
        loop {
            // In this order, a nonce that this transaction used comes with its receipt.
            let is_nonce_used = self.account(transaction.sender())?.nonce > transaction.nonce();
            match self.outcome(transaction.hash())? {
                Outcome::Ended(receipt) => return Ok(Some(receipt)),
                Outcome::Running => was_in_block = true,
                _ if is_nonce_used => overtaken += u32::from(!was_in_block),
                // One node's pool can hold a transaction that never reached the others.
                Outcome::Pending => {
                    waiting += 1;
                    if waiting.is_multiple_of(LOOKS) {
                        self.submit(transaction)?;
                    }
                }
                Outcome::Unknown => {
                    if let Offer::WrongNonce(cause)
                    | Offer::Refused(cause)
                    | Offer::Doubtful(cause) = self.submit(transaction)?
                    {
                        refusals += 1;
                        if refusals == LOOKS {
                            return Err(Error::Gateway(format!(
                                "the network refuses the transaction ({cause}), but a node may have it"
                            )));
                        }
                    }
                }
            }
            if overtaken >= looks {
                return Ok(None);
            }
            if !wait.again() {
                return Err(Error::Gateway(
                    "the gateway did not show how the transaction ended within --timeout"
                        .to_owned(),
                ));
            }
        }
    }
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
