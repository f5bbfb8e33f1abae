//! `send`.

use std::path::PathBuf;

use claims_chain::{Contract, Gateway, Proposal, Receipt, Session, Signed, require_unfrozen};
use claims_voucher::{About as _, Amount, Denomination, Result};
use clap::Args;

use crate::airdrop::require_no_waiting_twin;
use crate::cli::args::NetworkArgs;
use crate::cli::output::Output;
use crate::cli::{console, delivery};

#[derive(Args)]
pub struct Send {
    /// Files that --unsigned wrote, and that were then signed
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Propose a payment although one like it waits in the safe
    #[arg(long)]
    again: bool,
    /// Send without asking
    #[arg(long, short)]
    yes: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Send {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let gateway = self.network.gateway()?;
        let files = Signed::read_all(
            &self.files,
            &gateway,
            self.network.contract()?,
            session.journals(),
        )?;
        for file in &files {
            let name = file.path.display();
            let from = file.transaction.sender();
            let state = if file.is_out { ", sent before" } else { "" };
            console::tell(format_args!(
                "{name}, from {from}{state}: {}",
                file.purpose.words
            ));
        }
        if !self.again {
            require_no_waiting_twin(&gateway, &files)?;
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
        let outputs = files.iter().map(|file| {
            let mut send = || {
                require_sender_unfrozen(&gateway, file)?;
                file.try_out(&gateway)?;
                console::tell(format_args!("Sending {}", file.transaction.hash()));
                console::while_busy("Waiting for it", || session.send_signed(&gateway, file))
            };
            let receipt = send().about(file.path.display())?;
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

/// The sender may have been frozen while the file was being signed.
fn require_sender_unfrozen(gateway: &Gateway, file: &Signed) -> claims_voucher::Result<()> {
    if file.is_out || file.purpose.safe.is_some() {
        return Ok(());
    }
    let Some(call) = &file.purpose.call else {
        return Ok(());
    };
    let contract = Contract::at(gateway.copy(), file.purpose.contract)?;
    let calls = std::slice::from_ref(call);
    Ok(require_unfrozen(
        &contract,
        file.transaction.sender(),
        calls,
    )?)
}
