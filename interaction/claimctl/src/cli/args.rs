//! Groups of arguments that several commands share.

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context as _, Result, ensure};
use claimctl::{
    Address, Amount, ClaimType, Denomination, Error, MAX_DECIMALS, Scheme, Seconds, Signer,
    chain::{Call, Contract, Gateway, Receipt, Transaction, Wallet},
    file,
    list::{Column, DecimalMark, List, Options},
};
use clap::{Args, builder::RangedI64ValueParser};
use zeroize::Zeroizing;

use super::console;

pub const DEFAULT_TIMEOUT: &str = "3m";

pub fn decimals() -> RangedI64ValueParser<u8> {
    clap::value_parser!(u8).range(..=i64::from(MAX_DECIMALS))
}

#[derive(Args)]
pub struct ListArgs {
    /// A CSV, TSV or xlsx file with an address and an amount in whole tokens on each row
    pub list: PathBuf,
    /// Add up the rows of a repeated recipient instead of refusing them
    #[arg(long, help_heading = "List")]
    sum: bool,
    /// `point` or `comma`, for a list that does not show which it uses
    #[arg(long, value_name = "MARK", help_heading = "List")]
    decimal_mark: Option<DecimalMark>,
    /// What each column holds, as in `skip,address,amount,type`, if no header says
    #[arg(long, value_delimiter = ',', help_heading = "List")]
    columns: Option<Vec<Column>>,
    /// The sheet to read, if several hold addresses
    #[arg(long, value_name = "NAME", help_heading = "List")]
    sheet: Option<String>,
}

impl ListArgs {
    /// Rows without a claim type get `claim_type`. With none, types are passed over, as for vouchers.
    pub fn read(&self, decimals: u8, claim_type: Option<ClaimType>) -> Result<List> {
        let mut options = Options::new(decimals);
        options.sum_repeats = self.sum;
        options.decimal_mark = self.decimal_mark;
        options.columns.clone_from(&self.columns);
        options.sheet.clone_from(&self.sheet);
        options.claim_type = claim_type.unwrap_or_default();
        options.ignore_types = claim_type.is_none();
        let list = console::while_busy("Reading the list", || List::read(&self.list, &options))?;
        list.notes().iter().for_each(console::note);
        Ok(list)
    }
}

/// Both or neither: [`Self::connect`] is for commands that need them.
#[derive(Args)]
#[command(next_help_heading = "Network")]
pub struct NetworkArgs {
    /// The URL of a MultiversX gateway; there is no default
    #[arg(long, value_name = "URL", requires = "contract")]
    gateway: Option<String>,
    /// The contract's address
    #[arg(long, value_name = "ADDRESS", requires = "gateway")]
    contract: Option<Address>,
    /// How long to wait for one answer or one transaction, retries included
    #[arg(long, value_name = "DURATION", default_value = DEFAULT_TIMEOUT)]
    timeout: Seconds,
}

impl NetworkArgs {
    pub fn connect_if_given(&self) -> Result<Option<Contract>> {
        let given = self.gateway.as_deref().zip(self.contract);
        given
            .map(|(url, contract)| connect(url, contract, self.timeout))
            .transpose()
    }

    pub fn connect(&self) -> Result<Contract> {
        self.connect_if_given()?
            .context("this command needs a network: pass --gateway and --contract")
    }
}

pub fn connect(url: &str, contract: Address, timeout: Seconds) -> Result<Contract> {
    Ok(Contract::at(
        Gateway::connect(url, Duration::from_secs(timeout.0))?,
        contract,
    )?)
}

#[derive(Args)]
pub struct PasswordArgs {
    /// A file whose first line is the key's password; without it, you are asked
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl PasswordArgs {
    fn unlock(&self, key: &Path, scheme: Option<Scheme>) -> Result<Signer> {
        let ask = || {
            let password = rpassword::prompt_password(format!("Password for {}: ", key.display()));
            password.map(Zeroizing::new).map_err(|_| {
                Error::Invalid(
                    "it has a password, and there is no terminal to ask on: pass --password-file"
                        .to_owned(),
                )
            })
        };
        Ok(Signer::read(key, scheme, || {
            self.password_file
                .as_deref()
                .map_or_else(ask, file::read_password)
        })?)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Key")]
pub struct KeyArgs {
    /// The secret key: a MultiversX PEM or keystore, or an OpenSSL key
    #[arg(long, value_name = "FILE")]
    pub key: PathBuf,
    /// The lock's scheme [default: ed25519, secp256k1-sha256 or secp256r1, by the key's curve]
    #[arg(long)]
    scheme: Option<Scheme>,
    #[command(flatten)]
    password: PasswordArgs,
}

impl KeyArgs {
    pub fn signer(&self) -> Result<Signer> {
        self.password.unlock(&self.key, self.scheme)
    }
}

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

/// Refuses to write over a file that the command reads.
pub fn require_distinct(out: &Path, input: &Path) -> Result<()> {
    let is_same = fs::canonicalize(out)
        .is_ok_and(|out| fs::canonicalize(input).is_ok_and(|input| input == out));
    ensure!(
        !is_same,
        "--out would overwrite {}: choose another name",
        input.display()
    );
    Ok(())
}
