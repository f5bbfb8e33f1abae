//! The list, and how to read it.

use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Result, anyhow};
use clap::Args;
use clap::builder::RangedI64ValueParser;
use serde::{Deserialize, Serialize};

use crate::chain::Wallet;
use crate::cli::console;
use crate::list::{Amounts, Column, DecimalMark, HiddenRows, List, Options, Unit};
use crate::{Address, Amount, ClaimType, Error, MAX_DECIMALS, Token};

const IN_BASE_UNITS: &str = "the list looks like a snapshot in base units, and was read as whole tokens. \
    Pass --unit base-units or --unit tokens, or --split TOTAL to share a total out by these balances";
/// A snapshot may have thousands.
const CONTRACTS_NAMED: usize = 20;

pub fn decimals() -> RangedI64ValueParser<u8> {
    clap::value_parser!(u8).range(..=i64::from(MAX_DECIMALS))
}

/// Checks a value, and keeps it as it was typed.
fn typed<T: FromStr<Err = Error>>(text: &str) -> crate::Result<String> {
    text.parse::<T>().map(|_| text.to_owned())
}

fn parsed<T: FromStr<Err = Error>>(text: &Option<String>) -> crate::Result<Option<T>> {
    text.as_deref().map(str::parse).transpose()
}

// An airdrop's folder keeps the options under the names of their flags.
#[derive(Args, Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct ListArgs {
    /// A CSV, text, JSON, xlsx, ods or xls file with an address and an amount in whole tokens on each row
    #[serde(skip)]
    pub list: PathBuf,
    /// Add up the rows of a repeated recipient instead of refusing them
    #[arg(long, help_heading = "List")]
    sum: bool,
    /// Give every address this many tokens
    #[arg(long, value_name = "AMOUNT", help_heading = "List")]
    pub each: Option<String>,
    /// Share this many tokens out, taking the list's numbers as weights
    #[arg(
        long,
        value_name = "TOTAL",
        help_heading = "List",
        conflicts_with = "each"
    )]
    pub split: Option<String>,
    /// Leave out the rows that get nothing instead of refusing them
    #[arg(long, help_heading = "List")]
    skip_zero: bool,
    /// `tokens` or `base-units`, for a list that leaves in doubt what its amounts count
    #[arg(long, help_heading = "List", conflicts_with_all = ["each", "split"], value_parser = typed::<Unit>)]
    pub unit: Option<String>,
    /// Take amounts like 5E-05 as exact, if a program wrote them and no spreadsheet rounded them
    #[arg(long, help_heading = "List")]
    exact_exponents: bool,
    /// `pay` or `skip` the rows that a workbook hides, filters out or strikes out
    #[arg(long, value_name = "WHAT", help_heading = "List", value_parser = typed::<HiddenRows>)]
    hidden_rows: Option<String>,
    /// Pay a burn address such as erd1deaddead…, whose tokens are lost for good
    #[arg(long, help_heading = "List")]
    pub allow_burn: bool,
    /// `point` or `comma`, for a list that does not show which it uses
    #[arg(long, value_name = "MARK", help_heading = "List", value_parser = typed::<DecimalMark>)]
    decimal_mark: Option<String>,
    /// What each column holds, as in `skip,address,amount,type`, if no header says
    #[arg(long, value_delimiter = ',', help_heading = "List", value_parser = typed::<Column>)]
    columns: Option<Vec<String>>,
    /// The sheet to read, if several hold addresses
    #[arg(long, value_name = "NAME", help_heading = "List")]
    sheet: Option<String>,
}

impl ListArgs {
    /// Reads the list for a payment of `token` by `contract`, as far as those are known: the list must
    /// agree with both. Rows without a claim type get `claim_type`. With none, types are passed over.
    ///
    /// The caller must show its notes and deal with its doubts, as [`Self::read`] does.
    pub fn read_quietly(
        &self,
        decimals: u8,
        token: Option<&Token>,
        contract: Option<Address>,
        claim_type: Option<ClaimType>,
    ) -> Result<List> {
        let tokens = |flag: &str, text: &str| {
            Amount::from_tokens(text, decimals).map_err(|cause| anyhow!("{flag}: {cause}"))
        };
        let columns = (self.columns.as_ref()).map(|all| all.iter().map(|it| it.parse()).collect());
        let options = Options {
            decimals,
            token: token.cloned(),
            contract,
            amounts: match (&self.each, &self.split) {
                (Some(each), _) => Amounts::Each(tokens("--each", each)?),
                (_, Some(total)) => Amounts::Split(tokens("--split", total)?),
                _ => Amounts::Listed,
            },
            skip_zero: self.skip_zero,
            unit: parsed(&self.unit)?,
            exact_exponents: self.exact_exponents,
            hidden_rows: parsed(&self.hidden_rows)?,
            allow_burn: self.allow_burn,
            sum_repeats: self.sum,
            decimal_mark: parsed(&self.decimal_mark)?,
            columns: columns.transpose()?,
            sheet: self.sheet.clone(),
            claim_type: claim_type.unwrap_or_default(),
            ignore_types: claim_type.is_none(),
        };
        Ok(console::while_busy("Reading the list", || {
            List::read_with_doubts(&self.list, &options)
        })?)
    }

    /// As [`Self::read_quietly`], for a list that has not been paid before.
    pub fn read(
        &self,
        decimals: u8,
        token: Option<&Token>,
        contract: Option<Address>,
        claim_type: Option<ClaimType>,
    ) -> Result<List> {
        let list = self.read_quietly(decimals, token, contract, claim_type)?;
        show_notes(&list);
        settle_doubts(&list, false).map(|()| list)
    }
}

/// Says how the list was read, and what in it deserves a second look.
pub fn show_notes(list: &List) {
    console::note(list.origin());
    list.notes().iter().for_each(console::note);
    if list.may_be_base_units {
        console::warn(IN_BASE_UNITS);
    }
    name_contracts(list);
}

/// Refuses a list for its doubts, unless it has been paid before.
pub fn settle_doubts(list: &List, was_paid: bool) -> Result<()> {
    match list.require_no_doubts() {
        Err(doubts) if was_paid => console::warn(format_args!(
            "it is read as when it was paid, although {doubts}"
        )),
        settled => settled?,
    }
    Ok(())
}

/// Repeats the warning about base units in a refusal, if the wallet holds less than the list needs.
pub fn explain_lack(
    error: anyhow::Error,
    list: &List,
    wallet: &Wallet,
    token: &Token,
) -> anyhow::Error {
    let held = || wallet.contract().gateway().balance(wallet.address(), token);
    let is_refusal = matches!(error.downcast_ref(), Some(Error::Refused(_)));
    match list.may_be_base_units && is_refusal && held().is_ok_and(|held| held < list.total()) {
        true => anyhow!("{error:#}. Perhaps that is because {IN_BASE_UNITS}"),
        false => error,
    }
}

fn name_contracts(list: &List) {
    let contracts = || list.rows().iter().filter(|row| row.address.is_contract());
    let named = contracts().take(CONTRACTS_NAMED);
    let mut rows: String = named
        .map(|row| format!("\n  row {}: {}", row.number, row.address))
        .collect();
    match contracts().count() {
        0 => return,
        1..=CONTRACTS_NAMED => {}
        count => rows += &format!("\n  and {} more", count - CONTRACTS_NAMED),
    }
    console::warn(format_args!(
        "the list pays contracts. A safe can use its tokens, but a marketplace or a pool may keep them for good:{rows}"
    ));
}
