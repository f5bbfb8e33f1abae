//! What became of a transaction.

use base64::{Engine as _, prelude::BASE64_STANDARD};
use serde::Deserialize;

use super::codec::{self, unexpected};
use crate::{Address, Amount, Error, Result};

/// A transaction as the gateway reports it, with its results in every shard.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Receipt {
    hash: String,
    status: String,
    #[serde(default)]
    block_nonce: u64,
    fee: Option<String>,
    logs: Option<Logs>,
    smart_contract_results: Option<Vec<Effect>>,
    /// The node's word on a transaction that it charged for and did not run.
    receipt: Option<Note>,
}

#[derive(Clone, Debug, Deserialize)]
struct Effect {
    logs: Option<Logs>,
}

#[derive(Clone, Debug, Deserialize)]
struct Note {
    data: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
struct Logs {
    events: Option<Vec<Event>>,
}

#[derive(Clone, Debug, Deserialize)]
struct Event {
    #[serde(default)]
    address: String,
    identifier: String,
    topics: Option<Vec<Option<String>>>,
}

impl Event {
    fn topic(&self, index: usize) -> Vec<u8> {
        let topic = self
            .topics
            .as_ref()
            .and_then(|topics| topics.get(index)?.as_ref());
        topic
            .and_then(|topic| BASE64_STANDARD.decode(topic).ok())
            .unwrap_or_default()
    }
}

impl Receipt {
    /// The transaction's hash, in hex.
    pub fn hash(&self) -> &str {
        &self.hash
    }

    /// What it cost, in base units of EGLD.
    pub fn fee(&self) -> Amount {
        self.fee
            .as_ref()
            .and_then(|fee| fee.parse().ok())
            .unwrap_or_default()
    }

    /// Why it failed, if it did. A status of `success` can hide an error, so the logs decide.
    pub fn failure(&self) -> Option<String> {
        if let Some(event) = self
            .events()
            .find(|event| event.identifier == "signalError")
        {
            return Some(String::from_utf8_lossy(&event.topic(1)).into_owned());
        }
        let note = self.receipt.as_ref().and_then(|note| note.data.clone());
        (self.status != "success")
            .then(|| note.unwrap_or_else(|| format!("its status is {}", self.status)))
    }

    /// The id of the escrow that it opened.
    pub fn opened_escrow(&self, contract: Address) -> Result<u64> {
        codec::number(
            &self
                .named(contract, &["escrowOpened"])
                .next()
                .ok_or_else(unexpected)?
                .topic(1),
        )
    }

    /// What it paid out of the ledger and of escrows, less what came back.
    pub fn paid(&self, contract: Address) -> Result<Amount> {
        let sum = |names: &[&str]| {
            let amounts = self
                .named(contract, names)
                .map(|event| Amount::from_bytes(&event.topic(3)));
            Amount::sum(amounts.collect::<Result<Vec<_>>>()?)
        };
        let sent = sum(&[
            "claimCollected",
            "escrowHarvested",
            "setAsideHarvested",
            "escrowRefunded",
        ])?;
        Ok(sent.saturating_sub(sum(&[
            "harvestBounced",
            "harvestSetAside",
            "refundBounced",
        ])?))
    }

    /// Whether its harvest joined a rate limit's queue.
    pub fn is_queued(&self, contract: Address) -> bool {
        self.named(contract, &["harvestQueued"]).next().is_some()
    }

    pub(crate) fn require_success(self) -> Result<Self> {
        match self.failure() {
            Some(reason) => Err(Error::Refused(format!(
                "transaction {} failed: {reason}",
                self.hash
            ))),
            None => Ok(self),
        }
    }

    pub(super) fn is_in_block(&self) -> bool {
        self.block_nonce > 0 || !self.is_pending()
    }

    pub(super) fn is_pending(&self) -> bool {
        matches!(
            self.status.as_str(),
            "pending" | "received" | "partially-executed"
        )
    }

    fn events(&self) -> impl Iterator<Item = &Event> {
        let of_effects = self
            .smart_contract_results
            .iter()
            .flatten()
            .flat_map(|effect| &effect.logs);
        self.logs
            .iter()
            .chain(of_effects)
            .flat_map(|logs| logs.events.iter().flatten())
    }

    fn named(&self, contract: Address, names: &[&str]) -> impl Iterator<Item = &Event> {
        let contract = contract.to_string();
        self.events().filter(move |event| {
            event.address == contract && names.iter().any(|name| name.as_bytes() == event.topic(0))
        })
    }
}
