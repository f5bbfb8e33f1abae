//! Commands that make one kind of call to the contract, deploy it, or send what was signed elsewhere.

mod deploy;
mod escrow;
pub mod harvest;
mod owner;
mod reserve;
mod send;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    /// Put the contract or a verifier on the chain, and make it ready
    #[command(
        after_help = "With --multisig, the wallet deploys the contract and hands it to that safe.\n\n\
        Example:\n  claimctl deploy claims.wasm --token REWARD-a1b2c3 --gateway https://devnet-gateway.multiversx.com --pem wallet.pem"
    )]
    Deploy(deploy::Deploy),
    /// Put a list in the ledger, exactly once
    #[command(after_help = "Example:\n  claimctl reserve june.xlsx --label june")]
    Reserve(reserve::Reserve),
    /// Open, fund, show, manage or refund an escrow
    #[command(subcommand, after_help = "Example:\n  claimctl escrow show 1")]
    Escrow(escrow::Command),
    /// Harvest a voucher from an escrow
    #[command(after_help = "Example:\n  claimctl harvest vouchers.jsonl --for erd1…")]
    Harvest(harvest::Harvest),
    /// Collect your claims from the ledger
    #[command(after_help = "Example:\n  claimctl claim --type reward")]
    Claim(harvest::Claim),
    /// Pause the contract, give roles or hand it on, as its owner
    #[command(subcommand, after_help = "Example:\n  claimctl owner pause")]
    Owner(owner::Command),
    /// Send transactions that were signed elsewhere, and follow them
    #[command(
        after_help = "Example:\n  claimctl claim --sender erd1… --unsigned claim.json\n  \
        mxpy tx sign --infile claim.json --outfile signed.json --ledger\n  claimctl send signed.json"
    )]
    Send(send::Send),
}

impl Command {
    pub fn run(self, json: bool) -> Result<()> {
        let report = match self {
            Self::Deploy(command) => command.run(),
            Self::Reserve(command) => command.run(),
            Self::Escrow(command) => command.run(),
            Self::Harvest(command) => command.run(),
            Self::Claim(command) => command.run(),
            Self::Owner(command) => command.run(),
            Self::Send(command) => command.run(),
        };
        report?.print(json)
    }
}
