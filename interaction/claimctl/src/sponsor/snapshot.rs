//! What the chain says about an escrow and the wallet, read once for many requests.

use std::time::{Duration, Instant};

use super::journal::{CallState, Harvest, Journal};
use crate::chain::{Escrow, Wallet, allowance_left, read_usage};
use crate::{Amount, Denomination, Result, Time};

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
        let usage = escrow.terms.rate_limit.map(|_| read_usage(contract, id));
        let allowance = allowance_left(&escrow, &usage.transpose()?.unwrap_or_default(), now);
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
    pub fn promised(&self, journal: &Journal) -> Result<Amount> {
        let takes =
            |it: &&Harvest| it.escrow == self.escrow.id && !matches!(it.state, CallState::Unpaid);
        Amount::sum(
            journal
                .starting_at(self.horizon)
                .filter(takes)
                .map(|it| it.amount),
        )
    }

    /// The fees that are yet to leave `funds`.
    pub fn fees_due(&self, journal: &Journal) -> Result<Amount> {
        Amount::sum(journal.starting_at(self.nonce).map(|it| it.fee))
    }
}
