//! Calls of the contract's endpoints, and how each travels in a transaction.

use std::borrow::Cow;

use claims_voucher::{
    Address, Amount, ClaimType, Lock, Locks, Payment, Scheme, Time, Token, TokenId, Voucher,
};

use super::escrow::Terms;
use super::{Role, codec};
use crate::Envelope;

/// The protocol's own function, which every contract has.
pub const CHANGE_OWNER: &str = "ChangeOwnerAddress";
/// Another of the protocol's. Its arguments are the code and its metadata.
pub const UPGRADE: &str = "upgradeContract";
/// Stands for a safe's upgrade, which is no call but an action of its own kind. Its arguments are the
/// address of a copy of the code, and the metadata. No function that is read from elsewhere has a hyphen.
pub const UPGRADE_FROM: &str = "upgrade-from";
/// Stands for an action of a safe that can't be read. Its argument is the action as the safe stores it.
pub const UNREADABLE: &str = "unreadable-action";

/// An endpoint, its arguments and any payment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub function: Cow<'static, str>,
    pub arguments: Vec<Vec<u8>>,
    pub payment: Option<Payment>,
}

/// The arguments of an `openEscrow`.
pub struct Opening {
    pub deadline: Time,
    pub locks: Locks,
    pub terms: Terms,
}

impl Call {
    /// Opens an escrow with the payment.
    pub fn open_escrow(payment: Payment, deadline: Time, locks: &Locks, terms: &Terms) -> Self {
        let call = Self::new("openEscrow")
            .paying(payment)
            .with(deadline)
            .with_locks(locks);
        terms
            .encode()
            .iter()
            .fold(call, |call, term| call.with(&term[..]))
    }

    /// Adds the payment to an escrow.
    pub fn fund_escrow(id: u64, payment: Payment) -> Self {
        Self::new("fundEscrow").paying(payment).with(id)
    }

    /// Pays what is left in a closed escrow to its funder, or to where the funder says.
    pub fn refund(id: u64, destination: Option<Address>) -> Self {
        match destination {
            Some(destination) => Self::new("refundTo").with(destination).with(id),
            None => Self::new("refund").with(id),
        }
    }

    /// Pays up to `count` due entries of an escrow's queue.
    pub fn release(id: u64, count: u8) -> Self {
        Self::new("release").with(id).with(u64::from(count))
    }

    /// Replaces an escrow's locks, and voids its queue.
    pub fn set_locks(id: u64, locks: &Locks) -> Self {
        Self::new("setLocks").with(id).with_locks(locks)
    }

    /// Limits what one recipient gets in total.
    pub fn set_cap(id: u64, recipient: Address, cap: Amount) -> Self {
        Self::new("setCap").with(id).with(recipient).with(cap)
    }

    /// Moves an escrow's deadline to a later time.
    pub fn extend_deadline(id: u64, deadline: Time) -> Self {
        Self::new("extendDeadline").with(id).with(deadline)
    }

    /// Hands the manager's role on.
    pub fn set_manager(id: u64, manager: Address) -> Self {
        Self::new("setManager").with(id).with(manager)
    }

    /// Closes an escrow for good, and refunds its funder.
    pub fn cancel_escrow(id: u64) -> Self {
        Self::new("cancelEscrow").with(id)
    }

    /// The recipient's own harvest.
    pub fn harvest(voucher: &Voucher) -> Self {
        Self::new("harvest").with_voucher(voucher)
    }

    /// Anyone's harvest, which pays the recipient.
    pub fn harvest_for(voucher: &Voucher) -> Self {
        Self::new("harvestFor")
            .with(voucher.entitlement.recipient)
            .with_voucher(voucher)
    }

    /// Anyone's harvest of up to 32 vouchers, which pays their recipients.
    pub fn harvest_many(vouchers: &[&Voucher]) -> Self {
        vouchers.iter().fold(Self::new("harvestMany"), |call, it| {
            let call = (call.with(it.entitlement.recipient).with(it.scope.escrow))
                .with(it.entitlement.total)
                .with(it.entitlement.expiry)
                .with(it.proofs.len() as u64);
            (it.proofs.iter()).fold(call, |call, proof| call.with(&proof[..]))
        })
    }

    /// The recipient's own harvest, which pays another address.
    pub fn harvest_to(destination: Address, voucher: &Voucher) -> Self {
        Self::new("harvestTo")
            .with(destination)
            .with_voucher(voucher)
    }

    /// Collects the caller's claim of one type from the ledger, or all of them.
    pub fn claim(claim_type: Option<ClaimType>) -> Self {
        claim_type
            .into_iter()
            .fold(Self::new("claim"), |call, kind| call.with(kind as u64))
    }

    /// Stops claims, harvests, releases and refunds. A privileged address may do this too.
    pub fn pause() -> Self {
        Self::new("pause")
    }

    /// Ends the pause.
    pub fn unpause() -> Self {
        Self::new("unpause")
    }

    /// Sets the ledger's token, for good.
    pub fn set_claim_token(token: &TokenId) -> Self {
        Self::new("setClaimToken").with(token)
    }

    /// Makes another address the only owner.
    pub fn change_owner(owner: Address) -> Self {
        Self::new(CHANGE_OWNER).with(owner)
    }

    /// Gives the address a role. Giving the owner's role takes it from the caller.
    pub fn grant(role: Role, address: Address) -> Self {
        match role {
            Role::Owner => Self::change_owner(address),
            Role::Privileged => Self::new("addPrivilegedAddress").with(address),
            Role::Depositor => Self::new("addDepositorAddress").with(address),
        }
    }

    /// Takes a role away. The owner's role can't be taken away, only handed on.
    pub fn revoke(role: Role, address: Address) -> Option<Self> {
        match role {
            Role::Owner => None,
            Role::Privileged => Some(Self::new("removePrivilegedAddress").with(address)),
            Role::Depositor => Some(Self::new("removeDepositorAddress").with(address)),
        }
    }

    /// Sends all of a token that is owed to nobody.
    pub fn sweep_surplus(token: &Token, to: Address) -> Self {
        (Self::new("sweepSurplus").with(&token.id).with(token.nonce)).with(to)
    }

    /// The data of a transaction that makes this call, but for the transfer of any token.
    pub fn data(&self) -> String {
        let length = self
            .arguments
            .iter()
            .map(|argument| 1 + 2 * argument.len())
            .sum::<usize>();
        let mut data = String::with_capacity(self.function.len() + length);
        data.push_str(&self.function);
        for argument in &self.arguments {
            data.push('@');
            data.push_str(&hex::encode(argument));
        }
        data
    }

    /// The endpoint.
    pub fn function(&self) -> &str {
        &self.function
    }

    /// What it pays in.
    pub fn payment(&self) -> Option<&Payment> {
        self.payment.as_ref()
    }

    /// Whether the calls are one payment that the contract would take twice. It accepts a batch's key only once.
    pub fn is_lone_payment(calls: &[Self]) -> bool {
        matches!(calls, [call] if call.payment.is_some() && call.batch().is_none())
    }

    /// What it is for. Two runs of one command have the same purpose, although a time that was
    /// given as `90d` has moved on.
    pub fn purpose(&self) -> String {
        let mut timeless = self.clone();
        match (&*self.function, &mut timeless.arguments[..]) {
            ("openEscrow", [deadline, _, count, rest @ ..]) => {
                deadline.clear();
                let locks = count.first().map_or(0, |count| usize::from(*count));
                (rest.iter_mut().skip(2 * locks)).for_each(Terms::drop_times);
            }
            ("extendDeadline", [_, deadline]) => deadline.clear(),
            _ => {}
        }
        let payment = (self.payment.as_ref()).map(|it| format!("{} {}", it.amount, it.token));
        format!("{} {}", payment.unwrap_or_default(), timeless.data())
    }

    /// What it opens, if it is a well-formed `openEscrow`.
    pub fn opening(&self) -> Option<Opening> {
        let ("openEscrow", [deadline, rest @ ..]) = (&*self.function, &self.arguments[..]) else {
            return None;
        };
        let (locks, terms) = split_locks(rest)?;
        Some(Opening {
            deadline: Time(codec::number(deadline).ok()?),
            locks,
            terms: Terms::of_arguments(&terms.concat()).ok()?,
        })
    }

    /// The escrow that it adds to, if it is a `fundEscrow`.
    pub fn funded_escrow(&self) -> Option<u64> {
        let id = self
            .arguments
            .first()
            .filter(|_| self.function == "fundEscrow")?;
        codec::number(id).ok()
    }

    /// The copy that it takes the code from, if it is a safe's upgrade.
    pub fn upgrade_source(&self) -> Option<Address> {
        let source = (self.arguments.first()).filter(|_| self.function == UPGRADE_FROM)?;
        source[..].try_into().ok().map(Address)
    }

    /// The locks that it puts on an escrow, if it does.
    pub fn new_locks(&self) -> Option<Locks> {
        let sets_locks = matches!(&*self.function, "openEscrow" | "setLocks");
        Some(split_locks(self.arguments.get(1..).filter(|_| sets_locks)?)?.0)
    }

    /// The bytes in its arguments.
    pub fn size(&self) -> u64 {
        self.arguments.iter().map(|it| it.len() as u64).sum()
    }

    /// The key of a batch of `addClaimsPacked`, and its number of rows.
    pub fn batch(&self) -> Option<(&[u8], u64)> {
        let ("addClaimsPacked", [key, _, _, width, rows]) = (&*self.function, &self.arguments[..])
        else {
            return None;
        };
        let row = 32 + width.first().map_or(0, |width| u64::from(*width));
        Some((key, rows.len() as u64 / row))
    }

    pub fn new(function: &'static str) -> Self {
        Self {
            function: function.into(),
            arguments: Vec::new(),
            payment: None,
        }
    }

    /// A call that was read from elsewhere, unless its function is no plain name.
    pub fn of_parts(function: &[u8], arguments: Vec<Vec<u8>>) -> Option<Self> {
        let is_name = !function.is_empty() && function.iter().all(u8::is_ascii_alphanumeric);
        is_name.then(|| Self {
            function: String::from_utf8_lossy(function).into_owned().into(),
            arguments,
            payment: None,
        })
    }

    /// Adds another call's function and arguments, for a call that passes it on.
    pub fn with_call(self, inner: &Self) -> Self {
        let mut call = self.with(inner.function.as_bytes());
        call.arguments.extend_from_slice(&inner.arguments);
        call
    }

    pub fn with(mut self, argument: impl multiversx_sc_codec::TopEncode) -> Self {
        self.arguments.push(codec::encode(&argument));
        self
    }

    pub fn paying(self, payment: Payment) -> Self {
        Self {
            payment: Some(payment),
            ..self
        }
    }

    pub(super) fn with_voucher(self, voucher: &Voucher) -> Self {
        let call = self
            .with(voucher.scope.escrow)
            .with(voucher.entitlement.total)
            .with(voucher.entitlement.expiry);
        (voucher.proofs.iter()).fold(call, |call, proof| call.with(&proof[..]))
    }

    fn with_locks(self, Locks { threshold, list }: &Locks) -> Self {
        let call = self.with(u64::from(*threshold)).with(list.len() as u64);
        list.iter().fold(call, |call, lock| {
            call.with(lock.scheme() as u64).with(lock.key())
        })
    }

    pub fn envelope(&self, sender: Address, contract: Address) -> Envelope {
        let (receiver, transfer) = self.as_transfer(sender, contract);
        Envelope {
            receiver,
            value: self.value(),
            data: transfer.data(),
        }
    }

    /// The EGLD that it pays.
    pub fn value(&self) -> Amount {
        let egld = self.payment.as_ref().filter(|it| it.token.id.is_egld());
        egld.map_or(Amount::ZERO, |payment| payment.amount)
    }

    /// The call inside the protocol's function that moves its token, and whom that is addressed to.
    pub fn as_transfer(&self, sender: Address, contract: Address) -> (Address, Self) {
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
    pub fn of_envelope(sender: Address, envelope: &Envelope) -> Option<(Address, Self)> {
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
            ("MultiESDTNFTTransfer", [to, count, id, nonce, amount, function, rest @ ..])
                if envelope.receiver == sender && count[..] == [1] =>
            {
                let to = Address(to[..].try_into().ok()?);
                (to, Some(payment(id, nonce, amount)?), &function[..], rest)
            }
            (function, arguments) => {
                let egld = egld_payment(envelope.value);
                (envelope.receiver, egld, function.as_bytes(), arguments)
            }
        };
        let call = Self::of_parts(function, arguments.to_vec())?;
        Some((contract, Self { payment, ..call }))
    }
}

/// What a transaction or a safe's action with this value pays.
pub fn egld_payment(value: Amount) -> Option<Payment> {
    (value > Amount::ZERO).then(|| Payment {
        token: TokenId::egld().into(),
        amount: value,
    })
}

/// The locks that the arguments start with, and the arguments that follow them.
fn split_locks(arguments: &[Vec<u8>]) -> Option<(Locks, &[Vec<u8>])> {
    let small = |bytes: &[u8]| u8::try_from(codec::number(bytes).ok()?).ok();
    let ([threshold, count], rest) = arguments.split_first_chunk()?;
    let (locks, rest) = rest.split_at_checked(2 * usize::from(small(count)?))?;
    let list = locks.chunks(2).map(|lock| {
        let scheme = Scheme::ALL.get(usize::from(small(&lock[0])?))?;
        Some(Lock::stored(*scheme, &lock[1]))
    });
    Some((
        Locks {
            threshold: small(threshold)?,
            list: list.collect::<Option<_>>()?,
        },
        rest,
    ))
}

#[test]
fn a_call_reads_back_from_its_envelope_whatever_it_pays() {
    let sender = Address([1; 32]);
    let contract = Address([2; 32]);
    let paying = |token: &str| {
        let token = token.parse().unwrap();
        let amount = Amount::from(300);
        Call::fund_escrow(0, Payment { token, amount })
    };
    let calls = ["EGLD", "REWARD-a1b2c3", "THING-a1b2c3-0f"].map(paying);
    for call in calls.into_iter().chain([Call::claim(None)]) {
        let envelope = call.envelope(sender, contract);
        assert_eq!(Call::of_envelope(sender, &envelope), Some((contract, call)));
    }
}

#[test]
fn a_harvest_is_the_data_that_its_voucher_gives() {
    use claims_voucher::{Domain, Entitlement, Scope};

    let scope = Scope {
        domain: Domain([1; 32]),
        escrow: 300,
        token: None,
    };
    let entitlement = Entitlement {
        recipient: Address([2; 32]),
        total: Amount::from(70_000),
        expiry: Time::NEVER,
    };
    let mut voucher = Voucher::new(scope, entitlement).unwrap();
    voucher.add_proof(1, vec![7; 64]).unwrap();
    assert_eq!(Call::harvest(&voucher).data(), voucher.call_data());
}
