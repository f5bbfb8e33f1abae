//! Calls of the contract's endpoints.

use super::{Terms, codec::Argument};
use crate::{Address, Amount, ClaimType, Locks, Payment, Time, Voucher};

/// An endpoint, its arguments and any payment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub(super) function: &'static str,
    pub(super) arguments: Vec<Vec<u8>>,
    pub(crate) payment: Option<Payment>,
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

    /// The data of a transaction that makes this call, but for the transfer of any token.
    pub fn data(&self) -> String {
        let length = self
            .arguments
            .iter()
            .map(|argument| 1 + 2 * argument.len())
            .sum::<usize>();
        let mut data = String::with_capacity(self.function.len() + length);
        data.push_str(self.function);
        for argument in &self.arguments {
            data.push('@');
            data.push_str(&hex::encode(argument));
        }
        data
    }

    /// The receiver, EGLD value and data of the transaction.
    pub(super) fn envelope(&self, sender: Address, contract: Address) -> (Address, Amount, String) {
        let (receiver, transfer) = match &self.payment {
            None => return (contract, Amount::ZERO, self.data()),
            Some(Payment { token, amount }) if token.id.is_egld() => {
                return (contract, *amount, self.data());
            }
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
        let mut transfer = transfer.with(self.function.as_bytes());
        transfer.arguments.extend_from_slice(&self.arguments);
        (receiver, Amount::ZERO, transfer.data())
    }

    pub(crate) fn new(function: &'static str) -> Self {
        Self {
            function,
            arguments: Vec::new(),
            payment: None,
        }
    }

    pub(crate) fn with(mut self, argument: impl Argument) -> Self {
        self.arguments.push(argument.encode());
        self
    }

    pub(crate) fn paying(self, payment: Payment) -> Self {
        Self {
            payment: Some(payment),
            ..self
        }
    }

    pub(super) fn with_voucher(
        self,
        Voucher {
            scope,
            entitlement,
            proofs,
        }: &Voucher,
    ) -> Self {
        let call = self
            .with(scope.escrow)
            .with(entitlement.total)
            .with(entitlement.expiry);
        proofs
            .iter()
            .fold(call, |call, proof| call.with(&proof[..]))
    }

    fn with_locks(self, Locks { threshold, list }: &Locks) -> Self {
        let call = self.with(u64::from(*threshold)).with(list.len() as u64);
        list.iter().fold(call, |call, lock| {
            call.with(lock.scheme() as u64).with(lock.key())
        })
    }
}
