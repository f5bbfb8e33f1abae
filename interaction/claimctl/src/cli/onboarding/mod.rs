//! Commands for people who have no wallet yet, or no EGLD.

mod link;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    /// Make or redeem a claim link
    #[command(subcommand)]
    Link(link::Command),
}

impl Command {
    pub fn run(self, json: bool) -> Result<()> {
        let report = match self {
            Self::Link(command) => command.run(),
        };
        report?.print(json)
    }
}
