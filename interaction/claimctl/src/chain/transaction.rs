//! Transactions, their hashes and their fees.

use base64::{Engine as _, prelude::BASE64_STANDARD};
use blake2::{Blake2b256, Digest as _};
use multiversx_sdk::{data::transaction, wallet::Wallet};
use serde::{Deserialize, Deserializer, de};

use super::{Call, gateway::sdk_address};
use crate::{Address, Amount, Error, Result};

const VERSION: u32 = 2;
/// The decimals kept of the share of the gas price that execution pays.
const SHARE_DECIMALS: u8 = 9;

/// A network's rules for gas.
#[derive(Deserialize)]
pub(crate) struct Network {
    #[serde(rename = "erd_chain_id")]
    pub chain_id: String,
    #[serde(rename = "erd_num_shards_without_meta")]
    shards: u32,
    #[serde(rename = "erd_min_gas_price")]
    gas_price: u64,
    #[serde(rename = "erd_min_gas_limit")]
    base_gas: u64,
    #[serde(rename = "erd_gas_per_data_byte")]
    gas_per_byte: u64,
    #[serde(rename = "erd_max_gas_per_transaction")]
    max_gas: u64,
    #[serde(rename = "erd_gas_price_modifier", deserialize_with = "share")]
    execution_share: u128,
}

fn share<'de, D: Deserializer<'de>>(input: D) -> std::result::Result<u128, D::Error> {
    let share = Amount::from_tokens(&String::deserialize(input)?, SHARE_DECIMALS)
        .map_err(de::Error::custom)?;
    Ok(share.0.saturating_to())
}

/// The gas that a transaction uses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gas {
    /// For the transaction and its data, at the full price.
    pub data: u64,
    /// For running the contract, at a share of the price.
    pub execution: u64,
}

impl Gas {
    /// Adds half. Storage gets dearer as it grows, and a transfer needs more gas than it uses, but
    /// mainnet keeps the whole of a limit that is over twice the need.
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

    pub fn data_gas(&self, data: &str) -> u64 {
        self.base_gas + self.gas_per_byte * data.len() as u64
    }

    /// In base units of EGLD.
    pub fn fee(&self, gas: Gas) -> Amount {
        let price = u128::from(self.gas_price);
        let execution_price =
            price.saturating_mul(self.execution_share) / 10_u128.pow(SHARE_DECIMALS.into());
        (price * u128::from(gas.data))
            .saturating_add(execution_price.saturating_mul(gas.execution.into()))
            .into()
    }
}

/// A transaction before it has a gas limit and a signature.
pub(super) struct Draft<'a> {
    network: &'a Network,
    sender: Address,
    receiver: Address,
    value: Amount,
    data: String,
}

impl<'a> Draft<'a> {
    pub fn new(network: &'a Network, sender: Address, contract: Address, call: &Call) -> Self {
        let (receiver, value, data) = call.envelope(sender, contract);
        Self {
            network,
            sender,
            receiver,
            value,
            data,
        }
    }

    pub fn data_gas(&self) -> u64 {
        self.network.data_gas(&self.data)
    }

    pub fn unsigned(&self, nonce: u64, gas_limit: u64) -> transaction::Transaction {
        transaction::Transaction {
            nonce,
            value: self.value.to_string(),
            receiver: sdk_address(self.receiver),
            sender: sdk_address(self.sender),
            gas_price: self.network.gas_price,
            gas_limit,
            data: Some(BASE64_STANDARD.encode(&self.data)),
            signature: None,
            chain_id: self.network.chain_id.clone(),
            version: VERSION,
            options: 0,
        }
    }

    pub fn sign(&self, wallet: &Wallet, nonce: u64, gas: Gas) -> Result<Transaction> {
        let (need, most) = (gas.data.saturating_add(gas.execution), self.network.max_gas);
        if need > most {
            return Err(Error::Refused(format!(
                "the call needs {need} gas, and a transaction may have {most}"
            )));
        }
        let gas_limit = gas
            .data
            .saturating_add(gas.with_margin().execution)
            .min(most);
        let mut signed = self.unsigned(nonce, gas_limit);
        let signature = wallet.sign_tx(&signed);
        signed.signature = Some(hex::encode(signature));
        let hash = self.hash(nonce, gas_limit, &signature);
        Ok(Transaction {
            signed,
            hash,
            fee: self.network.fee(gas),
        })
    }

    /// The hash of the node's protobuf form. Known before sending, it finds a transaction whose
    /// acceptance was lost on the way back. The SDK has no function for it.
    fn hash(&self, nonce: u64, gas_limit: u64, signature: &[u8]) -> String {
        let number = |field: u8, value: u64| {
            if value == 0 {
                Vec::new()
            } else {
                [vec![field << 3], varint(value)].concat()
            }
        };
        let bytes = |field: u8, value: &[u8]| {
            [&[field << 3 | 2], &varint(value.len() as u64)[..], value].concat()
        };
        // A sign byte, then at least one byte of magnitude.
        let value = if self.value == Amount::ZERO {
            vec![0, 0]
        } else {
            [vec![0], self.value.to_bytes()].concat()
        };
        let fields = [
            number(1, nonce),
            bytes(2, &value),
            bytes(3, &self.receiver.0),
            bytes(5, &self.sender.0),
            number(7, self.network.gas_price),
            number(8, gas_limit),
            bytes(9, self.data.as_bytes()),
            bytes(10, self.network.chain_id.as_bytes()),
            number(11, VERSION.into()),
            bytes(12, signature),
        ];
        hex::encode(Blake2b256::digest(fields.concat()))
    }
}

fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

/// A signed transaction that passed a trial run.
#[derive(Clone, Debug)]
pub struct Transaction {
    pub(super) signed: transaction::Transaction,
    hash: String,
    fee: Amount,
}

impl Transaction {
    /// Its hash, in hex.
    pub fn hash(&self) -> &str {
        &self.hash
    }

    /// The fee of its trial run, in base units of EGLD.
    pub fn fee(&self) -> Amount {
        self.fee
    }
}
