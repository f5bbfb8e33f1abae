//! The list, and how to read it.

use std::path::PathBuf;

use anyhow::Result;
use claimctl::{
    Address, ClaimType, Denomination, MAX_DECIMALS,
    list::{Column, DecimalMark, List, Options},
};
use clap::{Args, builder::RangedI64ValueParser};

use crate::cli::console;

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
        self.read_with(Options::new(decimals), claim_type)
    }

    /// As [`Self::read`], for a payment of `unit` by `contract`: the list must agree with both.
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

    fn read_with(&self, mut options: Options, claim_type: Option<ClaimType>) -> Result<List> {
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
