//! Commands that take a list all the way to its recipients.

mod publish;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    /// Write the claim page, with vouchers, as a folder for any web host
    Publish(publish::Publish),
}

impl Command {
    pub fn run(self, json: bool) -> Result<()> {
        let report = match self {
            Self::Publish(command) => command.run(),
        };
        report?.print(json)
    }
}
