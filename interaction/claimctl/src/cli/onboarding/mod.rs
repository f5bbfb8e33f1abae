//! Commands for people who have no wallet yet, or no EGLD.

mod link;
mod make;
mod sponsor;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    /// Make, redeem or refund claim links
    #[command(
        subcommand,
        after_help = "Example:\n  claimctl link redeem gift.txt --pem wallet.pem"
    )]
    Link(link::Command),
    /// Pay the fee for recipients who have no EGLD, as an HTTP service for the claim page
    #[command(after_help = "Example:
  claimctl sponsor --escrow 3 --listen 127.0.0.1:8080 --daily-budget 1 --pem sponsor.pem")]
    Sponsor(sponsor::Serve),
}

impl Command {
    pub fn run(self, json: bool) -> Result<()> {
        match self {
            Self::Link(command) => command.run()?.print(json),
            Self::Sponsor(serve) => serve.run(json),
        }
    }
}
