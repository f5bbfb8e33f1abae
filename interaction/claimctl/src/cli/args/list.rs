//! The list, and how to read it.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::str::FromStr;

use claims_list::{
    Amounts, Column, DecimalMark, HiddenRows, List, Lookup, Options, Row, Source, Unit,
};
use claims_voucher::{
    About as _, Address, Amount, ClaimType, Error, MAX_DECIMALS, Result, Token, invalid, some_of,
};
use clap::Args;
use clap::builder::RangedI64ValueParser;
use serde::{Deserialize, Serialize};

use super::per_token::{PerToken, for_token};
use crate::cli::console;

pub fn decimals() -> RangedI64ValueParser<u8> {
    clap::value_parser!(u8).range(..=i64::from(MAX_DECIMALS))
}

/// Checks a value, and keeps it as it was typed.
pub(super) fn typed<T: FromStr<Err = Error>>(text: &str) -> claims_voucher::Result<String> {
    text.parse::<T>().map(|_| text.to_owned())
}

pub(super) fn parsed<T: FromStr<Err = Error>>(
    text: &Option<String>,
) -> claims_voucher::Result<Option<T>> {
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
    /// Give every address this many tokens; for several tokens, repeat it as TOKEN=AMOUNT
    #[arg(long, value_name = "AMOUNT", help_heading = "List")]
    pub each: Vec<PerToken>,
    /// Share this many tokens out, taking the list's numbers as weights; or TOKEN=TOTAL, repeated
    #[arg(long, value_name = "TOTAL", help_heading = "List")]
    pub split: Vec<PerToken>,
    /// With --each or --split: every row weighs one, as in a snapshot with a row for each NFT
    #[arg(long, help_heading = "List")]
    count: bool,
    /// Pay a repeated address once
    #[arg(long, help_heading = "List", conflicts_with = "sum")]
    once: bool,
    /// Leave out the addresses in this file, before any split; may be repeated
    #[arg(long, value_name = "FILE", help_heading = "List", value_parser = |it: &str| std::path::absolute(it))]
    exclude: Vec<PathBuf>,
    /// Leave out all contracts, such as marketplaces and pools, but safes too
    #[arg(long, help_heading = "List")]
    exclude_contracts: bool,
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
    /// Pay contracts other than multisig safes, although they may keep their tokens for good
    #[arg(long, help_heading = "List", conflicts_with = "exclude_contracts")]
    #[serde(skip)]
    pub allow_contracts: bool,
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
    /// How to read the list for a payment of `token` by `contract`, as far as those are known: the list
    /// must agree with both. Claim types are passed over.
    pub(super) fn options(
        &self,
        decimals: u8,
        token: Option<&Token>,
        contract: Option<Address>,
        lookup: Option<&dyn Lookup>,
    ) -> Result<Options> {
        let tokens =
            |flag: &str, given: &PerToken| Amount::from_tokens(&given.amount, decimals).about(flag);
        let amounts = match (
            for_token(&self.each, token).about("--each")?,
            for_token(&self.split, token).about("--split")?,
        ) {
            (Some(_), Some(_)) => {
                return Err(invalid!(
                    "--each cannot be used with --split, unless they name different tokens"
                ));
            }
            (Some(each), _) => Amounts::Each(tokens("--each", each)?),
            (_, Some(total)) => Amounts::Split(tokens("--split", total)?),
            _ if self.shares().next().is_some() => {
                return Err(invalid!(
                    "--each and --split name other tokens than the one that is paid"
                ));
            }
            _ => Amounts::Listed,
        };
        let mut excluded = BTreeSet::new();
        for file in &self.exclude {
            let addresses = Source::open(file).and_then(|it| it.addresses(lookup));
            excluded.extend(addresses.about(format_args!("--exclude {}", file.display()))?);
        }
        let columns = (self.columns.as_ref()).map(|all| all.iter().map(|it| it.parse()).collect());
        Ok(Options {
            decimals,
            token: token.cloned(),
            contract,
            amounts,
            skip_zero: self.skip_zero,
            unit: parsed(&self.unit)?,
            exact_exponents: self.exact_exponents,
            hidden_rows: parsed(&self.hidden_rows)?,
            allow_burn: self.allow_burn,
            sum_repeats: self.sum,
            decimal_mark: parsed(&self.decimal_mark)?,
            columns: columns.transpose()?,
            sheet: self.sheet.clone(),
            claim_type: ClaimType::default(),
            ignore_types: true,
            count: self.count,
            once: self.once,
            excluded,
            exclude_contracts: self.exclude_contracts,
        })
    }

    /// All that --each and --split say.
    pub fn shares(&self) -> impl Iterator<Item = &PerToken> {
        self.each.iter().chain(&self.split)
    }

    /// As [`Self::read`], with any doubts left to the caller.
    pub fn read_with_doubts(
        &self,
        decimals: u8,
        token: Option<&Token>,
        contract: Option<Address>,
        claim_type: Option<ClaimType>,
    ) -> Result<List> {
        let mut options = self.options(decimals, token, contract, None)?;
        (options.claim_type, options.ignore_types) =
            (claim_type.unwrap_or_default(), claim_type.is_none());
        let list = console::while_busy("Reading the list", || {
            Source::open(&self.list)?.list(&options)
        })?;
        show_notes(&[&list], list.rows().iter());
        Ok(list)
    }

    /// Reads a list of one token, shows its notes and refuses it for any doubt. Rows without a claim type
    /// get `claim_type`. With none, types are passed over.
    pub fn read(
        &self,
        decimals: u8,
        token: Option<&Token>,
        contract: Option<Address>,
        claim_type: Option<ClaimType>,
    ) -> Result<List> {
        let list = self.read_with_doubts(decimals, token, contract, claim_type)?;
        settle_doubts(&list, false).map(|()| list)
    }
}

/// Says how the list was read, and what in it deserves a second look.
pub fn show_notes<'a>(readings: &[&List], rows: impl Iterator<Item = &'a Row>) {
    let mut shown = BTreeSet::new();
    for list in readings {
        let notes = [list.origin()]
            .into_iter()
            .chain(list.notes().iter().map(String::as_str));
        notes.filter(|it| shown.insert(*it)).for_each(console::note);
    }
    let contracts = BTreeSet::from_iter(
        rows.map(|row| row.address)
            .filter(|address| address.is_contract()),
    );
    if !contracts.is_empty() {
        let named = some_of(contracts.iter());
        console::note(format_args!("these recipients are contracts:{named}"));
    }
}

/// Refuses a list for its doubts, unless it has been paid before.
pub fn settle_doubts(list: &List, was_paid: bool) -> Result<()> {
    match list.require_no_doubts() {
        Err(doubts) if was_paid => console::note(format_args!(
            "it is read as when it was paid, although {doubts}"
        )),
        settled => settled?,
    }
    Ok(())
}
