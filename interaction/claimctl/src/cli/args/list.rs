//! The list, and how to read it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use claims_chain::Contract;
use claims_list::{Context, List, ListOptions, Part, Reading, Source};
use claims_voucher::{
    ClaimType, MAX_DECIMALS, Result, Time, Timing, Token, invalid, require, some_of,
};
use clap::Args;
use clap::builder::RangedI64ValueParser;

use crate::cli::console;
use crate::cli::lookup::Answers;

pub fn decimals() -> RangedI64ValueParser<u8> {
    clap::value_parser!(u8).range(..=i64::from(MAX_DECIMALS))
}

#[derive(Args)]
#[group(args = ["list"])]
pub struct ListArgs {
    /// A CSV, text, JSON, xlsx, ods or xls file with an address and an amount in whole tokens on each row
    #[arg(help_heading = None)]
    pub list: PathBuf,
    #[command(flatten)]
    pub options: ListOptions,
    /// Pay contracts other than multisig safes, although they may keep their tokens for good
    #[arg(long, help_heading = claims_list::IF_REFUSED, conflicts_with = "exclude_contracts")]
    pub allow_contracts: bool,
}

impl ListArgs {
    /// Reads the list, and says how it was read.
    pub fn read(&self, context: &Context) -> Result<Reading> {
        let source = Source::open(&self.list)?;
        let reading = console::while_busy("Reading the list", || {
            claims_list::read(&source, &self.options, context)
        })?;
        show_notes(&reading, reading.parts.iter().map(|part| &part.list));
        Ok(reading)
    }

    /// For a payment that has one token and the context's schedule.
    pub fn read_one(&self, context: &Context) -> Result<Part> {
        let mut parts = self.read(context)?.parts;
        let timing = context.schedule.timing(context.now)?;
        let schedules = if timing == Timing::default() {
            "has schedules, which this payment would not keep"
        } else {
            "has other schedules than the escrow"
        };
        require!(
            parts.iter().all(|part| part.timing == timing),
            invalid!("the list {schedules}")
                .hint("pay it with `claimctl airdrop`, which opens an escrow for each schedule")
        );
        require!(
            parts.len() == 1,
            invalid!("the list has several tokens, and this payment has one")
                .hint("pay it with `claimctl airdrop`")
        );
        Ok(parts.remove(0))
    }

    /// With no network, for a token of these decimals.
    pub fn read_offline(&self, token: Option<Token>, decimals: u8) -> Result<Part> {
        let answers = Answers::new(None);
        self.read_one(&Context {
            token,
            decimals: Some(decimals),
            ..Context::new(&answers, Time::by_the_clock())
        })
    }

    /// For the contract's ledger. Rows that name no claim type get this one.
    pub fn read_for_ledger(
        &self,
        contract: &Contract,
        claim_type: ClaimType,
        decimals: Option<u8>,
    ) -> Result<Part> {
        let token = contract.claim_token()?.ok_or_else(|| {
            invalid!("the contract's ledger has no token")
                .hint("its owner must set one, with `claimctl owner set-token`")
        })?;
        let answers = Answers::new(Some(contract.gateway()));
        self.read_one(&Context {
            token: Some(token),
            decimals,
            contract: Some(contract.address()),
            claim_type: Some(claim_type),
            ..Context::new(&answers, contract.now()?)
        })
    }
}

/// Says how a list was read, and what in it deserves a second look.
pub fn show_notes<'a>(reading: &Reading, lists: impl IntoIterator<Item = &'a List>) {
    reading.notes.iter().for_each(console::note);
    let rows = lists.into_iter().flat_map(List::rows);
    let contracts = BTreeSet::from_iter(
        rows.map(|row| row.address)
            .filter(|address| address.is_contract()),
    );
    if !contracts.is_empty() {
        console::note(format_args!(
            "these recipients are contracts:{}",
            some_of(contracts.iter())
        ));
    }
    if !reading.herotags.is_empty() {
        let lines = reading
            .herotags
            .iter()
            .map(|(name, address)| format!("\n  {name}: {address}"));
        console::note(format_args!(
            "the herotags stand for these addresses:{}",
            String::from_iter(lines)
        ));
    }
}
