//! What the user can say about a list. An airdrop's folder keeps these under the names of their flags.

use std::path::PathBuf;

use claims_voucher::{Amount, Result, invalid, quote};
use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::date::DateOrder;
use crate::heading::Heading;
use crate::number::DecimalMark;
use crate::per_token::PerToken;

/// The help's heading for the options that an ordinary list does not need.
pub const IF_REFUSED: &str = "If the list is refused";

#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "List")]
pub struct ListOptions {
    /// Give every address this many tokens; for several tokens, repeat it as TOKEN=AMOUNT
    #[arg(long, value_name = "AMOUNT")]
    pub each: Vec<PerToken>,
    /// Share this many tokens out, taking the list's numbers as weights; or TOKEN=TOTAL, repeated
    #[arg(long, value_name = "TOTAL")]
    pub split: Vec<PerToken>,
    /// With --each or --split: every row weighs one, as in a snapshot with a row for each NFT
    #[arg(long)]
    pub count: bool,
    /// Pay a repeated address once
    #[arg(long, conflicts_with = "sum")]
    pub once: bool,
    /// Leave out the addresses in this file, before any split; may be repeated
    #[arg(long, value_name = "FILE", value_parser = |name: &str| std::path::absolute(name))]
    pub exclude: Vec<PathBuf>,
    /// Leave out all contracts, such as marketplaces and pools, but safes too
    #[arg(long)]
    pub exclude_contracts: bool,
    /// Where a length of vesting counts from. From the start it includes the cliff, which frees what has accrued
    #[arg(long, value_name = "WHERE")]
    pub vesting_from: Option<VestingFrom>,
    /// Leave out a column that changes nobody's amount or dates, by its heading or number; may be repeated
    #[arg(long, help_heading = IF_REFUSED, value_name = "HEADING")]
    pub ignore: Vec<String>,
    /// A heading for each column in place of the list's own, as in "skip,address,amount,cliff (months)"
    #[arg(long, help_heading = IF_REFUSED, value_name = "HEADINGS", value_delimiter = ',', value_parser = known_heading)]
    pub columns: Vec<String>,
    /// Add up the rows of a repeated recipient instead of refusing them
    #[arg(long, help_heading = IF_REFUSED)]
    pub sum: bool,
    /// Leave out the rows that get nothing instead of refusing them
    #[arg(long, help_heading = IF_REFUSED)]
    pub skip_zero: bool,
    /// Pay a burn address such as erd1deaddead…, whose tokens are lost for good
    #[arg(long, help_heading = IF_REFUSED)]
    pub allow_burn: bool,
    /// What the amounts count, if the list leaves that in doubt
    #[arg(long, help_heading = IF_REFUSED, conflicts_with_all = ["each", "split"])]
    pub unit: Option<Unit>,
    /// The decimal mark, if the list does not show it
    #[arg(long, help_heading = IF_REFUSED, value_name = "MARK")]
    pub decimal_mark: Option<DecimalMark>,
    /// Whether 03/04/2027 has the day or the month first, if no other date shows it
    #[arg(long, help_heading = IF_REFUSED, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// Take amounts like 5E-05 as exact, if a program wrote them and no spreadsheet rounded them
    #[arg(long, help_heading = IF_REFUSED)]
    pub exact_exponents: bool,
    /// What to do with the rows that a workbook hides, filters out or strikes out
    #[arg(long, help_heading = IF_REFUSED, value_name = "WHAT")]
    pub hidden_rows: Option<HiddenRows>,
    /// The sheet to read, if several hold addresses
    #[arg(long, help_heading = IF_REFUSED, value_name = "NAME")]
    pub sheet: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Unit {
    Tokens,
    BaseUnits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum HiddenRows {
    Pay,
    Skip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum VestingFrom {
    Start,
}

/// Where the amounts of one token come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amounts {
    /// Each row has its own.
    Listed,
    /// Every row gets this much.
    Each(Amount),
    /// The rows' numbers are weights, by which this total is shared out to the last base unit.
    Split(Amount),
}

fn known_heading(text: &str) -> Result<String> {
    match Heading::read(text, None).column {
        Some(_) => Ok(text.to_owned()),
        None => Err(invalid!("{} is not a column", quote(text))
            .hint(format!("write one of {}", Heading::usual_names()))),
    }
}
