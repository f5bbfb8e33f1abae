//! What a watch finds.

use std::fmt;

use claims_voucher::{Address, Amount};

/// Why an alarm is raised. It prints as one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The escrow paid more than was issued, or than had vested.
    Paid,
    /// A total above the one issued joined the queue.
    Queued,
    /// The locks were replaced.
    Locks,
    /// The manager was replaced.
    Manager,
    /// The contract was upgraded to other code.
    Code,
    /// The manager cancelled the escrow, which gives what is left to its funder.
    Cancelled,
    /// What was left went to another address than the funder's.
    Refunded,
    /// The contract holds less than the escrow's balance, as after the token's issuer has wiped it.
    Wiped,
}

/// An amount that is above what the vouchers allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Excess {
    /// Whose it is, unless the gateway hides that.
    pub recipient: Option<Address>,
    /// What was paid in all, or the total that was queued.
    pub amount: Amount,
    /// The most that it could be.
    pub allowed: Amount,
}

/// Something that the operator must look at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alarm {
    /// Its kind.
    pub cause: Cause,
    /// What happened, in a sentence.
    pub message: String,
    /// The block of the contract's shard in which it happened, or else by which it had.
    pub block: u64,
    /// The hash of the transaction that did it, if its block was read.
    pub transaction: Option<String>,
    /// The amounts, for [`Cause::Paid`] and [`Cause::Queued`].
    pub excess: Option<Excess>,
    /// The escrow whose watch raised it.
    pub escrow: u64,
}

impl Alarm {
    pub(super) fn new(cause: Cause, message: String, block: u64) -> Self {
        Self {
            cause,
            message,
            block,
            transaction: None,
            excess: None,
            escrow: 0,
        }
    }

    pub(super) fn by(self, transaction: &str) -> Self {
        Self {
            transaction: Some(transaction.to_owned()),
            ..self
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Paid => "paid",
            Self::Queued => "queued",
            Self::Locks => "locks",
            Self::Manager => "manager",
            Self::Code => "code",
            Self::Cancelled => "cancelled",
            Self::Refunded => "refunded",
            Self::Wiped => "wiped",
        })
    }
}

/// Keeps one alarm of each cause and recipient, the most telling: the state and a block often show
/// the same thing.
pub(super) fn distinct(mut alarms: Vec<Alarm>) -> Vec<Alarm> {
    let subject = |alarm: &Alarm| (alarm.cause as u8, alarm.excess.and_then(|it| it.recipient));
    alarms.sort_by_key(|alarm| {
        let weight = (
            alarm.excess.map(|it| it.amount),
            alarm.transaction.is_some(),
            std::cmp::Reverse(alarm.excess.map(|it| it.allowed)),
        );
        (subject(alarm), std::cmp::Reverse(weight))
    });
    alarms.dedup_by_key(|alarm| subject(alarm));
    alarms
}
