//! The commands, in a file each, named as it is typed. Those that work together share one.

mod airdrop;
mod check;
mod cosign;
mod deploy;
mod escrow;
mod harvest;
mod inspect;
mod link;
mod lock;
mod owner;
mod proposals;
mod publish;
mod push;
mod report;
mod reserve;
mod send;
mod sign;
mod sponsor;
mod status;
mod upgrade;
mod verify;
mod watch;

use claims_chain::Session;
use claims_voucher::Result;
use clap::{CommandFactory as _, Subcommand};
use clap_complete::Shell;

use super::{Cli, console};
use crate::cli::Output;

#[derive(Subcommand)]
pub enum Command {
    /// Pay a list by voucher: open its escrows, sign, check and write the claim page
    Airdrop(Box<airdrop::RunAirdrop>),
    /// Write the claim page, with vouchers, as a folder for any web host
    Publish(Box<publish::Publish>),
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
    /// Write who has harvested what, as CSV, xlsx or an HTML page
    Report(report::WriteReport),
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
    /// Put the contract or a verifier on the chain, and make it ready
    #[command(
        after_help = "With --multisig, the wallet deploys the contract and hands it to that safe.\n\n\
        Example:\n  claimctl deploy --gateway https://devnet-gateway.multiversx.com --pem wallet.pem"
    )]
    Deploy(deploy::Deploy),
    /// Say which release a contract is, who can upgrade it, and whether it has a known fault
    Inspect(inspect::Inspect),
    /// Give the contract this release's code, as its owner
    Upgrade(upgrade::Upgrade),
    /// Put a list in the ledger, exactly once
    #[command(after_help = "Example:\n  claimctl reserve june.xlsx --label june")]
    Reserve(reserve::Reserve),
    /// Open, fund, show, manage or refund an escrow
    #[command(subcommand, after_help = "Example:\n  claimctl escrow show 1")]
    Escrow(escrow::Command),
    /// Harvest a voucher from an escrow
    #[command(after_help = "Example:\n  claimctl harvest vouchers.jsonl --for erd1…")]
    Harvest(harvest::Harvest),
    /// Collect your claims from the ledger
    #[command(after_help = "Example:\n  claimctl claim --type reward")]
    Claim(harvest::Claim),
    /// Pause the contract, give roles or hand it on, as its owner
    #[command(subcommand, after_help = "Example:\n  claimctl owner pause")]
    Owner(owner::Command),
    /// Send transactions that were signed elsewhere, and follow them
    #[command(
        after_help = "Example:\n  claimctl claim --sender erd1… --unsigned claim.json\n  mxpy tx \
                      sign --infile claim.json --outfile signed.json --ledger\n  claimctl send \
                      signed.json"
    )]
    Send(send::Send),
    /// Show what waits in a multisig safe, and check it against your own list
    Proposals(proposals::Proposals),
    /// Check a list, and print it as clean CSV in base units
    #[command(after_help = "Example:\n  claimctl check list.xlsx --decimals 18")]
    Check(check::Check),
    /// Sign a list into vouchers
    #[command(
        after_help = "Example:\n  claimctl sign list.xlsx --escrow 1 --key signer.pem --out \
                      vouchers.jsonl --gateway URL --contract erd1…"
    )]
    Sign(Box<sign::Sign>),
    /// Add your proof to a file of vouchers
    #[command(
        after_help = "Example:\n  claimctl cosign vouchers.jsonl --key bob.pem --gateway URL \
                      --contract erd1…"
    )]
    Cosign(cosign::Cosign),
    /// Write a list's vouchers with no proofs, to be signed elsewhere
    #[command(
        after_help = "Example:\n  claimctl draft list.xlsx --escrow 1 --out vouchers.jsonl \
                      --gateway URL --contract erd1…"
    )]
    Draft(sign::Draft),
    /// Print what a signer elsewhere must sign, a line for each voucher
    #[command(
        after_help = "Example:\n  claimctl messages vouchers.jsonl --scheme eip712 > to-sign.jsonl"
    )]
    Messages(cosign::Messages),
    /// Add proofs that were made elsewhere to a file of vouchers
    #[command(
        after_help = "Example:\n  claimctl import vouchers.jsonl --lock secp256r1:02… --proofs \
                      signatures.txt --position 1"
    )]
    Import(cosign::Import),
    /// Build a list's Merkle root, or its vouchers
    #[command(subcommand)]
    #[command(after_help = "Example:\n  claimctl merkle root list.xlsx --decimals 18")]
    Merkle(sign::Merkle),
    /// Print the lock of a key or a secret, for `escrow open`
    #[command(subcommand)]
    #[command(after_help = "Example:\n  claimctl lock key --key signer.pem")]
    Lock(lock::Command),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(claimctl completions bash)")]
    Completions { shell: Shell },
}

impl Command {
    pub fn run(self, session: &mut Session, json: bool) -> Result<Output> {
        let printed = |()| Output::default();
        match self {
            Self::Airdrop(it) => it.run(session),
            Self::Publish(it) => it.run(),
            Self::Link(it) => it.run(session),
            Self::Report(it) => it.run(),
            Self::Push(it) => it.run(session),
            Self::Verify(it) => it.run(),
            Self::Status(it) => it.run(),
            Self::Solvency(it) => it.run(),
            Self::Deploy(it) => it.run(session),
            Self::Inspect(it) => it.run(),
            Self::Upgrade(it) => it.run(session),
            Self::Reserve(it) => it.run(session),
            Self::Escrow(it) => it.run(session),
            Self::Harvest(it) => it.run(session),
            Self::Claim(it) => it.run(session),
            Self::Owner(it) => it.run(session),
            Self::Send(it) => it.run(session),
            Self::Proposals(it) => it.run(),
            Self::Sign(it) => it.run(),
            Self::Cosign(it) => it.run(),
            Self::Draft(it) => it.run(),
            Self::Import(it) => it.run(),
            Self::Merkle(it) => it.run(),
            Self::Lock(it) => it.run(),
            Self::Watch(it) => it.run(),
            // These print as they go.
            Self::Sponsor(it) => it.run(json).map(printed),
            Self::Check(it) => it.run(json).map(printed),
            Self::Messages(it) => it.run(json).map(printed),
            Self::Completions { shell } => completions(shell).map(printed),
        }
    }
}

fn completions(shell: Shell) -> Result<()> {
    // The generator panics when its reader goes away, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "claimctl", &mut script);
    console::output(|out| out.write_all(&script))
}
