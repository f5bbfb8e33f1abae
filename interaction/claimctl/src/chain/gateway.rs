//! What a MultiversX gateway is asked about accounts, tokens and views.

use std::time::Duration;

use base64::{Engine as _, prelude::BASE64_STANDARD};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use super::{
    account::{Account, BlockInfo, Height},
    answer::CONFIG_ROUTE,
    call::Call,
    codec::unexpected,
    http::{Client, Request},
    network::Network,
    pace::Wait,
};
use crate::{Address, Amount, Denomination, Error, Result, Token, error::invalid};

/// The system contract that keeps every token's properties.
const TOKEN_REGISTRY: &str = "erd1qqqqqqqqqqqqqqqpqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqzllls8a5w6u";

/// A gateway to one network. Threads may share it, and then also share its pace.
pub struct Gateway {
    pub(super) client: Client,
    pub(crate) network: Network,
}

/// A view's results, or the message that the contract refused it with.
pub(crate) type Parts = std::result::Result<Vec<Vec<u8>>, String>;

/// A view's answer. Nodes behind one gateway can be a block apart, so it names its block.
pub(crate) struct View {
    pub parts: Parts,
    pub block: u64,
}

impl Gateway {
    /// Connects. `patience` is how long to wait for one answer or one transaction, retries included.
    pub fn connect(url: &str, patience: Duration) -> Result<Self> {
        #[derive(Deserialize)]
        struct Data {
            config: Network,
        }

        let client = Client::new(url, patience)?;
        let reply = client.request(Request {
            route: CONFIG_ROUTE,
            body: None,
            is_probe: false,
        });
        let Data { config: network } = reply.data?;
        if reply.is_of_api_service {
            let gateway = match network.chain_id.as_str() {
                "1" => "https://gateway.multiversx.com",
                "D" => "https://devnet-gateway.multiversx.com",
                "T" => "https://testnet-gateway.multiversx.com",
                _ => {
                    "the gateway that is behind it, as https://gateway.multiversx.com is on mainnet"
                }
            };
            return Err(invalid!(
                "{} is the API service, not a gateway: for --gateway, use {gateway}",
                client.host
            ));
        }
        Ok(Self { client, network })
    }

    /// The network's chain id: `1` is mainnet, `D` devnet and `T` testnet.
    pub fn chain_id(&self) -> &str {
        &self.network.chain_id
    }

    /// The shard that the address lies in.
    pub fn shard_of(&self, address: Address) -> u32 {
        self.network.shard_of(address)
    }

    /// How much of the token the address holds.
    pub fn balance(&self, address: Address, token: &Token) -> Result<Amount> {
        self.holding(address, token).map(|(amount, _)| amount)
    }

    /// Looks up the token's decimals.
    pub fn denomination(&self, token: &Token) -> Result<Denomination> {
        if token.id.is_egld() {
            return Ok(Denomination::egld());
        }
        let decimals = self
            .property(token, "NumDecimals-")?
            .and_then(|it| it.parse().ok());
        Ok(Denomination {
            token: token.clone(),
            decimals,
        })
    }

    /// Whether its issuer has stopped all transfers of the token.
    pub(crate) fn is_paused(&self, token: &Token) -> Result<bool> {
        Ok(!token.id.is_egld() && self.property(token, "IsPaused-")?.as_deref() == Some("true"))
    }

    pub(crate) fn wait(&self) -> Wait {
        self.client.wait()
    }

    /// The `data` of a route's answer. The gateway's final "no" is an [`Error::Refused`].
    pub(crate) fn get<T: DeserializeOwned>(&self, route: &str) -> Result<T> {
        self.request(route, None, false)
    }

    pub(crate) fn post<T: DeserializeOwned>(&self, route: &str, body: &Value) -> Result<T> {
        self.request(route, Some(body), false)
    }

    /// For a route that may be closed or too heavy: only a busy gateway is asked again.
    pub(crate) fn probe<T: DeserializeOwned>(
        &self,
        route: &str,
        body: Option<&Value>,
    ) -> Result<T> {
        self.request(route, body, true)
    }

    pub(crate) fn account(&self, address: Address) -> Result<Account> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Data {
            account: Account,
            #[serde(default)]
            block_info: BlockInfo,
        }

        let data: Data = self.get(&format!("address/{address}"))?;
        Ok(Account {
            block: data.block_info.nonce,
            ..data.account
        })
    }

    /// How much of the token the address holds, and at which block.
    pub(crate) fn holding(&self, address: Address, token: &Token) -> Result<(Amount, u64)> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Data {
            token_data: Holding,
            #[serde(default)]
            block_info: BlockInfo,
        }
        #[derive(Deserialize)]
        struct Holding {
            balance: Amount,
        }

        let route = match token {
            Token { id, .. } if id.is_egld() => {
                return (self.account(address)).map(|account| (account.balance, account.block));
            }
            Token { id, nonce: 0 } => format!("address/{address}/esdt/{id}"),
            Token { id, nonce } => format!("address/{address}/nft/{id}/nonce/{nonce}"),
        };
        match self.get::<Data>(&route) {
            Err(Error::Refused(cause)) if cause.contains("account was not found") => {
                Ok((Amount::ZERO, self.account(address)?.block))
            }
            answer => answer.map(|data| (data.token_data.balance, data.block_info.nonce)),
        }
    }

    /// How far the address's shard has come.
    pub(crate) fn height(&self, address: Address) -> Result<Height> {
        #[derive(Deserialize)]
        struct Data {
            status: Height,
        }

        let shard = self.network.shard_of(address);
        (self.get(&format!("network/status/{shard}"))).map(|Data { status }| status)
    }

    /// Waits until the receipts of the address's shard reach `block`.
    pub(crate) fn await_records(&self, address: Address, block: u64) -> Result<()> {
        let mut wait = self.wait();
        while self.height(address)?.recorded < block {
            if !wait.again() {
                return Err(Error::Gateway(format!(
                    "the gateway did not show the results of block {block} within --timeout"
                )));
            }
        }
        Ok(())
    }

    pub(crate) fn query(&self, contract: Address, call: &Call) -> Result<Parts> {
        self.view(contract, call).map(|view| view.parts)
    }

    pub(crate) fn view(&self, contract: Address, call: &Call) -> Result<View> {
        self.view_as(None, contract, call)
    }

    /// Runs a call as a view. With a `caller`, that is a trial run which needs no EGLD for fees.
    pub(super) fn view_as(
        &self,
        caller: Option<(Address, Amount)>,
        contract: Address,
        call: &Call,
    ) -> Result<View> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Data {
            data: Output,
            #[serde(default)]
            block_info: BlockInfo,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Output {
            return_data: Option<Vec<Option<String>>>,
            return_code: String,
            return_message: String,
        }

        let arguments: Vec<_> = call.arguments.iter().map(hex::encode).collect();
        let mut body = json!({"scAddress": contract, "funcName": call.function, "args": arguments});
        if let Some((caller, value)) = caller {
            body["caller"] = json!(caller);
            body["value"] = json!(value);
        }
        let Data { data, block_info } = self.post("vm-values/query", &body)?;
        let parts = match data.return_code.as_str() {
            "ok" => Ok((data.return_data.into_iter().flatten())
                .map(|part| BASE64_STANDARD.decode(part.unwrap_or_default()))
                .collect::<std::result::Result<_, _>>()
                .map_err(|_| unexpected())?),
            "function not found" => {
                return Err(invalid!(
                    "{contract} has no view {}: it is not the claims contract, or not a build that has it",
                    call.function
                ));
            }
            _ if data.return_message.is_empty() => Err(data.return_code),
            _ => Err(data.return_message),
        };
        Ok(View {
            parts,
            block: block_info.nonce,
        })
    }

    fn property(&self, token: &Token, prefix: &str) -> Result<Option<String>> {
        let call = Call::new("getTokenProperties").with(&token.id);
        let properties = self
            .query(TOKEN_REGISTRY.parse()?, &call)?
            .unwrap_or_default();
        // The first property is the token's name, which its issuer chose.
        let mut properties = properties.iter().skip(1);
        Ok(properties
            .find_map(|it| Some(str::from_utf8(it).ok()?.strip_prefix(prefix)?.to_owned())))
    }

    fn request<T: DeserializeOwned>(
        &self,
        route: &str,
        body: Option<&Value>,
        is_probe: bool,
    ) -> Result<T> {
        let body = body.map(Value::to_string);
        let request = Request {
            route,
            body: body.as_deref(),
            is_probe,
        };
        self.client.request(request).data
    }
}
