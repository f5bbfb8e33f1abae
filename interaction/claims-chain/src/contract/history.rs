//! The contract's past: its events block by block, and its state as of a block.
//!
//! Blocks are read from the contract's own shard. A hyperblock holds the same events, but only once
//! the metachain has noted them, which is a block or two later, and among those of all shards.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use claims_voucher::{Address, Result, Time, in_doubt};
use serde::Deserialize;

use super::Contract;
use super::block::{Block, ContractBlock};
use super::escrow::Escrow;
use super::event::Event;
use super::storage::escrow_key;
use super::views::CodeHash;
use crate::{Logs, Progress, QUIETLY, ask_each, block_time};

/// The oldest state of an escrow that the gateway still has.
pub struct Origin {
    pub block: u64,
    /// Whether the escrow did not exist before that block.
    pub is_opening: bool,
    /// The manager and the code's hash, unless the block is the newest.
    pub then: Option<(Option<Address>, String)>,
}

impl Block {
    /// Fails at once if the gateway does not have, or does not give, one of the blocks.
    pub fn read_all(
        contract: &Contract,
        id: u64,
        blocks: RangeInclusive<u64>,
        progress: Progress,
    ) -> Result<Vec<Self>> {
        let of_escrow = |block: Arc<ContractBlock>| {
            let own = (block.events.iter()).filter(|(escrow, ..)| escrow.is_none_or(|it| it == id));
            Self {
                number: block.number,
                time: block.time,
                events: own
                    .map(|(_, event, hash)| (event.clone(), hash.clone()))
                    .collect(),
            }
        };
        Ok(ContractBlock::read_all(contract, blocks, progress)?
            .map(of_escrow)
            .collect())
    }

    /// The escrows that have an event in these blocks, with nothing for an upgrade.
    pub fn escrows_in(
        contract: &Contract,
        blocks: RangeInclusive<u64>,
    ) -> Result<BTreeSet<Option<u64>>> {
        let mut ids = BTreeSet::new();
        for block in ContractBlock::read_all(contract, blocks, QUIETLY)? {
            ids.extend(block.events.iter().map(|(escrow, ..)| *escrow));
        }
        Ok(ids)
    }
}

impl ContractBlock {
    fn read_all(
        contract: &Contract,
        numbers: RangeInclusive<u64>,
        progress: Progress,
    ) -> Result<impl Iterator<Item = Arc<Self>>> {
        let kept = |number| {
            Some((
                number,
                contract.shared.as_ref()?.blocks().get(&number)?.clone(),
            ))
        };
        let mut blocks: BTreeMap<_, _> = numbers.clone().filter_map(kept).collect();
        let mut missing = numbers.filter(|number| !blocks.contains_key(number));
        let read = |&number: &u64| {
            let anew = || Self::read(contract, number).map(Arc::new);
            Ok((
                number,
                (contract.shared.as_ref()).map_or_else(anew, |it| it.block(number, anew))?,
            ))
        };
        // The oldest goes alone, so that a closed route or a forgotten past costs one request.
        let oldest = missing.next().as_ref().map(read).transpose()?;
        let mut new = ask_each(&Vec::from_iter(missing), "Reading blocks", progress, read)?;
        new.extend(oldest);
        blocks.extend(new);
        Ok(blocks.into_values())
    }

    fn read(contract: &Contract, nonce: u64) -> Result<Self> {
        #[derive(Deserialize)]
        struct Data {
            block: Listed,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Listed {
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

        let shard = contract.gateway().network.shard_of(contract.address());
        let route = format!("block/{shard}/by-nonce/{nonce}?withTxs=true&withLogs=true");
        let Data { block } = contract.gateway().probe(&route, None)?;
        // A transaction on its way to another shard is pending in a recorded block too.
        let has_no_results = (block.mini_blocks.iter().flatten())
            .filter(|part| part.destination_shard.is_none_or(|it| it == shard))
            .flat_map(|part| part.transactions.iter().flatten())
            .any(|it| it.status.as_deref() == Some("pending") && it.logs.is_none());
        if has_no_results {
            return Err(in_doubt!("block {nonce} came without its results"));
        }
        // What ran as "Scheduled" in one block is listed again as "Processed" in the next.
        let transactions = (block.mini_blocks.into_iter().flatten())
            .filter(|part| part.processing_type.as_deref() != Some("Processed"))
            .flat_map(|part| part.transactions.unwrap_or_default());
        let address = contract.address().to_string();
        let mut events = Vec::new();
        for transaction in transactions {
            let hash = (transaction.original_transaction_hash).unwrap_or(transaction.hash);
            let logs = transaction.logs.iter().flat_map(Logs::events);
            let decoded = logs
                .filter(|it| it.address == address)
                .filter_map(Event::decode);
            for (escrow, event) in decoded {
                if escrow.is_some() || matches!(event, Event::Upgraded(_)) {
                    events.push((escrow, event, hash.clone()));
                }
            }
        }
        Ok(Self {
            number: nonce,
            time: block.timestamp,
            events,
        })
    }
}

impl Origin {
    /// Looks back from the block `newest`. Most gateways keep a few days of state, and some none.
    pub fn find(contract: &Contract, id: u64, newest: u64) -> Result<Self> {
        #[derive(Deserialize)]
        struct Stored {
            #[serde(with = "hex")]
            value: Vec<u8>,
        }

        // A view takes a block too, but an older node names the next one in its answer.
        let key = hex::encode(escrow_key("escrow", id));
        let stored_at = |block: u64| {
            let route = format!(
                "address/{}/key/{key}?blockNonce={block}",
                contract.address()
            );
            let stored: Stored = contract.gateway().probe(&route, None).ok()?;
            Some(stored.value)
        };
        let mut before = 0;
        let mut is_opening = false;
        // A node can't be asked for its newest block by number, and for one that is not recorded
        // yet it gives an older state.
        let newest = newest.min(contract.recorded()? + 1);
        let mut block = newest;
        let mut oldest = None;
        while before + 1 < block {
            let middle = before.midpoint(block);
            match stored_at(middle) {
                Some(stored) if !stored.is_empty() => (block, oldest) = (middle, Some(stored)),
                absent => (before, is_opening) = (middle, absent.is_some()),
            }
        }
        let only_now = |is_opening| Self {
            block: newest,
            is_opening,
            then: None,
        };
        let Some(mut stored) = oldest else {
            return Ok(only_now(is_opening));
        };
        let route = format!(
            "address/{}/code-hash?blockNonce={block}",
            contract.address()
        );
        let code: CodeHash = contract.gateway().get(&route)?;
        // Only this answer shows whether the gateway really answers for the block that it is asked
        // about.
        if code.block_info.nonce != block {
            return Ok(only_now(false));
        }
        // As `getEscrow` would give it with no locks and no queue.
        stored.extend([0; 9]);
        let manager = Escrow::decode(id, &stored)?.terms.manager;
        Ok(Self {
            block,
            is_opening,
            then: Some((manager, code.hash()?)),
        })
    }
}
