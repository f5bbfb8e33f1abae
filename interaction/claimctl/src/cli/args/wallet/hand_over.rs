//! The end of a command whose calls now wait for someone's signature.

use std::{fmt, path::Path};

use anyhow::Result;
use claimctl::{
    Address, Amount, Denomination,
    chain::{Gateway, Prepared, Proposal, Receipt, Transaction, Wallet, transaction_file},
};

use crate::cli::{console, report::Report};

/// The most characters of call data that a report shows as text.
const DATA_SHOWN: usize = 400;

/// Not a failure: the command has gone as far as it can. It travels as an error so that it ends any
/// command, and `main` prints its report.
pub struct HandedOver(pub Report);

impl fmt::Display for HandedOver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the call waits for signatures")
    }
}

impl fmt::Debug for HandedOver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for HandedOver {}

pub fn as_files(path: &Path, transactions: &[Transaction]) -> Result<HandedOver> {
    let paths = transaction_file::write(path, transactions)?;
    let names: Vec<_> = paths.iter().map(|it| it.display().to_string()).collect();
    console::note(
        "nothing was sent: sign each file with `mxpy tx sign --infile FILE --outfile SIGNED`, \
         then run `claimctl send SIGNED…`",
    );
    let fee = Amount::sum(transactions.iter().map(Transaction::fee))?;
    let first = transactions.first();
    Ok(HandedOver(
        Report::default()
            .lines("unsigned", &names)
            .optional("sender", first.map(Transaction::sender), Report::text)
            .optional("nonce", first.map(Transaction::nonce), Report::number)
            .amount("fee", fee, &Denomination::egld()),
    ))
}

/// Shows each proposal as the safe holds it, which is what its other signers will see.
pub fn as_proposals(
    wallet: &Wallet,
    prepared: &Prepared,
    receipts: Vec<Receipt>,
) -> Result<HandedOver> {
    if !prepared.waiting.is_empty() {
        let waiting = console::counted(prepared.waiting.len(), "proposal");
        console::note(format_args!(
            "the safe has {waiting} for this already, so none of that was proposed again"
        ));
    }
    let (gateway, contract) = (wallet.contract().gateway(), wallet.contract().address());
    let mut sections = Vec::new();
    for waiting in &prepared.waiting {
        sections.push(proposal(gateway, contract, waiting)?.json_only("transaction", None::<&str>));
    }
    for receipt in receipts {
        let receipt = receipt.require_success()?;
        let report = match wallet.proposal_of(&receipt)? {
            (_, Some(made)) => proposal(gateway, contract, &made)?,
            (id, None) => Report::default()
                .number("action", id)
                .text("does", "nothing more: it was performed or discarded"),
        };
        sections.push(report.receipt(&receipt));
    }
    console::note(
        "nothing has moved yet: the board must sign each action, and one of them perform it",
    );
    Ok(HandedOver(
        Report::default()
            .text("safe", wallet.address())
            .sections("proposals", sections),
    ))
}

pub fn proposal(gateway: &Gateway, contract: Address, proposal: &Proposal) -> Result<Report> {
    let call = &proposal.call;
    let pays = call.payment().map(|payment| {
        let unit = gateway.denomination(&payment.token);
        unit.map(|unit| (payment.amount, unit))
    });
    let data = call.data();
    let shown = match data.len() {
        ..=DATA_SHOWN => data.clone(),
        length => format!("{}… ({length} characters)", &data[..DATA_SHOWN / 2]),
    };
    Ok(Report::default()
        .number("action", proposal.id)
        .text("does", call.describe(gateway)?)
        .text("to", contract)
        .optional("pays", pays.transpose()?, |report, key, (amount, unit)| {
            report.token(&unit).amount(key, amount, &unit)
        })
        .field("data", shown, data)
        .number("gas_to_perform", proposal.gas_to_perform()))
}
