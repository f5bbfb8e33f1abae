//! What a call does and what terms mean, in words, for whoever must sign or send it.

use std::cmp::Ordering;

use claims_voucher::{
    Address, Amount, Denomination, Error, ErrorKind, Lock, Locks, PERCENT_DECIMALS, Result, Time,
    Vesting,
};
use ruint::aliases::U512;

use super::call::{CHANGE_OWNER, Call, UNREADABLE, UPGRADE};
use super::due::unlocked;
use super::escrow::Terms;
use super::{Contract, codec};
use crate::{Gateway, READABLE, UPGRADEABLE, releases};

impl Call {
    /// What it does, in words.
    pub fn describe(&self, gateway: &Gateway, contract: Address) -> Result<String> {
        if let Some(words) = upgrade(self, gateway)? {
            return Ok(words);
        }
        let unknown = format!(
            "call {} with {} arguments",
            self.function,
            self.arguments.len()
        );
        let Some(payment) = &self.payment else {
            let known = cap(self, gateway, contract)?.or_else(|| without_payment(self));
            return Ok(known.unwrap_or(unknown));
        };
        let unit = gateway.denomination(&payment.token)?;
        let paid = unit.show(payment.amount);
        Ok(with_payment(self, &paid, &unit).unwrap_or(format!("{unknown}, paying {paid}")))
    }
}

/// What a cap does, if the call sets one. The escrow is looked up for its token.
fn cap(call: &Call, gateway: &Gateway, contract: Address) -> Result<Option<String>> {
    let ("setCap", [id, whom, cap]) = (&*call.function, &call.arguments[..]) else {
        return Ok(None);
    };
    let Some((id, whom)) = number(id).zip(address(whom)) else {
        return Ok(None);
    };
    let cap = Amount::saturated(cap);
    let shown = match Contract::at(gateway.copy(), contract)?.escrow(id) {
        Ok(escrow) => gateway.denomination(&escrow.token)?.show(cap),
        // The escrow has yet to be opened.
        Err(Error {
            kind: ErrorKind::Refused,
            ..
        }) => format!("{cap} base units"),
        Err(error) => return Err(error),
    };
    Ok(Some(format!("cap {whom} at {shown} in escrow {id}")))
}

/// What an upgrade does, if the call is one. A copy of the code is looked up on the chain.
fn upgrade(call: &Call, gateway: &Gateway) -> Result<Option<String>> {
    let [code, metadata, rest @ ..] = &call.arguments[..] else {
        return Ok(None);
    };
    let to = match call.upgrade_source() {
        Some(source) => {
            let copy = gateway.account(source)?;
            match copy.code_hash.filter(|_| !copy.is_upgradeable()) {
                Some(hash) => format!("{}, copied from {source}", releases::in_words(&hash)),
                None => format!("whatever code someone puts at {source} by then, which can be any"),
            }
        }
        None if call.function == UPGRADE => releases::in_words(&releases::hash_of(code)),
        None => return Ok(None),
    };
    let flags = match metadata[..] {
        [flags, 0] if flags == UPGRADEABLE | READABLE => String::new(),
        [READABLE, 0] => ", so that nobody can upgrade it again".to_owned(),
        _ => format!(", with the unusual metadata {}", hex::encode(metadata)),
    };
    let more = if rest.is_empty() && call.payment.is_none() {
        ""
    } else {
        ", and with arguments or EGLD, which no release takes"
    };
    Ok(Some(format!("upgrade the contract to {to}{flags}{more}")))
}

fn with_payment(call: &Call, payment: &str, unit: &Denomination) -> Option<String> {
    Some(match (&*call.function, &call.arguments[..]) {
        ("openEscrow", _) => {
            let it = call.opening()?;
            format!(
                "lock {payment} until {} behind {}{}",
                it.deadline,
                locks(&it.locks),
                terms(&it.terms, unit)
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
        (UNREADABLE, _) => {
            "do something that claimctl can't read, perhaps with this contract".to_owned()
        }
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
        ("setLocks", [id, ..]) => {
            format!(
                "put escrow {} behind {}",
                number(id)?,
                locks(&call.new_locks()?)
            )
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

fn locks(Locks { threshold, list }: &Locks) -> String {
    let list: Vec<_> = list.iter().map(Lock::to_string).collect();
    format!("{threshold} of [{}]", list.join(", "))
}

fn terms(terms: &Terms, unit: &Denomination) -> String {
    if *terms == Terms::of_link() {
        return ", as a claim link".to_owned();
    }
    let clauses = [
        Some(
            terms
                .manager
                .map_or("sealed".to_owned(), |it| format!("managed by {it}")),
        ),
        terms.starts_at.map(|start| format!("starting at {start}")),
        terms.vesting.map(|it| {
            let start = it.start;
            let cliff = it.cliff;
            let end = it.end;
            let step = it.step;
            let upfront = it.upfront.to_tokens(PERCENT_DECIMALS);
            format!(
                "vesting from {start} to {end} in steps of {step} ({upfront}% upfront, cliff at \
                 {cliff})"
            )
        }),
        terms.rate_limit.map(|it| {
            let allowance = unit.show(it.allowance);
            let window = it.window;
            let delay = it.delay;
            format!("delaying by {delay} what is over {allowance} in {window}")
        }),
    ];
    clauses
        .into_iter()
        .flatten()
        .map(|it| format!(", {it}"))
        .collect()
}

/// What unlocks when, of a `total` under these terms, a line for each step. Nothing, if all is free now.
pub fn schedule_in_words(terms: &Terms, total: Amount, unit: &Denomination, now: Time) -> String {
    let opens = terms.starts_at.filter(|start| *start > now);
    if terms.vesting.is_none() && opens.is_none() {
        return String::new();
    }
    let free_at = |time: Time| {
        let is_open = opens.is_none_or(|start| time >= start);
        let free = unlocked(
            terms.vesting,
            if is_open { total } else { Amount::ZERO },
            time,
        );
        // To the nearest tenth of a per cent, but 100% means all.
        let halves = U512::from(free.0) * U512::from(2000) / U512::from(total.0).max(U512::ONE);
        let most = U512::from(if free < total { 999 } else { 1000 });
        let share = halves.div_ceil(U512::from(2)).min(most);
        format!("{} ({}%)", unit.show(free), Amount(share.to()).to_tokens(1))
    };
    let mut steps = Vec::from_iter(opens.map(|start| (start, "claims open".to_owned())));
    if let Some(Vesting {
        start,
        cliff,
        end,
        step,
        ..
    }) = terms.vesting
    {
        steps.push((start, "vesting starts".to_owned()));
        if cliff > start {
            steps.push((
                cliff,
                format!("the cliff of {} ends", cliff.since(start).in_words()),
            ));
        }
        let pace = match step.0 {
            ..=1 => "second by second".to_owned(),
            _ => format!("in steps of {}", step.in_words()),
        };
        steps.push((
            end,
            format!(
                "vesting ends, after {} of unlocking {pace}",
                end.since(start).in_words()
            ),
        ));
    }
    steps.sort_by_key(|(time, _)| *time);
    let lines = steps.into_iter().map(|(time, what)| match time.cmp(&now) {
        Ordering::Less => format!("\n  {} ago, {what}", now.since(time).in_words()),
        Ordering::Equal => format!("\n  now, {what}"),
        Ordering::Greater => format!(
            "\n  in {}, {what}: {} is free",
            time.since(now).in_words(),
            free_at(time)
        ),
    });
    format!("\nFree today: {}{}", free_at(now), String::from_iter(lines))
}
