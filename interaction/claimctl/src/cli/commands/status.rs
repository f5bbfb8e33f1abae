//! `status` and `solvency`.

use std::collections::BTreeSet;

use claims_chain::{Contract, Standing};
use claims_voucher::{Address, Amount, Result, Time, Token};
use clap::Args;

use crate::cli::args::NetworkArgs;
use crate::cli::console;
use crate::cli::output::Output;

/// How many of the newest escrows `status` looks at, unless it is told which.
const RECENT_ESCROWS: u64 = 100;

#[derive(Args)]
#[command(after_help = "Example:\n  claimctl status erd1… --gateway URL --contract erd1…")]
pub struct Status {
    /// The address
    address: Address,
    /// Show this escrow; repeat for each [default: any of the newest 100 that the address has a part in]
    #[arg(long = "escrow", value_name = "ID")]
    escrows: Vec<u64>,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Status {
    pub fn run(self) -> Result<Output> {
        let contract = self.network.connect()?;
        Ok(Output::default()
            .text("address", self.address)
            .optional("role", contract.role_of(self.address)?, Output::text)
            .flag("paused", contract.is_paused()?)
            .optional("ledger", self.ledger(&contract)?, Output::section)
            .sections("escrows", self.escrows(&contract)?))
    }

    fn ledger(&self, contract: &Contract) -> Result<Option<Output>> {
        let Some(token) = contract.claim_token()? else {
            return Ok(None);
        };
        let unit = contract.gateway().denomination(&token)?;
        let claims = contract.claims(self.address)?;
        let total = Amount::sum(claims.iter().map(|claim| claim.amount))?;
        let output = Output::default().token(&unit).amount("owed", total, &unit);
        let output = claims.iter().fold(output, |output, claim| {
            output.amount(&claim.claim_type.to_string(), claim.amount, &unit)
        });
        let changed = claims
            .iter()
            .map(|claim| claim.changed)
            .max()
            .filter(|time| *time != Time::NEVER);
        Ok(Some(output.optional(
            "last_reserved",
            changed,
            Output::time,
        )))
    }

    fn escrows(&self, contract: &Contract) -> Result<Vec<Output>> {
        let mut ids = self.escrows.clone();
        if ids.is_empty() {
            let count = contract.escrow_count()?;
            ids.extend(count.saturating_sub(RECENT_ESCROWS) + 1..=count);
            if count > RECENT_ESCROWS {
                console::note(format_args!(
                    "only the newest {RECENT_ESCROWS} of {count} escrows are read: pass --escrow \
                     for others"
                ));
            }
        }
        let bar = console::progress("Reading escrows", Some(ids.len()));
        let mut outputs = Vec::new();
        for id in bar.wrap_iter(ids.into_iter()) {
            let escrow = contract.escrow(id)?;
            let standing = contract.standing(&escrow, self.address)?;
            let is_funder = escrow.funder == self.address;
            let is_manager = escrow.terms.manager == Some(self.address);
            if self.escrows.is_empty()
                && standing == Standing::default()
                && !is_funder
                && !is_manager
            {
                continue;
            }
            let unit = contract.gateway().denomination(&escrow.token)?;
            let amount = |output: Output, key: &str, amount| output.amount(key, amount, &unit);
            outputs.push(
                Output::default()
                    .number("escrow", id)
                    .token(&unit)
                    .amount("harvested", standing.harvested, &unit)
                    .optional(
                        "set_aside",
                        Some(standing.set_aside).filter(|amount| *amount > Amount::ZERO),
                        amount,
                    )
                    .optional("cap", standing.cap, amount)
                    .flag("funder", is_funder)
                    .flag("manager", is_manager)
                    .time("deadline", escrow.deadline),
            );
        }
        Ok(outputs)
    }
}

#[derive(Args)]
#[command(after_help = "Example:\n  claimctl solvency --gateway URL --contract erd1…")]
pub struct Solvency {
    /// Compare only this token; repeat for each [default: the ledger's, and those of the owner's escrows]
    #[arg(long = "token", value_name = "TOKEN")]
    tokens: Vec<Token>,
    /// Compare the tokens of this funder's escrows too; repeat for each
    #[arg(long = "funder", value_name = "ADDRESS", conflicts_with = "tokens")]
    funders: Vec<Address>,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Solvency {
    pub fn run(self) -> Result<Output> {
        let contract = self.network.connect()?;
        let mut tokens = BTreeSet::from_iter(self.tokens);
        if tokens.is_empty() {
            let find = || tokens_of(&contract, self.funders);
            tokens = console::while_busy("Reading escrows", find)?;
        }
        let mut outputs = Vec::new();
        let mut short = Vec::new();
        for token in tokens {
            let unit = contract.gateway().denomination(&token)?;
            let (holds, owes) = contract.holds_and_owes(&token)?;
            if holds < owes {
                short.push(unit.show(owes.saturating_sub(holds)));
            }
            outputs.push(
                Output::default()
                    .token(&unit)
                    .amount("holds", holds, &unit)
                    .amount("owes", owes, &unit)
                    .amount("surplus", holds.saturating_sub(owes), &unit)
                    .amount("shortfall", owes.saturating_sub(holds), &unit),
            );
        }
        Ok(Output::default()
            .sections("tokens", outputs)
            .flag("solvent", short.is_empty())
            .failing(
                (!short.is_empty())
                    .then(|| format!("the contract is short of {}", short.join(" and "))),
            ))
    }
}

/// Anyone can open escrows in tokens of their own, and wipe those. That says nothing about the others.
fn tokens_of(contract: &Contract, funders: Vec<Address>) -> Result<BTreeSet<Token>> {
    let mut tokens = BTreeSet::from_iter(contract.claim_token()?);
    let mut others = contract.escrow_count()?;
    for funder in BTreeSet::from_iter(funders.into_iter().chain([contract.owner()])) {
        let found = contract.find_escrows(funder, 0, 0)?;
        others = others.saturating_sub(found.len() as u64);
        tokens.extend(found.into_iter().map(|escrow| escrow.token));
    }
    if others > 0 {
        console::note(format_args!(
            "other funders have {}, whose further tokens are compared with --funder ADDRESS",
            console::counted(others as usize, "escrow")
        ));
    }
    Ok(tokens)
}
