//! Commands that take a list all the way to its recipients.

mod airdrop;
mod publish;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    /// Pay a list by voucher: open an escrow, sign, check and write the claim page
    Airdrop(Box<airdrop::Airdrop>),
    /// Write the claim page, with vouchers, as a folder for any web host
    Publish(Box<publish::Publish>),
}

impl Command {
    pub fn run(self, json: bool) -> Result<()> {
        let report = match self {
            Self::Airdrop(command) => command.run(),
            Self::Publish(command) => command.run(),
        };
        report?.print(json)
    }
}
