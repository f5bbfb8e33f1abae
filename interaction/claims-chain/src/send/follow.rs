//! Handing signed transactions to a gateway, and following each to its proven end.

use std::time::{Duration, Instant};

use claims_voucher::{Amount, Denomination, Error, Result, in_doubt, refused};

use crate::{Account, Gateway, Offer, Outcome, Receipt, Transaction};

/// How often a doubtful answer must repeat before it is believed. Nodes behind one gateway can be a
/// block apart, and these looks take longer than a block.
pub(super) const LOOKS: u32 = 10;
/// A nonce rises when its block has run, and the receipt can come 12 seconds later.
const LATEST_RECEIPT: Duration = Duration::from_secs(20);
/// How often a receipt that is overdue is still asked for.
const OVERDUE_LOOKS: u32 = 4;

/// Sends a transaction, and waits until it has succeeded in every shard. A refusal
/// proves that nothing moved, and any other error names the hash.
pub fn send_one(gateway: &Gateway, transaction: &Transaction) -> Result<Receipt> {
    let mut receipt = None;
    send_all(gateway, std::slice::from_ref(transaction), |ended| {
        receipt = Some(ended);
    })?;
    (receipt.ok_or_else(|| overtaken(transaction))?).require_success()
}

/// Sends transactions with consecutive nonces, and reports each as it ends, well or not. One
/// whose nonce seems to have gone to another transaction is not reported.
pub fn send_all(
    gateway: &Gateway,
    transactions: &[Transaction],
    mut ended: impl FnMut(Receipt),
) -> Result<()> {
    let mut to_follow = transactions;
    let mut refusal = Ok(());
    for (index, transaction) in transactions.iter().enumerate() {
        match (gateway.submit(transaction)).map_err(|error| in_doubt(transaction, error))? {
            Offer::Accepted => {}
            Offer::Refused(cause) => {
                to_follow = &transactions[..index];
                refusal = Err(refused!("the network refuses the transaction: {cause}"));
                break;
            }
            // Following the transaction will show whether it got in, and sends the rest in their turn.
            Offer::WrongNonce(_) | Offer::Doubtful(_) => break,
        }
    }
    let mut used = None;
    for transaction in to_follow {
        if let Some(receipt) = follow_in_turn(gateway, transaction, &mut used)? {
            ended(receipt);
        }
    }
    refusal
}

/// Waits for the end of a transaction that may have been sent, and offers it if no node has it.
/// Nothing comes back if its nonce is used and it stays unknown. Then it almost surely never
/// ran, but a gateway says the same of one that its nodes have forgotten.
pub fn follow_to_end(gateway: &Gateway, transaction: &Transaction) -> Result<Option<Receipt>> {
    follow_in_turn(gateway, transaction, &mut None)
}

/// As [`follow_to_end`], for transactions in the order of their nonces. They are offered together.
pub fn follow_all(
    gateway: &Gateway,
    transactions: &[&Transaction],
) -> Result<Vec<Option<Receipt>>> {
    if transactions.len() > 1 {
        for transaction in transactions {
            (gateway.submit(transaction)).map_err(|error| in_doubt(transaction, error))?;
        }
    }
    let mut receipts = Vec::new();
    for of_sender in transactions.chunk_by(|a, b| a.sender() == b.sender()) {
        let mut used = None;
        for transaction in of_sender {
            receipts.push(follow_in_turn(gateway, transaction, &mut used)?);
        }
    }
    Ok(receipts)
}

/// `used` carries over to the sender's next transaction, so that it need not wait as long again.
fn follow_in_turn(
    gateway: &Gateway,
    transaction: &Transaction,
    used: &mut Option<UsedNonces>,
) -> Result<Option<Receipt>> {
    look_until_ended(gateway, transaction, used).map_err(|error| in_doubt(transaction, error))
}

fn look_until_ended(
    gateway: &Gateway,
    transaction: &Transaction,
    used: &mut Option<UsedNonces>,
) -> Result<Option<Receipt>> {
    let mut wait = gateway.wait();
    let mut was_in_block = false;
    let mut overdue_looks = 0;
    let mut pending_looks = 0_u32;
    let mut obstacle = None;
    let mut obstructed_looks = 0;
    let crosses_shards =
        (gateway.network).crosses_shards(transaction.sender(), transaction.body.receiver);
    loop {
        // The account is read first: if this transaction has used its nonce, the next look finds it.
        let account = gateway.account(transaction.sender())?;
        let is_nonce_used = account.nonce > transaction.nonce();
        let is_overdue = is_nonce_used && is_receipt_overdue(gateway, transaction, used)?;
        let outcome = gateway.outcome(transaction.hash())?;
        let found = match outcome {
            Outcome::Ended(receipt) => return Ok(Some(receipt)),
            Outcome::Running => {
                was_in_block = true;
                None
            }
            // Another shard's pool shows one that its own shard has run as pending too.
            Outcome::Pending if is_nonce_used && crosses_shards => None,
            _ if is_overdue && !was_in_block => {
                // A gateway also says "not found" when its nodes fail to answer.
                overdue_looks += 1;
                if overdue_looks == OVERDUE_LOOKS {
                    return Ok(None);
                }
                None
            }
            _ if is_nonce_used => {
                if used
                    .as_ref()
                    .is_none_or(|it| it.below <= transaction.nonce())
                {
                    *used = Some(UsedNonces::by(&account));
                }
                None
            }
            // One node's pool can hold a transaction that never reached the others.
            Outcome::Pending => {
                pending_looks += 1;
                if pending_looks.is_multiple_of(LOOKS) {
                    gateway.submit(transaction)?;
                }
                lack_of_funds(transaction, &account)
            }
            Outcome::Unknown | Outcome::LeftOut => {
                offer_again(gateway, transaction, &account, &outcome)?
            }
        };
        obstructed_looks = if found.is_some() {
            obstructed_looks + 1
        } else {
            0
        };
        obstacle = found.or(obstacle.filter(|_| !is_nonce_used));
        if obstructed_looks == LOOKS || !wait.again() {
            return Err(obstacle.map_or(
                in_doubt!("the gateway did not show how the transaction ended within --timeout"),
                |cause| {
                    in_doubt!(
                        "the transaction can't run: {cause}. A node may still have it, and can \
                         run it until another transaction of the wallet has used nonce {}",
                        transaction.nonce()
                    )
                },
            ));
        }
    }
}

/// Whether the receipt would be there by now, if this transaction had used its nonce.
fn is_receipt_overdue(
    gateway: &Gateway,
    transaction: &Transaction,
    used: &mut Option<UsedNonces>,
) -> Result<bool> {
    let Some(used) = used.as_mut().filter(|it| it.below > transaction.nonce()) else {
        return Ok(false);
    };
    if !used.is_recorded {
        used.is_recorded = gateway.height(transaction.sender())?.recorded >= used.block;
        used.since = Instant::now();
    }
    Ok(used.is_recorded && used.since.elapsed() > LATEST_RECEIPT)
}

/// Sends the same bytes again, and returns what keeps them from running, if anything does.
fn offer_again(
    gateway: &Gateway,
    transaction: &Transaction,
    account: &Account,
    outcome: &Outcome,
) -> Result<Option<String>> {
    let refusal = match gateway.submit(transaction)? {
        Offer::Accepted => None,
        Offer::WrongNonce(cause) | Offer::Refused(cause) | Offer::Doubtful(cause) => {
            Some(format!("the network refuses it ({cause})"))
        }
    };
    let sender = transaction.sender();
    let named = transaction.body.guardian;
    if matches!(outcome, Outcome::LeftOut) && gateway.guardian_of(sender)? != named {
        return Ok(Some(format!(
            "the guardian of {sender} has changed since it was signed"
        )));
    }
    Ok(lack_of_funds(transaction, account).or(refusal))
}

/// A sender's nonces that were seen to be used.
struct UsedNonces {
    below: u64,
    /// The block that had used them all, and whether its receipts can be read.
    block: u64,
    is_recorded: bool,
    since: Instant,
}

impl UsedNonces {
    fn by(account: &Account) -> Self {
        Self {
            below: account.nonce,
            block: account.block,
            is_recorded: false,
            since: Instant::now(),
        }
    }
}

/// A block takes a transaction only if its sender has its value and the fee of its whole gas limit.
fn lack_of_funds(transaction: &Transaction, account: &Account) -> Option<String> {
    let need = Amount::sum([transaction.body.value, transaction.most_fee()]).ok()?;
    let egld = Denomination::egld();
    (account.balance < need).then(|| {
        let holds = egld.show(account.balance);
        let needs = egld.show(need);
        format!(
            "{} holds {holds}, and it needs {needs} with its fee",
            transaction.sender()
        )
    })
}

/// Once a transaction may be out, no failure to ask about it shows that nothing moved.
pub(super) fn in_doubt(transaction: &Transaction, cause: impl std::fmt::Display) -> Error {
    let hash = transaction.hash();
    in_doubt!("{cause}").hint(format!("look up transaction {hash} before you repeat this"))
}

pub(super) fn overtaken(transaction: &Transaction) -> Error {
    in_doubt(
        transaction,
        "another transaction of this wallet seems to have taken the nonce",
    )
}
