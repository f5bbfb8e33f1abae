//! A deployed contract, and what its views say.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use claims_voucher::{
    Address, Amount, ClaimType, Domain, Error, ErrorKind, Result, Scope, Time, Token, TokenId,
    Voucher, in_doubt, invalid, require,
};
use serde::Deserialize;

use super::shared::Shared;
use super::{Call, Escrow, QueueEntry, Role, codec, storage, unexpected};
use crate::Refusal;
use crate::gateway::{BlockInfo, Gateway, View};
use crate::releases::Released;

/// The most items that a paged view returns.
const PAGE: u64 = 100;
const CROSSING_BLOCKS: u64 = 8;
const CROSSING_SECONDS: u64 = 48;

/// A deployed `claims` contract.
pub struct Contract {
    pub(super) gateway: Gateway,
    pub(super) address: Address,
    pub(super) owner: Address,
    pub(super) code_hash: Option<[u8; 32]>,
    pub shared: Option<Arc<Shared>>,
}

/// What the ledger holds for an address under one claim type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    /// The claim type.
    pub claim_type: ClaimType,
    /// What is owed.
    pub amount: Amount,
    /// When it was last added to or removed from.
    pub changed: Time,
}

/// Where an address stands with one escrow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Standing {
    /// What it has had, with anything set aside.
    pub harvested: Amount,
    /// What bounced after the escrow had closed. Any harvest pays it.
    pub set_aside: Amount,
    /// The most that it may have in total.
    pub cap: Option<Amount>,
    /// Its highest total in the queue. Only [`Books`] fill this in.
    pub queued: Amount,
}

impl Contract {
    /// The contract at `address`, which must exist on the gateway's network.
    pub fn at(gateway: Gateway, address: Address) -> Result<Self> {
        let account = gateway.account(address)?;
        let owner = account.owner_address.parse().map_err(|_| {
            invalid!(
                "{address} is not a contract on chain {}",
                gateway.chain_id()
            )
            .hint("check --contract and --gateway")
        })?;
        Ok(Self {
            gateway,
            address,
            owner,
            code_hash: account.code_hash,
            shared: None,
        })
    }

    /// Its address.
    pub fn address(&self) -> Address {
        self.address
    }

    /// Its owner, when it was first read.
    pub fn owner(&self) -> Address {
        self.owner
    }

    /// The gateway that it is reached through.
    pub fn gateway(&self) -> &Gateway {
        &self.gateway
    }

    /// The time of its shard's last block.
    pub fn now(&self) -> Result<Time> {
        Ok(self.gateway.height(self.address)?.time)
    }

    /// The newest block of its shard whose results can be read.
    pub fn recorded(&self) -> Result<u64> {
        Ok(self.gateway.height(self.address)?.recorded)
    }

    /// A copy for another thread, whose requests fail once `wanted` has been dropped.
    pub fn for_as_long_as(&self, wanted: &Arc<()>) -> Self {
        Self {
            gateway: self.gateway.for_as_long_as(wanted),
            shared: self.shared.clone(),
            ..*self
        }
    }

    /// A copy for one pass over many escrows. It reads its storage, its domain and each block only once.
    pub fn sharing(&self) -> Self {
        Self {
            gateway: self.gateway.copy(),
            shared: Some(Arc::default()),
            ..*self
        }
    }

    /// Whether claims, harvests and refunds are stopped.
    pub fn is_paused(&self) -> Result<bool> {
        Ok(self.view(Call::new("isPaused"))? == [1])
    }

    /// The ledger's token, once the owner has set it.
    pub fn claim_token(&self) -> Result<Option<Token>> {
        let id = self.view(Call::new("viewTokenIdentifier"))?;
        (!id.is_empty())
            .then(|| {
                String::from_utf8_lossy(&id)
                    .parse::<TokenId>()
                    .map(Token::from)
            })
            .transpose()
    }

    /// The address's highest role.
    pub fn role_of(&self, address: Address) -> Result<Option<Role>> {
        Ok(if address == self.owner {
            Some(Role::Owner)
        } else if codec::all::<Address>(&self.view(Call::new("getPrivileged"))?)?.contains(&address)
        {
            Some(Role::Privileged)
        } else {
            let depositors = self.pages::<Address>(Call::new("getDepositors"), 0)?;
            depositors.contains(&address).then_some(Role::Depositor)
        })
    }

    /// The address's four claims in the ledger.
    pub fn claims(&self, address: Address) -> Result<Vec<Claim>> {
        let result = self.view(Call::new("viewClaimWithDate").with(address))?;
        let claims = ClaimType::ALL
            .into_iter()
            .zip(codec::first::<[(Amount, Time); 4]>(&result)?);
        Ok(claims
            .map(|(claim_type, (amount, changed))| Claim {
                claim_type,
                amount,
                changed,
            })
            .collect())
    }

    /// The domain that its vouchers are signed for.
    pub fn domain(&self) -> Result<Domain> {
        let kept = self.shared.as_ref().map(|it| &it.domain);
        if let Some(domain) = kept.and_then(OnceLock::get) {
            return Ok(*domain);
        }
        let bytes = self.view(Call::new("getDomain"))?;
        let domain = Domain(bytes.try_into().map_err(|_| unexpected())?);
        Ok(kept.map_or(domain, |it| *it.get_or_init(|| domain)))
    }

    /// The highest escrow id: 0 in the build that has only the ledger.
    pub fn escrow_count(&self) -> Result<u64> {
        match self.view(Call::new("getEscrowCount")) {
            Err(Error {
                kind: ErrorKind::Invalid,
                ..
            }) => Ok(0),
            count => codec::number(&count?),
        }
    }

    /// An escrow's state.
    pub fn escrow(&self, id: u64) -> Result<Escrow> {
        let result = self
            .view(Call::new("getEscrow").with(id))
            .map_err(|error| match error {
                error if error.kind == ErrorKind::Refused => {
                    error.about(format_args!("escrow {id}"))
                }
                other => other,
            })?;
        Escrow::decode(id, &result)
    }

    /// All that was ever paid into the escrow. Nothing, for one from before storage format 2.
    pub fn paid_in(&self, id: u64) -> Result<Option<Amount>> {
        let key = storage::escrow_key("paidIn", id);
        let stored = self.gateway.stored(self.address, &key)?;
        Ok((!stored.is_empty()).then(|| Amount::saturated(&stored)))
    }

    /// Refuses to pay into code with a known fault that could lose the tokens or lock them in.
    pub fn require_fit_for_payments(&self) -> Result<()> {
        let released = self.code_hash.and_then(|hash| Released::with_hash(&hash));
        let Some(released) = released.filter(|code| !code.faults.is_empty()) else {
            return Ok(());
        };
        require!(
            released.has_only_the_stuck_pause() && !self.is_paused()?,
            invalid!(
                "nothing was paid in, because the contract's code is {}",
                released.faults_in_words()
            )
            .hint(
                "its owner can mend that with `claimctl upgrade`, or you can deploy another with \
                 `claimctl deploy --new`"
            )
        );
        Ok(())
    }

    /// The escrow that vouchers draw on, if they are for this contract.
    pub fn escrow_of(&self, scope: &Scope) -> Result<Escrow> {
        require!(
            scope.domain == self.domain()?,
            invalid!("the vouchers are for another contract or network")
                .hint("check --contract and --gateway")
        );
        self.escrow(scope.escrow)
    }

    /// What vouchers for the escrow are signed for.
    pub fn scope(&self, escrow: &Escrow) -> Result<Scope> {
        Ok(Scope {
            domain: self.domain()?,
            escrow: escrow.id,
            token: Some(escrow.token.id.clone()),
        })
    }

    /// The first hundred entries of an escrow's queue.
    pub fn queue(&self, id: u64) -> Result<Vec<QueueEntry>> {
        codec::all(&self.view(Call::new("getQueue").with(id).with(0).with(PAGE))?)
    }

    /// Where the address stands with the escrow.
    pub fn standing(&self, escrow: &Escrow, address: Address) -> Result<Standing> {
        let call = |function| Call::new(function).with(escrow.id).with(address);
        let mut standing = Standing {
            harvested: self.amount(call("getHarvested"))?,
            ..Standing::default()
        };
        if standing.harvested > Amount::ZERO {
            standing.set_aside = self.amount(call("getSetAside"))?;
        }
        standing.cap = self.cap(escrow, address)?;
        Ok(standing)
    }

    pub(super) fn cap(&self, escrow: &Escrow, address: Address) -> Result<Option<Amount>> {
        if escrow.terms.manager.is_none() {
            return Ok(None);
        }
        match &self.view(Call::new("getCap").with(escrow.id).with(address))?[..] {
            [1, cap @ ..] => codec::first(cap).map(Some),
            _ => Ok(None),
        }
    }

    /// What it holds of one token, and what the ledger and all escrows owe in it.
    pub fn holds_and_owes(&self, token: &Token) -> Result<(Amount, Amount)> {
        let call = Call::new("getOwed").with(&token.id).with(token.nonce);
        let mut debts = BTreeMap::new();
        let mut holdings = BTreeMap::new();
        let mut wait = self.gateway.wait();
        let mut was_short = false;
        // The two reads may come from nodes that are a block apart, and a payout between them would
        // look like a shortfall. So a balance is compared only with the debt at its block: the one
        // read there, or one that was the same on both sides of it.
        loop {
            for _ in 0..2 {
                let View { parts, block } = self.gateway.view(self.address, &call)?;
                let owes = Amount::saturated(&parts?.concat());
                debts.insert(block, owes);
                let (holds, block) = self.gateway.holding(self.address, token)?;
                holdings.insert(block, holds);
            }
            let pair = holdings.iter().rev().find_map(|(block, holds)| {
                let (_, before) = debts.range(..=block).next_back()?;
                let (_, after) = debts.range(block..).next()?;
                (before == after).then_some((*holds, *after))
            });
            match pair {
                // A node names a token balance's block only after it has read the balance.
                Some((holds, owes)) if holds < owes && !was_short => {
                    was_short = true;
                    holdings.clear();
                }
                Some(pair) => return Ok(pair),
                // One extra read. If two nodes answer in turn, each then gets the other question next
                // time.
                None => {
                    let (holds, block) = self.gateway.holding(self.address, token)?;
                    holdings.insert(block, holds);
                }
            }
            if !wait.again() {
                return Err(in_doubt!(
                    "the gateway's nodes never showed what is held and what is owed in {token} at \
                     one block"
                ));
            }
        }
    }

    /// Refuses a new owner that could never act, as that would leave the contract with none.
    pub fn require_fit_owner(&self, address: Address) -> Result<()> {
        require!(address != self.owner(), "{address} is the owner already");
        let is_wallet = !address.is_contract();
        require!(
            is_wallet
                || (address != self.address()
                    && self.gateway().account(address)?.code_hash.is_some()),
            "{address} is neither a wallet nor another contract on this chain, so it could never \
             act as the owner"
        );
        Ok(())
    }

    /// What the voucher would pay now, zero if it would join the queue, or the contract's refusal.
    pub fn preview(&self, voucher: &Voucher) -> Result<Preview> {
        let call = Call::new("previewHarvest")
            .with(voucher.entitlement.recipient)
            .with_voucher(voucher);
        Ok(match self.gateway.view(self.address, &call)?.parts {
            Ok(parts) => Ok(Amount::from_bytes(&parts.concat())?),
            Err(refusal) => Err(refusal),
        })
    }

    /// An escrow that a receipt has just shown to open. The node that answers may not have it yet.
    pub fn await_escrow(&self, id: u64) -> Result<Escrow> {
        let mut wait = self.gateway.wait();
        loop {
            match self.escrow(id) {
                Err(Error {
                    kind: ErrorKind::Refused,
                    ..
                }) if wait.again() => {}
                escrow => return escrow,
            }
        }
    }

    /// Waits until a call that has left another shard has run, and its tokens are back if it failed.
    /// Shorter blocks don't speed that up in proportion, so it waits for both blocks and seconds.
    pub fn await_crossing(&self) -> Result<()> {
        let mut wait = self.gateway.wait();
        let start = self.gateway.height(self.address)?;
        loop {
            let block = self.gateway.height(self.address)?;
            if block.recorded >= start.executed() + CROSSING_BLOCKS
                && block.time.0 >= start.time.0 + CROSSING_SECONDS
            {
                return Ok(());
            }
            if !wait.again() {
                return Err(in_doubt!(
                    "the contract's shard makes too few blocks within --timeout"
                ));
            }
        }
    }

    /// The accepted batch keys, oldest first, but for the first `known`.
    pub fn batch_keys(&self, known: usize) -> Result<Vec<Vec<u8>>> {
        let keys = self.pages(Call::new("getBatchKeys"), known)?;
        Ok(keys
            .into_iter()
            .map(|claims_voucher::Many(key)| key)
            .collect())
    }

    /// The hash of its code in hex, as of the block `since` or later.
    pub fn code_since(&self, since: u64) -> Result<(String, u64)> {
        // The account's own route sends the code along.
        let route = format!("address/{}/code-hash", self.address);
        self.since(since, || {
            let code: CodeHash = self.gateway.get(&route)?;
            Ok((code.hash()?, code.block_info.nonce))
        })
    }

    pub fn escrow_since(&self, id: u64, since: u64) -> Result<(Escrow, u64)> {
        let (bytes, block) = self.view_since(&Call::new("getEscrow").with(id), since)?;
        Ok((Escrow::decode(id, &bytes)?, block))
    }

    /// The time of the block `since` or of a later one.
    pub fn time_since(&self, since: u64) -> Result<Time> {
        let last = || self.gateway.height(self.address);
        let (time, _) = self.since(since, || last().map(|it| (it.time, it.executed())))?;
        Ok(time)
    }

    pub(super) fn view_since(&self, call: &Call, since: u64) -> Result<(Vec<u8>, u64)> {
        let (parts, block) = self.since(since, || {
            let view = self.gateway.view(self.address, call)?;
            Ok((view.parts, view.block))
        })?;
        Ok((parts?.concat(), block))
    }

    /// Asks until a node answers that has the block `since`.
    pub fn since<T>(&self, since: u64, ask: impl Fn() -> Result<(T, u64)>) -> Result<(T, u64)> {
        let mut wait = self.gateway.wait();
        loop {
            let (answer, block) = ask()?;
            if block >= since {
                return Ok((answer, block));
            }
            if !wait.again() {
                return Err(in_doubt!(
                    "the gateway is behind: it answers from block {block}, and block {since} was \
                     seen"
                ));
            }
        }
    }

    fn pages<T: multiversx_sc_codec::NestedDecode>(
        &self,
        call: Call,
        start: usize,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        loop {
            let result = self.view(call.clone().with((start + items.len()) as u64).with(PAGE))?;
            let page = codec::all(&result)?;
            let is_last = (page.len() as u64) < PAGE;
            items.extend(page);
            if is_last {
                return Ok(items);
            }
        }
    }

    fn amount(&self, call: Call) -> Result<Amount> {
        Ok(Amount::saturated(&self.view(call)?))
    }

    pub fn view(&self, call: Call) -> Result<Vec<u8>> {
        Ok(self.gateway.view(self.address, &call)?.parts?.concat())
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct CodeHash {
    pub(super) code_hash: Option<String>,
    pub(super) block_info: BlockInfo,
}

impl CodeHash {
    pub(super) fn hash(&self) -> Result<String> {
        let hash = BASE64_STANDARD.decode(self.code_hash.as_deref().unwrap_or_default());
        hash.map(hex::encode).map_err(|_| unexpected())
    }
}

/// What `previewHarvest` answers: an amount, zero for the queue, or a refusal.
pub type Preview = Result<Amount, Refusal>;
