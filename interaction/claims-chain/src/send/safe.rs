//! A multisig safe, which makes a call once enough of its board have signed a proposal.
//!
//! Today's safe takes a gas limit with each proposal, and has one for tokens. An older one lacks
//! both, and would accept a proposal in today's form and then fail to perform it.

use claims_voucher::{Address, Amount, ErrorKind, Many, Payment, Result, invalid};

use super::follow::LOOKS;
use crate::codec::next;
use crate::{
    Attempt, CHANGE_OWNER, Call, Contract, Envelope, Gateway, QUIETLY, Reason, Receipt, Storage,
    UNREADABLE, UPGRADE_FROM, ask_each, codec, egld_payment, unexpected,
};

/// What `performAction` takes besides the call: it reads, logs and clears the action.
const PERFORM_GAS: u64 = 15_000_000;
const PERFORM_GAS_PER_BYTE: u64 = 3_000;
const PROPOSE_UPGRADE: &str = "proposeSCUpgradeFromSource";
/// A safe keeps each waiting action under this key and its id, and its views give them in several forms.
const ACTION_KEY: &[u8] = b"action_data.item";
const LAST_ID_KEY: &[u8] = b"action_data.len";

/// A call that a safe's board has yet to sign and perform.
#[derive(Clone, Debug)]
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

pub struct Safe {
    pub address: Address,
    is_older: bool,
}

impl Safe {
    pub fn at(gateway: &Gateway, address: Address) -> Result<Self> {
        let has = |function| gateway.has_function(address, function);
        if gateway.account(address)?.code_hash.is_none() || !has("proposeAsyncCall")? {
            return Err(invalid!(
                "{address} is not a multisig safe on chain {}",
                gateway.chain_id()
            )
            .hint("check --multisig"));
        }
        Ok(Self {
            address,
            is_older: !has("proposeTransferExecuteEsdt")?,
        })
    }

    /// How many signatures an action needs, and how many the board has to give.
    pub fn quorum(&self, gateway: &Gateway) -> Result<(u64, u64)> {
        let number = |view| {
            codec::number(
                &gateway
                    .view(self.address, &Call::new(view))?
                    .parts?
                    .concat(),
            )
        };
        Ok((number("getQuorum")?, number("getNumBoardMembers")?))
    }

    /// The safe's own call that proposes `call`.
    ///
    /// Transfer-and-execute is used wherever it can be. Within a shard its failure leaves the action
    /// waiting, and from another the VM lets it make the promise that a payout may need.
    pub fn propose(&self, gateway: &Gateway, contract: Address, call: &Call) -> Call {
        if call.function == UPGRADE_FROM {
            let proposal = Call::new(PROPOSE_UPGRADE).with(contract).with(call.value());
            return (call.arguments.iter()).fold(proposal, |it, argument| it.with(&argument[..]));
        }
        // Within a shard, the call gets whatever its performer gives.
        let gas = if gateway.network.crosses_shards(self.address, contract) {
            [&[1], &gas_for(call).to_be_bytes()[..]].concat()
        } else {
            Vec::new()
        };
        let value = call.value();
        let (proposal, inner) = match call.payment.as_ref().filter(|it| !it.token.id.is_egld()) {
            Some(payment) if !self.is_older => {
                let proposal = Call::new("proposeTransferExecuteEsdt").with(contract);
                (proposal.with(vec![payment.clone()]), call.clone())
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
    pub fn try_out(&self, contract: &Contract, call: &Call) -> Attempt<()> {
        let value = match (&*call.function, &call.payment, &call.arguments[..]) {
            (CHANGE_OWNER | UPGRADE_FROM, ..) => return Ok(()),
            ("openEscrow", Some(payment), _) => payment.amount,
            ("fundEscrow", _, [id]) => {
                let escrow = contract.escrow(codec::number(id)?)?;
                let may =
                    escrow.funder == self.address || escrow.terms.manager == Some(self.address);
                let refusal = "only its funder or manager can fund an escrow, while it is open";
                return if may && escrow.is_open(contract.now()?) {
                    Ok(())
                } else {
                    Err(Reason::Other.saying(refusal))
                };
            }
            (_, Some(payment), _) if !payment.token.id.is_egld() => return Ok(()),
            _ => call.value(),
        };
        let view =
            (contract.gateway()).view_as(Some((self.address, value)), contract.address(), call)?;
        match view.parts {
            // A view can move no token, so a payout that has passed every check ends with one of these.
            Err(it) if matches!(it.reason, Reason::TransferInView | Reason::PayeeBlocked) => Ok(()),
            parts => Ok(parts.map(drop)?),
        }
    }

    /// The contract and the call that a proposal to this safe stands for.
    pub fn proposed(&self, proposal: &Call) -> Option<(Address, Call)> {
        let ([to, payment], rest) = proposal.arguments.split_first_chunk()?;
        let to = Address(to[..].try_into().ok()?);
        if proposal.function == PROPOSE_UPGRADE {
            return Some((
                to,
                upgrade(Amount::from_bytes(payment).ok()?, rest.to_vec()),
            ));
        }
        let (function, arguments) = rest.get(usize::from(!self.is_older)..)?.split_first()?;
        let call = Call::of_parts(function, arguments.to_vec())?;
        match &*proposal.function {
            "proposeTransferExecuteEsdt" => match codec::all::<Payment>(payment).ok()?.as_slice() {
                [payment] => Some((to, call.paying(payment.clone()))),
                _ => None,
            },
            "proposeTransferExecute" | "proposeAsyncCall" | "proposeSyncCall" => {
                self.unwrapped(to, Amount::from_bytes(payment).ok()?, &call)
            }
            _ => None,
        }
    }

    /// The actions that wait to call the contract, oldest first, with any that can't be read and may call it.
    pub fn waiting(&self, gateway: &Gateway, contract: Address) -> Result<Vec<Proposal>> {
        let ids = self.ids_that_may_wait(gateway)?;
        let stored = ask_each(&ids, "", QUIETLY, |id| self.stored_action(gateway, *id))?;
        let proposals = ids.into_iter().zip(stored).filter_map(|(id, stored)| {
            let call = self.call_of(contract, &stored)?;
            Some(Proposal { id, call })
        });
        Ok(proposals.collect())
    }

    fn ids_that_may_wait(&self, gateway: &Gateway) -> Result<Vec<u32>> {
        // Some builds leave this view out, and after many thousand actions it runs out of gas.
        let pending = gateway.view(self.address, &Call::new("getPendingActionFullInfo"));
        match pending.and_then(|view| Ok(view.parts?)) {
            Ok(actions) => return actions.iter().map(|action| codec::first(action)).collect(),
            Err(error) if error.kind != ErrorKind::InDoubt => {}
            Err(error) => return Err(error),
        }
        // A safe keeps no total that would show that a listing had left an action out.
        if let Some(storage) = Storage::list(gateway, self.address, QUIETLY)
            && storage.is_uncut(gateway, self.address)?
        {
            let actions = storage.under(ACTION_KEY.to_vec());
            return Ok(actions.map(|(id, _)| u32::from_be_bytes(id)).collect());
        }
        let last = codec::number(&gateway.stored(self.address, LAST_ID_KEY)?)?;
        Ok((1..=u32::try_from(last).map_err(|_| unexpected())?).collect())
    }

    /// What a stored action does to the contract, unless it has nothing to do with it.
    fn call_of(&self, contract: Address, stored: &[u8]) -> Option<Call> {
        let kind = *stored.first()?;
        let is_unknown = kind > if self.is_older { 8 } else { 10 };
        let names_contract = stored.windows(32).any(|bytes| bytes == contract.0);
        match self.action(stored) {
            Ok((to, call)) if to == contract => Some(call),
            // A transfer of several tokens is addressed to its sender.
            Ok((to, _)) if to != self.address => None,
            _ => (is_unknown || names_contract).then(|| Call::new(UNREADABLE).with(stored)),
        }
    }

    /// An action that was proposed, unless it has since been performed or discarded.
    pub fn proposal(&self, gateway: &Gateway, id: u32) -> Result<Option<Proposal>> {
        let mut wait = gateway.wait();
        // A node that is a block behind does not have it yet.
        for _ in 0..LOOKS {
            let value = self.stored_action(gateway, id)?;
            if !value.is_empty() {
                let (_, call) = self.action(&value)?;
                return Ok(Some(Proposal { id, call }));
            }
            wait.again();
        }
        Ok(None)
    }

    fn stored_action(&self, gateway: &Gateway, id: u32) -> Result<Vec<u8>> {
        gateway.stored(self.address, &[ACTION_KEY, &id.to_be_bytes()].concat())
    }

    /// Reads an action that upgrades a contract, or calls it with at most one payment.
    fn action(&self, mut stored: &[u8]) -> Result<(Address, Call)> {
        let fields = &mut stored;
        let kind: u8 = next(fields)?;
        let to = next(fields)?;
        let (value, payment) = match (kind, self.is_older) {
            (6, false) if next::<u32>(fields)? == 1 => (Amount::ZERO, Some(next(fields)?)),
            // A transfer with a call, an asynchronous call, or a synchronous one.
            (5, _) | (7 | 10, false) | (6, true) => (next(fields)?, None),
            (9, false) | (8, true) => {
                let value = next(fields)?;
                let source: Address = next(fields)?;
                let metadata: [u8; 2] = next(fields)?;
                let arguments = [
                    vec![source.0.to_vec(), metadata.to_vec()],
                    read_arguments(fields)?,
                ]
                .concat();
                return Ok((to, upgrade(value, arguments)));
            }
            _ => return Err(unexpected()),
        };
        if !self.is_older {
            let _gas: Option<u64> = next(fields)?;
        }
        let Many(function) = next(fields)?;
        let call = Call::of_parts(&function, read_arguments(fields)?).ok_or_else(unexpected)?;
        match payment {
            Some(payment) => Ok((to, call.paying(payment))),
            None => self.unwrapped(to, value, &call).ok_or_else(unexpected),
        }
    }

    fn unwrapped(&self, receiver: Address, value: Amount, call: &Call) -> Option<(Address, Call)> {
        let envelope = Envelope {
            receiver,
            value,
            data: call.data(),
        };
        Call::of_envelope(self.address, &envelope)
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
        // The code is copied, sent and compiled.
        (_, UPGRADE_FROM, _) => 150_000_000,
        _ => 30_000_000 + 150_000 * call.size(),
    }
    .min(MOST)
}

fn upgrade(value: Amount, arguments: Vec<Vec<u8>>) -> Call {
    Call {
        function: UPGRADE_FROM.into(),
        arguments,
        payment: egld_payment(value),
    }
}

fn read_arguments(fields: &mut &[u8]) -> Result<Vec<Vec<u8>>> {
    let Many(arguments) = next(fields)?;
    Ok(arguments
        .into_iter()
        .map(|Many(argument)| argument)
        .collect())
}
