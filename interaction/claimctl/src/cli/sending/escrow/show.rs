//! `escrow show`.

use anyhow::Result;
use claimctl::{
    Denomination,
    chain::{Contract, Escrow, RateLimit, Vesting},
    verifiers,
};

use crate::cli::{args::terms::PERCENT_DECIMALS, console, report::Report};

pub fn show(contract: &Contract, id: u64) -> Result<Report> {
    let mut escrow = contract.escrow(id)?;
    verifiers::identify(contract.gateway(), &mut escrow.locks)?
        .iter()
        .for_each(console::warn);
    let unit = contract.gateway().denomination(&escrow.token)?;
    let queue = if escrow.queue_length > 0 {
        contract.queue(id)?
    } else {
        Vec::new()
    };
    let queue = queue.iter().map(|entry| {
        Report::default()
            .text("recipient", entry.recipient)
            .text("destination", entry.destination)
            .amount("total", entry.total, &unit)
            .time("due", entry.due)
    });
    let locks: Vec<_> = escrow.locks.list.iter().map(ToString::to_string).collect();
    Ok(Report::default()
        .number("escrow", id)
        .text("state", state(contract, &escrow)?)
        .token(&unit)
        .amount("balance", escrow.balance, &unit)
        .time("deadline", escrow.deadline)
        .text("funder", escrow.funder)
        .text("domain", contract.domain()?)
        .number("threshold", escrow.locks.threshold)
        .lines("locks", &locks)
        .optional("manager", escrow.terms.manager, Report::text)
        .optional("starts_at", escrow.terms.starts_at, Report::time)
        .optional(
            "vesting",
            escrow.terms.vesting.map(vesting),
            Report::section,
        )
        .optional(
            "rate_limit",
            escrow
                .terms
                .rate_limit
                .map(|limit| rate_limit(limit, &unit)),
            Report::section,
        )
        .number("queued", escrow.queue_length)
        .sections("queue", queue.collect()))
}

fn state(contract: &Contract, escrow: &Escrow) -> Result<&'static str> {
    let now = contract.now()?;
    Ok(match escrow {
        Escrow {
            cancelled: true, ..
        } => "cancelled",
        _ if !escrow.is_open(now) => "closed",
        _ if contract.is_paused()? => "paused",
        Escrow { terms, .. } if terms.starts_at.is_some_and(|start| now < start) => "not started",
        _ => "open",
    })
}

fn vesting(
    Vesting {
        upfront,
        start,
        cliff,
        end,
        step,
    }: Vesting,
) -> Report {
    Report::default()
        .text(
            "upfront",
            format!("{}%", upfront.to_tokens(PERCENT_DECIMALS)),
        )
        .time("start", start)
        .time("cliff", cliff)
        .time("end", end)
        .duration("step", step)
}

fn rate_limit(
    RateLimit {
        allowance,
        window,
        delay,
    }: RateLimit,
    unit: &Denomination,
) -> Report {
    Report::default()
        .amount("allowance", allowance, unit)
        .duration("window", window)
        .duration("delay", delay)
}
