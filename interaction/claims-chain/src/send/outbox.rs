//! Following payments that must not be made twice.
//!
//! The contract can't tell a second payment from a repeat of the first. So each is written down before it
//! can leave, and a rerun sees what is written down to its end before it makes another. The wallet's journal,
//! an airdrop's folder and a file of links each keep such an outbox.

use std::collections::BTreeMap;

use claims_voucher::{Address, ErrorKind, Result, invalid, require};
use serde::{Deserialize, Serialize};

use super::follow::{follow_all, overtaken, send_all};
use super::safe::action_id;
use crate::gateway::{Gateway, Receipt, Transaction};

/// How far a payment has come.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Intent {
    /// In this transaction, which may have left.
    Signed {
        transaction: Box<Transaction>,
        is_proposal: bool,
    },
    /// In a file, to be signed elsewhere. It holds its nonce, which only one transaction can use.
    Unsigned {
        sender: Address,
        nonce: u64,
        is_proposal: bool,
    },
    /// With a safe's board. Its transaction is not looked up again, since a gateway may forget that.
    Proposed { action: Option<u32> },
    /// It has arrived. An outbox keeps what the receipt says, and not the receipt.
    #[serde(skip)]
    Done(Box<Receipt>),
}

/// Where intents outlast a run. Each payment has a slot.
pub trait Outbox {
    /// By slot. A payment that has failed, or has never left, has none.
    fn intents(&self) -> Vec<Option<Intent>>;

    /// The changes are on the disk when this returns.
    fn record(&mut self, changes: Vec<(usize, Option<Intent>)>) -> Result<()>;

    /// The transaction's nonce is used, and the gateway does not know it. It may still have run, long ago,
    /// so this fails unless the outbox's owner looks for the payment on the chain.
    fn allow_forgotten(&self, transaction: &Transaction) -> Result<()>;
}

impl Intent {
    pub fn of(transaction: &Transaction, is_proposal: bool) -> Self {
        if transaction.is_signed() {
            return Self::Signed {
                transaction: Box::new(transaction.clone()),
                is_proposal,
            };
        }
        Self::Unsigned {
            sender: transaction.sender(),
            nonce: transaction.nonce(),
            is_proposal,
        }
    }

    /// What an intent has become once its transaction has this receipt.
    fn after(receipt: &Receipt, is_proposal: bool) -> Option<Self> {
        if receipt.refusal().is_some() {
            return None;
        }
        if is_proposal {
            return Some(Self::Proposed {
                action: action_id(receipt).ok(),
            });
        }
        Some(Self::Done(Box::new(receipt.clone())))
    }
}

/// Offers an earlier run's signed transactions again, and follows each to its end. The receipts of those that
/// succeed come back.
pub fn settle(outbox: &mut dyn Outbox, gateway: &Gateway) -> Result<Vec<Receipt>> {
    let mut signed = Vec::new();
    for (slot, intent) in outbox.intents().into_iter().enumerate() {
        if let Some(Intent::Signed {
            transaction,
            is_proposal,
        }) = intent
        {
            signed.push((*transaction, slot, is_proposal));
        }
    }
    if signed.is_empty() {
        return Ok(Vec::new());
    }
    let turn = |transaction: &Transaction| (transaction.sender(), transaction.nonce());
    signed.sort_by_key(|(transaction, ..)| turn(transaction));
    let transactions = Vec::from_iter(signed.iter().map(|(transaction, ..)| transaction));
    let receipts = follow_all(gateway, &transactions)?;

    let ended = transactions
        .iter()
        .zip(&receipts)
        .filter(|(_, receipt)| receipt.is_some());
    let known_turns = Vec::from_iter(ended.map(|(transaction, _)| turn(transaction)));
    let mut changes = Vec::new();
    for ((transaction, slot, is_proposal), receipt) in signed.iter().zip(&receipts) {
        if !known_turns.contains(&turn(transaction)) {
            outbox.allow_forgotten(transaction)?;
        }
        changes.push((
            *slot,
            receipt
                .as_ref()
                .and_then(|receipt| Intent::after(receipt, *is_proposal)),
        ));
    }
    outbox.record(changes)?;
    Ok(receipts
        .into_iter()
        .flatten()
        .filter(|receipt| receipt.refusal().is_none())
        .collect())
}

/// Sends transactions together, each for its slot, and tells `ended` of each as it ends.
pub fn send_wave(
    outbox: &mut dyn Outbox,
    gateway: &Gateway,
    wave: &[(usize, &Transaction)],
    is_proposal: bool,
    mut ended: impl FnMut(&Receipt),
) -> Result<()> {
    let signed = wave
        .iter()
        .map(|(slot, transaction)| (*slot, Some(Intent::of(transaction, is_proposal))));
    outbox.record(signed.collect())?;

    let transactions = Vec::from_iter(wave.iter().map(|(_, transaction)| (*transaction).clone()));
    let mut unseen = wave.to_vec();
    let mut changes = Vec::new();
    let sent = send_all(gateway, &transactions, |receipt| {
        for (slot, _) in
            unseen.extract_if(.., |(_, transaction)| transaction.hash() == receipt.hash())
        {
            changes.push((slot, Intent::after(&receipt, is_proposal)));
        }
        ended(&receipt);
    });
    // Only a refusal proves that the others will never run.
    if sent
        .as_ref()
        .is_err_and(|error| error.kind == ErrorKind::Refused)
    {
        changes.extend(unseen.iter().map(|(slot, _)| (*slot, None)));
    }
    outbox.record(changes)?;
    sent?;
    unseen
        .first()
        .map_or(Ok(()), |(_, lost)| Err(overtaken(lost)))
}

/// The senders' next nonces, each read once.
pub struct Nonces<'a> {
    gateway: &'a Gateway,
    next: BTreeMap<Address, u64>,
}

impl<'a> Nonces<'a> {
    pub fn new(gateway: &'a Gateway) -> Self {
        Self {
            gateway,
            next: BTreeMap::new(),
        }
    }

    /// Whether a transaction with this nonce can still run.
    pub fn is_free(&mut self, sender: Address, nonce: u64) -> Result<bool> {
        if !self.next.contains_key(&sender) {
            self.next
                .insert(sender, self.gateway.account(sender)?.nonce);
        }
        Ok(nonce >= self.next[&sender])
    }
}

/// An earlier file can still be signed, so its successor must have the same nonce: then only one of them can run.
pub fn require_same_nonce(earlier: Option<&Intent>, successor: Option<&Transaction>) -> Result<()> {
    if let Some(&Intent::Unsigned { sender, nonce, .. }) = earlier {
        require!(
            successor.is_some_and(
                |transaction| (transaction.sender(), transaction.nonce()) == (sender, nonce)
            ),
            invalid!(
                "an unsigned transaction of {sender}, with nonce {nonce}, may still pay this in, \
                 or has just done so. Nothing was sent"
            )
            .hint(
                "run this again with that sender. If that transaction will never be sent, \
                 `airdrop` takes --resend"
            )
        );
    }
    Ok(())
}

/// The safe's actions that the outbox has proposed.
pub fn actions(outbox: &dyn Outbox) -> Vec<u32> {
    let action = |intent| match intent {
        Intent::Proposed { action } => action,
        _ => None,
    };
    outbox
        .intents()
        .into_iter()
        .flatten()
        .filter_map(action)
        .collect()
}
