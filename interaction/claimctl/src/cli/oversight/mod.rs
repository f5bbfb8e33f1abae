//! Commands for after the launch.

mod status;
mod verify;

use std::process::ExitCode;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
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
            Self::Verify(command) => command.run(),
            Self::Status(command) => command.run(),
            Self::Solvency(command) => command.run(),
        };
        report?.print(json)?;
        Ok(ExitCode::SUCCESS)
    }
}
