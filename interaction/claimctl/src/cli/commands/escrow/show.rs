//! `escrow show`.

use claims_chain::{Contract, Escrow, RateLimit, Terms, verifiers};
use claims_voucher::{Denomination, Result};

use crate::cli::console;
use crate::cli::output::Output;

pub fn show(contract: &Contract, id: u64) -> Result<Output> {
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
        Output::default()
            .text("recipient", entry.recipient)
            .text("destination", entry.destination)
            .amount("total", entry.total, &unit)
            .time("due", entry.due)
    });
    let locks: Vec<_> = escrow.locks.list.iter().map(ToString::to_string).collect();
    let output = Output::default()
        .number("escrow", id)
        .text("state", state(contract, &escrow)?)
        .token(&unit)
        .amount("balance", escrow.balance, &unit)
        .time("deadline", escrow.deadline)
        .text("funder", escrow.funder)
        .text("domain", contract.domain()?)
        .number("threshold", escrow.locks.threshold)
        .lines("locks", &locks)
        .optional("manager", escrow.terms.manager, Output::text);
    let output = if escrow.terms == Terms::of_link() {
        output.flag("link", true)
    } else {
        output.timing(escrow.terms.timing())
    };
    Ok(output
        .optional(
            "rate_limit",
            escrow
                .terms
                .rate_limit
                .map(|limit| rate_limit(limit, &unit)),
            Output::section,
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

fn rate_limit(it: RateLimit, unit: &Denomination) -> Output {
    Output::default()
        .amount("allowance", it.allowance, unit)
        .duration("window", it.window)
        .duration("delay", it.delay)
}
