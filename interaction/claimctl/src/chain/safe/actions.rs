//! Reading calls back out of a safe's proposals and actions.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{Proposal, Safe};
use crate::{
    Address, Amount, Payment, Result, Token,
    chain::{
        call::Call,
        codec::{Fields, unexpected},
        envelope::Envelope,
        follow::LOOKS,
        gateway::Gateway,
    },
};

/// A safe keeps each waiting action under this key and its id. Its views for them are often left out.
const ACTION_KEY: &[u8] = b"action_data.item";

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

    /// The actions that wait to call the contract, oldest first.
    pub fn waiting(&self, gateway: &Gateway, contract: Address) -> Result<Vec<Proposal>> {
        #[derive(Deserialize)]
        struct Data {
            pairs: BTreeMap<String, String>,
        }

        let Data { pairs } = gateway.get(&format!("address/{}/keys", self.address))?;
        let proposals = pairs.iter().filter_map(|(key, value)| {
            let key = hex::decode(key).ok()?;
            let id = u32::from_be_bytes(key.strip_prefix(ACTION_KEY)?.try_into().ok()?);
            let (to, call) = self.action(&mut Fields(&hex::decode(value).ok()?)).ok()?;
            (to == contract).then_some(Proposal { id, call })
        });
        Ok(proposals.collect())
    }

    /// An action that was proposed, unless it has since been performed or discarded.
    pub fn proposal(&self, gateway: &Gateway, id: u32) -> Result<Option<Proposal>> {
        #[derive(Deserialize)]
        struct Data {
            #[serde(with = "hex")]
            value: Vec<u8>,
        }

        let key = hex::encode([ACTION_KEY, &id.to_be_bytes()].concat());
        let (route, mut wait) = (
            format!("address/{}/key/{key}", self.address),
            gateway.wait(),
        );
        // A node that is a block behind does not have it yet.
        for _ in 0..LOOKS {
            let Data { value } = gateway.get(&route)?;
            if !value.is_empty() {
                let (_, call) = self.action(&mut Fields(&value))?;
                return Ok(Some(Proposal { id, call }));
            }
            wait.again();
        }
        Ok(None)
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
