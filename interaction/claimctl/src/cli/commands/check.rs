//! `check`.

use std::time::Duration;

use claims_chain::Gateway;
use claims_list::{Part, Schedule, Source, write_csv};
use claims_voucher::{Address, ClaimType, Result, Seconds, invalid, require, totals_in_words};
use clap::Args;
use serde_json::json;

use super::escrow::schedule;
use crate::cli::args::{CampaignArgs, DEFAULT_TIMEOUT, ListArgs, Reader, ScheduleArgs};
use crate::cli::console::counted;
use crate::cli::output::Output;
use crate::cli::{args, console};

#[derive(Args)]
#[command(
    mut_arg("token", |arg| arg.help("The token to be paid; a list that names another is refused")),
    mut_args(args::with_any_part_of_a_schedule)
)]
pub struct Check {
    #[command(flatten)]
    list: ListArgs,
    /// The token's decimals
    #[arg(long, value_name = "N", value_parser = args::decimals(), required_unless_present = "gateway")]
    decimals: Option<u8>,
    /// In place of --decimals: read the list as `airdrop` does, with tokens, schedules and herotags
    #[arg(long, value_name = "URL")]
    gateway: Option<String>,
    #[command(flatten)]
    campaign: CampaignArgs,
    /// The contract that will pay; a list that has it as a recipient is refused
    #[arg(long, value_name = "ADDRESS")]
    contract: Option<Address>,
    /// The claim type of rows that name none
    #[arg(long = "type", value_name = "TYPE", default_value_t)]
    claim_type: ClaimType,
    #[command(flatten)]
    schedule: ScheduleArgs,
}

impl Check {
    pub fn run(self, as_json: bool) -> Result<()> {
        let Some(decimals) = self.decimals else {
            return self.campaign(as_json);
        };
        require!(
            self.schedule.given() == Schedule::default(),
            invalid!("a schedule is only checked with a network")
                .hint("pass --gateway in place of --decimals")
        );
        let token = self.campaign.token()?;
        let list = self.list.read(
            decimals,
            token.as_ref(),
            self.contract,
            Some(self.claim_type),
        )?;
        let (count, total) = (list.rows().len(), list.total());
        console::output(|out| {
            if !as_json {
                return list.write_csv(out);
            }
            // Row by row, as a long list would not fit in memory as one JSON value.
            write!(
                out,
                r#"{{"count":{count},"total":"{total}","origin":{},"notes":{},"rows":["#,
                json!(list.origin()),
                json!(list.notes())
            )?;
            for (index, row) in list.rows().iter().enumerate() {
                let row = json!({"row": row.number, "address": row.address, "type": row.claim_type, "amount": row.amount});
                write!(out, "{}{row}", if index == 0 { "" } else { "," })?;
            }
            Ok(writeln!(out, "]}}")?)
        })?;
        let tokens = total.to_tokens(decimals);
        console::tell(format_args!(
            "{}, total {tokens} ({total} base units)",
            counted(count, "recipient")
        ));
        Ok(())
    }

    fn campaign(&self, as_json: bool) -> Result<()> {
        let url = self.gateway.as_deref().unwrap_or_default();
        let gateway = Gateway::connect(
            url,
            Duration::from_secs(DEFAULT_TIMEOUT.parse::<Seconds>()?.0),
        )?;
        let now = gateway
            .height(self.contract.unwrap_or(Address([0; 32])))?
            .time;
        let reader = Reader::new(&gateway, self.contract, self.schedule.given(), now);
        let sheet = reader.read(&Source::open(&self.list.list)?, &self.list, &self.campaign)?;
        sheet.show_notes();
        sheet.settle_doubts(false)?;
        self.schedule
            .review(&Vec::from_iter(sheet.parts.iter().map(|it| it.timing)), now)?;
        let part = |Part { unit, timing, list }: &Part| {
            let output = Output::default()
                .token(unit)
                .amount("total", list.total(), unit);
            schedule(output.number("recipients", list.rows().len()), *timing)
        };
        match as_json {
            true => Output::default()
                .sections("escrows", sheet.parts.iter().map(part).collect())
                .print(true)?,
            false => console::output(|out| write_csv(&sheet.parts, out))?,
        }
        let totals = totals_in_words(&Vec::from_iter(
            sheet.parts.iter().map(|it| (&it.unit, it.list.total())),
        ))?;
        console::tell(format_args!(
            "{}, total {}",
            counted(sheet.parts.len(), "escrow"),
            totals.join(", ")
        ));
        Ok(())
    }
}
