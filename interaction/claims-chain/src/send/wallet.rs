//! Turning calls into transactions, whoever holds the key, and seeing each through exactly once.

use std::collections::HashMap;
use std::path::Path;

use claims_voucher::{Address, Amount, ErrorKind, Payment, Result, Signer, refused, require};

use super::fees::Fees;
use super::follow::{in_doubt, overtaken, send_all, send_one};
use super::frozen::require_unfrozen;
use super::journal::Journal;
use super::safe::{Proposal, Safe, action_id};
use super::sender::{Sender, node_is_behind, try_each};
use crate::{
    Account, Attempt, Call, Contract, Envelope, Failure, Gas, Gateway, Outcome, Receipt,
    Transaction, unexpected,
};

/// The most transactions under way at once. The node takes nonces up to 100 ahead.
pub const WINDOW: usize = 50;

/// A wallet that calls one contract, by itself or through a multisig safe.
pub struct Wallet<'a> {
    contract: &'a Contract,
    sender: Sender<'a>,
    safe: Option<Safe>,
    may_repeat: bool,
    /// Whether a proposal with other times in its terms is another call, as a campaign's tranches are.
    minds_schedules: bool,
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
            minds_schedules: false,
        })
    }

    /// Whether it proposes a payment although its journal has the same one as performed or discarded.
    pub fn repeating(self, may_repeat: bool) -> Self {
        Self { may_repeat, ..self }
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
            (call.purpose(), opening.map(|it| it.terms.encode()))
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

    /// Checks the balances, runs the call on trial and signs it. Nothing is sent.
    pub fn prepare(&self, call: &Call) -> Result<Transaction> {
        let mut prepared = self.prepare_all(std::slice::from_ref(call), None)?;
        (prepared.transactions.pop()).ok_or_else(|| refused!("the call waits in the safe already"))
    }

    /// Sends the transaction, and waits until it has succeeded in every shard.
    pub fn send(&self, transaction: &Transaction) -> Result<Receipt> {
        send_one(self.gateway(), transaction)
    }

    /// The calls of the contract that wait in the safe.
    pub fn waiting(&self) -> Result<Vec<Proposal>> {
        (self.safe.as_ref()).map_or(Ok(Vec::new()), |safe| {
            safe.waiting(self.gateway(), self.contract.address())
        })
    }

    /// The id of the action that a transaction proposed, and the action unless it has left the safe.
    pub fn proposal_of(&self, receipt: &Receipt) -> Result<(u32, Option<Proposal>)> {
        let safe = self.safe.as_ref().ok_or_else(unexpected)?;
        let id = action_id(receipt)?;
        Ok((id, safe.proposal(self.gateway(), id)?))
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
        let (owner, own) = (self.contract.owner(), self.address());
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

    /// Prepares calls that don't depend on each other. With a folder for `journals`, a lone payment
    /// or any proposals that an unfinished run sent are not made again.
    pub fn prepare_all(&self, calls: &[Call], journals: Option<&Path>) -> Result<Prepared> {
        Ok(self.attempt(calls, journals)?)
    }

    /// As [`Self::prepare_all`], with the reason for a refusal.
    pub fn attempt(&self, calls: &[Call], journals: Option<&Path>) -> Attempt<Prepared> {
        require_unfrozen(self.contract, self.address(), calls)?;
        // A batch needs no journal: the contract accepts its key once.
        let is_lone_payment = matches!(calls, [it] if it.payment.is_some() && it.batch().is_none());
        let journal = (journals.filter(|_| is_lone_payment || self.is_proposer())).map(|folder| {
            let (from, to) = (self.sender.address(), self.contract.address());
            let purposes: Vec<_> = calls.iter().map(Call::purpose).collect();
            let purpose = format!("{from} {} {to} {}", self.address(), purposes.join(" "));
            Journal::new(folder, self.gateway(), &purpose).held()
        });
        let journal = journal.transpose()?;
        let mut is_checked = false;
        self.sender.at_rest(|account, _| {
            let mut prepared = Prepared {
                journal: journal.clone(),
                keeps_journal: is_lone_payment && self.is_proposer(),
                ..Prepared::default()
            };
            let earlier = journal
                .as_ref()
                .map(|it| it.settle(self.gateway(), account.nonce));
            let mut still_there = None;
            match earlier.transpose()?.flatten() {
                Some(receipt) if self.is_proposer() => match self.proposal_of(&receipt)? {
                    (_, Some(proposal)) if is_lone_payment => {
                        prepared.waiting.push(proposal);
                        return Ok(prepared);
                    }
                    (_, Some(proposal)) => still_there = Some(proposal.id),
                    (id, None) if is_lone_payment && !self.may_repeat => return Err(gone(id)),
                    (_, None) => {}
                },
                Some(receipt) => {
                    prepared.earlier = Some(receipt);
                    return Ok(prepared);
                }
                None => {}
            }
            let (waiting, mut left) = (self.waiting()?, Vec::new());
            if still_there.is_some_and(|id| waiting.iter().all(|it| it.id != id)) {
                return Err(node_is_behind());
            }
            for (call, proposal) in calls.iter().zip(self.find_proposed(calls, &waiting)) {
                prepared.is_waiting.push(proposal.is_some());
                match proposal {
                    Some(proposal) => prepared.waiting.push(proposal.clone()),
                    None => left.push(call),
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
            if let (Some(journal), [payment]) = (&journal, &prepared.transactions[..])
                && journal.read()?.is_empty()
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

    /// Sends what was prepared, and reports each transaction in turn as it ends, well or not.
    pub fn deliver(&self, prepared: &Prepared, mut ended: impl FnMut(Receipt)) -> Result<()> {
        if let Some(receipt) = &prepared.earlier {
            ended(receipt.clone());
        }
        let mut left = &prepared.transactions[..];
        while !left.is_empty() {
            let (round, rest) = left.split_at(self.most_at_once(left));
            let mut unseen: Vec<_> = round.iter().collect();
            let sent = send_all(self.gateway(), round, |receipt| {
                unseen.retain(|transaction| transaction.hash() != receipt.hash());
                ended(receipt);
            });
            if let (Err(cause), Some(journal), [refused]) =
                (&sent, &prepared.journal, &prepared.transactions[..])
                && cause.kind == ErrorKind::Refused
                && let Some(rival) = journal.take_back(refused)?
            {
                return Err(in_doubt(
                    &rival,
                    format!("{cause}, but an earlier run sent it too"),
                ));
            }
            sent?;
            match (unseen.first(), &prepared.journal) {
                (None, _) => left = rest,
                // An earlier run's transaction for the same call was still in the pool.
                (Some(lost), Some(journal)) if prepared.transactions.len() == 1 => {
                    let rival = journal.settle(self.gateway(), lost.nonce() + 1)?;
                    ended(rival.ok_or_else(|| overtaken(lost))?);
                    break;
                }
                (Some(lost), _) => return Err(overtaken(lost)),
            }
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
    /// The calls that wait in the safe already.
    pub waiting: Vec<Proposal>,
    /// The receipt of an unfinished run that made the one call already.
    pub earlier: Option<Receipt>,
    /// Where the transactions are written down, until their result has been given.
    pub journal: Option<Journal>,
    /// Whether the journal outlasts the run. A safe forgets a payment that it has made.
    pub keeps_journal: bool,
    /// For each call, whether it is among those that wait. Empty if a journal has answered for the call.
    pub is_waiting: Vec<bool>,
}

fn gone(action: u32) -> Failure {
    refused!(
        "this payment was proposed before, as action {action}, which has been performed or \
         discarded"
    )
    .hint("to propose it once more, pass --again")
    .into()
}

impl Prepared {
    /// The fee of all its transactions, in base units of EGLD.
    pub fn fee(&self) -> Amount {
        Fees::of(&self.transactions).expected
    }

    /// Writes its transactions in the journal, if it has one. Do this before they are sent.
    pub fn record(&self) -> Result<()> {
        match &self.journal {
            Some(journal) if !self.transactions.is_empty() => journal.add(&self.transactions),
            _ => Ok(()),
        }
    }
}
