//! `send`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use claimctl::{
    Amount, Denomination,
    chain::{Gateway, Proposal, Receipt, Signed},
};
use clap::Args;

use crate::cli::{
    args::{GatewayArgs, hand_over, sent},
    console,
    report::Report,
};

#[derive(Args)]
pub struct Send {
    /// Files that --unsigned wrote, and that were then signed
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Send without asking
    #[arg(long, short)]
    yes: bool,
    #[command(flatten)]
    network: GatewayArgs,
}

impl Send {
    pub fn run(self) -> Result<Report> {
        let gateway = self.network.connect()?;
        let files = Signed::read_all(
            &self.files,
            &gateway,
            self.network.contract,
            &sent::journals(),
        )?;
        for file in &files {
            let (name, from) = (file.path.display(), file.transaction.sender());
            let state = if file.is_out { ", sent before" } else { "" };
            console::tell(format_args!(
                "{name}, from {from}{state}: {}",
                file.purpose.words
            ));
        }
        let new = || files.iter().filter(|file| !file.is_out);
        if new().next().is_some() {
            let fee = Amount::sum(new().map(|file| file.transaction.most_fee()))?;
            console::tell(format_args!(
                "On chain {}, for a fee of at most {}",
                gateway.chain_id(),
                Denomination::egld().show(fee)
            ));
            if !self.yes {
                console::confirm()?;
            }
        }

        // One by one, as a later one may rest on an earlier, and should not run if that failed.
        let reports = files.iter().map(|file| {
            let receipt = send(&gateway, file).with_context(|| file.path.display().to_string())?;
            report(&gateway, file, &receipt)
        });
        Ok(Report::default().sections("transactions", reports.collect::<Result<_>>()?))
    }
}

fn send(gateway: &Gateway, file: &Signed) -> Result<Receipt> {
    file.try_out(gateway)?;
    sent::warn_unless_recorded(file.record());
    console::tell(format_args!("Sending {}", file.transaction.hash()));
    let receipt = console::while_busy("Waiting for it", || file.send(gateway))?;
    sent::ended(&receipt, None);
    sent::close_at_end(Some(&file.journal));
    Ok(receipt)
}

fn report(gateway: &Gateway, file: &Signed, receipt: &Receipt) -> Result<Report> {
    let purpose = &file.purpose;
    let report = match purpose.safe.zip(purpose.call.clone()) {
        Some((safe, call)) => {
            let proposal = Proposal::made_by(receipt, call)?;
            hand_over::proposal(gateway, purpose.contract, &proposal)?.text("safe", safe)
        }
        None => Report::default()
            .text("does", &purpose.words)
            .text("contract", purpose.contract)
            .optional(
                "escrow",
                receipt.opened_escrow(purpose.contract).ok(),
                Report::number,
            ),
    };
    Ok(report.text("file", file.path.display()).receipt(receipt))
}
