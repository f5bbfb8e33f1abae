//! The one check that keeps a payout from vanishing at a frozen wallet.
//!
//! A wallet in another shard that calls for its own tokens is paid by a plain transfer. If it is frozen,
//! that bounces after the contract has counted it as paid, and no trial run shows it.

use std::collections::BTreeSet;

use claims_voucher::{Address, Amount, Result, Token};

use crate::codec::number;
use crate::{Attempt, Call, Contract, QUIETLY, Reason, ask_each, unexpected};

/// Refuses the calls if one would pay `caller` tokens that it is frozen for, from another shard.
pub fn require_unfrozen(contract: &Contract, caller: Address, calls: &[Call]) -> Attempt<()> {
    let gateway = contract.gateway();
    // A contract is paid by a promise, and within a shard the transfer fails at once.
    if caller.is_contract() || !gateway.network.crosses_shards(caller, contract.address()) {
        return Ok(());
    }
    let paid = ask_each(calls, "", QUIETLY, |call| {
        paid_to_caller(contract, caller, call)
    })?;
    let tokens = Vec::from_iter(BTreeSet::from_iter(paid.iter().flatten()));
    let frozen = ask_each(&tokens, "", QUIETLY, |token| {
        Ok(gateway.is_frozen(caller, token)?.then_some(*token))
    })?;
    let Some(token) = frozen.into_iter().flatten().next() else {
        return Ok(());
    };
    let way_out = match calls[0].function() {
        "cancelEscrow" => "hand the manager's role to another wallet, and cancel from that one",
        "refund" | "refundTo" => "have the refund paid to another address",
        "release" => "release the queue from another wallet",
        _ => "ask the token's issuer to unfreeze it",
    };
    Err(Reason::PayeeBlocked.saying(format!(
        "the issuer of {token} has frozen {caller}. The contract would count the tokens as paid, \
         and they would never arrive, so nothing was sent: {way_out}"
    )))
}

/// The tokens that the call may pay to its own caller.
fn paid_to_caller(contract: &Contract, caller: Address, call: &Call) -> Result<Vec<Token>> {
    let escrow = |id: &[u8]| contract.escrow(number(id)?);
    let is_caller = |address: &[u8]| address == caller.0;
    let mut tokens = Vec::new();
    match (call.function(), &call.arguments[..]) {
        ("claim" | "harvestClaim", _) => tokens.extend(contract.claim_token()?),
        ("harvest", [id, ..]) => tokens.push(escrow(id)?.token),
        ("harvestFor" | "harvestTo" | "refundTo", [payee, id, ..]) if is_caller(payee) => {
            tokens.push(escrow(id)?.token);
        }
        ("harvestMany", mut vouchers) => {
            while let [recipient, id, _total, _expiry, proof_count, rest @ ..] = vouchers {
                if is_caller(recipient) {
                    tokens.push(escrow(id)?.token);
                }
                vouchers = (rest.get(number(proof_count)? as usize..)).ok_or_else(unexpected)?;
            }
        }
        ("refund" | "cancelEscrow", [id]) => {
            let escrow = escrow(id)?;
            if escrow.funder == caller && escrow.balance > Amount::ZERO {
                tokens.push(escrow.token);
            }
        }
        // Others may release what is ahead of its entry, so it is not enough to look at the call's count.
        ("release", [id, _count]) => {
            let queue = contract.queue(number(id)?)?;
            if queue.iter().any(|entry| entry.destination == caller) {
                tokens.push(escrow(id)?.token);
            }
        }
        _ => {}
    }
    Ok(tokens)
}
