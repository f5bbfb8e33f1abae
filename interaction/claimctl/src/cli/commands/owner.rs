//! `owner`.

use anyhow::{Context as _, Result};
use clap::{Args, Subcommand, ValueEnum};

use crate::chain::{Call, Role, Session};
use crate::cli::args::{NetworkArgs, WalletArgs};
use crate::cli::console;
use crate::cli::output::Output;
use crate::{Address, Token, TokenId};

#[derive(Subcommand)]
pub enum Command {
    /// Stop claims, harvests, releases and refunds; a privileged address may too
    #[command(after_help = "Example:\n  claimctl owner pause")]
    Pause(Caller),
    /// End the pause
    #[command(after_help = "Example:\n  claimctl owner unpause --multisig erd1…")]
    Unpause(Caller),
    /// Give an address a role
    #[command(after_help = "Example:\n  claimctl owner grant depositor erd1…")]
    Grant(Holder),
    /// Take a role from an address
    #[command(after_help = "Example:\n  claimctl owner revoke privileged erd1…")]
    Revoke(Holder),
    /// Hand the contract to a new owner, who alone can hand it back
    #[command(after_help = "Example:\n  claimctl owner transfer erd1…")]
    Transfer {
        /// The new owner: a wallet or a multisig safe
        address: Address,
        #[command(flatten)]
        caller: Caller,
    },
    /// Set the ledger's token, for good
    #[command(after_help = "Example:\n  claimctl owner set-token REWARD-a1b2c3")]
    SetToken {
        /// EGLD, or a fungible token's id
        token: TokenId,
        #[command(flatten)]
        caller: Caller,
    },
    /// Send all of a token that is owed to nobody
    #[command(after_help = "Example:\n  claimctl owner sweep REWARD-a1b2c3 --to erd1…")]
    Sweep {
        /// EGLD, a token's id, or a collection's id and nonce
        token: Token,
        /// Who gets it
        #[arg(long, value_name = "ADDRESS")]
        to: Address,
        #[command(flatten)]
        caller: Caller,
    },
}

#[derive(Args)]
pub struct Caller {
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

#[derive(Args)]
pub struct Holder {
    role: Granted,
    /// Whose role it is
    address: Address,
    #[command(flatten)]
    caller: Caller,
}

#[derive(Clone, Copy, ValueEnum)]
enum Granted {
    /// May reserve claims
    Depositor,
    /// May reserve claims and pause; at most two
    Privileged,
}

impl Command {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let (call, caller) = match &self {
            Self::Pause(caller) => (Call::pause(), caller),
            Self::Unpause(caller) => (Call::unpause(), caller),
            Self::Grant(it) => (Call::grant(it.role(), it.address), &it.caller),
            Self::Revoke(it) => {
                let call = Call::revoke(it.role(), it.address).context("no such role")?;
                (call, &it.caller)
            }
            Self::Transfer { address, caller } => (Call::change_owner(*address), caller),
            Self::SetToken { token, caller } => (Call::set_claim_token(token), caller),
            Self::Sweep { token, to, caller } => (Call::sweep_surplus(token, *to), caller),
        };
        let contract = caller.network.connect()?;
        let (wallet, gateway) = (caller.wallet.open(&contract)?, contract.gateway());
        if !matches!(self, Self::Pause(_)) {
            wallet.require_owner()?;
        }
        match self {
            Self::Transfer { address, .. } => contract.require_fit_owner(address)?,
            Self::SetToken { ref token, .. }
                if gateway
                    .denomination(&token.clone().into())?
                    .decimals
                    .is_none() =>
            {
                console::warn(format_args!("the network does not know the token {token}"));
            }
            _ => {}
        }
        let does = call.describe(gateway, contract.address())?;
        let what = console::sentence(&does);
        caller
            .wallet
            .send(session, &wallet, call, &what, |receipt| {
                Ok(Output::default().text("did", does).receipt(&receipt))
            })
    }
}

impl Holder {
    fn role(&self) -> Role {
        match self.role {
            Granted::Depositor => Role::Depositor,
            Granted::Privileged => Role::Privileged,
        }
    }
}
