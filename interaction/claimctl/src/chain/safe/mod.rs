//! A multisig safe, which makes a call once enough of its board have signed a proposal.
//!
//! Today's safe takes a gas limit with each proposal, and has one for tokens. An older one lacks
//! both, and would accept a proposal in today's form and then fail to perform it.

mod actions;

use super::{
    call::{CHANGE_OWNER, Call},
    codec::{self, nested, nested_bytes, unexpected},
    contract::Contract,
    gateway::Gateway,
    receipt::Receipt,
};
use crate::{Address, Error, Payment, Result, error::invalid};

/// What `performAction` takes besides the call: it reads, logs and clears the action.
const PERFORM_GAS: u64 = 15_000_000;
const PERFORM_GAS_PER_BYTE: u64 = 3_000;
/// A view can move no token, so a payout that has passed every check ends with one of these.
const AT_THE_TRANSFER: [&str; 2] = [
    "operation in account not permitted",
    "payee is frozen or not payable",
];

/// A call that a safe's board has yet to sign and perform.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proposal {
    /// The id of the safe's action.
    pub id: u32,
    /// What the safe will call.
    pub call: Call,
}

impl Proposal {
    /// The proposal of `call` that the receipt's transaction made.
    pub fn made_by(receipt: &Receipt, call: Call) -> Result<Self> {
        let id = action_id(receipt)?;
        Ok(Self { id, call })
    }

    /// A gas limit that is enough for `performAction`.
    pub fn gas_to_perform(&self) -> u64 {
        gas_for(&self.call) + PERFORM_GAS + PERFORM_GAS_PER_BYTE * self.call.size()
    }
}

pub(super) struct Safe {
    pub address: Address,
    is_older: bool,
}

impl Safe {
    pub fn at(gateway: &Gateway, address: Address) -> Result<Self> {
        let has = |function| match gateway.query(address, &Call::new(function)) {
            Err(Error::Invalid(_)) => Ok(false),
            answer => answer.map(|_| true),
        };
        if gateway.account(address)?.code_hash.is_none() || !has("proposeAsyncCall")? {
            return Err(invalid!(
                "{address} is not a multisig safe on chain {}: check --multisig",
                gateway.chain_id()
            ));
        }
        Ok(Self {
            address,
            is_older: !has("proposeTransferExecuteEsdt")?,
        })
    }

    /// The safe's own call that proposes `call`.
    ///
    /// Transfer-and-execute is used wherever it can be. Within a shard its failure leaves the action
    /// waiting, and from another the VM lets it make the promise that a payout may need.
    pub fn propose(&self, gateway: &Gateway, contract: Address, call: &Call) -> Call {
        // Within a shard, the call gets whatever its performer gives.
        let gas = if gateway.network.crosses_shards(self.address, contract) {
            [&[1], &gas_for(call).to_be_bytes()[..]].concat()
        } else {
            Vec::new()
        };
        let value = call.value();
        let (proposal, inner) = match call.payment.as_ref().filter(|it| !it.token.id.is_egld()) {
            Some(Payment { token, amount }) if !self.is_older => {
                let id = nested_bytes(token.id.as_str().as_bytes());
                let tokens = [id, token.nonce.to_be_bytes().to_vec(), nested(*amount)].concat();
                let proposal = Call::new("proposeTransferExecuteEsdt").with(contract);
                (proposal.with(&tokens[..]), call.clone())
            }
            Some(_) => {
                let (to, transfer) = call.as_transfer(self.address, contract);
                (Call::new("proposeAsyncCall").with(to).with(value), transfer)
            }
            None => {
                // The protocol's own functions can be reached only asynchronously.
                let function = match &*call.function {
                    CHANGE_OWNER => "proposeAsyncCall",
                    _ => "proposeTransferExecute",
                };
                (Call::new(function).with(contract).with(value), call.clone())
            }
        };
        let proposal = if self.is_older {
            proposal
        } else {
            proposal.with(&gas[..])
        };
        proposal.with_call(&inner)
    }

    /// Runs the call as a view by the safe, so that its board is not asked to sign a failure. A view
    /// can carry no token, but any payment shows whether an escrow's locks and terms will pass.
    pub fn try_out(&self, contract: &Contract, call: &Call) -> Result<()> {
        let value = match (&*call.function, &call.payment, &call.arguments[..]) {
            (CHANGE_OWNER, ..) => return Ok(()),
            ("openEscrow", Some(payment), _) => payment.amount,
            ("fundEscrow", _, [id]) => {
                let escrow = contract.escrow(codec::number(id)?)?;
                let may =
                    escrow.funder == self.address || escrow.terms.manager == Some(self.address);
                return (may && escrow.is_open(contract.now()?))
                    .then_some(())
                    .ok_or_else(|| {
                        Error::Refused(
                            "only its funder or manager can fund an escrow, while it is open"
                                .to_owned(),
                        )
                    });
            }
            (_, Some(payment), _) if !payment.token.id.is_egld() => return Ok(()),
            _ => call.value(),
        };
        let view =
            (contract.gateway()).view_as(Some((self.address, value)), contract.address(), call)?;
        match view.parts {
            Err(reason) if !AT_THE_TRANSFER.contains(&reason.as_str()) => {
                Err(Error::Refused(reason))
            }
            _ => Ok(()),
        }
    }
}

impl Gateway {
    /// Refuses an address that is no multisig safe.
    pub fn require_safe(&self, address: Address) -> Result<()> {
        Safe::at(self, address).map(drop)
    }
}

pub(super) fn action_id(receipt: &Receipt) -> Result<u32> {
    let results = receipt.results().unwrap_or_default();
    let id = codec::number(results.first().ok_or_else(unexpected)?)?;
    id.try_into().map_err(|_| unexpected())
}

/// Ample gas for a call. It can't be priced on trial, since a safe may hold no EGLD for the fee.
fn gas_for(call: &Call) -> u64 {
    const MOST: u64 = 480_000_000;
    match (call.batch(), &*call.function, &call.arguments[..]) {
        (Some((_, rows)), ..) => 10_000_000 + 900_000 * rows,
        // Each entry may be a promise.
        (_, "release", [_, count]) => {
            30_000_000 + 14_000_000 * count.first().map_or(0, |count| u64::from(*count))
        }
        _ => 30_000_000 + 150_000 * call.size(),
    }
    .min(MOST)
}
