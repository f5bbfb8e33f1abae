//! Sending transactions, and following each to its end.

use multiversx_sdk::wallet;
use zeroize::Zeroizing;

use super::{
    Call, Contract, Gateway, Receipt, Transaction,
    transaction::{Draft, Gas},
};
use crate::{Address, Amount, Denomination, Error, Payment, Result, Signer, error::invalid};

/// How often a doubtful answer must repeat before it is believed. Nodes behind one gateway can be a
/// block apart, and these looks take longer than a block.
const LOOKS: u32 = 10;

/// A wallet that calls one contract.
pub struct Wallet<'a> {
    contract: &'a Contract,
    address: Address,
    key: wallet::Wallet,
}

impl<'a> Wallet<'a> {
    /// The wallet of an ed25519 key.
    pub fn new(contract: &'a Contract, signer: &Signer) -> Result<Self> {
        let (address, seed) = signer.wallet()?;
        let key = wallet::Wallet::from_private_key(&Zeroizing::new(hex::encode(seed)));
        Ok(Self {
            contract,
            address,
            key: key.map_err(|_| invalid!("the key is not a wallet's"))?,
        })
    }

    /// Its address.
    pub fn address(&self) -> Address {
        self.address
    }

    /// The contract that it calls.
    pub fn contract(&self) -> &'a Contract {
        self.contract
    }

    /// Checks the balances, runs the call on trial and signs it. Nothing is sent.
    pub fn prepare(&self, call: &Call) -> Result<Transaction> {
        self.require_funds(call.payment.as_ref(), Amount::ZERO)?;
        let nonce = self.nonce()?;
        let gas = self.simulate(call, nonce).map_err(would_fail)?;
        self.require_funds(
            call.payment.as_ref(),
            self.gateway().network.fee(gas.with_margin()),
        )?;
        self.sign(call, nonce, gas)
    }

    /// Sends the transaction, and waits until it has succeeded in every shard.
    pub fn send(&self, transaction: &Transaction) -> Result<Receipt> {
        let unknown = |cause: &str| {
            Error::Gateway(format!(
                "{cause}. Look up transaction {} before you repeat this",
                transaction.hash()
            ))
        };
        let mut receipt = None;
        match self.send_all(std::slice::from_ref(transaction), |done| {
            receipt = Some(done)
        }) {
            Err(Error::Gateway(cause)) => Err(unknown(&cause)),
            Err(error) => Err(error),
            Ok(()) => receipt
                .ok_or_else(|| unknown("another transaction of this wallet took the nonce"))?
                .require_success(),
        }
    }

    pub(crate) fn nonce(&self) -> Result<u64> {
        Ok(self.gateway().account(self.address)?.nonce)
    }

    pub(crate) fn require_funds(&self, payment: Option<&Payment>, fee: Amount) -> Result<()> {
        let egld = Denomination::egld().token;
        let needs = match payment {
            Some(Payment { token, amount }) if *token == egld => {
                vec![(token, Amount::sum([*amount, fee])?, " with fees")]
            }
            Some(Payment { token, amount }) => {
                vec![(token, *amount, ""), (&egld, fee, " for fees")]
            }
            None => vec![(&egld, fee, " for fees")],
        };
        for (token, need, purpose) in needs {
            let held = self.gateway().balance(self.address, token)?;
            if held < need {
                let unit = self.gateway().denomination(token)?;
                return Err(Error::Refused(format!(
                    "the balance of {} is too low: it holds {}, and needs {}{purpose}",
                    self.address,
                    unit.show(held),
                    unit.show(need)
                )));
            }
        }
        Ok(())
    }

    pub(crate) fn data_gas(&self, call: &Call) -> u64 {
        self.draft(call).data_gas()
    }

    /// The node takes only the account's current `nonce` for a trial run.
    pub(crate) fn simulate(&self, call: &Call, nonce: u64) -> Result<Gas> {
        let draft = self.draft(call);
        let data = draft.data_gas();
        Ok(Gas {
            data,
            execution: self.gateway().simulate(&draft.unsigned(nonce, 0), data)?,
        })
    }

    pub(crate) fn sign(&self, call: &Call, nonce: u64, gas: Gas) -> Result<Transaction> {
        self.draft(call).sign(&self.key, nonce, gas)
    }

    /// Sends transactions with consecutive nonces, and reports each as it finishes, well or not.
    /// One whose nonce went to another transaction can never run, and is not reported.
    pub(crate) fn send_all(
        &self,
        transactions: &[Transaction],
        mut finished: impl FnMut(Receipt),
    ) -> Result<()> {
        for transaction in transactions {
            // A refused one may be too far ahead, or have run already. `follow` finds out.
            if self.offer(transaction)?.is_some() {
                break;
            }
        }
        let mut looks = LOOKS;
        for transaction in transactions {
            match self.follow(transaction, looks)? {
                Some(receipt) => finished(receipt),
                // The nodes have had their time to catch up with the rest, too.
                None => looks = 1,
            }
        }
        Ok(())
    }

    fn follow(&self, transaction: &Transaction, looks: u32) -> Result<Option<Receipt>> {
        let (gateway, hash) = (self.gateway(), transaction.hash());
        let (mut wait, mut overtaken, mut waiting, mut refusals) = (gateway.wait(), 0, 0_u32, 0);
        loop {
            // In this order, a finished transaction's receipt is whole, and a used nonce has one.
            let is_nonce_used = self.nonce()? > transaction.signed.nonce;
            let is_finished = is_nonce_used && gateway.is_finished(hash)?;
            match gateway.receipt(hash)? {
                Some(receipt) if is_finished && !receipt.is_pending() => return Ok(Some(receipt)),
                Some(receipt) if is_nonce_used && receipt.is_in_block() => {}
                _ if is_nonce_used => overtaken += 1,
                // One node's pool can hold a transaction that never reached the others.
                Some(_) => {
                    waiting += 1;
                    if waiting.is_multiple_of(LOOKS) {
                        self.offer(transaction)?;
                    }
                }
                None => {
                    if let Some(cause) = self.offer(transaction)? {
                        refusals += 1;
                        if refusals == LOOKS {
                            return Err(Error::Refused(format!(
                                "the network refuses the transaction: {cause}"
                            )));
                        }
                    }
                }
            }
            if overtaken >= looks {
                return Ok(None);
            }
            if !wait.again() {
                return Err(Error::Gateway(format!(
                    "transaction {hash} has not finished within --timeout"
                )));
            }
        }
    }

    /// Hands the transaction to the gateway, and returns its reason if it says no.
    fn offer(&self, transaction: &Transaction) -> Result<Option<String>> {
        match self.gateway().send(transaction) {
            Err(Error::Refused(cause)) => Ok(Some(cause)),
            sent => sent.map(|()| None),
        }
    }

    fn draft(&self, call: &Call) -> Draft<'a> {
        Draft::new(
            &self.gateway().network,
            self.address,
            self.contract.address(),
            call,
        )
    }

    fn gateway(&self) -> &'a Gateway {
        self.contract.gateway()
    }
}

/// Words the refusal of a trial run.
pub(crate) fn would_fail(error: Error) -> Error {
    match error {
        Error::Refused(reason) => {
            Error::Refused(format!("the call would fail, so it was not sent: {reason}"))
        }
        other => other,
    }
}
