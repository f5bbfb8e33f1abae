//! Commands for after the launch.

mod alarm;
mod meter;
mod push;
mod sight;
mod status;
mod tally;
mod verify;
mod watch;

use std::process::ExitCode;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    /// Write who has harvested what, as CSV, xlsx or an HTML page
    Report(tally::WriteReport),
    /// Pay everyone who has not harvested yet
    Push(push::PushVouchers),
    /// Raise the alarm if an escrow pays more than was issued, or changes hands
    Watch(watch::WatchEscrow),
    /// Say what vouchers would pay, or exactly why they would fail
    Verify(verify::Verify),
    /// Show what an address is owed, and what it has had
    Status(status::Status),
    /// Compare what the contract holds with what it owes
    Solvency(status::Solvency),
}

impl Command {
    pub fn run(self, json: bool) -> Result<ExitCode> {
        let report = match self {
            Self::Watch(command) => return command.run(json),
            Self::Report(command) => command.run(),
            Self::Push(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Status(command) => command.run(),
            Self::Solvency(command) => command.run(),
        };
        report?.print(json)?;
        Ok(ExitCode::SUCCESS)
    }
}
