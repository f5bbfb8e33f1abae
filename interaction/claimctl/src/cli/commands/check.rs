//! `check`.

use std::io::{self, Write};

use claims_list::{Context, Part, Reading};
use claims_voucher::{Address, Amount, ClaimType, Result, Time, Token, counted, totals_in_words};
use clap::Args;
use serde_json::json;

use crate::cli::args::{ListArgs, NetworkArgs, ScheduleArgs};
use crate::cli::lookup::Answers;
use crate::cli::output::Output;
use crate::cli::{args, console};

#[derive(Args)]
#[command(
    mut_args(args::with_any_part_of_a_schedule),
    after_help = "Examples:\n  claimctl check list.xlsx --token REWARD-a1b2c3 --gateway URL\n  \
                  claimctl check list.xlsx --decimals 18"
)]
pub struct Check {
    /// The token to be paid; a list that names another is refused [default: each row's own]
    #[arg(long)]
    token: Option<Token>,
    /// The token's decimals, to do without a gateway
    #[arg(long, value_name = "N", value_parser = args::decimals())]
    decimals: Option<u8>,
    /// The claim type of rows that name none
    #[arg(long = "type", value_name = "TYPE", default_value_t)]
    claim_type: ClaimType,
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    schedule: ScheduleArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Check {
    pub fn run(self, as_json: bool) -> Result<()> {
        let is_online = self.network.is_wanted(self.decimals.is_some());
        let gateway = is_online.then(|| self.network.gateway()).transpose()?;
        let contract = self.network.contract()?;
        let now = match &gateway {
            Some(gateway) => gateway.height(contract.unwrap_or(Address([0; 32])))?.time,
            None => Time::by_the_clock(),
        };
        let answers = Answers::new(gateway.as_ref());
        let reading = self.list.read(&Context {
            token: self.token,
            decimals: self.decimals,
            contract,
            claim_type: Some(self.claim_type),
            schedule: self.schedule.given(),
            ..Context::new(&answers, now)
        })?;
        let timings = Vec::from_iter(reading.parts.iter().map(|part| part.timing));
        self.schedule.review(&timings, now)?;

        console::output(|out| {
            if as_json {
                write_json(&reading, out)
            } else {
                reading.write_csv(out)
            }
        })?;
        console::tell(summary(&reading.parts)?);
        Ok(())
    }
}

fn count(parts: &[Part]) -> usize {
    parts.iter().map(|part| part.list.rows().len()).sum()
}

fn summary(parts: &[Part]) -> Result<String> {
    if let [Part { list, decimals, .. }] = parts {
        let total = list.total();
        return Ok(format!(
            "{}, total {} ({total} base units)",
            counted(count(parts), "recipient"),
            total.to_tokens(*decimals)
        ));
    }
    let totals = if parts[0].token.is_some() {
        let units = parts.iter().map(Part::unit).collect::<Result<Vec<_>>>()?;
        let amounts = Vec::from_iter(units.iter().zip(parts.iter().map(|part| part.list.total())));
        totals_in_words(&amounts)?.join(", ")
    } else {
        Amount::sum(parts.iter().map(|part| part.list.total()))?.to_tokens(parts[0].decimals)
    };
    Ok(format!(
        "{} in {}, total {totals}",
        counted(count(parts), "row"),
        counted(parts.len(), "escrow")
    ))
}

/// Row by row, as a long list would not fit in memory as one JSON value.
fn write_json(reading: &Reading, out: &mut dyn Write) -> io::Result<()> {
    let parts = &reading.parts;
    let has_one_token = parts.iter().all(|part| part.token == parts[0].token);
    let total = Amount::sum(parts.iter().map(|part| part.list.total()))
        .ok()
        .filter(|_| has_one_token);
    let escrows = Vec::from_iter(parts.iter().map(|part| escrow(part).into_json()));
    write!(
        out,
        r#"{{"count":{},"total":{},"origin":{},"notes":{},"escrows":{},"rows":["#,
        count(parts),
        json!(total),
        json!(reading.notes.first()),
        json!(reading.notes.get(1..)),
        json!(escrows)
    )?;
    let mut separator = "";
    for (index, part) in parts.iter().enumerate() {
        for row in part.list.rows() {
            let row = json!({"row": row.number, "address": row.address, "type": row.claim_type, "amount": row.amount, "escrow": index});
            write!(out, "{separator}{row}")?;
            separator = ",";
        }
    }
    writeln!(out, "]}}")
}

fn escrow(part: &Part) -> Output {
    Output::default()
        .optional("token", part.token.as_ref(), Output::text)
        .number("decimals", part.decimals)
        .text("total", part.list.total())
        .number("recipients", part.list.rows().len())
        .timing(part.timing)
}
