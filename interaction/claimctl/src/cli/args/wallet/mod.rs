//! Who sends, and how: with a key, through files that are signed elsewhere, or by proposing to a safe.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use claimctl::{
    Address, Amount, Denomination,
    chain::{Call, Contract, Gateway, Receipt, Sender, Wallet},
};
use clap::Args;

pub use self::{
    delivery::{Approved, deliver, deliver_all},
    hand_over::HandedOver,
};
use super::key::PasswordArgs;
use crate::cli::console;

mod delivery;
pub mod hand_over;
pub mod sent;

#[derive(Args)]
#[command(next_help_heading = "Wallet")]
pub struct WalletArgs {
    /// The wallet that sends and pays the fee: a PEM or a keystore
    #[arg(long, value_name = "FILE", visible_alias = "keystore")]
    #[arg(required_unless_present = "sender", conflicts_with = "sender")]
    pem: Option<PathBuf>,
    #[command(flatten)]
    password: PasswordArgs,
    /// In place of --pem: a wallet whose key is elsewhere, such as a Ledger or a guarded account
    #[arg(long, value_name = "ADDRESS", requires = "unsigned")]
    sender: Option<Address>,
    /// Send nothing, and write the transactions for `mxpy tx sign` and `claimctl send`
    #[arg(long, value_name = "FILE", requires = "sender", conflicts_with = "pem")]
    unsigned: Option<PathBuf>,
    /// Propose the call to this multisig safe, of which the wallet is a member or a proposer
    #[arg(long, value_name = "ADDRESS")]
    pub multisig: Option<Address>,
    /// Propose a payment although the same one was performed or discarded before
    #[arg(long, requires = "multisig")]
    again: bool,
    /// Send without asking
    #[arg(long, short)]
    yes: bool,
}

impl WalletArgs {
    pub fn open<'a>(&self, contract: &'a Contract) -> Result<Wallet<'a>> {
        let sender = self.sender(contract.gateway())?;
        Ok(Wallet::of(contract, sender, self.multisig)?.repeating(self.again))
    }

    /// For work that can't wait for anyone's signature.
    pub fn open_with_key<'a>(&self, contract: &'a Contract) -> Result<Wallet<'a>> {
        ensure!(
            self.pem.is_some() && self.multisig.is_none(),
            "this command signs as it goes, so it needs --pem, and takes neither --unsigned nor --multisig"
        );
        self.open(contract)
    }

    pub fn sender<'a>(&self, gateway: &'a Gateway) -> Result<Sender<'a>> {
        Ok(match self.sender {
            Some(address) => Sender::without_key(gateway, address)?,
            None => {
                let path = self.key_file().context("pass --pem")?;
                Sender::with_key(gateway, &self.password.unlock(path, None)?)?
            }
        })
    }

    pub fn key_file(&self) -> Option<&Path> {
        self.pem.as_deref()
    }

    pub fn unsigned_file(&self) -> Option<&Path> {
        self.unsigned.as_deref()
    }

    /// Says what is about to be sent, and asks.
    pub fn confirm(&self, wallet: &Wallet, what: &str, fee: Amount) -> Result<()> {
        let what = match self.multisig {
            Some(safe) => format!("{what}\nAs a proposal to the safe {safe}"),
            None => what.to_owned(),
        };
        let gateway = wallet.contract().gateway();
        self.confirm_from(gateway, wallet.sender().address(), &what, fee)
    }

    pub fn confirm_from(
        &self,
        gateway: &Gateway,
        sender: Address,
        what: &str,
        fee: Amount,
    ) -> Result<()> {
        console::tell(format_args!(
            "{what}\nFrom {sender} on chain {}, for a fee of about {}",
            gateway.chain_id(),
            Denomination::egld().show(fee)
        ));
        if self.yes || self.unsigned.is_some() {
            Ok(())
        } else {
            console::confirm()
        }
    }

    pub fn approve(&self, wallet: &Wallet, call: &Call, what: &str) -> Result<Approved> {
        self.approve_all(wallet, std::slice::from_ref(call), what)
    }

    /// For a command that keeps its own record of what it sent.
    pub fn approve_recorded(&self, wallet: &Wallet, call: &Call, what: &str) -> Result<Approved> {
        self.approve_with(wallet, std::slice::from_ref(call), what, None)
    }

    pub fn approve_all(&self, wallet: &Wallet, calls: &[Call], what: &str) -> Result<Approved> {
        self.approve_with(wallet, calls, what, Some(&sent::journals()))
    }

    pub fn send(&self, wallet: &Wallet, call: &Call, what: &str) -> Result<Receipt> {
        deliver(wallet, &self.approve(wallet, call, what)?)
    }

    fn approve_with(
        &self,
        wallet: &Wallet,
        calls: &[Call],
        what: &str,
        journals: Option<&Path>,
    ) -> Result<Approved> {
        let prepared = console::while_busy("Trying it", || wallet.prepare_all(calls, journals))?;
        if !prepared.transactions.is_empty() {
            self.confirm(wallet, what, prepared.fee())?;
        }
        Ok(Approved {
            prepared,
            unsigned: self.unsigned.clone(),
        })
    }
}
