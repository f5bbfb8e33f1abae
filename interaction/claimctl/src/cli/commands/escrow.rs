//! `escrow`.

use anyhow::{Result, bail};
use clap::{Args, Subcommand};

use crate::chain::{
    Call, Contract, Escrow, Event, PERCENT_DECIMALS, RateLimit, Session, Vesting, schedule_in_words,
};
use crate::cli::args::{
    AmountArgs, DepositArgs, LocksArgs, NetworkArgs, TermsArgs, WalletArgs, When,
};
use crate::cli::output::Output;
use crate::cli::{console, delivery};
use crate::{Address, Amount, Denomination, Locks, verifiers};

/// The most entries that the contract releases in one call.
const MAX_RELEASED: u8 = 32;
/// How many of the latest escrows are looked at for a twin.
const RECENT: u64 = 10;

#[derive(Subcommand)]
pub enum Command {
    /// Lock tokens until a deadline
    #[command(
        after_help = "Example:\n  claimctl escrow open --token REWARD-a1b2c3 --amount 3000 --deadline 90d --lock ed25519:3b6a…"
    )]
    Open(Box<Open>),
    /// Show an escrow's balance, locks, terms and queue
    #[command(after_help = "Example:\n  claimctl escrow show 1")]
    Show {
        /// The escrow's id
        id: u64,
        #[command(flatten)]
        network: NetworkArgs,
    },
    /// Add tokens, as the funder or the manager
    #[command(after_help = "Example:\n  claimctl escrow fund 1 --amount 500")]
    Fund {
        #[command(flatten)]
        amount: AmountArgs,
        #[command(flatten)]
        target: Target,
    },
    /// Pay what is left back to the funder, once the escrow has closed
    #[command(after_help = "Example:\n  claimctl escrow refund 1")]
    Refund {
        /// Pay this address instead; only the funder may
        #[arg(long, value_name = "ADDRESS")]
        to: Option<Address>,
        #[command(flatten)]
        target: Target,
    },
    /// Pay the harvests that have waited out the rate limit
    #[command(after_help = "Example:\n  claimctl escrow release 1")]
    Release {
        /// The most to pay
        #[arg(long, default_value_t = MAX_RELEASED, value_parser = clap::value_parser!(u8).range(1..=i64::from(MAX_RELEASED)))]
        count: u8,
        #[command(flatten)]
        target: Target,
    },
    /// Replace the locks and void the queue, as the manager
    #[command(after_help = "Example:\n  claimctl escrow set-locks 1 --lock ed25519:3b6a…")]
    SetLocks {
        #[command(flatten)]
        locks: LocksArgs,
        #[command(flatten)]
        target: Target,
    },
    /// Limit what one recipient gets in total, as the manager; 0 revokes
    #[command(after_help = "Example:\n  claimctl escrow cap 1 --recipient erd1… --amount 0")]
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
    #[command(after_help = "Example:\n  claimctl escrow extend 1 --deadline 2027-01-31")]
    Extend {
        /// The new deadline: 2027-01-31, or from now, as in 90d
        #[arg(long, value_name = "TIME")]
        deadline: When,
        #[command(flatten)]
        target: Target,
    },
    /// Hand the manager's role on
    #[command(after_help = "Example:\n  claimctl escrow set-manager 1 --manager erd1…")]
    SetManager {
        /// The new manager
        #[arg(long, value_name = "ADDRESS")]
        manager: Address,
        #[command(flatten)]
        target: Target,
    },
    /// Close the escrow for good and refund the funder, as the manager
    #[command(after_help = "Example:\n  claimctl escrow cancel 1")]
    Cancel(Target),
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
    pub fn run(self, session: &mut Session) -> Result<Output> {
        match self {
            Self::Open(open) => open.run(session),
            Self::Show { id, network } => show(&network.connect()?, id),
            Self::Fund { amount, target } => target.send(session, |contract, escrow, _| {
                let (payment, unit) = amount.payment(contract, &escrow.token)?;
                let what = format!("add {}", unit.show(payment.amount));
                Ok((Call::fund_escrow(escrow.id, payment), what))
            }),
            Self::Refund { to, target } => target.send(session, |contract, escrow, unit| {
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
            Self::Release { count, target } => target.send(session, |_, escrow, _| {
                // A safe's proposal has gas for every entry that it names.
                let count = count.min(u8::try_from(escrow.queue_length.max(1)).unwrap_or(u8::MAX));
                Ok((
                    Call::release(escrow.id, count),
                    format!("release up to {count} of {} queued", escrow.queue_length),
                ))
            }),
            Self::SetLocks { locks, target } => target.send(session, |contract, escrow, _| {
                let locks = locks.locks(contract)?;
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
            } => target.send(session, |contract, escrow, _| {
                let (cap, unit) = amount.of(contract, &escrow.token)?;
                Ok((
                    Call::set_cap(escrow.id, recipient, cap),
                    format!("cap {recipient} at {}", unit.show(cap)),
                ))
            }),
            Self::Extend { deadline, target } => target.send(session, |contract, escrow, _| {
                let deadline = deadline.from(contract.now()?);
                Ok((
                    Call::extend_deadline(escrow.id, deadline),
                    format!("move the deadline from {} to {deadline}", escrow.deadline),
                ))
            }),
            Self::SetManager { manager, target } => target.send(session, |_, escrow, _| {
                Ok((
                    Call::set_manager(escrow.id, manager),
                    format!("make {manager} the only manager"),
                ))
            }),
            Self::Cancel(target) => target.send(session, |_, escrow, unit| {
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

impl Target {
    /// `describe` gives the call, and what it does in words.
    fn send(
        &self,
        session: &mut Session,
        describe: impl FnOnce(&Contract, &Escrow, &Denomination) -> Result<(Call, String)>,
    ) -> Result<Output> {
        let contract = self.network.connect()?;
        let escrow = contract.escrow(self.id)?;
        let unit = contract.gateway().denomination(&escrow.token)?;
        let (call, what) = describe(&contract, &escrow, &unit)?;
        let wallet = self.wallet.open(&contract)?;
        let what = format!("Escrow {}: {what}", self.id);
        self.wallet.send(session, &wallet, call, &what, |receipt| {
let has = |test: fn(&Event) -> bool| receipt.typed_events(contract.address()).any(|it| test(&it));
if has(|it| *it == Event::Cancelled) && !has(|it| matches!(it, Event::Refunded(..))) && escrow.balance > Amount::ZERO {
            console::warn(format_args!(
                "it is cancelled, but this call could not refund it: run `claimctl escrow refund {}`",
                self.id
            ));
        }
        let paid = Some(receipt.paid(contract.address())?).filter(|paid| *paid > Amount::ZERO);
        Ok(Output::default()
            .number("escrow", self.id)
            .token(&unit)
            .optional("paid", paid, |output, key, paid| {
                output.amount(key, paid, &unit)
            })
            .receipt(&receipt)) })
    }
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

impl Open {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let contract = self.network.connect()?;
        let locks = self.locks.locks(&contract)?;
        let (payment, unit) = (self.deposit.amount).payment(&contract, &self.deposit.token)?;
        let now = contract.now()?;
        let mut deadline = self.deposit.deadline.from(now);
        let terms = self.terms.terms(now, unit.known_decimals()?)?;
        terms.require_enforceable(&locks)?;
        self.terms.review(&terms, now)?;
        let schedule = schedule_in_words(&terms, payment.amount, &unit, now);
        let what = format!(
            "Lock {} behind {} of {} locks until {deadline}, {}{schedule}",
            unit.show(payment.amount),
            locks.threshold,
            locks.list.len(),
            terms.manager.map_or(
                "with no way to change or cancel it".to_owned(),
                |manager| format!("managed by {manager}")
            )
        );
        let call = Call::open_escrow(payment, deadline, &locks, &terms);
        let wallet = self.wallet.open(&contract)?;
        note_twin(&contract, wallet.address(), &locks);
        let prepared = self
            .wallet
            .approve(&wallet, &[call], &what, Some(session.journals()))?;
        let delivered = self.wallet.deliver(session, &wallet, &prepared, |_| {})?;
        delivery::output(&wallet, &prepared, delivered, |receipts| {
            let receipt = delivery::succeeded(&wallet, receipts)?;
            let id = receipt.opened_escrow(contract.address())?;
            // An earlier run counted its deadline from an earlier present.
            if !(prepared.transactions.iter()).any(|it| it.hash() == receipt.hash()) {
                deadline = contract.escrow(id)?.deadline;
            }
            Ok(Output::default()
                .number("escrow", id)
                .time("deadline", deadline)
                .receipt(&receipt))
        })
    }
}

/// Points out an escrow that this command may have opened already. No journal here knows of a run
/// that ended well, or that was on another machine.
fn note_twin(contract: &Contract, funder: Address, locks: &Locks) {
    let recent = (contract.escrow_count())
        .and_then(|count| contract.escrows_of(funder, count.saturating_sub(RECENT)));
    if let Some(twin) = recent
        .iter()
        .flatten()
        .rfind(|escrow| escrow.locks == *locks)
    {
        console::note(format_args!("your escrow {} has the same locks", twin.id));
    }
}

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
    Ok(Output::default()
        .number("escrow", id)
        .text("state", state(contract, &escrow)?)
        .token(&unit)
        .amount("balance", escrow.balance, &unit)
        .time("deadline", escrow.deadline)
        .text("funder", escrow.funder)
        .text("domain", contract.domain()?)
        .number("threshold", escrow.locks.threshold)
        .lines("locks", &locks)
        .optional("manager", escrow.terms.manager, Output::text)
        .optional("starts_at", escrow.terms.starts_at, Output::time)
        .optional(
            "vesting",
            escrow.terms.vesting.map(vesting),
            Output::section,
        )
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

fn vesting(it: Vesting) -> Output {
    Output::default()
        .text(
            "upfront",
            format!("{}%", it.upfront.to_tokens(PERCENT_DECIMALS)),
        )
        .time("start", it.start)
        .time("cliff", it.cliff)
        .time("end", it.end)
        .duration("step", it.step)
}

fn rate_limit(it: RateLimit, unit: &Denomination) -> Output {
    Output::default()
        .amount("allowance", it.allowance, unit)
        .duration("window", it.window)
        .duration("delay", it.delay)
}
