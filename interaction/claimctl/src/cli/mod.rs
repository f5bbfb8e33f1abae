//! The commands, a module for each group.

mod args;
mod check;
pub mod console;
mod cosign;
mod escrow;
mod harvest;
mod issue;
mod link;
mod lock;
mod report;
mod reserve;
mod status;
mod terms;
mod verify;

use anyhow::Result;
use clap::{Parser, Subcommand};

/// From a spreadsheet to paid recipients of the claims contract.
#[derive(Parser)]
#[command(version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the report as JSON, with amounts in base units and times in Unix seconds
    #[arg(long, global = true, display_order = 100)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Check a list, and print it as clean CSV in base units
    Check(check::Check),
    /// Put a list in the ledger, exactly once
    Reserve(reserve::Reserve),
    /// Sign a list into vouchers
    Sign(issue::Sign),
    /// Add your proof to a file of vouchers
    Cosign(cosign::Cosign),
    /// Write a list's vouchers with no proofs, to be signed elsewhere
    Draft(issue::Draft),
    /// Print what a signer elsewhere must sign, a line for each voucher
    Messages(cosign::Messages),
    /// Add proofs that were made elsewhere to a file of vouchers
    Import(cosign::Import),
    /// Build a list's Merkle root, or its vouchers
    #[command(subcommand)]
    Merkle(issue::Merkle),
    /// Print the lock of a key or a secret, for `escrow open`
    #[command(subcommand)]
    Lock(lock::Command),
    /// Open, fund, show, manage or refund an escrow
    #[command(subcommand)]
    Escrow(escrow::Command),
    /// Make or redeem a claim link
    #[command(subcommand)]
    Link(link::Command),
    /// Harvest a voucher from an escrow
    Harvest(harvest::Harvest),
    /// Collect your claims from the ledger
    Claim(harvest::Claim),
    /// Say what vouchers would pay, or exactly why they would fail
    Verify(verify::Verify),
    /// Show what an address is owed, and what it has had
    Status(status::Status),
    /// Compare what the contract holds with what it owes
    Solvency(status::Solvency),
}

impl Cli {
    pub fn run(self) -> Result<()> {
        let report = match self.command {
            Command::Check(command) => return command.run(self.json),
            Command::Messages(command) => return command.run(self.json),
            Command::Reserve(command) => command.run(),
            Command::Sign(command) => command.run(),
            Command::Cosign(command) => command.run(),
            Command::Draft(command) => command.run(),
            Command::Import(command) => command.run(),
            Command::Merkle(command) => command.run(),
            Command::Lock(command) => command.run(),
            Command::Escrow(command) => command.run(),
            Command::Link(command) => command.run(),
            Command::Harvest(command) => command.run(),
            Command::Claim(command) => command.run(),
            Command::Verify(command) => command.run(),
            Command::Status(command) => command.run(),
            Command::Solvency(command) => command.run(),
        };
        report?.print(self.json)
    }
}

#[test]
fn the_arguments_are_consistent() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
