//! Accounts and blocks, as a gateway gives them.

use base64::{Engine as _, prelude::BASE64_STANDARD};
use serde::{Deserialize, Deserializer, de};

use crate::{Amount, Time};

/// As seconds this is the year 5138, and as milliseconds 1973.
const MILLISECONDS_FROM: u64 = 100_000_000_000;
/// In the first byte of a contract's metadata.
pub(super) const UPGRADEABLE: u8 = 1;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Account {
    pub nonce: u64,
    pub balance: Amount,
    /// Empty unless the account is a contract.
    #[serde(default)]
    pub owner_address: String,
    #[serde(default, deserialize_with = "base64_array")]
    pub code_hash: Option<[u8; 32]>,
    #[serde(default, deserialize_with = "base64_array")]
    pub code_metadata: Option<[u8; 2]>,
    /// The block that it was read at.
    #[serde(skip)]
    pub block: u64,
}

impl Account {
    pub fn is_upgradeable(&self) -> bool {
        (self.code_metadata).is_some_and(|[flags, _]| flags & UPGRADEABLE != 0)
    }
}

fn base64_array<'de, D: Deserializer<'de>, const N: usize>(
    input: D,
) -> Result<Option<[u8; N]>, D::Error> {
    let text = Option::<String>::deserialize(input)?.unwrap_or_default();
    let bytes = BASE64_STANDARD.decode(text).map_err(de::Error::custom)?;
    Ok(bytes.try_into().ok())
}

/// The block that an answer was read at.
#[derive(Default, Deserialize)]
pub(crate) struct BlockInfo {
    #[serde(default)]
    pub nonce: u64,
}

/// How far a shard has come. Under Supernova a block is run first, and its results are recorded in a
/// later one. State is of the blocks that have run, while receipts and `/block` reach only the recorded.
#[derive(Clone, Copy, Deserialize)]
pub(crate) struct Height {
    #[serde(rename = "erd_nonce")]
    pub recorded: u64,
    /// An older node has none, as it records a block when it runs it.
    #[serde(rename = "erd_last_executed_nonce")]
    pub run_ahead: Option<u64>,
    /// No earlier than the time of the last block that has run.
    #[serde(rename = "erd_block_timestamp", deserialize_with = "block_time")]
    pub time: Time,
}

impl Height {
    pub fn executed(&self) -> u64 {
        self.run_ahead.unwrap_or_default().max(self.recorded)
    }
}

/// Under Supernova, a node may give a block's time in milliseconds.
pub(crate) fn block_time<'de, D: Deserializer<'de>>(input: D) -> Result<Time, D::Error> {
    Ok(Time(match u64::deserialize(input)? {
        milliseconds @ MILLISECONDS_FROM.. => milliseconds / 1000,
        seconds => seconds,
    }))
}
