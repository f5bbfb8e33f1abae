//! `report`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use claimctl::{
    Amount, ClaimType,
    oversight::{Format, Issued, State, Tally},
};
use clap::Args;

use super::meter::Meter;
use crate::cli::{
    args::{self, ListArgs, NetworkArgs},
    console,
    report::Report,
};

#[derive(Args)]
#[command(
    mut_arg("list", |arg| arg.value_name("VOUCHERS").help("A file of vouchers, or a list that was reserved in the ledger")),
    after_help = "Example:\n  claimctl report spring/vouchers.jsonl --out spring.html --gateway URL --contract erd1…"
)]
pub struct WriteReport {
    /// The file to write; its name ends in .csv, .xlsx or .html
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The heading of an HTML report [default: the name of the file that is read]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    #[command(flatten)]
    source: ListArgs,
    /// The claim type of a list's rows that name none
    #[arg(
        long = "type",
        value_name = "TYPE",
        default_value_t,
        help_heading = "List"
    )]
    claim_type: ClaimType,
    #[command(flatten)]
    network: NetworkArgs,
}

impl WriteReport {
    pub fn run(self) -> Result<Report> {
        let (path, format) = (&self.source.list, Format::of(&self.out)?);
        args::require_distinct(&self.out, path)?;
        let tally = self.tally()?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let title = self.title.as_deref().unwrap_or(&name);
        console::while_busy("Writing the report", || {
            tally.write(&self.out, format, title)
        })?;

        if !tally.is_whole {
            console::warn(
                "the gateway does not list the contract's storage, so payments to addresses with no voucher are left out",
            );
        }
        let over = tally.rows_in(State::Excess).count();
        if over > 0 {
            console::warn(format_args!(
                "{over} of the addresses had or queued more than these vouchers allow: see `claimctl watch --once`"
            ));
        }
        let (totals, unit) = (tally.totals(), &tally.unit);
        let states = (State::ALL.iter()).fold(Report::default(), |report, state| {
            let key = state.to_string().replace(' ', "_");
            match tally.rows_in(*state).count() {
                0 => report.json_only(&key, 0),
                rows => report.number(&key, rows),
            }
        });
        let excess = Some(totals.excess).filter(|excess| *excess > Amount::ZERO);
        Ok(Report::default()
            .optional(
                "escrow",
                tally.escrow.as_ref().map(|it| it.id),
                Report::number,
            )
            .token(unit)
            .amount("total", totals.total, unit)
            .amount("harvested", totals.harvested, unit)
            .amount("remaining", totals.remaining, unit)
            .optional("excess", excess, |report, key, it| {
                report.amount(key, it, unit)
            })
            .section("recipients", states)
            .text("file", self.out.display()))
    }

    fn tally(&self) -> Result<Tally> {
        let (contract, meter) = (self.network.connect()?, Meter::default());
        let (path, progress) = (&self.source.list, meter.progress());
        if Issued::is_voucher_file(path) {
            let issued = Issued::read(std::slice::from_ref(path), &progress)?;
            return Ok(Tally::of_vouchers(&contract, &issued, &progress)?);
        }
        let token = contract.claim_token()?.with_context(|| {
            format!(
                "{} is not a file of vouchers, and the contract's ledger has no token",
                path.display()
            )
        })?;
        let unit = contract.gateway().denomination(&token)?;
        let list = (self.source).read_for(&unit, contract.address(), Some(self.claim_type))?;
        Ok(Tally::of_ledger(&contract, &list, unit, &progress)?)
    }
}
