//! What became of a transaction.
//!
//! A gateway puts a receipt together from whichever nodes answer, so its `success` proves nothing:
//! it may be the sender's shard's copy, or lack the shard where a payout bounced. Only what is in
//! a receipt counts, and never what is missing from it.

use serde::Deserialize;

use super::{
    codec::{self, unexpected},
    log::{Event, Logs},
    network::Network,
};
use crate::{Address, Amount, Error, Result};

pub(super) const ASYNC_CALL: u8 = 1;
const CALLBACK: u8 = 2;
/// How a contract's answer starts: "ok".
const OK: &str = "@6f6b";
const TAKEN_BACK: [&str; 3] = ["harvestBounced", "harvestSetAside", "refundBounced"];

/// A transaction as the gateway reports it, with its results in every shard.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Receipt {
    hash: String,
    status: String,
    sender: Option<Address>,
    receiver: Option<Address>,
    #[serde(default)]
    function: String,
    #[serde(default)]
    block_nonce: u64,
    fee: Option<String>,
    logs: Option<Logs>,
    smart_contract_results: Option<Vec<Effect>>,
    /// The node's word on a transaction that it charged for and did not run.
    receipt: Option<Note>,
}

/// A further step that a transaction caused. It has logs once it has run.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Effect {
    hash: String,
    prev_tx_hash: String,
    sender: Option<Address>,
    receiver: Option<Address>,
    data: String,
    call_type: u8,
    logs: Option<Logs>,
}

#[derive(Clone, Debug, Deserialize)]
struct Note {
    data: Option<String>,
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

    /// Why it failed, if it did in any shard. A status of `success` can hide an error.
    pub fn failure(&self) -> Option<String> {
        (self.refusal().or_else(|| self.bounce()))
            .or_else(|| (self.status != "success").then(|| self.status_in_words()))
    }

    /// Why the call itself failed, if it did. Nothing moved then, but for the fee.
    pub fn refusal(&self) -> Option<String> {
        let steps = self.effects().filter(|effect| self.is_the_call(effect));
        let mut logs = self.logs.iter().chain(steps.flat_map(|step| &step.logs));
        logs.find_map(Logs::error).or_else(|| {
            matches!(self.status.as_str(), "invalid" | "fail").then(|| self.status_in_words())
        })
    }

    /// Why a payout of a call that ran came back from another shard, if one did.
    pub fn bounce(&self) -> Option<String> {
        self.bounces().next().map(|(_, reason)| reason)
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
        Ok(sent.saturating_sub(sum(&TAKEN_BACK)?))
    }

    /// Whether a payee in any shard did not take an escrow's tokens, which are still owed.
    pub fn took_back(&self, contract: Address) -> bool {
        self.named(contract, &TAKEN_BACK).next().is_some()
    }

    /// Whether its harvest joined a rate limit's queue.
    pub fn is_queued(&self, contract: Address) -> bool {
        self.named(contract, &["harvestQueued"]).next().is_some()
    }

    /// The contract's events, each as its name and then its topics.
    pub fn events(&self, contract: Address) -> impl Iterator<Item = Vec<Vec<u8>>> {
        self.events_of(contract).map(Event::topics)
    }

    /// An [`Error::Refused`] if nothing moved. A call that paid some and not others is a success.
    pub fn require_success(self) -> Result<Self> {
        let failed = |reason| format!("transaction {} failed: {reason}", self.hash);
        if let Some(reason) = self.refusal() {
            return Err(Error::Refused(failed(reason)));
        }
        // Only a promise has a callback, which puts the books right.
        if let Some((_, reason)) = (self.bounces()).find(|(it, _)| it.call_type != ASYNC_CALL) {
            return Err(Error::Gateway(format!(
                "{}. The contract counts it as paid, and holds the tokens as surplus: \
                 its owner can deliver them with sweepSurplus",
                failed(reason)
            )));
        }
        let payer = self.bounces().next().and_then(|(effect, _)| effect.sender);
        match payer.zip(self.bounce()) {
            Some((contract, reason)) if self.paid(contract)? == Amount::ZERO => {
                Err(Error::Refused(format!(
                    "{}. The call ran, but its payout came back and is still owed",
                    failed(reason)
                )))
            }
            _ => Ok(self),
        }
    }

    /// Whether this receipt, by itself, shows how the transaction ended in every shard.
    pub(super) fn proves_its_end(&self, network: &Network) -> bool {
        let has_ended = |effect: &Effect| {
            let crosses = (effect.sender.zip(effect.receiver))
                .is_some_and(|(from, to)| network.crosses_shards(from, to));
            let is_transfer = ["ESDT", "MultiESDT"]
                .iter()
                .any(|name| effect.data.starts_with(name));
            let is_answer = |other: &Effect| {
                other.prev_tx_hash == effect.hash && other.call_type == CALLBACK && other.has_run()
            };
            match effect.call_type {
                _ if !crosses => true,
                ASYNC_CALL => effect.has_run() && self.effects().any(is_answer),
                _ => !is_transfer || effect.has_run(),
            }
        };
        // Every other call leaves an event, without which the rest of the receipt can't be read.
        let is_silent = self.function == "setClaimToken" || self.function.starts_with("propose");
        let has_run =
            self.all_events().any(Event::is_of_a_call) || (is_silent && self.results().is_some());
        !self.is_pending()
            && (self.refusal().is_some() || (has_run && self.effects().all(has_ended)))
    }

    /// What the endpoint returned, if its answer is here.
    pub(super) fn results(&self) -> Option<Vec<Vec<u8>>> {
        let sent_back = (self.effects())
            .filter(|effect| effect.sender == self.receiver)
            .map(|effect| effect.data.clone());
        let logged = (self.logs.iter().flat_map(Logs::events))
            .filter(|event| event.identifier == "writeLog")
            .map(|event| String::from_utf8_lossy(&event.data()).into_owned());
        let answer = sent_back.chain(logged).find(|data| data.starts_with(OK))?;
        (answer.split('@').skip(2))
            .map(|part| hex::decode(part).ok())
            .collect()
    }

    /// Whether a block had it and did not run it. No fee was taken, and the same bytes may run later.
    pub(super) fn was_left_out(&self) -> bool {
        self.status == "not-executable-in-block"
    }

    pub(super) fn is_in_block(&self) -> bool {
        self.block_nonce > 0 || !self.is_pending()
    }

    fn is_pending(&self) -> bool {
        matches!(
            self.status.as_str(),
            "pending" | "received" | "partially-executed"
        )
    }

    fn status_in_words(&self) -> String {
        let note = self.receipt.as_ref().and_then(|note| note.data.clone());
        note.unwrap_or_else(|| format!("its status is {}", self.status))
    }

    fn effects(&self) -> impl Iterator<Item = &Effect> {
        self.smart_contract_results.iter().flatten()
    }

    /// A call that pays a token with a nonce reaches another shard in a step of its own.
    fn is_the_call(&self, effect: &Effect) -> bool {
        effect.sender == self.sender && effect.prev_tx_hash == self.hash
    }

    fn bounces(&self) -> impl Iterator<Item = (&Effect, String)> {
        (self.effects())
            .filter(|effect| !self.is_the_call(effect))
            .filter_map(|effect| Some((effect, effect.logs.as_ref()?.error()?)))
    }

    fn all_events(&self) -> impl Iterator<Item = &Event> {
        let of_effects = self.effects().flat_map(|effect| &effect.logs);
        self.logs.iter().chain(of_effects).flat_map(Logs::events)
    }

    fn events_of(&self, contract: Address) -> impl Iterator<Item = &Event> {
        let contract = contract.to_string();
        (self.all_events()).filter(move |event| event.address == contract && event.is_of_a_call())
    }

    fn named(&self, contract: Address, names: &[&str]) -> impl Iterator<Item = &Event> {
        (self.events_of(contract))
            .filter(move |event| names.iter().any(|name| name.as_bytes() == event.topic(0)))
    }
}

impl Effect {
    fn has_run(&self) -> bool {
        self.logs.iter().flat_map(Logs::events).next().is_some()
    }
}
