//! How a call and its payment travel in a transaction.

use super::{call::Call, codec};
use crate::{Address, Amount, Payment, Token, TokenId};

/// Where a transaction goes, and with what.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Envelope {
    pub receiver: Address,
    pub value: Amount,
    pub data: String,
}

impl Call {
    pub(super) fn envelope(&self, sender: Address, contract: Address) -> Envelope {
        let (receiver, transfer) = self.as_transfer(sender, contract);
        Envelope {
            receiver,
            value: self.value(),
            data: transfer.data(),
        }
    }

    /// The EGLD that it pays.
    pub(super) fn value(&self) -> Amount {
        let egld = self.payment.as_ref().filter(|it| it.token.id.is_egld());
        egld.map_or(Amount::ZERO, |payment| payment.amount)
    }

    /// The call inside the protocol's function that moves its token, and whom that is addressed to.
    pub(super) fn as_transfer(&self, sender: Address, contract: Address) -> (Address, Self) {
        let (receiver, transfer) = match self.payment.as_ref().filter(|it| !it.token.id.is_egld()) {
            None => return (contract, self.clone()),
            Some(Payment { token, amount }) if token.nonce == 0 => (
                contract,
                Self::new("ESDTTransfer").with(&token.id).with(*amount),
            ),
            Some(Payment { token, amount }) => (
                sender,
                Self::new("ESDTNFTTransfer")
                    .with(&token.id)
                    .with(token.nonce)
                    .with(*amount)
                    .with(contract),
            ),
        };
        (receiver, transfer.with_call(self))
    }

    /// The contract and the call that an envelope stands for.
    pub(super) fn of_envelope(sender: Address, envelope: &Envelope) -> Option<(Address, Self)> {
        let mut parts = envelope.data.split('@');
        let function = parts.next()?;
        let arguments: Vec<_> = parts
            .map(|it| hex::decode(it).ok())
            .collect::<Option<_>>()?;
        let payment = |id: &[u8], nonce: &[u8], amount: &[u8]| {
            let token = Token {
                id: str::from_utf8(id).ok()?.parse().ok()?,
                nonce: codec::number(nonce).ok()?,
            };
            let amount = Amount::from_bytes(amount).ok()?;
            (envelope.value == Amount::ZERO).then_some(Payment { token, amount })
        };
        let (contract, payment, function, arguments) = match (function, &arguments[..]) {
            ("ESDTTransfer", [id, amount, function, rest @ ..]) => {
                let payment = payment(id, &[], amount)?;
                (envelope.receiver, Some(payment), &function[..], rest)
            }
            ("ESDTNFTTransfer", [id, nonce, amount, to, function, rest @ ..])
                if envelope.receiver == sender =>
            {
                let to = Address(to[..].try_into().ok()?);
                (to, Some(payment(id, nonce, amount)?), &function[..], rest)
            }
            (function, arguments) => {
                let egld = (envelope.value > Amount::ZERO).then(|| Payment {
                    token: TokenId::egld().into(),
                    amount: envelope.value,
                });
                (envelope.receiver, egld, function.as_bytes(), arguments)
            }
        };
        let call = Self::of_parts(function, arguments.to_vec())?;
        Some((contract, Self { payment, ..call }))
    }
}

#[test]
fn a_call_reads_back_from_its_envelope_whatever_it_pays() {
    let (sender, contract) = (Address([1; 32]), Address([2; 32]));
    let paying = |token: &str| {
        let (token, amount) = (token.parse().unwrap(), Amount::from(300));
        Call::fund_escrow(0, Payment { token, amount })
    };
    let calls = ["EGLD", "REWARD-a1b2c3", "THING-a1b2c3-0f"].map(paying);
    for call in calls.into_iter().chain([Call::claim(None)]) {
        let envelope = call.envelope(sender, contract);
        assert_eq!(Call::of_envelope(sender, &envelope), Some((contract, call)));
    }
}
