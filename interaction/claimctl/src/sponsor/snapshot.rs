//! What the chain says about the wallet, escrows and tokens, read once for many requests.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::{Duration, Instant};

use claims_chain::{
    Account, Contract, Escrow, QUIETLY, Wallet, allowance_left, ask_each, read_usage,
};
use claims_voucher::{Amount, Denomination, Result, Time, Token};

use super::journal::{CallState, Harvest, Journal};
use super::shared::Shared;

pub const FRESH_FOR: Duration = Duration::from_secs(1);
const TOKEN_FRESH_FOR: Duration = Duration::from_secs(5);

pub struct Snapshot {
    taken: Instant,
    /// The chain's time.
    pub now: Time,
    pub is_paused: bool,
    pub account: Account,
    /// The escrows' figures show each of the sponsor's calls with a nonce below this.
    horizon: u64,
    /// Each with what its rate limit would still pay at once.
    pub escrows: HashMap<u64, (Escrow, Option<Amount>)>,
    pub tokens: BTreeMap<Token, TokenState>,
}

pub struct TokenState {
    read: Instant,
    pub unit: Denomination,
    pub is_paused: bool,
    /// Whether its issuer has frozen the contract, or lets it pay only some addresses.
    pub is_restricted: bool,
}

impl Snapshot {
    /// A snapshot that has these escrows and their tokens: the `last`, if that is still fresh.
    pub fn of(
        ids: BTreeSet<u64>,
        last: Option<Self>,
        wallet: &Wallet,
        shared: &Shared,
    ) -> Result<Self> {
        let contract = wallet.contract();
        let gateway = wallet.contract().gateway();
        let mut snapshot = match last {
            Some(last) if last.taken.elapsed() < FRESH_FOR => last,
            last => {
                // These two come before any escrow, so that its balance shows all calls below them.
                let oldest = shared.journal().oldest_nonce();
                let account = gateway.account(wallet.address())?;
                shared.observe(&account)?;
                let mut tokens = last.map(|it| it.tokens).unwrap_or_default();
                tokens.retain(|_, token| token.read.elapsed() < TOKEN_FRESH_FOR);
                Self {
                    taken: Instant::now(),
                    now: contract.now()?,
                    is_paused: contract.is_paused()?,
                    // From another shard, a call reaches the contract some blocks after its nonce is used.
                    horizon: if wallet.is_in_another_shard() {
                        oldest
                    } else {
                        account.nonce
                    },
                    account,
                    escrows: HashMap::new(),
                    tokens,
                }
            }
        };

        let missing: Vec<_> = ids
            .into_iter()
            .filter(|id| !snapshot.escrows.contains_key(id))
            .collect();
        let escrows = ask_each(&missing, "", QUIETLY, |id| {
            let escrow = contract.escrow(*id)?;
            shared.learn(contract, &escrow)?;
            let usage = escrow.terms.rate_limit.map(|_| read_usage(contract, *id));
            let allowance = allowance_left(
                &escrow,
                &usage.transpose()?.unwrap_or_default(),
                snapshot.now,
            );
            Ok((escrow, allowance))
        })?;
        for (escrow, allowance) in escrows {
            if !snapshot.tokens.contains_key(&escrow.token) {
                let state = TokenState::read(contract, &escrow.token)?;
                snapshot.tokens.insert(escrow.token.clone(), state);
            }
            snapshot.escrows.insert(escrow.id, (escrow, allowance));
        }
        Ok(snapshot)
    }

    /// What the sponsor's calls take from the escrow beyond what this shows. A preview knows
    /// nothing of them, so ten vouchers for the same tokens would all pass theirs.
    pub fn promised(&self, id: u64, journal: &Journal) -> Result<Amount> {
        let takes = |it: &&Harvest| it.escrow == id && !matches!(it.state, CallState::Unpaid);
        Amount::sum(
            journal
                .starting_at(self.horizon)
                .filter(takes)
                .map(|it| it.amount),
        )
    }

    /// The fees that are yet to leave the account's balance.
    pub fn fees_due(&self, journal: &Journal) -> Result<Amount> {
        Amount::sum(journal.starting_at(self.account.nonce).map(|it| it.fee))
    }
}

impl TokenState {
    fn read(contract: &Contract, token: &Token) -> Result<Self> {
        let gateway = contract.gateway();
        let address = contract.address();
        Ok(Self {
            read: Instant::now(),
            unit: gateway.denomination(token)?,
            is_paused: gateway.is_paused(token)?,
            is_restricted: gateway.is_frozen(address, token)?
                || gateway.lacks_transfer_role(address, token)?,
        })
    }
}
