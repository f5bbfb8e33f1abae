//! The list, and how to read it.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;
use clap::builder::RangedI64ValueParser;

use crate::cli::console;
use crate::list::{Amounts, Column, DecimalMark, HiddenRows, List, Options, Unit};
use crate::{Address, Amount, ClaimType, Denomination, MAX_DECIMALS, Token};

pub fn decimals() -> RangedI64ValueParser<u8> {
    clap::value_parser!(u8).range(..=i64::from(MAX_DECIMALS))
}

#[derive(Args)]
pub struct ListArgs {
    /// A CSV, text, JSON, xlsx, ods or xls file with an address and an amount in whole tokens on each row
    pub list: PathBuf,
    /// Add up the rows of a repeated recipient instead of refusing them
    #[arg(long, help_heading = "List")]
    sum: bool,
    /// Give every address this many tokens
    #[arg(long, value_name = "AMOUNT", help_heading = "List")]
    each: Option<String>,
    /// Share this many tokens out, taking the list's numbers as weights
    #[arg(
        long,
        value_name = "TOTAL",
        help_heading = "List",
        conflicts_with = "each"
    )]
    split: Option<String>,
    /// Leave out the rows that get nothing instead of refusing them
    #[arg(long, help_heading = "List")]
    skip_zero: bool,
    /// `tokens` or `base-units`, for a list that leaves in doubt what its amounts count
    #[arg(long, help_heading = "List", conflicts_with_all = ["each", "split"])]
    unit: Option<Unit>,
    /// Take amounts like 5E-05 as exact, if a program wrote them and no spreadsheet rounded them
    #[arg(long, help_heading = "List")]
    exact_exponents: bool,
    /// `pay` or `skip` the rows that a workbook hides, filters out or strikes out
    #[arg(long, value_name = "WHAT", help_heading = "List")]
    hidden_rows: Option<HiddenRows>,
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
    /// Reads the list for vouchers, with no gateway to say what is paid but perhaps the user.
    pub fn read_offline(&self, decimals: u8, token: Option<&Token>) -> Result<List> {
        let mut options = Options::new(decimals);
        options.token = token.cloned();
        self.read_with(options, None)
    }

    /// Reads the list for a payment of `unit` by `contract`: the list must agree with both.
    pub fn read_for(
        &self,
        unit: &Denomination,
        contract: Address,
        claim_type: Option<ClaimType>,
    ) -> Result<List> {
        let mut options = Options::new(unit.known_decimals()?);
        options.token = Some(unit.token.clone());
        options.contract = Some(contract);
        self.read_with(options, claim_type)
    }

    /// Adds what the user said about the list to the `options`, and reads it. Rows without a
    /// claim type get `claim_type`. With none, types are passed over, as for vouchers.
    pub fn read_with(&self, mut options: Options, claim_type: Option<ClaimType>) -> Result<List> {
        let tokens = |flag: &str, text: &str| {
            Amount::from_tokens(text, options.decimals).map_err(|cause| anyhow!("{flag}: {cause}"))
        };
        options.amounts = match (&self.each, &self.split) {
            (Some(each), _) => Amounts::Each(tokens("--each", each)?),
            (_, Some(total)) => Amounts::Split(tokens("--split", total)?),
            _ => Amounts::Listed,
        };
        options.skip_zero = self.skip_zero;
        options.unit = self.unit;
        options.exact_exponents = self.exact_exponents;
        options.hidden_rows = self.hidden_rows;
        options.sum_repeats = self.sum;
        options.decimal_mark = self.decimal_mark;
        options.columns.clone_from(&self.columns);
        options.sheet.clone_from(&self.sheet);
        options.claim_type = claim_type.unwrap_or_default();
        options.ignore_types = claim_type.is_none();
        let list = console::while_busy("Reading the list", || List::read(&self.list, &options))?;
        console::note(list.origin());
        list.notes().iter().for_each(console::note);
        Ok(list)
    }
}
