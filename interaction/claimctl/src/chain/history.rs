//! The contract's past: its events block by block, and its state as of a block.
//!
//! Blocks are read from the contract's own shard. A hyperblock holds the same events, but only once
//! the metachain has noted them, which is a block or two later, and among those of all shards.

use std::ops::RangeInclusive;

use base64::{Engine as _, prelude::BASE64_STANDARD};
use serde::Deserialize;

use super::{
    Call, Contract, Escrow, Progress,
    account::{BlockInfo, block_time},
    books::saturated,
    bulk::ask_each,
    codec::{Argument as _, Fields, unexpected},
    log::Logs,
    storage::escrow_key,
};
use crate::{Address, Amount, Error, Result, Time};

/// What an escrow, or the whole contract, did in one block.
pub(crate) struct Happenings {
    pub block: u64,
    pub time: Time,
    /// Each with the hash of its transaction. Those of different transactions are in no order.
    pub events: Vec<(Event, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Paid(Address, Amount),
    /// A payment came back, and no longer counts as harvested.
    Bounced(Address, Amount),
    /// With the voucher's total.
    Queued(Address, Amount),
    ManagerSet(Address),
    /// With the new code's hash, in hex.
    Upgraded(String),
    /// Any other event of the escrow.
    Other,
}

/// The oldest state of an escrow that the gateway still has.
pub(crate) struct Origin {
    pub block: u64,
    /// Whether the escrow did not exist before that block.
    pub is_opening: bool,
    /// The manager and the code's hash, unless the block is the newest.
    pub then: Option<(Option<Address>, String)>,
}

impl Event {
    /// From the topics of one of the contract's logs.
    fn of_escrow(id: u64, topics: &[Vec<u8>]) -> Option<Self> {
        // The node's own logs have other topics, and none has a number in this place.
        let [name, escrow, rest @ ..] = topics else {
            return None;
        };
        (*escrow == id.encode()).then_some(())?;
        let address = || Some(Address(rest.first()?[..].try_into().ok()?));
        let amount = || rest.get(1).map(|bytes| saturated(bytes));
        Some(match &name[..] {
            b"escrowHarvested" => Self::Paid(address()?, amount()?),
            b"harvestBounced" => Self::Bounced(address()?, amount()?),
            b"harvestQueued" => Self::Queued(address()?, amount()?),
            b"managerSet" => Self::ManagerSet(address()?),
            _ => Self::Other,
        })
    }
}

impl Contract {
    /// Fails at once if the gateway does not have, or does not give, one of the blocks.
    pub(crate) fn happenings(
        &self,
        id: u64,
        mut blocks: RangeInclusive<u64>,
        progress: Progress,
    ) -> Result<Vec<Happenings>> {
        let read = |block: &u64| self.happenings_in(id, *block);
        // The oldest goes alone, so that a closed route or a forgotten past costs one request.
        let oldest = blocks.next().as_ref().map(read).transpose()?;
        let rest = ask_each(&Vec::from_iter(blocks), "Reading blocks", progress, read)?;
        Ok(oldest.into_iter().chain(rest).collect())
    }

    fn happenings_in(&self, id: u64, nonce: u64) -> Result<Happenings> {
        #[derive(Deserialize)]
        struct Data {
            block: Block,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Block {
            #[serde(deserialize_with = "block_time")]
            timestamp: Time,
            mini_blocks: Option<Vec<MiniBlock>>,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct MiniBlock {
            processing_type: Option<String>,
            destination_shard: Option<u32>,
            transactions: Option<Vec<Transaction>>,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Transaction {
            hash: String,
            original_transaction_hash: Option<String>,
            status: Option<String>,
            logs: Option<Logs>,
        }

        let shard = self.gateway().network.shard_of(self.address());
        let route = format!("block/{shard}/by-nonce/{nonce}?withTxs=true&withLogs=true");
        let Data { block } = self.gateway().probe(&route, None)?;
        // A transaction on its way to another shard is pending in a recorded block too.
        let has_no_results = (block.mini_blocks.iter().flatten())
            .filter(|part| part.destination_shard.is_none_or(|it| it == shard))
            .flat_map(|part| part.transactions.iter().flatten())
            .any(|it| it.status.as_deref() == Some("pending") && it.logs.is_none());
        if has_no_results {
            return Err(Error::Gateway(format!(
                "block {nonce} came without its results"
            )));
        }
        // What ran as "Scheduled" in one block is listed again as "Processed" in the next.
        let transactions = (block.mini_blocks.into_iter().flatten())
            .filter(|part| part.processing_type.as_deref() != Some("Processed"))
            .flat_map(|part| part.transactions.unwrap_or_default());
        let (contract, mut events) = (self.address().to_string(), Vec::new());
        for transaction in transactions {
            let hash = (transaction.original_transaction_hash).unwrap_or(transaction.hash);
            let logs = transaction.logs.iter().flat_map(Logs::events);
            for log in logs.filter(|log| log.address == contract) {
                let topics = log.topics();
                let event = match log.identifier.as_str() {
                    "SCUpgrade" => topics.last().map(|hash| Event::Upgraded(hex::encode(hash))),
                    _ => Event::of_escrow(id, &topics),
                };
                events.extend(event.map(|event| (event, hash.clone())));
            }
        }
        Ok(Happenings {
            block: nonce,
            time: block.timestamp,
            events,
        })
    }

    /// Looks back from the block `newest`. Most gateways keep a few days of state, and some none.
    pub(crate) fn origin(&self, id: u64, newest: u64) -> Result<Origin> {
        #[derive(Deserialize)]
        struct Stored {
            #[serde(with = "hex")]
            value: Vec<u8>,
        }

        // A view takes a block too, but an older node names the next one in its answer.
        let key = hex::encode(escrow_key("escrow", id));
        let stored_at = |block: u64| {
            let route = format!("address/{}/key/{key}?blockNonce={block}", self.address());
            let stored: Stored = self.gateway().probe(&route, None).ok()?;
            Some(stored.value)
        };
        let (mut before, mut is_opening) = (0, false);
        // A node can't be asked for its newest block by number, and for one that is not recorded
        // yet it gives an older state.
        let newest = newest.min(self.recorded()? + 1);
        let (mut block, mut oldest) = (newest, None);
        while before + 1 < block {
            let middle = before.midpoint(block);
            match stored_at(middle) {
                Some(stored) if !stored.is_empty() => (block, oldest) = (middle, Some(stored)),
                absent => (before, is_opening) = (middle, absent.is_some()),
            }
        }
        let only_now = |is_opening| Origin {
            block: newest,
            is_opening,
            then: None,
        };
        let Some(mut stored) = oldest else {
            return Ok(only_now(is_opening));
        };
        let route = format!("address/{}/code-hash?blockNonce={block}", self.address());
        let code: Code = self.gateway().get(&route)?;
        // Only this answer shows whether the gateway heeds the block that it is given.
        if code.block_info.nonce != block {
            return Ok(only_now(false));
        }
        // As `getEscrow` would give it with no locks and no queue.
        stored.extend([0; 9]);
        let manager = Escrow::decode(id, &mut Fields(&stored))?.terms.manager;
        Ok(Origin {
            block,
            is_opening,
            then: Some((manager, code.hash()?)),
        })
    }

    /// The hash of its code in hex, as of the block `since` or later.
    pub(crate) fn code_since(&self, since: u64) -> Result<(String, u64)> {
        // The account's own route sends the code along.
        let route = format!("address/{}/code-hash", self.address());
        self.since(since, || {
            let code: Code = self.gateway().get(&route)?;
            Ok((code.hash()?, code.block_info.nonce))
        })
    }

    pub(crate) fn escrow_since(&self, id: u64, since: u64) -> Result<(Escrow, u64)> {
        let (bytes, block) = self.view_since(&Call::new("getEscrow").with(id), since)?;
        Ok((Escrow::decode(id, &mut Fields(&bytes))?, block))
    }

    /// The time of the block `since` or of a later one.
    pub(crate) fn time_since(&self, since: u64) -> Result<Time> {
        let last = || self.gateway().height(self.address());
        let (time, _) = self.since(since, || last().map(|it| (it.time, it.executed())))?;
        Ok(time)
    }

    pub(super) fn view_since(&self, call: &Call, since: u64) -> Result<(Vec<u8>, u64)> {
        let (parts, block) = self.since(since, || {
            let view = self.gateway().view(self.address(), call)?;
            Ok((view.parts, view.block))
        })?;
        Ok((parts.map_err(Error::Refused)?.concat(), block))
    }

    /// Asks until a node answers that has the block `since`.
    pub(super) fn since<T>(
        &self,
        since: u64,
        ask: impl Fn() -> Result<(T, u64)>,
    ) -> Result<(T, u64)> {
        let mut wait = self.gateway().wait();
        loop {
            let (answer, block) = ask()?;
            if block >= since {
                return Ok((answer, block));
            }
            if !wait.again() {
                return Err(Error::Gateway(format!(
                    "the gateway is behind: it answers from block {block}, and block {since} was seen"
                )));
            }
        }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Code {
    code_hash: Option<String>,
    block_info: BlockInfo,
}

impl Code {
    fn hash(&self) -> Result<String> {
        let hash = BASE64_STANDARD.decode(self.code_hash.as_deref().unwrap_or_default());
        hash.map(hex::encode).map_err(|_| unexpected())
    }
}
