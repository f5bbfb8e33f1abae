//! Who sends, and how.

use std::path::PathBuf;

use anyhow::Result;
use claimctl::{
    Amount, Denomination,
    chain::{Call, Contract, Receipt, Transaction, Wallet},
};
use clap::Args;

use super::key::PasswordArgs;
use crate::cli::console;

#[derive(Args)]
#[command(next_help_heading = "Wallet")]
pub struct WalletArgs {
    /// The wallet that sends and pays the fee: a PEM or a keystore
    #[arg(long, value_name = "FILE", visible_alias = "keystore")]
    pem: PathBuf,
    #[command(flatten)]
    password: PasswordArgs,
    /// Send without asking
    #[arg(long, short)]
    yes: bool,
}

impl WalletArgs {
    pub fn open<'a>(&self, contract: &'a Contract) -> Result<Wallet<'a>> {
        Ok(Wallet::new(
            contract,
            &self.password.unlock(&self.pem, None)?,
        )?)
    }

    /// Says what is about to be sent, and asks.
    pub fn confirm(&self, wallet: &Wallet, what: &str, fee: Amount) -> Result<()> {
        console::tell(format_args!(
            "{what}\nFrom {} on chain {}, for a fee of about {}",
            wallet.address(),
            wallet.contract().gateway().chain_id(),
            Denomination::egld().show(fee)
        ));
        if self.yes { Ok(()) } else { console::confirm() }
    }

    pub fn approve(&self, wallet: &Wallet, call: &Call, what: &str) -> Result<Transaction> {
        let transaction = wallet.prepare(call)?;
        self.confirm(wallet, what, transaction.fee())?;
        Ok(transaction)
    }

    pub fn send(&self, wallet: &Wallet, call: &Call, what: &str) -> Result<Receipt> {
        deliver(wallet, &self.approve(wallet, call, what)?)
    }
}

pub fn deliver(wallet: &Wallet, transaction: &Transaction) -> Result<Receipt> {
    console::tell(format_args!("Sending {}", transaction.hash()));
    Ok(console::while_busy("Waiting for it", || {
        wallet.send(transaction)
    })?)
}
