//! A network as a gateway describes it: its shards, its rules for gas, its accounts and its blocks.

use std::time::Duration;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use claims_voucher::{Address, Amount, MILLISECONDS_FROM, Time};
use serde::{Deserialize, Deserializer, de};

/// Execution pays only a share of the gas price. This many decimals of that share are kept.
const SHARE_DECIMALS: u8 = 9;
/// In the first byte of a contract's metadata.
pub const UPGRADEABLE: u8 = 1;
pub const READABLE: u8 = 4;

#[derive(Clone, Deserialize)]
pub struct Network {
    #[serde(rename = "erd_chain_id")]
    pub chain_id: String,
    /// Tells apart networks with one chain id, such as a testnet before and after a reset.
    #[serde(rename = "erd_start_time", default)]
    pub start: u64,
    #[serde(rename = "erd_round_duration", default)]
    round_milliseconds: u64,
    #[serde(rename = "erd_num_shards_without_meta")]
    shards: u32,
    #[serde(rename = "erd_min_gas_price")]
    pub gas_price: u64,
    #[serde(rename = "erd_min_gas_limit")]
    base_gas: u64,
    #[serde(rename = "erd_gas_per_data_byte")]
    gas_per_byte: u64,
    #[serde(rename = "erd_extra_gas_limit_guarded_tx", default)]
    guardian_gas: u64,
    #[serde(rename = "erd_max_gas_per_transaction")]
    pub max_gas: u64,
    #[serde(rename = "erd_gas_price_modifier", deserialize_with = "share")]
    execution_share: u128,
}

fn share<'de, D: Deserializer<'de>>(input: D) -> Result<u128, D::Error> {
    let share = Amount::from_tokens(&String::deserialize(input)?, SHARE_DECIMALS)
        .map_err(de::Error::custom)?;
    Ok(share.0.saturating_to())
}

/// The gas that a transaction uses.
#[derive(Clone, Copy, Debug)]
pub struct Gas {
    /// For the transaction and its data, at the full price.
    pub data: u64,
    /// For running the contract, at a share of the price.
    pub execution: u64,
}

impl Gas {
    pub fn total(self) -> u64 {
        self.data.saturating_add(self.execution)
    }

    /// Adds a margin of half the execution gas. Storage gets dearer as it grows, and a transfer needs
    /// more gas than it uses, but mainnet keeps the whole of a limit that is over twice the need.
    pub fn with_margin(self) -> Self {
        Self {
            execution: self.execution.saturating_add(self.execution / 2),
            ..self
        }
    }
}

impl Network {
    pub fn shard_of(&self, address: Address) -> u32 {
        let mask = self.shards.max(1).next_power_of_two() - 1;
        let shard = u32::from(address.0[31]) & mask;
        if shard < self.shards {
            shard
        } else {
            shard & (mask >> 1)
        }
    }

    pub fn crosses_shards(&self, from: Address, to: Address) -> bool {
        self.shard_of(from) != self.shard_of(to)
    }

    /// The most blocks that a shard makes in that time.
    pub fn blocks_in(&self, span: Duration) -> u64 {
        (span.as_secs() * 1000)
            .checked_div(self.round_milliseconds)
            .unwrap_or(0)
    }

    pub fn data_gas(&self, data: &[u8], is_guarded: bool) -> u64 {
        let guardian = if is_guarded { self.guardian_gas } else { 0 };
        self.base_gas + guardian + self.gas_per_byte * data.len() as u64
    }

    /// In base units of EGLD.
    pub fn fee(&self, gas: Gas) -> Amount {
        self.fee_at(self.gas_price, gas)
    }

    pub fn fee_at(&self, price: u64, gas: Gas) -> Amount {
        (u128::from(price) * u128::from(gas.data))
            .saturating_add(
                self.execution_price(price)
                    .saturating_mul(gas.execution.into()),
            )
            .into()
    }

    /// The most gas for execution that a transaction may have, and that `budget` pays for.
    pub fn most_execution(&self, data_gas: u64, budget: Amount) -> u64 {
        let left = budget.saturating_sub(self.fee(Gas {
            data: data_gas,
            execution: 0,
        }));
        let affordable =
            left.0.saturating_to::<u128>() / self.execution_price(self.gas_price).max(1);
        let allowed = self.max_gas.saturating_sub(data_gas);
        u64::try_from(affordable).map_or(allowed, |affordable| affordable.min(allowed))
    }

    fn execution_price(&self, price: u64) -> u128 {
        u128::from(price).saturating_mul(self.execution_share) / 10_u128.pow(SHARE_DECIMALS.into())
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Account {
    pub nonce: u64,
    pub balance: Amount,
    /// Empty unless the account is a contract.
    #[serde(default)]
    pub owner_address: String,
    #[serde(default, deserialize_with = "base64_array")]
    pub code_hash: Option<[u8; 32]>,
    #[serde(default, deserialize_with = "base64_array")]
    pub code_metadata: Option<[u8; 2]>,
    /// The root of its storage. An account with no storage has none, and so holds no token.
    #[serde(default, deserialize_with = "base64_array")]
    pub root_hash: Option<[u8; 32]>,
    /// The block that it was read at.
    #[serde(skip)]
    pub block: u64,
}

impl Account {
    pub fn is_upgradeable(&self) -> bool {
        self.has_flag(UPGRADEABLE)
    }

    pub fn has_flag(&self, flag: u8) -> bool {
        (self.code_metadata).is_some_and(|[flags, _]| flags & flag != 0)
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
pub struct BlockInfo {
    #[serde(default)]
    pub nonce: u64,
}

/// How far a shard has come. Under Supernova a block is run first, and its results are recorded in a
/// later one. State is of the blocks that have run, while receipts and `/block` reach only the recorded.
#[derive(Clone, Copy, Deserialize)]
pub struct Height {
    #[serde(rename = "erd_nonce")]
    pub recorded: u64,
    /// An older node does not give this, because it records a block when it runs it.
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
pub fn block_time<'de, D: Deserializer<'de>>(input: D) -> Result<Time, D::Error> {
    Ok(Time(match u64::deserialize(input)? {
        milliseconds @ MILLISECONDS_FROM.. => milliseconds / 1000,
        seconds => seconds,
    }))
}
