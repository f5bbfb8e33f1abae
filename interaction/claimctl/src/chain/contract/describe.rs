//! What a call does, in words, read from its bytes alone: for whoever must sign or send it.

use super::call::{CHANGE_OWNER, Call};
use super::codec;
use super::codec::Fields;
use super::escrow::{PERCENT_DECIMALS, Terms};
use crate::{Address, Amount, Lock, Scheme, Time};

/// `payment` is what it pays, as it is to be shown.
pub(super) fn in_words(call: &Call, payment: Option<String>) -> String {
    let known = match &payment {
        Some(payment) => with_payment(call, payment),
        None => without_payment(call),
    };
    known.unwrap_or_else(|| {
        let paying = payment.map_or(String::new(), |it| format!(", paying {it}"));
        let count = call.arguments.len();
        format!("call {} with {count} arguments{paying}", call.function)
    })
}

fn with_payment(call: &Call, payment: &str) -> Option<String> {
    Some(match (&*call.function, &call.arguments[..]) {
        ("openEscrow", [deadline, rest @ ..]) => {
            let ((locks, terms), deadline) = (locks(rest)?, time(deadline)?);
            format!(
                "lock {payment} until {deadline} behind {locks}{}",
                self::terms(terms)?
            )
        }
        ("fundEscrow", [id]) => format!("add {payment} to escrow {}", number(id)?),
        _ => match call.batch()? {
            (_, 1) => format!("reserve {payment} for 1 recipient"),
            (_, rows) => format!("reserve {payment} for {rows} recipients"),
        },
    })
}

fn without_payment(call: &Call) -> Option<String> {
    Some(match (&*call.function, &call.arguments[..]) {
        ("pause", []) => "pause the contract".to_owned(),
        ("unpause", []) => "unpause the contract".to_owned(),
        ("claim", [] | [_]) => "collect the sender's claims".to_owned(),
        (CHANGE_OWNER, [to]) => format!("make {} the contract's only owner", address(to)?),
        ("setClaimToken", [id]) => format!("set the ledger's token to {}", id.escape_ascii()),
        ("addDepositorAddress", [to]) => format!("make {} a depositor", address(to)?),
        ("addPrivilegedAddress", [to]) => format!("make {} privileged", address(to)?),
        ("removeDepositorAddress" | "removePrivilegedAddress", [from]) => {
            format!("take the role from {} ({})", address(from)?, call.function)
        }
        ("sweepSurplus", [id, _, to]) => {
            format!(
                "send the surplus of {} to {}",
                id.escape_ascii(),
                address(to)?
            )
        }
        ("refund", [id]) => format!("refund escrow {} to its funder", number(id)?),
        ("refundTo", [to, id]) => format!("refund escrow {} to {}", number(id)?, address(to)?),
        ("release", [id, _]) => format!("release the queue of escrow {}", number(id)?),
        ("cancelEscrow", [id]) => format!("cancel escrow {} for good", number(id)?),
        ("setLocks", [id, rest @ ..]) => {
            format!("put escrow {} behind {}", number(id)?, locks(rest)?.0)
        }
        ("setCap", [id, whom, cap]) => {
            let (whom, cap) = (address(whom)?, Amount::from_bytes(cap).ok()?);
            format!("cap {whom} at {cap} base units in escrow {}", number(id)?)
        }
        ("extendDeadline", [id, to]) => {
            format!(
                "move the deadline of escrow {} to {}",
                number(id)?,
                time(to)?
            )
        }
        ("setManager", [id, to]) => {
            format!(
                "make {} the manager of escrow {}",
                address(to)?,
                number(id)?
            )
        }
        ("harvest", [id, ..]) => format!("harvest from escrow {}", number(id)?),
        ("harvestFor" | "harvestTo", [to, id, ..]) => {
            format!("harvest from escrow {} to {}", number(id)?, address(to)?)
        }
        ("harvestMany", _) => "harvest vouchers to their recipients".to_owned(),
        _ => return None,
    })
}

fn number(bytes: &[u8]) -> Option<u64> {
    codec::number(bytes).ok()
}

fn time(bytes: &[u8]) -> Option<Time> {
    number(bytes).map(Time)
}

fn address(bytes: &[u8]) -> Option<Address> {
    bytes.try_into().ok().map(Address)
}

/// The locks in words, and the arguments that follow them.
fn locks(arguments: &[Vec<u8>]) -> Option<(String, &[Vec<u8>])> {
    let ([threshold, count], rest) = arguments.split_first_chunk()?;
    let count = usize::from(u8::try_from(number(count)?).ok()?);
    let (locks, rest) = rest.split_at_checked(2 * count)?;
    let locks = locks.chunks(2).map(|lock| {
        let scheme = Scheme::ALL.get(usize::try_from(number(&lock[0])?).ok()?)?;
        Some(Lock::stored(*scheme, &lock[1]).to_string())
    });
    let locks = locks.collect::<Option<Vec<_>>>()?.join(", ");
    Some((format!("{} of [{locks}]", number(threshold)?), rest))
}

fn terms(arguments: &[Vec<u8>]) -> Option<String> {
    // In storage, each of the four terms is an option, in the order of their numbers.
    let stored =
        (0..4).flat_map(
            |kind| match arguments.iter().find(|it| it.first() == Some(&kind)) {
                Some(term) => [&[1], &term[1..]].concat(),
                None => vec![0],
            },
        );
    let terms = Terms::decode(&mut Fields(&stored.collect::<Vec<_>>())).ok()?;
    let clauses = [
        Some(terms.manager.map_or("sealed".to_owned(), |it| format!("managed by {it}"))),
        terms.starts_at.map(|start| format!("starting at {start}")),
        terms.vesting.map(|it| {
            let (start, cliff, end, step) = (it.start, it.cliff, it.end, it.step);
            let upfront = it.upfront.to_tokens(PERCENT_DECIMALS);
            format!("vesting from {start} to {end} in steps of {step} ({upfront}% upfront, cliff at {cliff})")
        }),
        terms.rate_limit.map(|it| {
            let (allowance, window, delay) = (it.allowance, it.window, it.delay);
            format!("delaying by {delay} what is over {allowance} base units in {window}")
        }),
    ];
    Some(
        clauses
            .into_iter()
            .flatten()
            .fold(String::new(), |all, clause| all + ", " + &clause),
    )
}
