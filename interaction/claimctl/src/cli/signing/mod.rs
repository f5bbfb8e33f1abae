//! Commands that turn lists and keys into locks and vouchers. None sends anything.

mod check;
pub mod cosign;
mod issue;
mod lock;
mod nonce;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    /// Check a list, and print it as clean CSV in base units
    Check(check::Check),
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
}

impl Command {
    pub fn run(self, json: bool) -> Result<()> {
        let report = match self {
            Self::Check(command) => return command.run(json),
            Self::Sign(command) => command.run(),
            Self::Cosign(command) => command.run(),
            Self::Draft(command) => command.run(),
            Self::Messages(command) => return command.run(json),
            Self::Import(command) => command.run(),
            Self::Merkle(command) => command.run(),
            Self::Lock(command) => command.run(),
        };
        report?.print(json)
    }
}
