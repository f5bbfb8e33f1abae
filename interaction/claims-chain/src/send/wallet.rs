//! Turning calls into transactions, whoever holds the key.

use std::collections::{BTreeMap, HashMap};

use claims_voucher::{Address, Amount, Payment, Result, require};

use super::frozen::require_unfrozen;
use super::safe::{Proposal, Safe, action_id};
use super::sender::{Sender, WINDOW, node_is_behind, try_each};
use crate::{
    Account, Attempt, Call, Contract, Envelope, Gas, Gateway, Outcome, Receipt, Transaction,
    unexpected,
};

/// A wallet that calls one contract, by itself or through a multisig safe.
pub struct Wallet<'a> {
    contract: &'a Contract,
    sender: Sender<'a>,
    safe: Option<Safe>,

    /// Whether a proposal with other times in its terms is another call, as a campaign's tranches are.
    minds_schedules: bool,
}

impl<'a> Wallet<'a> {
    /// The wallet of any sender. With a `safe`, its calls become proposals to that multisig.
    pub fn of(contract: &'a Contract, sender: Sender<'a>, safe: Option<Address>) -> Result<Self> {
        let safe = safe.map(|address| Safe::at(contract.gateway(), address));
        Ok(Self {
            contract,
            sender,
            safe: safe.transpose()?,

            minds_schedules: false,
        })
    }

    pub fn minding_schedules(self, minds_schedules: bool) -> Self {
        Self {
            minds_schedules,
            ..self
        }
    }

    /// For each call, the proposal that is that call already, if any is.
    pub fn find_proposed<'p>(
        &self,
        calls: &[Call],
        waiting: &'p [Proposal],
    ) -> Vec<Option<&'p Proposal>> {
        let key = |call: &Call| {
            let opening = call.opening().filter(|_| self.minds_schedules);
            (
                call.purpose(),
                opening.map(|opening| opening.terms.encode()),
            )
        };
        let mut by_key = HashMap::<_, Vec<_>>::new();
        for proposal in waiting.iter().rev() {
            by_key
                .entry(key(&proposal.call))
                .or_default()
                .push(proposal);
        }
        calls
            .iter()
            .map(|call| by_key.get_mut(&key(call))?.pop())
            .collect()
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

    /// The calls of the contract that wait in the safe.
    pub fn waiting(&self) -> Result<Vec<Proposal>> {
        (self.safe.as_ref()).map_or(Ok(Vec::new()), |safe| {
            safe.waiting(self.gateway(), self.contract.address())
        })
    }

    /// The id of the action that a transaction proposed, and the action unless it has left the safe.
    pub fn proposal_of(&self, receipt: &Receipt) -> Result<(u32, Option<Proposal>)> {
        let id = action_id(receipt)?;
        Ok((id, self.proposal(id)?))
    }

    pub fn proposal(&self, id: u32) -> Result<Option<Proposal>> {
        self.safe
            .as_ref()
            .ok_or_else(unexpected)?
            .proposal(self.gateway(), id)
    }

    /// Waits until all that the wallet has sent shows in the contract's views.
    pub fn await_crossing(&self) -> Result<()> {
        if self.is_in_another_shard() {
            self.contract.await_crossing()?;
        }
        Ok(())
    }

    /// From another shard or a safe, no trial run shows this for the protocol's own functions.
    pub fn require_owner(&self) -> Result<()> {
        let owner = self.contract.owner();
        let own = self.address();
        require!(own == owner, "the contract's owner is {owner}, not {own}");
        Ok(())
    }

    pub fn is_in_another_shard(&self) -> bool {
        (self.gateway().network).crosses_shards(self.address(), self.contract.address())
    }

    /// Returns the EGLD that is left over.
    pub fn require_funds(&self, payment: Option<&Payment>, fee: Amount) -> Result<Amount> {
        if payment.is_some() {
            self.contract.require_fit_for_payments()?;
        }
        (self.sender).require_funds(self.address(), payment.as_slice(), fee)
    }

    pub fn data_gas(&self, call: &Call) -> u64 {
        self.sender.data_gas(&self.envelope(call))
    }

    /// Runs the call on trial. The node takes only the account's current nonce.
    pub fn simulate(&self, call: &Call, account: &Account) -> Attempt<Gas> {
        self.sender.simulate(&self.envelope(call), account)
    }

    /// Signs with no more margin than `spare` pays for.
    pub fn sign(
        &self,
        call: &Call,
        nonce: u64,
        gas: Gas,
        spare: Option<Amount>,
    ) -> Result<Transaction> {
        self.sender.sign(self.envelope(call), nonce, gas, spare)
    }

    fn envelope(&self, call: &Call) -> Envelope {
        let sender = self.sender.address();
        let contract = self.contract.address();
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

    /// Checks the balances, runs the calls on trial, and signs those that don't wait in the safe already. The
    /// calls must not depend on each other. Nothing is sent.
    pub fn prepare(&self, calls: &[Call]) -> Attempt<Prepared> {
        self.prepare_beside(calls, &[])
    }

    /// As [`Self::prepare`], with proposals that are known to wait.
    pub fn prepare_beside(&self, calls: &[Call], known: &[Proposal]) -> Attempt<Prepared> {
        require_unfrozen(self.contract, self.address(), calls)?;
        let mut is_checked = false;
        self.sender.at_rest(|account, _| {
            let mut waiting = self.waiting()?;
            waiting.retain(|proposal| known.iter().all(|other| other.id != proposal.id));
            waiting.splice(..0, known.iter().cloned());
            let mut prepared = Prepared::default();
            let mut left = Vec::new();
            for (place, proposal) in self.find_proposed(calls, &waiting).into_iter().enumerate() {
                match proposal {
                    Some(proposal) => drop(prepared.waiting.insert(place, proposal.clone())),
                    None => left.push(&calls[place]),
                }
            }
            let mut payments: Vec<_> = left.iter().flat_map(|call| &call.payment).collect();
            // This takes long for many calls, and holds at any nonce.
            if !is_checked && !left.is_empty() {
                self.check(&left, &payments)?;
                is_checked = true;
            }
            if self.is_proposer() {
                payments.clear();
            }
            let envelopes = left.iter().map(|call| self.envelope(call)).collect();
            prepared.transactions = self.sender.prepare(account, envelopes, &payments)?;
            // A node that is behind gives an old nonce. The same payment, signed for that nonce, is an
            // earlier run's transaction, whose receipt would pass for this one's.
            if let [payment] = &prepared.transactions[..]
                && Call::is_lone_payment(calls)
                && let Outcome::Running | Outcome::Ended(_) =
                    self.gateway().outcome(payment.hash())?
            {
                return Err(node_is_behind());
            }
            Ok(prepared)
        })
    }

    /// All that is checked of the calls besides the sender's own trial runs. `payments` are those that they carry.
    fn check(&self, calls: &[&Call], payments: &[&Payment]) -> Attempt<()> {
        if !payments.is_empty() {
            self.contract.require_fit_for_payments()?;
            (self.sender).require_funds(self.address(), payments, Amount::ZERO)?;
        }
        if let Some(safe) = &self.safe {
            try_each(calls, payments, |call| safe.try_out(self.contract, call))?;
        }
        Ok(())
    }

    /// How many to send together. From another shard that is one block's worth, because the local
    /// network loses a call that arrives at a full block.
    pub fn most_at_once(&self, transactions: &[Transaction]) -> usize {
        let network = &self.gateway().network;
        let target = (self.safe.as_ref()).map_or(self.contract.address(), |safe| safe.address);
        let crosses = network.crosses_shards(self.sender.address(), target);
        let mut gas = 0;
        let fits = |transaction: &&Transaction| {
            gas += transaction.body.gas_limit;
            !crosses || gas <= network.max_gas
        };
        (transactions.iter().take(WINDOW).take_while(fits).count()).max(1)
    }

    /// Whether it can send by itself, with nobody's signature to wait for.
    pub fn sends_directly(&self) -> bool {
        self.sender.has_key() && !self.is_proposer()
    }
}

/// Calls that passed their trial runs. Nothing of them has been sent by this run.
#[derive(Debug, Default)]
pub struct Prepared {
    /// What is left to send, with consecutive nonces.
    pub transactions: Vec<Transaction>,
    /// By their places among the calls, those that wait in the safe already.
    pub waiting: BTreeMap<usize, Proposal>,
    /// The receipt of an unfinished run that made the one call already.
    pub earlier: Option<Receipt>,
}

impl Prepared {
    /// Each transaction, with the place of its call.
    pub fn leaving(&self) -> Vec<(usize, &Transaction)> {
        let places = (0..).filter(|place| !self.waiting.contains_key(place));
        places.zip(&self.transactions).collect()
    }
}
