//! Commands that turn lists and keys into locks and vouchers. None sends anything.

mod check;
pub mod cosign;
mod issue;
mod lock;
mod nonce;
mod position;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    /// Check a list, and print it as clean CSV in base units
    #[command(after_help = "Example:\n  claimctl check list.xlsx --decimals 18")]
    Check(check::Check),
    /// Sign a list into vouchers
    #[command(
        after_help = "Example:\n  claimctl sign list.xlsx --escrow 1 --key signer.pem --out vouchers.jsonl --gateway URL --contract erd1…"
    )]
    Sign(issue::Sign),
    /// Add your proof to a file of vouchers
    #[command(
        after_help = "Example:\n  claimctl cosign vouchers.jsonl --key bob.pem --gateway URL --contract erd1…"
    )]
    Cosign(cosign::Cosign),
    /// Write a list's vouchers with no proofs, to be signed elsewhere
    #[command(
        after_help = "Example:\n  claimctl draft list.xlsx --escrow 1 --out vouchers.jsonl --gateway URL --contract erd1…"
    )]
    Draft(issue::Draft),
    /// Print what a signer elsewhere must sign, a line for each voucher
    #[command(
        after_help = "Example:\n  claimctl messages vouchers.jsonl --scheme eip712 > to-sign.jsonl"
    )]
    Messages(cosign::Messages),
    /// Add proofs that were made elsewhere to a file of vouchers
    #[command(
        after_help = "Example:\n  claimctl import vouchers.jsonl --lock secp256r1:02… --proofs signatures.txt --position 1"
    )]
    Import(cosign::Import),
    /// Build a list's Merkle root, or its vouchers
    #[command(subcommand)]
    #[command(after_help = "Example:\n  claimctl merkle root list.xlsx --decimals 18")]
    Merkle(issue::Merkle),
    /// Print the lock of a key or a secret, for `escrow open`
    #[command(subcommand)]
    #[command(after_help = "Example:\n  claimctl lock key --key signer.pem")]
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
