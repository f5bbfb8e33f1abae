//! `link make`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use claimctl::{
    Amount, Denomination, EscrowIds,
    chain::{Call, Contract, Receipt, Wallet},
    link::{Handout, Issue, MAX_LINKS, Order, Page},
};
use clap::{ArgGroup, Args, value_parser};

use crate::cli::{
    args::terms::{DepositArgs, When},
    args::{self, NetworkArgs, WalletArgs},
    console,
    report::Report,
};

#[derive(Args)]
#[command(group(ArgGroup::new("handout").multiple(true)))]
pub struct Make {
    #[command(flatten)]
    deposit: DepositArgs,
    /// A new file for the link, which is a secret
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Make this many, each with --amount: --out is a CSV file, with QR codes beside it as .html
    #[arg(long, value_name = "N", group = "handout", value_parser = value_parser!(u16).range(1..=MAX_LINKS as i64))]
    count: Option<u16>,
    /// Write the links as URLs of this claim page, in a CSV file as with --count
    #[arg(long, value_name = "URL", group = "handout")]
    page: Option<Page>,
    /// A heading for each QR code, of up to 80 characters
    #[arg(long, value_name = "TEXT", requires = "handout", value_parser = title)]
    title: Option<String>,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

/// A longer one would shrink the code under it until it no longer scans.
fn title(text: &str) -> Result<String, &'static str> {
    let fits = text.chars().count() <= 80;
    fits.then(|| text.to_owned())
        .ok_or("it is too long for a card")
}

impl Make {
    pub fn run(self) -> Result<Report> {
        if self.page.as_ref().is_some_and(Page::is_exposed) {
            console::warn(
                "the page is not https, so anyone on a recipient's network can take their link",
            );
        }
        let contract = self.network.connect()?;
        let wallet = self.wallet.open(&contract)?;
        let mut issue = Issue::open(&wallet, self.order(&contract)?)?;
        let calls = console::while_busy("Looking for earlier links", || issue.remaining())?;
        let earlier = issue.escrows().len();
        if earlier > 0 {
            let (links, name) = (console::counted(earlier, "link"), self.out.display());
            console::note(format_args!("an earlier run opened {links} of {name}"));
        }
        let receipts = if calls.is_empty() {
            Vec::new()
        } else {
            self.send(&wallet, &mut issue, &calls)?
        };

        let report = report(&issue, &receipts)?;
        let finished = issue.finish();
        match receipts.iter().find_map(Receipt::failure) {
            Some(cause) => finished.context(cause)?,
            None => finished?,
        }
        Ok(report)
    }

    fn order(&self, contract: &Contract) -> Result<Order> {
        let DepositArgs {
            token,
            amount,
            deadline,
        } = &self.deposit;
        let (payment, unit) = amount.payment(contract, token)?;
        Ok(Order {
            out: self.out.clone(),
            amount: payment.amount,
            unit,
            deadline: deadline.from(contract.now()?),
            is_deadline_relative: matches!(deadline, When::In(_)),
            handout: (self.count.is_some() || self.page.is_some()).then(|| Handout {
                count: self.count.map_or(1, usize::from),
                page: self.page.clone(),
                title: self.title.clone(),
            }),
        })
    }

    fn send(&self, wallet: &Wallet, issue: &mut Issue, calls: &[Call]) -> Result<Vec<Receipt>> {
        let Order {
            amount,
            unit,
            deadline,
            ..
        } = issue.order();
        let each = unit.show(*amount);
        let what = match calls.len() {
            1 => format!("Lock {each} behind a new link until {deadline}"),
            count => format!(
                "Lock {each} behind each of {count} new links until {deadline}: {} in all",
                unit.show(Amount::sum(vec![*amount; count])?)
            ),
        };
        let approved = self.wallet.approve_all(wallet, calls, &what)?;
        issue.commit(approved.transactions())?;

        let mut receipts = Vec::new();
        let delivered = args::deliver_all(wallet, &approved, |receipt| receipts.push(receipt));
        let saved = issue.take(&receipts);
        let unfinished = format!(
            "{} holds the secrets, but not every escrow id: run this again to finish",
            self.out.display()
        );
        if delivered
            .as_ref()
            .is_err_and(|it| it.is::<args::HandedOver>())
        {
            console::note(format_args!("{unfinished}, once the calls have run"));
        }
        delivered.and_then(|()| Ok(saved?)).context(unfinished)?;
        Ok(receipts)
    }
}

fn report(issue: &Issue, receipts: &[Receipt]) -> Result<Report> {
    let (order, escrows) = (issue.order(), issue.escrows());
    let Some(sheet) = order.sheet() else {
        let report = Report::default()
            .optional("escrow", escrows.first().copied(), Report::number)
            .time("deadline", order.deadline)
            .text("file", order.out.display());
        return Ok(match receipts.first() {
            Some(receipt) => report.receipt(receipt),
            None => (report.json_only("transaction", ())).json_only("fee", ()),
        });
    };
    Ok(Report::default()
        .number("links", order.count())
        .token(&order.unit)
        .amount("each", order.amount, &order.unit)
        .text("escrows", EscrowIds::of_links(escrows))
        .time("deadline", order.deadline)
        .text("file", order.out.display())
        .text("sheet", sheet.display())
        .amount("fee", fee(receipts)?, &Denomination::egld()))
}

pub fn fee(receipts: &[Receipt]) -> Result<Amount> {
    Ok(Amount::sum(receipts.iter().map(Receipt::fee))?)
}
