//! A MultiversX gateway: what it is asked, and what it is given to send.
//!
//! `http` repeats a request until it gets an answer, and `wording` decides what that answer means.

mod http;
mod log;
mod network;
mod pace;
mod properties;
mod public;
mod receipt;
mod refusal;
mod transaction;
#[cfg(test)]
mod vectors;
mod wording;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use claims_voucher::{
    Address, Amount, Denomination, Error, ErrorKind, Result, Token, in_doubt, invalid, is_digits,
    require,
};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};

use self::http::{CONFIG_ROUTE, Client, Request};
pub use self::log::LogEntry;
pub use self::network::{Account, BlockInfo, Gas, READABLE, UPGRADEABLE, block_time};
use self::network::{Height, Network};
pub use self::pace::Wait;
pub use self::properties::Properties;
pub use self::public::public_chain;
pub use self::receipt::{Logs, Receipt};
pub use self::refusal::{Attempt, Failure, Reason, Refusal};
pub use self::transaction::{Body, Envelope, Transaction};
use self::wording::Cost;
pub use self::wording::Trial;
use super::contract::{Call, unexpected};

/// The most that a node gives in one answer. Asked for more, it answers that there are none.
pub const ACCOUNTS_AT_ONCE: usize = 100;
/// No call of a contract runs on less gas.
const LEAST_EXECUTION: u64 = 1_000_000;
/// The system contract that keeps every token's properties.
const TOKEN_REGISTRY: &str = "erd1qqqqqqqqqqqqqqqpqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqzllls8a5w6u";

/// A gateway to one network. Threads may share it, and then also share its pace.
pub struct Gateway {
    client: Client,
    pub network: Network,
}

/// A view's answer. Nodes behind one gateway can be a block apart, so it names its block.
pub struct View {
    /// Its results, or why the contract refused it.
    pub parts: std::result::Result<Vec<Vec<u8>>, Refusal>,
    pub block: u64,
}

/// What a gateway said to a transaction.
#[derive(Debug)]
pub enum Offer {
    Accepted,
    /// It is too far ahead, or its nonce is used: perhaps by itself.
    WrongNonce(String),
    /// The gateway refused it for good, and no earlier try can have been accepted.
    Refused(String),
    /// The gateway refused it, but the answer to an earlier try was lost, and that may have been
    /// accepted.
    Doubtful(String),
}

/// Where a transaction stands.
#[derive(Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "it is matched at once, and never stored"
)]
pub enum Outcome {
    /// No node that answered has it.
    Unknown,
    /// It is in a pool, or in a block whose results are not recorded yet.
    Pending,
    /// A block left it out, and the pool dropped it. If it was sent again, it says so until it has run.
    LeftOut,
    /// It is in a block, and its end is not proven yet.
    Running,
    /// The receipt proves its end in every shard, be that good or bad.
    Ended(Receipt),
}

impl Outcome {
    /// Whether it is in a pool or a block, as far as the node that answered knows.
    pub fn is_out(&self) -> bool {
        !matches!(self, Self::Unknown | Self::LeftOut)
    }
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
            let gateway = public_chain(&network.chain_id).map_or(
                "the gateway that is behind it, as https://gateway.multiversx.com is on mainnet",
                |chain| chain.gateway,
            );
            return Err(
                invalid!("{} is the API service, not a gateway", client.host)
                    .hint(format!("use {gateway}")),
            );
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
        let decimals = self.properties(token)?.decimals();
        Ok(Denomination {
            token: token.clone(),
            decimals,
        })
    }

    /// Whether its issuer has stopped all transfers of the token.
    pub fn is_paused(&self, token: &Token) -> Result<bool> {
        Ok(!token.id.is_egld() && self.properties(token)?.is_paused())
    }

    /// Refuses a collection that is named without a nonce, and a fungible token that is named with one.
    pub fn require_fitting_nonce(&self, token: &Token) -> Result<()> {
        let Some(kind) = self.properties(token)?.kind() else {
            return Ok(());
        };
        let id = &token.id;
        let is_fungible = kind == "FungibleESDT";
        require!(
            is_fungible || token.nonce > 0,
            invalid!("{id} is a collection, and a payment is in one of its tokens")
                .hint(format!("add that token's nonce in hex, as in {id}-01"))
        );
        require!(
            !is_fungible || token.nonce == 0,
            "{id} is a fungible token, which has no nonce"
        );
        Ok(())
    }

    pub fn properties(&self, token: &Token) -> Result<Properties> {
        let call = Call::new("getTokenProperties").with(&token.id);
        let view = self.view(TOKEN_REGISTRY.parse()?, &call)?;
        Ok(Properties(view.parts.unwrap_or_default()))
    }

    pub fn wait(&self) -> Wait {
        self.client.wait()
    }

    /// The `data` of a route's answer.
    pub fn get<T: DeserializeOwned>(&self, route: &str) -> Attempt<T> {
        self.request(route, None, false)
    }

    pub fn post<T: DeserializeOwned>(&self, route: &str, body: &Value) -> Attempt<T> {
        self.request(route, Some(body), false)
    }

    /// For a route that may be closed or too heavy: only a busy gateway is asked again.
    pub fn probe<T: DeserializeOwned>(&self, route: &str, body: Option<&Value>) -> Result<T> {
        Ok(self.request(route, body, true)?)
    }

    pub fn account(&self, address: Address) -> Result<Account> {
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

    /// Many accounts, with a request for each [`ACCOUNTS_AT_ONCE`] of them.
    pub fn accounts(&self, addresses: &[Address]) -> Result<HashMap<Address, Account>> {
        #[derive(Deserialize)]
        struct Data {
            accounts: HashMap<Address, Account>,
        }

        let mut accounts = HashMap::new();
        for some in addresses.chunks(ACCOUNTS_AT_ONCE) {
            accounts.extend(self.post::<Data>("address/bulk", &json!(some))?.accounts);
        }
        Ok(accounts)
    }

    /// How many requests it has made, counting each try.
    pub fn requests_made(&self) -> u64 {
        self.client.tries.load(Ordering::Relaxed)
    }

    /// How much of the token the address holds, and at which block.
    pub fn holding(&self, address: Address, token: &Token) -> Result<(Amount, u64)> {
        if !token.id.is_egld()
            && let Some(holding) = self.token_data(address, token)?
        {
            return Ok((holding.token_data.balance, holding.block_info.nonce));
        }
        let account = self.account(address)?;
        let balance = if token.id.is_egld() {
            account.balance
        } else {
            Amount::ZERO
        };
        Ok((balance, account.block))
    }

    /// Whether the issuer has frozen the address for this token, or for its whole collection.
    /// A payout to another shard bounces only there, so neither a preview nor a trial run shows it.
    pub fn is_frozen(&self, address: Address, token: &Token) -> Result<bool> {
        let is_set =
            |it: Holding| (it.token_data.properties.first()).is_some_and(|flags| flags & 1 == 1);
        let is_frozen =
            |token| Ok::<_, Error>(self.token_data(address, token)?.is_some_and(is_set));
        let collection = token.id.clone().into();
        Ok(
            !token.id.is_egld()
                && (is_frozen(&collection)? || token.nonce > 0 && is_frozen(token)?),
        )
    }

    /// Whether the issuer lets the token move only from or to a few addresses, and this is none of them.
    pub fn lacks_transfer_role(&self, address: Address, token: &Token) -> Result<bool> {
        if token.id.is_egld() {
            return Ok(false);
        }
        let call = Call::new("getSpecialRoles").with(&token.id);
        let holders = self
            .view(TOKEN_REGISTRY.parse()?, &call)?
            .parts
            .unwrap_or_default();
        // Each is an address, a colon and its roles.
        let holders = holders
            .iter()
            .filter_map(|it| str::from_utf8(it).ok()?.split_once(':'));
        let allowed: Vec<_> = holders
            .filter(|(_, roles)| roles.contains("ESDTTransferRole"))
            .collect();
        Ok(!allowed.is_empty()
            && !allowed
                .iter()
                .any(|(holder, _)| *holder == address.to_string()))
    }

    /// Nothing, for an account that the chain has never seen.
    fn token_data(&self, address: Address, token: &Token) -> Result<Option<Holding>> {
        let route = match token {
            Token { id, nonce: 0 } => format!("address/{address}/esdt/{id}"),
            Token { id, nonce } => format!("address/{address}/nft/{id}/nonce/{nonce}"),
        };
        match self.get(&route) {
            Err(it) if it.is(Reason::UnknownAccount) => Ok(None),
            answer => Ok(Some(answer?)),
        }
    }

    /// Who must sign the account's transactions too, if it is guarded.
    pub fn guardian_of(&self, address: Address) -> Result<Option<Address>> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Data {
            guardian_data: Guardians,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Guardians {
            #[serde(default)]
            guarded: bool,
            active_guardian: Option<Guardian>,
        }
        #[derive(Deserialize)]
        struct Guardian {
            address: Address,
        }

        match self.get(&format!("address/{address}/guardian-data")) {
            Ok(Data { guardian_data: it }) => {
                Ok((it.active_guardian.filter(|_| it.guarded)).map(|guardian| guardian.address))
            }
            Err(it) if it.is(Reason::UnknownAccount) || it.is(Reason::NotFound) => Ok(None),
            Err(failure) => Err(failure.into()),
        }
    }

    /// The value of one key of an account's storage, which is empty if it has none.
    pub fn stored(&self, address: Address, key: &[u8]) -> Result<Vec<u8>> {
        #[derive(Deserialize)]
        struct Data {
            #[serde(with = "hex")]
            value: Vec<u8>,
        }

        let route = format!("address/{address}/key/{}", hex::encode(key));
        Ok(self.get::<Data>(&route)?.value)
    }

    /// How far the address's shard has come.
    pub fn height(&self, address: Address) -> Result<Height> {
        #[derive(Deserialize)]
        struct Data {
            status: Height,
        }

        let shard = self.network.shard_of(address);
        Ok(self.get::<Data>(&format!("network/status/{shard}"))?.status)
    }

    /// Waits until the receipts of the address's shard reach `block`.
    pub fn await_records(&self, address: Address, block: u64) -> Result<()> {
        let mut wait = self.wait();
        while self.height(address)?.recorded < block {
            if !wait.again() {
                return Err(in_doubt!(
                    "the gateway did not show the results of block {block} within --timeout"
                ));
            }
        }
        Ok(())
    }

    pub fn view(&self, contract: Address, call: &Call) -> Result<View> {
        self.view_as(None, contract, call)
    }

    /// Whether the contract has a function of this name, whatever that answers to no arguments.
    pub fn has_function(&self, contract: Address, name: &'static str) -> Result<bool> {
        match self.view(contract, &Call::new(name)) {
            Err(Error {
                kind: ErrorKind::Invalid,
                ..
            }) => Ok(false),
            answer => answer.map(|_| true),
        }
    }

    /// Runs a call as a view. With a `caller`, that is a trial run which needs no EGLD for fees.
    pub fn view_as(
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
                    "{contract} has no view {}: it is not the claims contract, or not a build \
                     that has it",
                    call.function
                ));
            }
            _ if data.return_message.is_empty() => Err(Refusal::of_words(data.return_code)),
            _ => Err(Refusal::of_words(data.return_message)),
        };
        Ok(View {
            parts,
            block: block_info.nonce,
        })
    }

    /// The gas that the transaction needs for execution, or nothing if that is more than `most`.
    /// The node takes only the account's current nonce, and a limit that the account can pay.
    pub fn price(&self, body: &Body, most: u64) -> Attempt<Option<u64>> {
        let (mut short, mut enough) = match self.try_out(body, most)? {
            Trial::Used(gas) => return Ok(Some(gas)),
            Trial::ShortOfGas => return Ok(None),
            Trial::Passed => (LEAST_EXECUTION, most),
        };
        while enough > short + short / 5 {
            let between = short.saturating_mul(enough).isqrt();
            match self.try_out(body, between)? {
                Trial::ShortOfGas => short = between,
                _ => enough = between,
            }
        }
        Ok(Some(enough))
    }

    /// Runs the transaction on trial, with this much gas for execution.
    pub fn try_out(&self, body: &Body, execution: u64) -> Attempt<Trial> {
        let data_gas = body.data_gas(&self.network);
        let mut body = json!(body);
        body["gasLimit"] = json!(data_gas + execution);
        Ok(self
            .post::<Cost>("transaction/cost", &body)?
            .read(data_gas)?)
    }

    /// Hands a signed transaction to the network.
    pub fn submit(&self, transaction: &Transaction) -> Result<Offer> {
        let reply = self.client.request::<IgnoredAny>(Request {
            route: "transaction/send",
            body: Some(&json!(transaction.body).to_string()),
            is_probe: false,
        });
        Ok(match reply.data {
            Ok(_) => Offer::Accepted,
            Err(failure) if !failure.is_refusal() => return Err(failure.error),
            Err(failure) if failure.is(Reason::WrongNonce) => {
                Offer::WrongNonce(failure.error.cause)
            }
            Err(failure) if reply.had_doubt => Offer::Doubtful(failure.error.cause),
            Err(failure) => Offer::Refused(failure.error.cause),
        })
    }

    /// Hands over several in one request, and returns the hashes of those that were accepted. It gives
    /// no reasons, and some gateways have closed the route.
    pub fn submit_many(&self, transactions: &[Transaction]) -> Result<HashSet<String>> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Data {
            txs_hashes: HashMap<String, String>,
        }

        let bodies: Vec<_> = transactions.iter().map(|it| &it.body).collect();
        let data: Data = self.probe("transaction/send-multiple", Some(&json!(bodies)))?;
        Ok(data.txs_hashes.into_values().collect())
    }

    /// Where the transaction stands now. It does not wait.
    pub fn outcome(&self, hash: &str) -> Result<Outcome> {
        #[derive(Deserialize)]
        struct Data {
            status: String,
        }

        let outcome = self.outcome_by_receipt(hash)?;
        if !matches!(outcome, Outcome::Ended(_)) {
            return Ok(outcome);
        }
        // The status proves nothing, but it shows a refused payment that is still on its way back.
        match self.get(&format!("transaction/{hash}/process-status")) {
            Ok(Data { status }) if status == "pending" => Ok(Outcome::Running),
            Err(failure) if !failure.is_refusal() => Err(failure.error),
            _ => Ok(outcome),
        }
    }

    /// As [`Self::outcome`], in one request. That is enough for a call that pays nothing in.
    pub fn outcome_by_receipt(&self, hash: &str) -> Result<Outcome> {
        #[derive(Deserialize)]
        struct Data {
            transaction: Receipt,
        }

        let receipt = match self.get(&format!("transaction/{hash}?withResults=true")) {
            Err(failure) if failure.is_refusal() => return Ok(Outcome::Unknown),
            answer => answer.map(|Data { transaction }| transaction)?,
        };
        Ok(match receipt {
            _ if receipt.was_left_out() => Outcome::LeftOut,
            _ if !receipt.is_in_block() => Outcome::Pending,
            _ if !receipt.proves_its_end(&self.network) => Outcome::Running,
            _ => Outcome::Ended(receipt),
        })
    }

    /// A copy for another thread, whose requests fail once `wanted` has been dropped.
    pub fn for_as_long_as(&self, wanted: &Arc<()>) -> Self {
        let mut copy = self.copy();
        copy.client.wanted_by = Some(Arc::downgrade(wanted));
        copy
    }

    /// It shares this one's connections and pace.
    pub fn copy(&self) -> Self {
        let client = self.client.clone();
        let network = self.network.clone();
        Self { client, network }
    }

    fn request<T: DeserializeOwned>(
        &self,
        route: &str,
        body: Option<&Value>,
        is_probe: bool,
    ) -> Attempt<T> {
        let body = body.map(Value::to_string);
        let request = Request {
            route,
            body: body.as_deref(),
            is_probe,
        };
        self.client.request(request).data
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Holding {
    token_data: TokenData,
    #[serde(default)]
    block_info: BlockInfo,
}

#[derive(Deserialize)]
struct TokenData {
    #[serde(deserialize_with = "any_balance")]
    balance: Amount,
    #[serde(default, with = "hex")]
    properties: Vec<u8>,
}

/// A stranger can issue more of a token than an amount holds, and pay it into the contract.
fn any_balance<'de, D: Deserializer<'de>>(input: D) -> std::result::Result<Amount, D::Error> {
    let digits = String::deserialize(input)?;
    match digits.parse() {
        Err(_) if is_digits(&digits) => Ok(Amount::MAX),
        parsed => parsed.map_err(serde::de::Error::custom),
    }
}
