//! What became of a transaction.
//!
//! A gateway puts a receipt together from whichever nodes answer, so its `success` proves nothing:
//! it may be the sender's shard's copy, or lack the shard where a payout bounced. Only what is in
//! a receipt counts, and never what is missing from it.

use claims_voucher::{Address, Amount, Error, ErrorKind, Result, in_doubt, refused};
use serde::Deserialize;

use super::log::{LogEntry, TRANSFERS};
use super::network::Network;
use super::refusal::{Reason, Refusal};
use super::transaction::Transaction;
use crate::{Event, unexpected};

pub(super) const ASYNC_CALL: u8 = 1;
const CALLBACK: u8 = 2;
/// How a contract's answer starts: "ok".
const OK: &str = "@6f6b";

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
    /// The node's explanation for a transaction that it charged for and did not run.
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

    /// As [`Self::fee`]. If the gateway names none, it is the most that its `transaction` could cost.
    pub fn fee_or(&self, transaction: &Transaction) -> Amount {
        Some(self.fee())
            .filter(|fee| *fee > Amount::ZERO)
            .unwrap_or(transaction.most_fee())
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
        let mut events = self.entries_of(contract).filter_map(Event::decode);
        events
            .find_map(|(escrow, event)| escrow.filter(|_| event == Event::Opened))
            .ok_or_else(unexpected)
    }

    /// What it paid out of the ledger and of escrows, less what came back.
    pub fn paid(&self, contract: Address) -> Result<Amount> {
        let sum = |part: fn(Event) -> Option<Amount>| {
            Amount::sum(self.typed_events(contract).filter_map(part))
        };
        // A plain transfer that bounces leaves no event, and its tokens become surplus.
        let is_lost = |to| {
            self.bounces()
                .any(|(it, _)| it.call_type != ASYNC_CALL && it.receiver == Some(to))
        };
        let lost = self
            .transfers()
            .filter(|(from, to, _)| *from == contract && is_lost(*to));
        let back = Amount::sum(
            lost.map(|(.., amount)| amount)
                .chain([sum(Event::taken_back)?]),
        )?;
        Ok(sum(Event::sent)?.saturating_sub(back))
    }

    /// Whether a payee in any shard did not take its tokens, which are still owed.
    pub fn took_back(&self, contract: Address) -> bool {
        self.typed_events(contract)
            .any(|event| event.taken_back().is_some())
    }

    /// Whether its harvest joined a rate limit's queue.
    pub fn is_queued(&self, contract: Address) -> bool {
        self.typed_events(contract)
            .any(|event| matches!(event, Event::Queued(..)))
    }

    /// The contract's events, each as its name and then its topics.
    pub fn events(&self, contract: Address) -> impl Iterator<Item = Vec<Vec<u8>>> {
        self.entries_of(contract).map(LogEntry::topics)
    }

    pub fn typed_events(&self, contract: Address) -> impl Iterator<Item = Event> {
        self.entries_of(contract)
            .filter_map(|entry| Some(Event::decode(entry)?.1))
    }

    /// The contract's events of one escrow.
    pub fn events_of(&self, contract: Address, escrow: u64) -> impl Iterator<Item = Event> {
        let decoded = self.entries_of(contract).filter_map(Event::decode);
        decoded.filter_map(move |(id, event)| (id == Some(escrow)).then_some(event))
    }

    /// As [`Self::refusal`], for code that acts on it.
    pub fn reason(&self) -> Option<Reason> {
        self.refusal().map(|words| Refusal::of_words(words).reason)
    }

    /// Whether anything but the fee changed hands, or may have.
    pub fn has_moved_something(&self) -> bool {
        !matches!(
            self.clone().require_success(),
            Err(Error {
                kind: ErrorKind::Refused,
                ..
            })
        )
    }

    /// A refusal if nothing moved. A call that paid some and not others is a success.
    pub fn require_success(self) -> Result<Self> {
        let failed = |reason| format!("transaction {} failed: {reason}", self.hash);
        if let Some(reason) = self.refusal() {
            return Err(refused!("{}", failed(reason)));
        }
        // Only a payout by promise has a callback, in which the contract records the bounce.
        if let Some((_, reason)) = (self.bounces()).find(|(it, _)| it.call_type != ASYNC_CALL) {
            return Err(in_doubt!(
                "{}. The contract counts it as paid, and holds the tokens as surplus: its owner \
                 can deliver them with sweepSurplus",
                failed(reason)
            ));
        }
        let payer = self.bounces().next().and_then(|(effect, _)| effect.sender);
        match payer.zip(self.bounce()) {
            Some((contract, reason)) if self.paid(contract)? == Amount::ZERO => Err(refused!(
                "{}. The call ran, but its payout came back and is still owed",
                failed(reason)
            )),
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
                // The node sends no callback for such a payout.
                ASYNC_CALL if effect.was_taken_by_a_contract() => true,
                ASYNC_CALL => effect.has_run() && self.effects().any(is_answer),
                _ => !is_transfer || effect.has_run(),
            }
        };
        // Every other call leaves an event, without which the rest of the receipt can't be read.
        let is_silent = self.function == "setClaimToken" || self.function.starts_with("propose");
        let has_run = self.all_events().any(LogEntry::is_of_a_call)
            || (is_silent && self.results().is_some());
        let has_its_step = |(from, to, _)| {
            let is_its_step = |it: &Effect| (it.sender, it.receiver) == (Some(from), Some(to));
            Some(from) == self.sender
                || !network.crosses_shards(from, to)
                || self.effects().any(is_its_step)
        };
        let have_ended = self.effects().all(has_ended) && self.transfers().all(has_its_step);
        !self.is_pending() && (self.refusal().is_some() || (has_run && have_ended))
    }

    /// What the endpoint returned, if its answer is here.
    pub fn results(&self) -> Option<Vec<Vec<u8>>> {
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
            // An answer starts with "@". It carries unused gas, which may bounce too, and is no payout.
            .filter(|effect| !self.is_the_call(effect) && !effect.data.starts_with('@'))
            .filter_map(|effect| Some((effect, effect.logs.as_ref()?.error()?)))
    }

    /// The sender, the receiver and the amount of each transfer of tokens that the call itself logged.
    fn transfers(&self) -> impl Iterator<Item = (Address, Address, Amount)> {
        let entries = self.logs.iter().flat_map(Logs::events);
        let transfers = entries.filter(|entry| TRANSFERS.contains(&entry.identifier.as_str()));
        transfers.filter_map(|entry| {
            let to = Address(entry.topics().pop()?.try_into().ok()?);
            Some((entry.emitter()?, to, Amount::saturated(&entry.topic(2))))
        })
    }

    fn all_events(&self) -> impl Iterator<Item = &LogEntry> {
        let of_effects = self.effects().flat_map(|effect| &effect.logs);
        self.logs.iter().chain(of_effects).flat_map(Logs::events)
    }

    fn entries_of(&self, contract: Address) -> impl Iterator<Item = &LogEntry> {
        let contract = contract.to_string();
        (self.all_events()).filter(move |entry| entry.address == contract && entry.is_of_a_call())
    }
}

impl Effect {
    fn has_run(&self) -> bool {
        self.logs.iter().flat_map(Logs::events).next().is_some()
    }

    fn was_taken_by_a_contract(&self) -> bool {
        let has_arrived = |logs: &Logs| {
            let is_transfer = |entry: &LogEntry| TRANSFERS.contains(&entry.identifier.as_str());
            logs.error().is_none() && logs.events().any(is_transfer)
        };
        self.receiver.is_some_and(Address::is_contract)
            && self.logs.as_ref().is_some_and(has_arrived)
    }
}

/// The events that a transaction, or one of its steps, left.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Logs {
    events: Option<Vec<LogEntry>>,
}

impl Logs {
    pub fn events(&self) -> impl Iterator<Item = &LogEntry> {
        self.events.iter().flatten()
    }

    /// The message of the first error.
    pub fn error(&self) -> Option<String> {
        let event = (self.events()).find(|event| event.identifier == "signalError")?;
        Some(String::from_utf8_lossy(&event.topic(1)).into_owned())
    }
}
