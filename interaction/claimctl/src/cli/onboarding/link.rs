//! `link`.

use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use claimctl::{
    Address, Link, Locks, Seconds,
    chain::{Call, Terms},
};
use clap::{Args, Subcommand};

use crate::cli::{
    args::terms::DepositArgs,
    args::{self, DEFAULT_TIMEOUT, NetworkArgs, WalletArgs},
    report::Report,
    sending::harvest,
};

#[derive(Subcommand)]
pub enum Command {
    /// Lock tokens for whoever gets the link
    Make(Make),
    /// Take what a link holds
    Redeem(Redeem),
}

#[derive(Args)]
pub struct Make {
    #[command(flatten)]
    deposit: DepositArgs,
    /// A new file for the link, which is a secret
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

#[derive(Args)]
pub struct Redeem {
    /// A file with the link, or /dev/stdin with --yes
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

impl Command {
    pub fn run(self) -> Result<Report> {
        match self {
            Self::Make(make) => make.run(),
            Self::Redeem(redeem) => redeem.run(),
        }
    }
}

impl Make {
    fn run(self) -> Result<Report> {
        let name = self.out.display();
        ensure!(
            !self.out.exists(),
            "{name} exists, and may hold another link: choose a new name"
        );
        let contract = self.network.connect()?;
        let (payment, unit) = self
            .deposit
            .amount
            .payment(&contract, &self.deposit.token)?;
        let deadline = self.deposit.deadline.from(contract.now()?);
        let mut link = Link::generate(contract.address())?;
        let what = format!(
            "Lock {} behind a new link until {deadline}",
            unit.show(payment.amount)
        );
        let call = Call::open_escrow(
            payment,
            deadline,
            &Locks::new(vec![link.lock()?], None)?,
            &Terms::default(),
        );
        let wallet = self.wallet.open(&contract)?;
        let transaction = self.wallet.approve(&wallet, &call, &what)?;

        // The secret is on disk before any token depends on it.
        link.write(&self.out)?;
        let receipt = args::deliver(&wallet, &transaction)
            .with_context(|| format!("{name} holds the link's secret, but no escrow id"))?;
        link.escrow = receipt.opened_escrow(contract.address())?;
        link.write(&self.out)?;
        Ok(Report::default()
            .number("escrow", link.escrow)
            .time("deadline", deadline)
            .text("file", name)
            .receipt(&receipt))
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
