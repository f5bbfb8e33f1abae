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
use clap::{CommandFactory as _, Parser, Subcommand};
use clap_complete::Shell;

/// From a spreadsheet to paid recipients of the claims contract.
#[derive(Parser)]
#[command(
    version,
    after_help = "Example:\n  claimctl airdrop list.xlsx --token EGLD --deadline 90d --out spring --gateway URL --contract ADDRESS --pem wallet.pem"
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the report as JSON, with amounts in base units and times in Unix seconds
    #[arg(long, global = true, display_order = 100)]
    json: bool,
}

#[derive(Subcommand)]
#[expect(clippy::large_enum_variant, reason = "there is one, for the whole run")]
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
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(claimctl completions bash)")]
    Completions { shell: Shell },
}

impl Cli {
    pub fn run(self) -> Result<ExitCode> {
        match self.command {
            Command::Oversight(command) => return command.run(self.json),
            Command::Campaign(command) => command.run(self.json)?,
            Command::Onboarding(command) => command.run(self.json)?,
            Command::Sending(command) => command.run(self.json)?,
            Command::Signing(command) => command.run(self.json)?,
            Command::Completions { shell } => {
                // The generator panics when its reader goes away, so it writes to memory.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "claimctl", &mut script);
                console::output(|out| Ok(out.write_all(&script)?))?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

#[test]
fn the_arguments_are_consistent() {
    Cli::command().debug_assert();
}

#[test]
fn every_command_shows_an_example_of_itself() {
    fn lacking(command: &clap::Command, path: &str) -> Vec<String> {
        let help = command.get_after_help().map(ToString::to_string);
        let shown = help.is_some_and(|help| help.contains("Example") && help.contains(path));
        let inner = command
            .get_subcommands()
            .flat_map(|inner| lacking(inner, &format!("{path} {}", inner.get_name())));
        inner.chain((!shown).then(|| path.to_owned())).collect()
    }
    assert_eq!(lacking(&Cli::command(), "claimctl"), [""; 0]);
}
