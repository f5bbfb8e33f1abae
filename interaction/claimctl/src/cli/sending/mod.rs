//! Commands that make one kind of call to the contract.

mod escrow;
pub mod harvest;
mod reserve;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    /// Put a list in the ledger, exactly once
    Reserve(reserve::Reserve),
    /// Open, fund, show, manage or refund an escrow
    #[command(subcommand)]
    Escrow(escrow::Command),
    /// Harvest a voucher from an escrow
    Harvest(harvest::Harvest),
    /// Collect your claims from the ledger
    Claim(harvest::Claim),
}

impl Command {
    pub fn run(self, json: bool) -> Result<()> {
        let report = match self {
            Self::Reserve(command) => command.run(),
            Self::Escrow(command) => command.run(),
            Self::Harvest(command) => command.run(),
            Self::Claim(command) => command.run(),
        };
        report?.print(json)
    }
}
