//! What `airdrop` prints.

use std::path::{Path, PathBuf};

use claims_chain::Receipt;
use claims_voucher::{Amount, Result};

use crate::airdrop::{Issued, Wanted, recipients};
use crate::cli::console;
use crate::cli::output::Output;
use crate::escrow_ids::in_ranges;

pub fn awaiting() -> Output {
    console::note(
        "run this again once the multisig has performed the proposal; if it was discarded, or \
         failed, add --resend",
    );
    Output::default().text("state", "proposed")
}

/// A lone escrow's fields are at the top too.
pub fn published(
    parts: &[Wanted],
    issued: &[(Issued, PathBuf)],
    key: Option<&Path>,
    site: &Path,
    receipts: &[Receipt],
) -> Result<Output> {
    let of_escrow = |output: Output, Wanted { plan, list }: &Wanted, issued: &Issued| {
        output
            .number("escrow", issued.escrow.id)
            .number("recipients", list.rows().len())
            .token(&plan.unit)
            .amount("total", list.total(), &plan.unit)
            .time("deadline", issued.escrow.deadline)
    };
    let escrows = parts.iter().zip(issued).map(|(wanted, (issued, file))| {
        of_escrow(Output::default(), wanted, issued)
            .text("vouchers", file.display())
            .into_json()
    });
    let escrows = Vec::from_iter(escrows);
    let totals = Output::default().by_token(
        "totals",
        parts,
        |it| &it.plan.unit,
        |unit, same| {
            let total = Amount::sum(same.iter().map(|it| it.list.total()))?;
            Ok(Output::default()
                .amount("total", total, unit)
                .number("recipients", recipients(same.iter().copied())))
        },
    )?;
    let (state, key) = (
        Output::default().text("state", "published"),
        key.map(Path::display),
    );
    let tried: usize = issued.iter().map(|(it, _)| it.tried).sum();
    let hashes = Vec::from_iter(receipts.iter().map(Receipt::hash));
    let output = match (parts, issued) {
        ([wanted], [(issued, file)]) => of_escrow(state, wanted, issued)
            .number("tried", tried)
            .optional("key", key, Output::text)
            .text("vouchers", file.display())
            .text("site", site.display())
            .optional("transaction", hashes.first(), Output::text)
            .json_only("escrows", escrows)
            .json_of(totals),
        _ => state
            .field(
                "escrows",
                in_ranges(issued.iter().map(|(it, _)| it.escrow.id)),
                escrows,
            )
            .number("recipients", recipients(parts.iter()))
            .and(totals)
            .optional(
                "deadline",
                issued.iter().map(|(it, _)| it.escrow.deadline).min(),
                Output::time,
            )
            .number("tried", tried)
            .optional("key", key, Output::text)
            .text("site", site.display()),
    };
    Ok(output.json_only("transactions", hashes))
}
