//! What a MultiversX gateway is asked.
//!
//! Routes and payloads are the SDK's. Its own client is not used, because it neither retries nor
//! times out, and its types for a transaction's result leave out the fee.

use std::time::Duration;

use base64::{Engine as _, prelude::BASE64_STANDARD};
use multiversx_sdk::{
    chain_core::{self, std::Bech32Address},
    data::{
        network_status::{NetworkStatus, NetworkStatusData},
        transaction::{self, ProcessStatusResponse, TxCostResponseData},
        vm::VMQueryInput,
    },
    gateway::{
        GatewayRequest, GetAccountRequest, GetTxCost, GetTxInfo, GetTxProcessStatus,
        NetworkConfigRequest, NetworkStatusRequest, SendTxRequest, VMQueryRequest,
    },
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use super::{
    Call, Receipt, Transaction,
    codec::unexpected,
    http::{Client, Wait},
    transaction::Network,
};
use crate::{Address, Amount, Denomination, Error, Result, Token, error::invalid};

/// The system contract that keeps every token's properties.
const TOKEN_REGISTRY: &str = "erd1qqqqqqqqqqqqqqqpqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqzllls8a5w6u";

/// A gateway to one network.
pub struct Gateway {
    client: Client,
    pub(crate) network: Network,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Account {
    pub nonce: u64,
    pub balance: Amount,
    /// Empty unless the account is a contract.
    #[serde(default)]
    pub owner_address: String,
}

impl Gateway {
    /// Connects. `patience` is how long to wait for one answer or one transaction, retries included.
    pub fn connect(url: &str, patience: Duration) -> Result<Self> {
        #[derive(Deserialize)]
        struct Data {
            config: Network,
        }

        let client = Client::new(url, patience)?;
        let Data { config } = client.request(&NetworkConfigRequest.get_endpoint(), None)?;
        Ok(Self {
            client,
            network: config,
        })
    }

    /// The network's chain id: `1` is mainnet, `D` devnet and `T` testnet.
    pub fn chain_id(&self) -> &str {
        &self.network.chain_id
    }

    /// How much of the token the address holds.
    pub fn balance(&self, address: Address, token: &Token) -> Result<Amount> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Data {
            token_data: Holding,
        }
        #[derive(Deserialize)]
        struct Holding {
            balance: Amount,
        }

        let route = match token {
            Token { id, .. } if id.is_egld() => return Ok(self.account(address)?.balance),
            Token { id, nonce: 0 } => format!("address/{address}/esdt/{id}"),
            Token { id, nonce } => format!("address/{address}/nft/{id}/nonce/{nonce}"),
        };
        match self.client.request(&route, None) {
            Err(Error::Refused(cause)) if cause.contains("account was not found") => {
                Ok(Amount::ZERO)
            }
            answer => answer.map(|Data { token_data }| token_data.balance),
        }
    }

    /// Looks up the token's decimals.
    pub fn denomination(&self, token: &Token) -> Result<Denomination> {
        if token.id.is_egld() {
            return Ok(Denomination::egld());
        }
        let properties = self.query(
            TOKEN_REGISTRY.parse()?,
            &Call::new("getTokenProperties").with(&token.id),
        )?;
        // The first property is the token's name, which its issuer chose.
        let decimals = (properties.unwrap_or_default().iter().skip(1)).find_map(|property| {
            str::from_utf8(property)
                .ok()?
                .strip_prefix("NumDecimals-")?
                .parse()
                .ok()
        });
        Ok(Denomination {
            token: token.clone(),
            decimals,
        })
    }

    pub(crate) fn wait(&self) -> Wait {
        self.client.wait()
    }

    pub(crate) fn account(&self, address: Address) -> Result<Account> {
        #[derive(Deserialize)]
        struct Data {
            account: Account,
        }

        self.ask(GetAccountRequest::new(&sdk_address(address)))
            .map(|Data { account }| account)
    }

    /// The last block of the address's shard.
    pub(crate) fn last_block(&self, address: Address) -> Result<NetworkStatus> {
        self.ask(NetworkStatusRequest::new(self.network.shard_of(address)))
            .map(|NetworkStatusData { status }| status)
    }

    /// A view's results, or the message that the contract refused it with.
    pub(super) fn query(
        &self,
        contract: Address,
        call: &Call,
    ) -> Result<std::result::Result<Vec<Vec<u8>>, String>> {
        #[derive(Deserialize)]
        struct Data {
            data: Output,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Output {
            return_data: Option<Vec<Option<String>>>,
            return_code: String,
            return_message: String,
        }

        let Data { data } = self.ask(VMQueryRequest(&VMQueryInput {
            sc_address: sdk_address(contract),
            func_name: call.function.to_owned(),
            args: call.arguments.iter().map(hex::encode).collect(),
        }))?;
        match data.return_code.as_str() {
            "ok" => (data.return_data.into_iter().flatten())
                .map(|part| {
                    BASE64_STANDARD
                        .decode(part.unwrap_or_default())
                        .map_err(|_| unexpected())
                })
                .collect::<Result<_>>()
                .map(Ok),
            "function not found" => Err(invalid!(
                "{contract} has no view {}: it is not the claims contract, or not a build that has it",
                call.function
            )),
            _ if data.return_message.is_empty() => Ok(Err(data.return_code)),
            _ => Ok(Err(data.return_message)),
        }
    }

    /// Runs the transaction on trial, and returns the gas of its execution.
    pub(super) fn simulate(
        &self,
        transaction: &transaction::Transaction,
        data_gas: u64,
    ) -> Result<u64> {
        let TxCostResponseData {
            tx_gas_units,
            return_message,
        } = self.ask(GetTxCost(transaction))?;
        if return_message.is_empty() && tx_gas_units > data_gas {
            return Ok(tx_gas_units - data_gas);
        }
        // A call that makes a promise passes, but the node words its figure as a complaint.
        let used = return_message
            .split_once("gas used = ")
            .and_then(|(_, rest)| {
                rest.split(|c: char| !c.is_ascii_digit())
                    .next()?
                    .parse()
                    .ok()
            });
        used.ok_or_else(|| {
            let after_code = return_message
                .split_once("code: ")
                .and_then(|(_, rest)| rest.split_once(": "));
            Error::Refused(
                after_code
                    .map_or(return_message.as_str(), |(_, reason)| reason)
                    .to_owned(),
            )
        })
    }

    pub(super) fn send(&self, transaction: &Transaction) -> Result<()> {
        self.ask::<Value>(SendTxRequest(&transaction.signed))
            .map(drop)
    }

    /// What is known of the transaction so far, if anything.
    pub(super) fn receipt(&self, hash: &str) -> Result<Option<Receipt>> {
        #[derive(Deserialize)]
        struct Data {
            transaction: Receipt,
        }

        Ok(unless_unknown(self.ask(GetTxInfo::new(hash)))?.map(|Data { transaction }| transaction))
    }

    /// Whether the transaction and all that it caused have run, in every shard.
    pub(super) fn is_finished(&self, hash: &str) -> Result<bool> {
        let progress = unless_unknown(self.ask(GetTxProcessStatus::new(hash)))?;
        Ok(progress.is_some_and(|ProcessStatusResponse { status, .. }| status != "pending"))
    }

    fn ask<T: DeserializeOwned>(&self, request: impl GatewayRequest) -> Result<T> {
        let body = request.get_payload().map(serde_json::to_string).transpose();
        self.client.request(
            &request.get_endpoint(),
            body.map_err(|cause| invalid!("{cause}"))?.as_deref(),
        )
    }
}

fn unless_unknown<T>(answer: Result<T>) -> Result<Option<T>> {
    match answer {
        Err(Error::Refused(_)) => Ok(None),
        answer => answer.map(Some),
    }
}

pub(super) fn sdk_address(address: Address) -> Bech32Address {
    chain_core::types::Address::from(address.0).into()
}
