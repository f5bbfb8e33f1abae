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
use clap::{CommandFactory as _, FromArgMatches as _, Parser, Subcommand};
use clap_complete::Shell;

use super::console;
use super::output::Output;

/// Each heading of the help, and the command that it stands above.
const GROUPS: [(&str, &str); 7] = [
    ("Pay people", "airdrop"),
    ("After the launch", "status"),
    ("Sign elsewhere, or in a safe", "send"),
    ("The contract", "deploy"),
    ("One escrow, or the ledger", "escrow"),
    ("Vouchers, step by step", "lock"),
    ("Other", "completions"),
];

/// From a spreadsheet to paid recipients of the claims contract.
#[derive(Parser)]
#[command(
    name = "claimctl",
    version,
    after_help = "Example:\n  claimctl airdrop list.xlsx --token EGLD --deadline 90d --out spring \
                  --gateway URL --contract ADDRESS --pem wallet.pem"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print the report as JSON, with amounts in base units and times in Unix seconds
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
}

impl Cli {
    /// Parses the process's arguments, or exits with the help or a usage error.
    pub fn of_process() -> Self {
        let matches = with_groups(Self::command()).get_matches();
        Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }
}

/// clap has headings for options, but lists all commands under one.
fn with_groups(cli: clap::Command) -> clap::Command {
    let mut commands = String::new();
    for command in cli.get_subcommands() {
        let name = command.get_name();
        if let Some((heading, _)) = GROUPS.iter().find(|(_, first)| *first == name) {
            commands += &format!("\n{heading}:\n");
        }
        commands += &format!("  {name:<12} {}\n", command.get_about().unwrap_or_default());
    }
    cli.help_template(format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n{commands}\nOptions:\n{{options}}{{after-help}}"
    ))
}

#[derive(Subcommand)]
pub enum Command {
    /// Pay a list by voucher: open its escrows, sign, check and write the claim page
    Airdrop(Box<airdrop::RunAirdrop>),
    /// Show how a list is read, as clean CSV in base units
    Check(Box<check::Check>),
    /// Make, redeem or refund claim links
    #[command(
        subcommand,
        after_help = "Example:\n  claimctl link redeem gift.txt --pem wallet.pem"
    )]
    Link(link::Command),
    /// Pay everyone who has not harvested yet
    Push(push::PushVouchers),
    /// Write the claim page, with vouchers, as a folder for any web host
    Publish(Box<publish::Publish>),
    /// Show what an address is owed, and what it has had
    Status(status::Status),
    /// Write who has harvested what, as CSV, xlsx or an HTML page
    Report(report::WriteReport),
    /// Raise the alarm if an escrow pays more than was issued, or changes hands
    Watch(watch::WatchEscrow),
    /// Pay the fee for recipients who have no EGLD, as an HTTP service for the claim page
    #[command(after_help = "Example:
  claimctl sponsor --escrow 3 --listen 127.0.0.1:8080 --daily-budget 1 --pem sponsor.pem")]
    Sponsor(sponsor::Serve),
    /// Say what vouchers would pay, or exactly why they would fail
    Verify(verify::Verify),
    /// Compare what the contract holds with what it owes
    Solvency(status::Solvency),
    /// Send transactions that were signed elsewhere, and follow them
    #[command(
        after_help = "Example:\n  claimctl claim --sender erd1… --unsigned claim.json\n  mxpy tx \
                      sign --infile claim.json --outfile signed.json --ledger\n  claimctl send \
                      signed.json"
    )]
    Send(send::Send),
    /// Show what waits in a multisig safe, and check it against your own list
    Proposals(proposals::Proposals),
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
    /// Pause the contract, give roles or hand it on, as its owner
    #[command(subcommand, after_help = "Example:\n  claimctl owner pause")]
    Owner(owner::Command),
    /// Open, fund, show, manage or refund an escrow
    #[command(subcommand, after_help = "Example:\n  claimctl escrow show 1")]
    Escrow(escrow::Command),
    /// Harvest a voucher from an escrow
    #[command(after_help = "Example:\n  claimctl harvest vouchers.jsonl --for erd1…")]
    Harvest(harvest::Harvest),
    /// Put a list in the ledger, exactly once
    #[command(after_help = "Example:\n  claimctl reserve june.xlsx --label june")]
    Reserve(reserve::Reserve),
    /// Collect your claims from the ledger
    #[command(after_help = "Example:\n  claimctl claim --type reward")]
    Claim(harvest::Claim),
    /// Print the lock of a key or a secret, for `escrow open`
    #[command(subcommand)]
    #[command(after_help = "Example:\n  claimctl lock key --key signer.pem")]
    Lock(lock::Command),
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
    /// Build a list's Merkle root, or its vouchers
    #[command(subcommand)]
    #[command(after_help = "Example:\n  claimctl merkle root list.xlsx --decimals 18")]
    Merkle(sign::Merkle),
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
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(claimctl completions bash)")]
    Completions { shell: Shell },
}

impl Command {
    pub fn run(self, session: &mut Session, json: bool) -> Result<Output> {
        let printed = |()| Output::default();
        match self {
            Self::Airdrop(command) => command.run(session),
            Self::Publish(command) => command.run(),
            Self::Link(command) => command.run(session),
            Self::Report(command) => command.run(),
            Self::Push(command) => command.run(session),
            Self::Verify(command) => command.run(),
            Self::Status(command) => command.run(),
            Self::Solvency(command) => command.run(),
            Self::Deploy(command) => command.run(session),
            Self::Inspect(command) => command.run(),
            Self::Upgrade(command) => command.run(session),
            Self::Reserve(command) => command.run(session),
            Self::Escrow(command) => command.run(session),
            Self::Harvest(command) => command.run(session),
            Self::Claim(command) => command.run(session),
            Self::Owner(command) => command.run(session),
            Self::Send(command) => command.run(session),
            Self::Proposals(command) => command.run(),
            Self::Sign(command) => command.run(),
            Self::Cosign(command) => command.run(),
            Self::Draft(command) => command.run(),
            Self::Import(command) => command.run(),
            Self::Merkle(command) => command.run(),
            Self::Lock(command) => command.run(),
            Self::Watch(command) => command.run(),
            // These print as they go.
            Self::Sponsor(command) => command.run(json).map(printed),
            Self::Check(command) => command.run(json).map(printed),
            Self::Messages(command) => command.run(json).map(printed),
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

#[test]
fn the_help_has_every_group_and_the_everyday_commands_first() {
    let help = with_groups(Cli::command()).render_help().to_string();
    let places = GROUPS.map(|(heading, first)| help.find(&format!("\n{heading}:\n  {first} ")));
    assert!(places[0].is_some() && places.is_sorted(), "{help}");
}
