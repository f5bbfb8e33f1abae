//! `report`.

use std::path::PathBuf;

use claims_chain::{QUIETLY, ask_each};
use claims_voucher::files::FileKind as _;
use claims_voucher::{Amount, ClaimType, Denomination, Result};
use clap::Args;

use crate::cli::args::{ListArgs, NetworkArgs};
use crate::cli::console::Meter;
use crate::cli::output::Output;
use crate::cli::{args, console};
use crate::issued::IssuedVouchers;
use crate::report::{Format, Report, Reports, RowState, Totals};

#[derive(Args)]
#[command(
    mut_arg("list", |arg| arg.value_name("VOUCHERS").help("An airdrop's folder, a file of vouchers, or a list that was reserved in the ledger")),
    after_help = "Example:\n  claimctl report spring --out spring.html --gateway URL --contract erd1…"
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
        let path = &self.source.list;
        let format = Format::of(&self.out)?;
        args::require_distinct(&self.out, path)?;
        format.require_replaceable(&self.out)?;
        let all = self.reports()?;
        let reports = Reports {
            all: &all,
            is_campaign: path.is_dir(),
        };
        let whole = std::path::absolute(path)?;
        let name = whole.file_name().unwrap_or_default().to_string_lossy();
        let title = self.title.as_deref().unwrap_or(&name);
        console::while_busy("Writing the report", || {
            reports.write(&self.out, format, title)
        })?;

        if !reports.is_whole() {
            console::warn(
                "the gateway does not list the contract's storage, so payments to addresses with \
                 no voucher are left out",
            );
        }
        let over = reports.count_in(RowState::Excess);
        if over > 0 {
            console::warn(format_args!(
                "{over} of the addresses had or queued more than these vouchers allow: see \
                 `claimctl watch --once`"
            ));
        }
        let states = (RowState::ALL.iter()).fold(Output::default(), |output, state| {
            let key = state.to_string().replace(' ', "_");
            match reports.count_in(*state) {
                0 => output.json_only(&key, 0),
                rows => output.number(&key, rows),
            }
        });
        let ids = Vec::from_iter(
            all.iter()
                .flat_map(|report| &report.escrow)
                .map(|escrow| escrow.id),
        );
        let output = if reports.is_campaign {
            Output::default()
                .escrows(ids)
                .by_token(
                    "totals",
                    &all,
                    |report| &report.unit,
                    |unit, same| Ok(totals(unit, same)),
                )?
                .section("vouchers", states)
        } else {
            Output::default()
                .optional("escrow", ids.first().copied(), Output::number)
                .token(&all[0].unit)
                .and(totals(&all[0].unit, &[&all[0]]))
                .section("recipients", states)
        };
        Ok(output.text("file", self.out.display()))
    }

    fn reports(&self) -> Result<Vec<Report>> {
        let contract = self.network.connect()?.sharing();
        let meter = Meter::default();
        let path = &self.source.list;
        let progress = meter.progress();
        let of_file = |file: &PathBuf| {
            let issued = IssuedVouchers::read(std::slice::from_ref(file), &progress)?;
            Report::of_vouchers(&contract, &issued, &progress)
        };
        if path.is_dir() {
            let escrows = args::issued_in(path, Some(&contract), true)?;
            return ask_each(&escrows, "", QUIETLY, |(_, file)| of_file(file));
        }
        if IssuedVouchers::is_voucher_file(path) {
            return Ok(vec![of_file(path)?]);
        }
        let part = self
            .source
            .read_for_ledger(&contract, self.claim_type, None)?;
        Ok(vec![Report::of_ledger(
            &contract,
            &part.list,
            part.unit()?,
            &progress,
        )?])
    }
}

fn totals(unit: &Denomination, reports: &[&Report]) -> Output {
    let totals = Totals::of(reports);
    let excess = Some(totals.excess).filter(|excess| *excess > Amount::ZERO);
    Output::default()
        .amount("total", totals.total, unit)
        .amount("harvested", totals.harvested, unit)
        .amount("remaining", totals.remaining, unit)
        .optional("excess", excess, |output, key, excess| {
            output.amount(key, excess, unit)
        })
}
