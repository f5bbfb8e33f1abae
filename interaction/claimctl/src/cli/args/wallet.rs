//! Who sends, and how: with a key, through files that are signed elsewhere, or by proposing to a safe.

use std::path::PathBuf;

use claims_chain::{
    Call, Contract, Delivery, Fees, Gateway, Outbox, Prepared, Receipt, Sender, Session,
    Transaction, Wallet,
};
use claims_voucher::{Address, Denomination, Result, invalid, require};
use clap::Args;
use indicatif::ProgressBar;

use super::key::PasswordArgs;
use super::network::variable;
use crate::cli::output::Output;
use crate::cli::{console, delivery};

/// More are only counted. An error names the one that it is about.
const HASHES_SHOWN: usize = 100;

#[derive(Args)]
#[command(next_help_heading = "Wallet")]
pub struct WalletArgs {
    /// The wallet that sends and pays the fee: a PEM or a keystore [default: $CLAIMS_PEM]
    #[arg(
        long,
        value_name = "FILE",
        visible_alias = "keystore",
        conflicts_with = "sender"
    )]
    pem: Option<PathBuf>,
    #[command(flatten)]
    password: PasswordArgs,
    /// In place of --pem: a wallet whose key is elsewhere, such as a Ledger or a guarded account
    #[arg(long, value_name = "ADDRESS", requires = "unsigned")]
    sender: Option<Address>,
    /// Send nothing, and write the transactions for `mxpy tx sign` and `claimctl send`
    #[arg(long, value_name = "FILE", requires = "sender", conflicts_with = "pem")]
    pub unsigned: Option<PathBuf>,
    /// Propose the call to this multisig safe, of which the wallet is a member or a proposer
    #[arg(long, value_name = "ADDRESS")]
    pub multisig: Option<Address>,
    /// Pay or propose although the same seems to have been paid or proposed before
    #[arg(long)]
    pub again: bool,
    /// Send without asking
    #[arg(long, short)]
    yes: bool,
}

impl WalletArgs {
    pub fn open<'a>(&self, contract: &'a Contract) -> Result<Wallet<'a>> {
        let sender = self.sender(contract.gateway())?;
        Wallet::of(contract, sender, self.multisig)
    }

    /// For work that can't wait for anyone's signature.
    pub fn open_with_key<'a>(&self, contract: &'a Contract) -> Result<Wallet<'a>> {
        require!(
            self.sender.is_none() && self.multisig.is_none(),
            "this command signs as it goes, so it needs --pem, and takes neither --unsigned nor \
             --multisig"
        );
        self.open(contract)
    }

    pub fn pem(&self) -> Option<PathBuf> {
        self.pem
            .clone()
            .or_else(|| variable("CLAIMS_PEM").map(PathBuf::from))
    }

    pub fn sender<'a>(&self, gateway: &'a Gateway) -> Result<Sender<'a>> {
        if let Some(address) = self.sender {
            return Sender::without_key(gateway, address);
        }
        let path = self.pem().ok_or_else(|| {
            invalid!("this command needs a wallet").hint("pass --pem, or set CLAIMS_PEM")
        })?;
        Sender::with_key(gateway, &self.password.unlock(&path, None)?)
    }

    /// Says what is about to be sent, and asks.
    pub fn confirm(&self, wallet: &Wallet, what: &str, fees: Fees) -> Result<()> {
        let what = match self.multisig {
            Some(safe) => format!("{what}\nAs a proposal to the safe {safe}"),
            None => what.to_owned(),
        };
        let gateway = wallet.contract().gateway();
        self.confirm_from(gateway, wallet.sender().address(), &what, fees)
    }

    pub fn confirm_from(
        &self,
        gateway: &Gateway,
        sender: Address,
        what: &str,
        fees: Fees,
    ) -> Result<()> {
        console::tell(format_args!(
            "{what}\nFrom {sender} on chain {}, for a fee of about {}, and at most {}",
            gateway.chain_id(),
            Denomination::egld().show(fees.expected),
            Denomination::egld().show(fees.most)
        ));
        if self.yes || self.unsigned.is_some() {
            Ok(())
        } else {
            console::confirm()
        }
    }

    /// Asks, unless there is nothing left to send.
    pub fn approve(&self, wallet: &Wallet, prepared: &Prepared, what: &str) -> Result<()> {
        if prepared.transactions.is_empty() {
            return Ok(());
        }
        self.confirm(wallet, what, Fees::of(&prepared.transactions))
    }

    /// Tries the calls of a command that has no outbox of its own.
    pub fn prepare(
        &self,
        session: &mut Session,
        wallet: &Wallet,
        calls: &[Call],
    ) -> Result<Prepared> {
        console::while_busy("Trying it", || session.prepare(wallet, calls, self.again))
    }

    /// Sends what [`Self::prepare`] gave, or writes it to files.
    pub fn deliver(
        &self,
        session: &mut Session,
        wallet: &Wallet,
        prepared: &Prepared,
    ) -> Result<Delivery> {
        if let Some(earlier) = &prepared.earlier {
            console::note(format_args!(
                "an earlier run of this command did it in transaction {}, so nothing was sent: to \
                 do it once more, run it once more",
                earlier.hash()
            ));
        }
        let bar = announce(&prepared.transactions);
        session.deliver(wallet, prepared, self.unsigned.as_deref(), |_| bar.inc(1))
    }

    /// As [`Self::deliver`], for calls that have their slots in this outbox.
    pub fn deliver_from(
        &self,
        outbox: &mut dyn Outbox,
        session: &mut Session,
        wallet: &Wallet,
        prepared: &Prepared,
    ) -> Result<Delivery> {
        let bar = announce(&prepared.transactions);
        session.deliver_from(outbox, wallet, prepared, self.unsigned.as_deref(), |_| {
            bar.inc(1)
        })
    }

    /// Tries, asks and delivers. `sent` gives the output, unless the calls are left waiting for signatures.
    pub fn send_all(
        &self,
        session: &mut Session,
        wallet: &Wallet,
        calls: &[Call],
        what: &str,
        sent: impl FnOnce(Vec<Receipt>) -> Result<Output>,
    ) -> Result<Output> {
        let prepared = self.prepare(session, wallet, calls)?;
        self.approve(wallet, &prepared, what)?;
        let delivered = self.deliver(session, wallet, &prepared)?;
        delivery::output(wallet, &prepared, delivered, sent)
    }

    /// As [`Self::send_all`], for one call, which must succeed.
    pub fn send(
        &self,
        session: &mut Session,
        wallet: &Wallet,
        call: Call,
        what: &str,
        sent: impl FnOnce(Receipt) -> Result<Output>,
    ) -> Result<Output> {
        self.send_all(session, wallet, &[call], what, |receipts| {
            sent(delivery::succeeded(receipts)?)
        })
    }
}

/// A bar for transactions that are about to leave.
pub fn announce(transactions: &[Transaction]) -> ProgressBar {
    let with_hashes = transactions.len() <= HASHES_SHOWN;
    for transaction in transactions
        .iter()
        .filter(|transaction| with_hashes && transaction.is_signed())
    {
        console::tell(format_args!("Sending {}", transaction.hash()));
    }
    match transactions.len() {
        0 | 1 => console::spinner("Waiting for it"),
        count => console::progress("Sending", Some(count)),
    }
}
