//! `send`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use clap::Args;

use crate::airdrop::is_twin;
use crate::chain::{Gateway, Proposal, Receipt, Safe, Session, Signed};
use crate::cli::args::GatewayArgs;
use crate::cli::output::Output;
use crate::cli::{console, delivery};
use crate::{Amount, Denomination};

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
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let gateway = self.network.connect()?;
        let files = Signed::read_all(
            &self.files,
            &gateway,
            self.network.contract,
            session.journals(),
        )?;
        for file in &files {
            let (name, from) = (file.path.display(), file.transaction.sender());
            let state = if file.is_out { ", sent before" } else { "" };
            console::tell(format_args!(
                "{name}, from {from}{state}: {}",
                file.purpose.words
            ));
        }
        warn_of_twins(&gateway, &files)?;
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
        let outputs = files.iter().map(|file| {
            let mut send = || {
                file.try_out(&gateway)?;
                console::tell(format_args!("Sending {}", file.transaction.hash()));
                console::while_busy("Waiting for it", || session.send_signed(&gateway, file))
            };
            let receipt = send().with_context(|| file.path.display().to_string())?;
            output(&gateway, file, &receipt)
        });
        Ok(Output::default().sections("transactions", outputs.collect::<Result<_>>()?))
    }
}

fn output(gateway: &Gateway, file: &Signed, receipt: &Receipt) -> Result<Output> {
    let purpose = &file.purpose;
    let output = match purpose.safe.zip(purpose.call.clone()) {
        Some((safe, call)) => {
            let proposal = Proposal::made_by(receipt, call)?;
            delivery::proposal(gateway, purpose.contract, &proposal)?.text("safe", safe)
        }
        None => Output::default()
            .text("does", &purpose.words)
            .text("contract", purpose.contract)
            .optional(
                "escrow",
                receipt.opened_escrow(purpose.contract).ok(),
                Output::number,
            ),
    };
    Ok(output.text("file", file.path.display()).receipt(receipt))
}

/// While a file was being signed, another member may have proposed the same payment.
fn warn_of_twins(gateway: &Gateway, files: &[Signed]) -> Result<()> {
    let [
        Signed {
            purpose,
            is_out: false,
            ..
        },
    ] = files
    else {
        return Ok(());
    };
    let Some((safe, call)) = purpose
        .safe
        .zip(purpose.call.as_ref().filter(|it| it.payment().is_some()))
    else {
        return Ok(());
    };
    let waiting = Safe::at(gateway, safe)?.waiting(gateway, purpose.contract)?;
    if let Some(twin) = waiting.iter().find(|it| is_twin(call, &it.call)) {
        console::warn(format_args!(
            "action {} waits in the safe already, and seems to be the same payment. If it is, the board must perform only one",
            twin.id
        ));
    }
    Ok(())
}
