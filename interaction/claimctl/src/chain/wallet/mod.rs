//! Turning calls into transactions, whoever holds the key, and seeing them through.

mod prepared;

pub use prepared::Prepared;

use super::{
    call::Call,
    codec::unexpected,
    contract::Contract,
    envelope::Envelope,
    gateway::Gateway,
    network::Gas,
    receipt::Receipt,
    safe::{Proposal, Safe, action_id},
    sender::Sender,
    transaction::Transaction,
};
use crate::{Address, Amount, Error, Payment, Result, Signer};

/// The most transactions under way at once. The node takes nonces up to 100 ahead.
pub(crate) const WINDOW: usize = 50;

/// A wallet that calls one contract, by itself or through a multisig safe.
pub struct Wallet<'a> {
    contract: &'a Contract,
    sender: Sender<'a>,
    safe: Option<Safe>,
    may_repeat: bool,
}

impl<'a> Wallet<'a> {
    /// The wallet of an ed25519 key.
    pub fn new(contract: &'a Contract, signer: &Signer) -> Result<Self> {
        Self::of(
            contract,
            Sender::with_key(contract.gateway(), signer)?,
            None,
        )
    }

    /// The wallet of any sender. With a `safe`, its calls become proposals to that multisig.
    pub fn of(contract: &'a Contract, sender: Sender<'a>, safe: Option<Address>) -> Result<Self> {
        let safe = safe.map(|address| Safe::at(contract.gateway(), address));
        Ok(Self {
            contract,
            sender,
            safe: safe.transpose()?,
            may_repeat: false,
        })
    }

    /// Whether it proposes a payment although its journal has the same one as performed or discarded.
    pub fn repeating(self, may_repeat: bool) -> Self {
        Self { may_repeat, ..self }
    }

    /// The address that the contract sees, and that payments come from: the safe's, if there is one.
    pub fn address(&self) -> Address {
        (self.safe.as_ref()).map_or(self.sender.address(), |safe| safe.address)
    }

    /// The account that signs and pays the fees.
    pub fn sender(&self) -> &Sender<'a> {
        &self.sender
    }

    /// Whether its calls become proposals to a safe.
    pub fn is_proposer(&self) -> bool {
        self.safe.is_some()
    }

    /// The contract that it calls.
    pub fn contract(&self) -> &'a Contract {
        self.contract
    }

    /// Checks the balances, runs the call on trial and signs it. Nothing is sent.
    pub fn prepare(&self, call: &Call) -> Result<Transaction> {
        let mut prepared = self.prepare_all(std::slice::from_ref(call), None)?;
        (prepared.transactions.pop())
            .ok_or_else(|| Error::Refused("the call waits in the safe already".to_owned()))
    }

    /// Sends the transaction, and waits until it has succeeded in every shard.
    pub fn send(&self, transaction: &Transaction) -> Result<Receipt> {
        self.gateway().send(transaction)
    }

    /// The calls of the contract that wait in the safe.
    pub fn waiting(&self) -> Result<Vec<Proposal>> {
        (self.safe.as_ref()).map_or(Ok(Vec::new()), |safe| {
            safe.waiting(self.gateway(), self.contract.address())
        })
    }

    /// The id of the action that a transaction proposed, and the action unless it has left the safe.
    pub fn proposal_of(&self, receipt: &Receipt) -> Result<(u32, Option<Proposal>)> {
        let (safe, id) = (
            self.safe.as_ref().ok_or_else(unexpected)?,
            action_id(receipt)?,
        );
        Ok((id, safe.proposal(self.gateway(), id)?))
    }

    /// Waits until all that the wallet has sent shows in the contract's views.
    pub fn await_crossing(&self) -> Result<()> {
        if self.is_in_another_shard() {
            self.contract.await_crossing()?;
        }
        Ok(())
    }

    pub(crate) fn is_in_another_shard(&self) -> bool {
        (self.gateway().network).crosses_shards(self.address(), self.contract.address())
    }

    pub(crate) fn nonce(&self) -> Result<u64> {
        Ok(self.sender.account()?.nonce)
    }

    /// Returns the EGLD that is left over.
    pub(crate) fn require_funds(&self, payment: Option<&Payment>, fee: Amount) -> Result<Amount> {
        (self.sender).require_funds(self.address(), payment.as_slice(), fee)
    }

    pub(crate) fn data_gas(&self, call: &Call) -> u64 {
        self.sender.data_gas(&self.envelope(call))
    }

    /// The node takes only the account's current `nonce` for a trial run.
    pub(crate) fn simulate(&self, call: &Call, nonce: u64) -> Result<Gas> {
        (self.sender).simulate(&self.envelope(call), nonce, self.sender.account()?.balance)
    }

    pub(crate) fn sign(&self, call: &Call, nonce: u64, gas: Gas) -> Result<Transaction> {
        self.sign_within(call, nonce, gas, None)
    }

    /// Signs with no more margin than `spare` pays for.
    pub(crate) fn sign_within(
        &self,
        call: &Call,
        nonce: u64,
        gas: Gas,
        spare: Option<Amount>,
    ) -> Result<Transaction> {
        self.sender.sign(self.envelope(call), nonce, gas, spare)
    }

    pub(crate) fn send_all(
        &self,
        transactions: &[Transaction],
        ended: impl FnMut(Receipt),
    ) -> Result<()> {
        self.gateway().send_all(transactions, ended)
    }

    fn envelope(&self, call: &Call) -> Envelope {
        let (sender, contract) = (self.sender.address(), self.contract.address());
        match &self.safe {
            Some(safe) => {
                (safe.propose(self.gateway(), contract, call)).envelope(sender, safe.address)
            }
            None => call.envelope(sender, contract),
        }
    }

    fn gateway(&self) -> &'a Gateway {
        self.contract.gateway()
    }
}
