//! `report`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use clap::Args;

use crate::cli::args::{ListArgs, NetworkArgs};
use crate::cli::console::Meter;
use crate::cli::output::Output;
use crate::cli::{args, console};
use crate::report::{Format, Report, RowState};
use crate::voucher::IssuedVouchers;
use crate::{Amount, ClaimType};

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
    pub fn run(self) -> Result<Output> {
        let (path, format) = (&self.source.list, Format::of(&self.out)?);
        args::require_distinct(&self.out, path)?;
        let report = self.report()?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let title = self.title.as_deref().unwrap_or(&name);
        console::while_busy("Writing the report", || {
            report.write(&self.out, format, title)
        })?;

        if !report.is_whole {
            console::warn(
                "the gateway does not list the contract's storage, so payments to addresses with no voucher are left out",
            );
        }
        let over = report.rows_in(RowState::Excess).count();
        if over > 0 {
            console::warn(format_args!(
                "{over} of the addresses had or queued more than these vouchers allow: see `claimctl watch --once`"
            ));
        }
        let (totals, unit) = (report.totals(), &report.unit);
        let states = (RowState::ALL.iter()).fold(Output::default(), |output, state| {
            let key = state.to_string().replace(' ', "_");
            match report.rows_in(*state).count() {
                0 => output.json_only(&key, 0),
                rows => output.number(&key, rows),
            }
        });
        let excess = Some(totals.excess).filter(|excess| *excess > Amount::ZERO);
        Ok(Output::default()
            .optional(
                "escrow",
                report.escrow.as_ref().map(|it| it.id),
                Output::number,
            )
            .token(unit)
            .amount("total", totals.total, unit)
            .amount("harvested", totals.harvested, unit)
            .amount("remaining", totals.remaining, unit)
            .optional("excess", excess, |output, key, it| {
                output.amount(key, it, unit)
            })
            .section("recipients", states)
            .text("file", self.out.display()))
    }

    fn report(&self) -> Result<Report> {
        let (contract, meter) = (self.network.connect()?, Meter::default());
        let (path, progress) = (&self.source.list, meter.progress());
        if IssuedVouchers::is_voucher_file(path) {
            let issued = IssuedVouchers::read(std::slice::from_ref(path), &progress)?;
            return Ok(Report::of_vouchers(&contract, &issued, &progress)?);
        }
        let token = contract.claim_token()?.with_context(|| {
            format!(
                "{} is not a file of vouchers, and the contract's ledger has no token",
                path.display()
            )
        })?;
        let unit = contract.gateway().denomination(&token)?;
        let (payer, claim_type) = (Some(contract.address()), Some(self.claim_type));
        // A report pays nothing, so a list's doubts don't matter.
        let list =
            (self.source).read_quietly(unit.known_decimals()?, Some(&token), payer, claim_type)?;
        args::show_notes(&list);
        Ok(Report::of_ledger(&contract, &list, unit, &progress)?)
    }
}
