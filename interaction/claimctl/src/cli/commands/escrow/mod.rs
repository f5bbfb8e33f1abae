//! `escrow`.

mod action;
mod campaign;
mod open;
mod show;

use std::path::PathBuf;

use claims_chain::{Contract, Session};
use claims_list::When;
use claims_voucher::{Address, Amount, Result, invalid};
use clap::{Args, Subcommand};

use self::action::{Action, left_unpaid};
use self::open::Open;
pub use self::show::show;
use crate::cli::args::{AmountArgs, LocksArgs, NetworkArgs, WalletArgs};
use crate::cli::output::Output;

/// The most entries that the contract releases in one call.
const MAX_RELEASED: u8 = 32;

#[derive(Subcommand)]
pub enum Command {
    /// Lock tokens until a deadline
    #[command(
        after_help = "Example:\n  claimctl escrow open --token REWARD-a1b2c3 --amount 3000 \
                      --deadline 90d --lock ed25519:3b6a…"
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
        /// The escrow's id
        id: u64,
        #[command(flatten)]
        network: NetworkArgs,
        #[command(flatten)]
        wallet: WalletArgs,
    },
    /// Pay what is left back to the funder, once the escrow has closed
    #[command(after_help = "Example:\n  claimctl escrow refund 1")]
    Refund {
        /// Pay this address instead; only the funder may
        #[arg(long, value_name = "ADDRESS", value_parser = Address::parse_usable)]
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
    #[command(
        after_help = "Example:\n  claimctl escrow set-locks 1 --lock ed25519:3b6a…\n  claimctl \
                      escrow set-locks --campaign spring --lock ed25519:3b6a…"
    )]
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
        #[arg(long, value_name = "ADDRESS", value_parser = Address::parse_usable)]
        manager: Address,
        #[command(flatten)]
        target: Target,
    },
    /// Close the escrow for good and refund the funder, as the manager
    #[command(after_help = "Example:\n  claimctl escrow cancel 1")]
    Cancel(Target),
}

/// An escrow or a campaign, and the wallet that calls on it.
#[derive(Args)]
pub struct Target {
    /// The escrow's id
    #[arg(required_unless_present = "campaign")]
    id: Option<u64>,
    /// In place of an id: every escrow of this airdrop's folder
    #[arg(long, value_name = "DIR", conflicts_with = "id")]
    campaign: Option<PathBuf>,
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
            Self::Fund {
                amount,
                id,
                network,
                wallet,
            } => Target {
                id: Some(id),
                campaign: None,
                network,
                wallet,
            }
            .send(session, |_| Ok(Action::Fund(amount))),
            Self::Refund { to, target } => target.send(session, |_| Ok(Action::Refund(to))),
            Self::Release { count, target } => target.send(session, |_| Ok(Action::Release(count))),
            Self::SetLocks { locks, target } => target.send(session, |contract| {
                Ok(Action::SetLocks(locks.locks(contract)?))
            }),
            Self::Cap {
                recipient,
                amount,
                target,
            } => target.send(session, |_| Ok(Action::Cap(recipient, amount))),
            Self::Extend { deadline, target } => target.send(session, |contract| {
                Ok(Action::Extend(deadline.from(contract.now()?)))
            }),
            Self::SetManager { manager, target } => {
                target.send(session, |_| Ok(Action::SetManager(manager)))
            }
            Self::Cancel(target) => target.send(session, |_| Ok(Action::Cancel)),
        }
    }
}

impl Target {
    fn send(
        &self,
        session: &mut Session,
        action: impl FnOnce(&Contract) -> Result<Action>,
    ) -> Result<Output> {
        let contract = self.network.connect()?;
        let action = action(&contract)?;
        if let Some(folder) = &self.campaign {
            return campaign::send(session, &contract.sharing(), &self.wallet, folder, &action);
        }
        let id = self.id.ok_or_else(|| invalid!("name an escrow"))?;
        let escrow = contract.escrow(id)?;
        let unit = contract.gateway().denomination(&escrow.token)?;
        if matches!(action, Action::Refund(_)) && escrow.is_open(contract.now()?) {
            return Err(invalid!(
                "escrow {id} is open until {}: refund it then",
                escrow.deadline
            ));
        }
        let (call, what) = action.call(&contract, &escrow, &unit, None)?;
        let wallet = self.wallet.open(&contract)?;
        self.wallet.send(
            session,
            &wallet,
            call,
            &format!("Escrow {id}: {what}"),
            |receipt| {
                let paid =
                    Some(receipt.paid(contract.address())?).filter(|paid| *paid > Amount::ZERO);
                Ok(Output::default()
                    .number("escrow", id)
                    .token(&unit)
                    .optional("paid", paid, |output, key, paid| {
                        output.amount(key, paid, &unit)
                    })
                    .receipt(&receipt)
                    .failing(left_unpaid(&contract, &escrow, &receipt)))
            },
        )
    }
}
