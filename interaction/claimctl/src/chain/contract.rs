//! The contract's views.

use std::{fmt, sync::Arc};

use super::{
    call::Call,
    codec::{self, Fields, unexpected},
    escrow::{Escrow, QueueEntry},
    gateway::Gateway,
};
use crate::{
    Address, Amount, ClaimType, Domain, Error, Result, Scope, Time, Token, TokenId, Voucher,
    error::{invalid, require},
};

/// The most items that a paged view returns.
const PAGE: u64 = 100;
const CROSSING_BLOCKS: u64 = 8;
const CROSSING_SECONDS: u64 = 48;

/// A deployed `claims` contract.
pub struct Contract {
    gateway: Gateway,
    address: Address,
    owner: Address,
}

/// What lets an address reserve claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Role {
    Owner,
    Privileged,
    Depositor,
}

/// What the ledger holds for an address under one claim type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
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
#[non_exhaustive]
pub struct Standing {
    /// What it has had, with anything set aside.
    pub harvested: Amount,
    /// What bounced after the escrow had closed. Any harvest pays it.
    pub set_aside: Amount,
    /// The most that it may have in total.
    pub cap: Option<Amount>,
}

impl Contract {
    /// The contract at `address`, which must exist on the gateway's network.
    pub fn at(gateway: Gateway, address: Address) -> Result<Self> {
        let owner = gateway
            .account(address)?
            .owner_address
            .parse()
            .map_err(|_| {
                invalid!(
                    "{address} is not a contract on chain {}: check --contract and --gateway",
                    gateway.chain_id()
                )
            })?;
        Ok(Self {
            gateway,
            address,
            owner,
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
    pub(crate) fn recorded(&self) -> Result<u64> {
        Ok(self.gateway.height(self.address)?.recorded)
    }

    /// A copy for another thread, whose requests fail once `wanted` has been dropped.
    pub(crate) fn for_as_long_as(&self, wanted: &Arc<()>) -> Self {
        let (mut client, network) = (self.gateway.client.clone(), self.gateway.network.clone());
        client.wanted_by = Some(Arc::downgrade(wanted));
        Self {
            gateway: Gateway { client, network },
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
        } else if Fields(&self.view(Call::new("getPrivileged"))?)
            .all(Fields::address)?
            .contains(&address)
        {
            Some(Role::Privileged)
        } else {
            let depositors =
                self.pages(Call::new("getDepositors"), 0, |fields| fields.address())?;
            depositors.contains(&address).then_some(Role::Depositor)
        })
    }

    /// The address's four claims in the ledger.
    pub fn claims(&self, address: Address) -> Result<Vec<Claim>> {
        let result = self.view(Call::new("viewClaimWithDate").with(address))?;
        let mut fields = Fields(&result);
        let claim = |claim_type| {
            Ok(Claim {
                claim_type,
                amount: fields.amount()?,
                changed: fields.time()?,
            })
        };
        ClaimType::ALL.into_iter().map(claim).collect()
    }

    /// The domain that its vouchers are signed for.
    pub fn domain(&self) -> Result<Domain> {
        self.view(Call::new("getDomain"))?
            .try_into()
            .map(Domain)
            .map_err(|_| unexpected())
    }

    /// The highest escrow id: 0 in the build that has only the ledger.
    pub fn escrow_count(&self) -> Result<u64> {
        match self.view(Call::new("getEscrowCount")) {
            Err(Error::Invalid(_)) => Ok(0),
            count => codec::number(&count?),
        }
    }

    /// An escrow's state.
    pub fn escrow(&self, id: u64) -> Result<Escrow> {
        let result = self
            .view(Call::new("getEscrow").with(id))
            .map_err(|error| match error {
                Error::Refused(reason) => Error::Refused(format!("escrow {id}: {reason}")),
                other => other,
            })?;
        Escrow::decode(id, &mut Fields(&result))
    }

    /// The funder's escrows with an id above `after`. Each id takes a request.
    pub fn escrows_of(&self, funder: Address, after: u64) -> Result<Vec<Escrow>> {
        let escrows = (after + 1..=self.escrow_count()?).map(|id| self.escrow(id));
        let mut escrows = escrows.collect::<Result<Vec<_>>>()?;
        escrows.retain(|escrow| escrow.funder == funder);
        Ok(escrows)
    }

    /// The escrow that vouchers draw on, if they are for this contract.
    pub fn escrow_of(&self, scope: &Scope) -> Result<Escrow> {
        require!(
            scope.domain == self.domain()?,
            "the vouchers are for another contract or network: check --contract and --gateway"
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
        Fields(&self.view(Call::new("getQueue").with(id).with(0).with(PAGE))?)
            .all(QueueEntry::decode)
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
        if escrow.terms.manager.is_some()
            && let [1, cap @ ..] = &self.view(call("getCap"))?[..]
        {
            standing.cap = Some(Fields(cap).amount()?);
        }
        Ok(standing)
    }

    /// What the voucher would pay now, zero if it would join the queue, or the contract's refusal.
    pub(crate) fn preview(&self, voucher: &Voucher) -> Result<std::result::Result<Amount, String>> {
        let call = Call::new("previewHarvest")
            .with(voucher.entitlement.recipient)
            .with_voucher(voucher);
        Ok(match self.gateway.query(self.address, &call)? {
            Ok(parts) => Ok(Amount::from_bytes(&parts.concat())?),
            Err(reason) => Err(reason),
        })
    }

    /// Waits until a call that has left another shard has run, and its tokens are back if it failed.
    /// Short rounds don't make that as much quicker, so both blocks and the chain's time must pass.
    pub(crate) fn await_crossing(&self) -> Result<()> {
        let (mut wait, start) = (self.gateway.wait(), self.gateway.height(self.address)?);
        loop {
            let block = self.gateway.height(self.address)?;
            if block.recorded >= start.executed() + CROSSING_BLOCKS
                && block.time.0 >= start.time.0 + CROSSING_SECONDS
            {
                return Ok(());
            }
            if !wait.again() {
                return Err(Error::Gateway(
                    "the contract's shard makes too few blocks within --timeout".to_owned(),
                ));
            }
        }
    }

    /// The accepted batch keys, oldest first, but for the first `known`.
    pub(crate) fn batch_keys(&self, known: usize) -> Result<Vec<Vec<u8>>> {
        self.pages(Call::new("getBatchKeys"), known, |fields| {
            fields.bytes().map(<[u8]>::to_vec)
        })
    }

    fn pages<T>(
        &self,
        call: Call,
        start: usize,
        read: impl Fn(&mut Fields) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        loop {
            let result = self.view(call.clone().with((start + items.len()) as u64).with(PAGE))?;
            let page = Fields(&result).all(|fields| read(fields))?;
            let is_last = (page.len() as u64) < PAGE;
            items.extend(page);
            if is_last {
                return Ok(items);
            }
        }
    }

    fn amount(&self, call: Call) -> Result<Amount> {
        Amount::from_bytes(&self.view(call)?)
    }

    pub(crate) fn view(&self, call: Call) -> Result<Vec<u8>> {
        Ok(self
            .gateway
            .query(self.address, &call)?
            .map_err(Error::Refused)?
            .concat())
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Owner => "owner",
            Self::Privileged => "privileged",
            Self::Depositor => "depositor",
        })
    }
}
