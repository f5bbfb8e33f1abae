//! `check`.

use anyhow::Result;
use clap::Args;
use serde_json::json;

use crate::cli::args::ListArgs;
use crate::cli::console::counted;
use crate::cli::{args, console};
use crate::{Address, ClaimType, Token};

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    list: ListArgs,
    /// The token's decimals
    #[arg(long, value_name = "N", value_parser = args::decimals())]
    decimals: u8,
    /// The token to be paid; a list that names another is refused
    #[arg(long)]
    token: Option<Token>,
    /// The contract that will pay; a list that has it as a recipient is refused
    #[arg(long, value_name = "ADDRESS")]
    contract: Option<Address>,
    /// The claim type of rows that name none
    #[arg(long = "type", value_name = "TYPE", default_value_t)]
    claim_type: ClaimType,
}

impl Check {
    pub fn run(self, as_json: bool) -> Result<()> {
        let (token, claim_type) = (self.token.as_ref(), Some(self.claim_type));
        let list = self
            .list
            .read(self.decimals, token, self.contract, claim_type)?;
        let (count, total) = (list.rows().len(), list.total());
        console::output(|out| {
            if !as_json {
                return Ok(list.write_csv(out)?);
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
        let tokens = total.to_tokens(self.decimals);
        console::tell(format_args!(
            "{}, total {tokens} ({total} base units)",
            counted(count, "recipient")
        ));
        Ok(())
    }
}
