//! What the chain says about an escrow and the wallet, read once for many requests.

use std::time::{Duration, Instant};

use serde::Deserialize;

use super::book::{Book, Harvest, State};
use crate::{
    Address, Amount, Denomination, Result, Time, Token,
    chain::{Contract, Escrow, Wallet, codec::Fields},
};

const FRESH_FOR: Duration = Duration::from_secs(1);

pub struct Snapshot {
    taken: Instant,
    pub escrow: Escrow,
    pub unit: Denomination,
    pub is_token_paused: bool,
    /// The chain's time.
    pub now: Time,
    /// What its rate limit would still pay at once.
    pub allowance: Option<Amount>,
    /// The wallet's nonce and its EGLD.
    pub nonce: u64,
    pub funds: Amount,
    /// The escrow's figures show each of the sponsor's calls with a nonce below this.
    horizon: u64,
}

impl Snapshot {
    /// `oldest` is the lowest nonce that has not ended, from before anything here is read.
    pub fn take(wallet: &Wallet, id: u64, oldest: u64) -> Result<Self> {
        let (contract, gateway) = (wallet.contract(), wallet.contract().gateway());
        let now = contract.now()?;
        let account = gateway.account(wallet.address())?;
        let escrow = contract.escrow(id)?;
        let allowance = (escrow.terms.rate_limit)
            .map(|limit| used(contract, id, now).map(|used| limit.allowance.saturating_sub(used)))
            .transpose()?;
        let shard = |address| gateway.network.shard_of(address);
        // From another shard, a call reaches the contract some blocks after its nonce is used.
        let is_near = shard(wallet.address()) == shard(contract.address());
        Ok(Self {
            unit: gateway.denomination(&escrow.token)?,
            is_token_paused: gateway.is_paused(&escrow.token)?,
            escrow,
            now,
            allowance,
            nonce: account.nonce,
            funds: account.balance,
            horizon: if is_near { account.nonce } else { oldest },
            taken: Instant::now(),
        })
    }

    pub fn is_fresh(&self) -> bool {
        self.taken.elapsed() < FRESH_FOR
    }

    /// What the sponsor's calls take from the escrow beyond what this shows. A preview knows
    /// nothing of them, so ten vouchers for the same tokens would all pass theirs.
    pub fn promised(&self, book: &Book) -> Result<Amount> {
        let takes =
            |it: &&Harvest| it.escrow == self.escrow.id && !matches!(it.state, State::Unpaid);
        Amount::sum(
            book.starting_at(self.horizon)
                .filter(takes)
                .map(|it| it.amount),
        )
    }

    /// The fees that are yet to leave `funds`.
    pub fn fees_due(&self, book: &Book) -> Result<Amount> {
        Amount::sum(book.starting_at(self.nonce).map(|it| it.fee))
    }
}

/// What counts against an escrow's rate limit now. No view has it, but the storage format is fixed:
/// two sums, each with the time at which it lapses.
fn used(contract: &Contract, id: u64, now: Time) -> Result<Amount> {
    let key = [&b"usage"[..], &id.to_be_bytes()].concat();
    let value = contract.gateway().stored(contract.address(), &key)?;
    let sums = Fields(&value).all(|fields| Ok((fields.amount()?, fields.time()?)))?;
    let counted = sums.into_iter().filter(|(_, lapses)| now < *lapses);
    Amount::sum(counted.map(|(sum, _)| sum))
}

/// Whether the token's issuer has frozen the address. A payout to another shard bounces only there,
/// so neither a preview nor a trial run shows it.
pub fn is_frozen(contract: &Contract, address: Address, token: &Token) -> Result<bool> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Data {
        token_data: Holding,
    }
    #[derive(Deserialize)]
    struct Holding {
        #[serde(default, with = "hex")]
        properties: Vec<u8>,
    }

    if token.id.is_egld() {
        return Ok(false);
    }
    let route = format!("address/{address}/esdt/{}", token.id);
    match contract.gateway().get(&route) {
        Err(crate::Error::Refused(cause)) if cause.contains("account was not found") => Ok(false),
        answer => answer.map(|Data { token_data }| {
            (token_data.properties.first()).is_some_and(|flags| flags & 1 == 1)
        }),
    }
}
