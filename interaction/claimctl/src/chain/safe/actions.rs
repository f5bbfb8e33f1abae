//! Reading calls back out of a safe's proposals and actions.

use super::{Proposal, Safe};
use crate::{
    Address, Amount, Payment, Result, Token,
    chain::{
        bulk::ask_each,
        call::Call,
        codec::{self, Fields, unexpected},
        envelope::Envelope,
        follow::LOOKS,
        gateway::Gateway,
    },
};

/// A safe keeps each waiting action under this key and its id. Its views for them are often left out.
const ACTION_KEY: &[u8] = b"action_data.item";
const LAST_ID_KEY: &[u8] = b"action_data.len";

impl Safe {
    /// The contract and the call that a proposal to this safe stands for.
    pub fn proposed(&self, proposal: &Call) -> Option<(Address, Call)> {
        let ([to, payment], rest) = proposal.arguments.split_first_chunk()?;
        let (function, arguments) = rest.get(usize::from(!self.is_older)..)?.split_first()?;
        let to = Address(to[..].try_into().ok()?);
        let call = Call::of_parts(function, arguments.to_vec())?;
        match &*proposal.function {
            "proposeTransferExecuteEsdt" => match Fields(payment).all(token).ok()?.as_slice() {
                [payment] => Some((to, call.paying(payment.clone()))),
                _ => None,
            },
            "proposeTransferExecute" | "proposeAsyncCall" => {
                self.unwrapped(to, Amount::from_bytes(payment).ok()?, &call)
            }
            _ => None,
        }
    }

    /// The actions that wait to call the contract, oldest first. Each id is asked for, as nothing
    /// would show that a listing of the safe's storage had left one out.
    pub fn waiting(&self, gateway: &Gateway, contract: Address) -> Result<Vec<Proposal>> {
        let last = codec::number(&gateway.stored(self.address, LAST_ID_KEY)?)?;
        let ids = Vec::from_iter(1..=u32::try_from(last).map_err(|_| unexpected())?);
        let stored = ask_each(&ids, "", &|_, _, _| {}, |id| {
            self.stored_action(gateway, *id)
        })?;
        let proposals = ids.into_iter().zip(stored).filter_map(|(id, stored)| {
            let (to, call) = self.action(&mut Fields(&stored)).ok()?;
            (to == contract).then_some(Proposal { id, call })
        });
        Ok(proposals.collect())
    }

    /// An action that was proposed, unless it has since been performed or discarded.
    pub fn proposal(&self, gateway: &Gateway, id: u32) -> Result<Option<Proposal>> {
        let mut wait = gateway.wait();
        // A node that is a block behind does not have it yet.
        for _ in 0..LOOKS {
            let value = self.stored_action(gateway, id)?;
            if !value.is_empty() {
                let (_, call) = self.action(&mut Fields(&value))?;
                return Ok(Some(Proposal { id, call }));
            }
            wait.again();
        }
        Ok(None)
    }

    fn stored_action(&self, gateway: &Gateway, id: u32) -> Result<Vec<u8>> {
        gateway.stored(self.address, &[ACTION_KEY, &id.to_be_bytes()].concat())
    }

    /// Reads an action that calls a contract with at most one payment.
    fn action(&self, fields: &mut Fields) -> Result<(Address, Call)> {
        let (kind, to) = (fields.u8()?, fields.address()?);
        let (value, payment) = match (kind, self.is_older) {
            (6, false) if fields.u32()? == 1 => (Amount::ZERO, Some(token(fields)?)),
            (5, _) | (7, false) | (6, true) => (fields.amount()?, None),
            _ => return Err(unexpected()),
        };
        if !self.is_older {
            fields.option(Fields::u64)?;
        }
        let function = fields.bytes()?;
        let arguments = (0..fields.u32()?).map(|_| fields.bytes().map(<[u8]>::to_vec));
        let call = Call::of_parts(function, arguments.collect::<Result<_>>()?);
        let call = call.ok_or_else(unexpected)?;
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

fn token(fields: &mut Fields) -> Result<Payment> {
    Ok(Payment {
        token: Token {
            id: String::from_utf8_lossy(fields.bytes()?).parse()?,
            nonce: fields.u64()?,
        },
        amount: fields.amount()?,
    })
}
