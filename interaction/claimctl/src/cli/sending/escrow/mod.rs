//! `escrow`.

mod open;
mod show;

use anyhow::{Result, bail};
use claimctl::{
    Address, Amount, Denomination,
    chain::{Call, Contract, Escrow},
};
use clap::{Args, Subcommand};

use crate::cli::{
    args::terms::{AmountArgs, LocksArgs, When},
    args::{NetworkArgs, WalletArgs},
    console,
    report::Report,
};

/// The most entries that the contract releases in one call.
const MAX_RELEASED: u8 = 32;

#[derive(Subcommand)]
pub enum Command {
    /// Lock tokens until a deadline
    #[command(
        after_help = "Example:\n  claimctl escrow open --token REWARD-a1b2c3 --amount 3000 --deadline 90d --lock ed25519:3b6a…"
    )]
    Open(Box<open::Open>),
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
    pub fn run(self) -> Result<Report> {
        match self {
            Self::Open(open) => open.run(),
            Self::Show { id, network } => show::show(&network.connect()?, id),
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
                // A safe's proposal has gas for every entry that it names.
                let count = count.min(u8::try_from(escrow.queue_length.max(1)).unwrap_or(u8::MAX));
                Ok((
                    Call::release(escrow.id, count),
                    format!("release up to {count} of {} queued", escrow.queue_length),
                ))
            }),
            Self::SetLocks { locks, target } => target.send(|contract, escrow, _| {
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
        let has = |name: &str| {
            (receipt.events(contract.address()))
                .any(|it| it.first().is_some_and(|it| it == name.as_bytes()))
        };
        if has("escrowCancelled") && !has("escrowRefunded") && escrow.balance > Amount::ZERO {
            console::warn(format_args!(
                "it is cancelled, but this call could not refund it: run `claimctl escrow refund {}`",
                self.id
            ));
        }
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
