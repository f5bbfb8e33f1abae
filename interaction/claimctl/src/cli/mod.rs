//! The commands, a module for each group.

pub mod args;
mod campaign;
pub mod console;
mod onboarding;
mod oversight;
mod report;
mod sending;
mod signing;

use std::process::ExitCode;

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
    #[command(flatten)]
    Campaign(campaign::Command),
    #[command(flatten)]
    Onboarding(onboarding::Command),
    #[command(flatten)]
    Oversight(oversight::Command),
    #[command(flatten)]
    Sending(sending::Command),
    #[command(flatten)]
    Signing(signing::Command),
}

impl Cli {
    pub fn run(self) -> Result<ExitCode> {
        match self.command {
            Command::Oversight(command) => return command.run(self.json),
            Command::Campaign(command) => command.run(self.json)?,
            Command::Onboarding(command) => command.run(self.json)?,
            Command::Sending(command) => command.run(self.json)?,
            Command::Signing(command) => command.run(self.json)?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

#[test]
fn the_arguments_are_consistent() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
