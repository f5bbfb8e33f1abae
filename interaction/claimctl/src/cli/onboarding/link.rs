//! `link`, and its `redeem` and `refund`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use claimctl::{
    Address, Amount, Denomination, Link, Seconds,
    chain::{Call, Receipt},
    link::Leftovers,
};
use clap::{Args, Subcommand};

use super::make::Make;
use crate::cli::{
    args::{self, DEFAULT_TIMEOUT, NetworkArgs, WalletArgs},
    console,
    report::Report,
    sending::harvest,
};

#[derive(Subcommand)]
pub enum Command {
    /// Lock tokens for whoever gets the link; if it is stopped, run it again
    #[command(after_help = "Example:
  claimctl link make --token EGLD --amount 0.5 --deadline 30d --out gift.txt --pem wallet.pem
  claimctl link make --token EGLD --amount 0.5 --deadline 30d --out fair.csv --pem wallet.pem \\
    --count 100 --page https://example.org/claim/")]
    Make(Make),
    /// Take what a link holds
    #[command(after_help = "Example:\n  claimctl link redeem gift.txt --pem wallet.pem")]
    Redeem(Redeem),
    /// Return what links still hold after their deadline to who made them
    #[command(after_help = "Example:\n  claimctl link refund fair.csv --pem wallet.pem")]
    Refund(Refund),
}

#[derive(Args)]
pub struct Redeem {
    /// A file with the link or its URL, or /dev/stdin with --yes
    link: PathBuf,
    /// Who gets the tokens [default: the wallet]
    #[arg(long, value_name = "ADDRESS")]
    to: Option<Address>,
    /// The escrow's id, if `link make` was stopped before it could add it to the link
    #[arg(long, value_name = "ID")]
    escrow: Option<u64>,
    /// The URL of a MultiversX gateway; the link names the contract
    #[arg(long, value_name = "URL")]
    gateway: String,
    /// Refuse a link that names any other contract
    #[arg(long, value_name = "ADDRESS")]
    contract: Option<Address>,
    /// How long to wait for one answer or one transaction, retries included
    #[arg(long, value_name = "DURATION", default_value = DEFAULT_TIMEOUT)]
    timeout: Seconds,
    #[command(flatten)]
    wallet: WalletArgs,
}

#[derive(Args)]
pub struct Refund {
    /// The file that `link make` wrote
    links: PathBuf,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl Command {
    pub fn run(self) -> Result<Report> {
        match self {
            Self::Make(make) => make.run(),
            Self::Redeem(redeem) => redeem.run(),
            Self::Refund(refund) => refund.run(),
        }
    }
}

impl Redeem {
    fn run(self) -> Result<Report> {
        let mut link = Link::read(&self.link)?;
        link.escrow = self.escrow.unwrap_or(link.escrow);
        ensure!(
            self.contract
                .is_none_or(|contract| contract == link.contract),
            "the link is for the contract {}",
            link.contract
        );
        let contract = args::connect(&self.gateway, link.contract, self.timeout)?;
        let wallet = self.wallet.open(&contract)?;
        let voucher = link.voucher(&contract, self.to.unwrap_or(wallet.address()))?;
        harvest::send(&self.wallet, &wallet, &voucher, None)
    }
}

impl Refund {
    fn run(self) -> Result<Report> {
        let (links, contract) = (Link::read_all(&self.links)?, self.network.connect()?);
        let left =
            console::while_busy("Looking up the links", || Leftovers::of(&links, &contract))?;
        if left.unfinished > 0 {
            console::warn(format_args!(
                "left out {} with no escrow id: `link make`, run again, finds any that opened",
                console::counted(left.unfinished, "link")
            ));
        }
        let report = Report::default()
            .number("links", links.len())
            .number("already_empty", left.empty)
            .number("still_open", left.open.len());
        let Some(first) = left.due.first() else {
            let deadline = left.open.iter().map(|escrow| escrow.deadline).min();
            let early = deadline.map(|time| format!("no link can be refunded before {time}"));
            return Ok(report.number("refunded", 0).failing(early));
        };
        ensure!(
            (left.due.iter()).all(|it| it.token == first.token && it.funder == first.funder),
            "the links differ in token or funder: refund each kind from a file of its own"
        );

        let unit = contract.gateway().denomination(&first.token)?;
        let what = format!(
            "Refund {} from {} to {}",
            unit.show(Amount::sum(left.due.iter().map(|escrow| escrow.balance))?),
            console::counted(left.due.len(), "link"),
            first.funder
        );
        let calls: Vec<_> = left
            .due
            .iter()
            .map(|it| Call::refund(it.id, None))
            .collect();
        let wallet = self.wallet.open(&contract)?;
        let approved = self.wallet.approve_all(&wallet, &calls, &what)?;
        let mut receipts = Vec::new();
        args::deliver_all(&wallet, &approved, |receipt| receipts.push(receipt))?;

        let paid = receipts.iter().map(|it| it.paid(contract.address()));
        let paid = paid.collect::<claimctl::Result<Vec<_>>>()?;
        let missed = paid.iter().filter(|it| **it == Amount::ZERO).count();
        let failure = (missed > 0).then(|| {
            let cause = receipts.iter().find_map(Receipt::failure);
            let cause = cause.unwrap_or_else(|| "the funder can't take the tokens".to_owned());
            format!("{missed} of the refunds paid nothing: {cause}")
        });
        Ok(report
            .number("refunded", paid.len() - missed)
            .token(&unit)
            .amount("paid", Amount::sum(paid)?, &unit)
            .text("to", first.funder)
            .amount("fee", super::make::fee(&receipts)?, &Denomination::egld())
            .failing(failure))
    }
}
