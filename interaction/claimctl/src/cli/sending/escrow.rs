//! `escrow`.

use anyhow::{Result, bail};
use claimctl::{
    Address, Amount, Denomination,
    chain::{Call, Contract, Escrow, RateLimit, Vesting},
};
use clap::{Args, Subcommand};

use crate::cli::{
    args::terms::{AmountArgs, DepositArgs, LocksArgs, PERCENT_DECIMALS, TermsArgs, When},
    args::{NetworkArgs, WalletArgs},
    report::Report,
};

/// The most entries that the contract releases in one call.
const MAX_RELEASED: u8 = 32;

#[derive(Subcommand)]
pub enum Command {
    /// Lock tokens until a deadline
    Open(Box<Open>),
    /// Show an escrow's balance, locks, terms and queue
    Show {
        /// The escrow's id
        id: u64,
        #[command(flatten)]
        network: NetworkArgs,
    },
    /// Add tokens, as the funder or the manager
    Fund {
        #[command(flatten)]
        amount: AmountArgs,
        #[command(flatten)]
        target: Target,
    },
    /// Pay what is left back to the funder, once the escrow has closed
    Refund {
        /// Pay this address instead; only the funder may
        #[arg(long, value_name = "ADDRESS")]
        to: Option<Address>,
        #[command(flatten)]
        target: Target,
    },
    /// Pay the harvests that have waited out the rate limit
    Release {
        /// The most to pay
        #[arg(long, default_value_t = MAX_RELEASED, value_parser = clap::value_parser!(u8).range(1..=i64::from(MAX_RELEASED)))]
        count: u8,
        #[command(flatten)]
        target: Target,
    },
    /// Replace the locks and void the queue, as the manager
    SetLocks {
        #[command(flatten)]
        locks: LocksArgs,
        #[command(flatten)]
        target: Target,
    },
    /// Limit what one recipient gets in total, as the manager; 0 revokes
    Cap {
        /// The recipient
        #[arg(long, value_name = "ADDRESS")]
        recipient: Address,
        #[command(flatten)]
        amount: AmountArgs,
        #[command(flatten)]
        target: Target,
    },
    /// Move the deadline to a later time, as the manager
    Extend {
        /// The new deadline: 2027-01-31, or from now, as in 90d
        #[arg(long, value_name = "TIME")]
        deadline: When,
        #[command(flatten)]
        target: Target,
    },
    /// Hand the manager's role on
    SetManager {
        /// The new manager
        #[arg(long, value_name = "ADDRESS")]
        manager: Address,
        #[command(flatten)]
        target: Target,
    },
    /// Close the escrow for good and refund the funder, as the manager
    Cancel(Target),
}

#[derive(Args)]
pub struct Open {
    #[command(flatten)]
    deposit: DepositArgs,
    #[command(flatten)]
    locks: LocksArgs,
    #[command(flatten)]
    terms: TermsArgs,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

/// An escrow, and the wallet that calls on it.
#[derive(Args)]
pub struct Target {
    /// The escrow's id
    id: u64,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl Command {
    pub fn run(self) -> Result<Report> {
        match self {
            Self::Open(open) => open.run(),
            Self::Show { id, network } => show(&network.connect()?, id),
            Self::Fund { amount, target } => target.send(|contract, escrow, _| {
                let (payment, unit) = amount.payment(contract, &escrow.token)?;
                let what = format!("add {}", unit.show(payment.amount));
                Ok((Call::fund_escrow(escrow.id, payment), what))
            }),
            Self::Refund { to, target } => target.send(|contract, escrow, unit| {
                if escrow.is_open(contract.now()?) {
                    bail!(
                        "escrow {} is open until {}: refund it then",
                        escrow.id,
                        escrow.deadline
                    );
                }
                let what = format!(
                    "refund {} to {}",
                    unit.show(escrow.balance),
                    to.unwrap_or(escrow.funder)
                );
                Ok((Call::refund(escrow.id, to), what))
            }),
            Self::Release { count, target } => target.send(|_, escrow, _| {
                Ok((
                    Call::release(escrow.id, count),
                    format!("release up to {count} of {} queued", escrow.queue_length),
                ))
            }),
            Self::SetLocks { locks, target } => target.send(|_, escrow, _| {
                let locks = locks.locks()?;
                escrow.terms.require_enforceable(&locks)?;
                let what = format!(
                    "replace the locks with {} of {} new ones, and void the queue",
                    locks.threshold,
                    locks.list.len()
                );
                Ok((Call::set_locks(escrow.id, &locks), what))
            }),
            Self::Cap {
                recipient,
                amount,
                target,
            } => target.send(|contract, escrow, _| {
                let (cap, unit) = amount.of(contract, &escrow.token)?;
                Ok((
                    Call::set_cap(escrow.id, recipient, cap),
                    format!("cap {recipient} at {}", unit.show(cap)),
                ))
            }),
            Self::Extend { deadline, target } => target.send(|contract, escrow, _| {
                let deadline = deadline.from(contract.now()?);
                Ok((
                    Call::extend_deadline(escrow.id, deadline),
                    format!("move the deadline from {} to {deadline}", escrow.deadline),
                ))
            }),
            Self::SetManager { manager, target } => target.send(|_, escrow, _| {
                Ok((
                    Call::set_manager(escrow.id, manager),
                    format!("make {manager} the only manager"),
                ))
            }),
            Self::Cancel(target) => target.send(|_, escrow, unit| {
                let what = format!(
                    "cancel it for good, and refund {} to {}",
                    unit.show(escrow.balance),
                    escrow.funder
                );
                Ok((Call::cancel_escrow(escrow.id), what))
            }),
        }
    }
}

impl Open {
    fn run(self) -> Result<Report> {
        let (locks, contract) = (self.locks.locks()?, self.network.connect()?);
        let (payment, unit) = self
            .deposit
            .amount
            .payment(&contract, &self.deposit.token)?;
        let now = contract.now()?;
        let (deadline, terms) = (
            self.deposit.deadline.from(now),
            self.terms.terms(now, unit.known_decimals()?)?,
        );
        terms.require_enforceable(&locks)?;
        let what = format!(
            "Lock {} behind {} of {} locks until {deadline}, {}",
            unit.show(payment.amount),
            locks.threshold,
            locks.list.len(),
            terms.manager.map_or(
                "with no way to change or cancel it".to_owned(),
                |manager| format!("managed by {manager}")
            )
        );
        let call = Call::open_escrow(payment, deadline, &locks, &terms);
        let receipt = self
            .wallet
            .send(&self.wallet.open(&contract)?, &call, &what)?;
        let id = receipt.opened_escrow(contract.address())?;
        Ok(Report::default()
            .number("escrow", id)
            .time("deadline", deadline)
            .receipt(&receipt))
    }
}

impl Target {
    /// `describe` gives the call, and what it does in words.
    fn send(
        &self,
        describe: impl FnOnce(&Contract, &Escrow, &Denomination) -> Result<(Call, String)>,
    ) -> Result<Report> {
        let contract = self.network.connect()?;
        let escrow = contract.escrow(self.id)?;
        let unit = contract.gateway().denomination(&escrow.token)?;
        let (call, what) = describe(&contract, &escrow, &unit)?;
        let receipt = self.wallet.send(
            &self.wallet.open(&contract)?,
            &call,
            &format!("Escrow {}: {what}", self.id),
        )?;
        let paid = Some(receipt.paid(contract.address())?).filter(|paid| *paid > Amount::ZERO);
        Ok(Report::default()
            .number("escrow", self.id)
            .token(&unit)
            .optional("paid", paid, |report, key, paid| {
                report.amount(key, paid, &unit)
            })
            .receipt(&receipt))
    }
}

fn show(contract: &Contract, id: u64) -> Result<Report> {
    let escrow = contract.escrow(id)?;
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
