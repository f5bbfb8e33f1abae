//! `link make`, `link redeem` and `link refund`.

use std::path::PathBuf;

use claims_chain::{Call, Contract, Receipt, Session};
use claims_list::When;
use claims_voucher::{About as _, Address, Amount, Result, invalid, require};
use clap::{ArgGroup, Args, Subcommand, value_parser};

use super::harvest;
use crate::cli::args::{DepositArgs, NetworkArgs, WalletArgs};
use crate::cli::output::Output;
use crate::cli::{console, delivery};
use crate::escrow_ids::EscrowIds;
use crate::link::{Handout, Leftovers, Link, LinkMaker, MAX_LINKS, Order, PageUrl};

#[derive(Subcommand)]
pub enum Command {
    /// Lock tokens for whoever gets the link; if it is stopped, run it again
    #[command(after_help = "Example:
  claimctl link make --token EGLD --amount 0.5 --deadline 30d \
                            --out gift.txt --pem wallet.pem
  claimctl link make --token EGLD --amount \
                            0.5 --deadline 30d --out fair.csv --pem wallet.pem \\
    --count 100 --page \
                            https://example.org/claim/")]
    Make(Make),
    /// Take what a link holds
    #[command(after_help = "Example:\n  claimctl link redeem gift.txt --pem wallet.pem")]
    Redeem(Redeem),
    /// Return what links still hold after their deadline to who made them
    #[command(after_help = "Example:\n  claimctl link refund fair.csv --pem wallet.pem")]
    Refund(Refund),
}

#[derive(Args)]
#[command(mut_arg("contract", |arg| arg.help("Refuse a link that names any other contract [default: $CLAIMS_CONTRACT]")))]
pub struct Redeem {
    /// A file with the link or its URL, or /dev/stdin with --yes
    link: PathBuf,
    /// Who gets the tokens [default: the wallet]
    #[arg(long, value_name = "ADDRESS", value_parser = Address::parse_usable)]
    to: Option<Address>,
    /// The escrow's id, if `link make` was stopped before it could add it to the link
    #[arg(long, value_name = "ID")]
    escrow: Option<u64>,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

#[derive(Args)]
pub struct Refund {
    /// The file that `link make` wrote
    links: PathBuf,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl Command {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        match self {
            Self::Make(make) => make.run(session),
            Self::Redeem(redeem) => redeem.run(session),
            Self::Refund(refund) => refund.run(session),
        }
    }
}

impl Redeem {
    fn run(self, session: &mut Session) -> Result<Output> {
        let mut link = Link::read(&self.link)?;
        link.escrow = self.escrow.unwrap_or(link.escrow);
        require!(
            self.network
                .contract()?
                .is_none_or(|contract| contract == link.contract),
            "the link is for the contract {}",
            link.contract
        );
        let contract = Contract::at(self.network.gateway()?, link.contract)?;
        let wallet = self.wallet.open(&contract)?;
        let voucher = link.voucher(&contract, self.to.unwrap_or(wallet.address()))?;
        harvest::send(session, &self.wallet, &wallet, &voucher, None)
    }
}

impl Refund {
    fn run(self, session: &mut Session) -> Result<Output> {
        let links = Link::read_all(&self.links)?;
        let contract = self.network.connect()?;
        let left =
            console::while_busy("Looking up the links", || Leftovers::of(&links, &contract))?;
        let unfinished = (left.unfinished > 0).then(|| {
            format!(
                "left out {} with no escrow id, which may hold tokens: `link make`, run again, \
                 finds any that opened and opens the rest",
                console::counted(left.unfinished, "link")
            )
        });
        let output = Output::default()
            .number("links", links.len())
            .number("already_empty", left.empty)
            .number("still_open", left.open.len());
        let Some(first) = left.due.first() else {
            let deadline = left.open.iter().map(|escrow| escrow.deadline).min();
            let early = deadline.map(|time| format!("no link can be refunded before {time}"));
            return Ok(output.number("refunded", 0).failing(unfinished.or(early)));
        };
        require!(
            (left.due.iter())
                .all(|escrow| escrow.token == first.token && escrow.funder == first.funder),
            "the links differ in token or funder: refund each kind from a file of its own"
        );

        let unit = contract.gateway().denomination(&first.token)?;
        let what = format!(
            "Refund {} from {} to {}",
            unit.show(Amount::sum(left.due.iter().map(|escrow| escrow.balance))?),
            console::counted(left.due.len(), "link"),
            first.funder
        );
        let calls: Vec<_> = left
            .due
            .iter()
            .map(|escrow| Call::refund(escrow.id, None))
            .collect();
        let wallet = self.wallet.open(&contract)?;
        self.wallet
            .send_all(session, &wallet, &calls, &what, |receipts| {
                let paid = receipts
                    .iter()
                    .map(|receipt| receipt.paid(contract.address()));
                let paid = paid.collect::<claims_voucher::Result<Vec<_>>>()?;
                let missed = paid
                    .iter()
                    .filter(|amount| **amount == Amount::ZERO)
                    .count();
                let failure = (missed > 0).then(|| {
                    let cause = receipts.iter().find_map(Receipt::failure);
                    let cause =
                        cause.unwrap_or_else(|| "the funder can't take the tokens".to_owned());
                    format!("{missed} of the refunds paid nothing: {cause}")
                });
                Ok(output
                    .number("refunded", paid.len() - missed)
                    .token(&unit)
                    .amount("paid", Amount::sum(paid)?, &unit)
                    .text("to", first.funder)
                    .fee(fee(&receipts)?)
                    .failing(failure.or(unfinished)))
            })
    }
}

#[derive(Args)]
#[command(group(ArgGroup::new("handout").multiple(true)))]
pub struct Make {
    #[command(flatten)]
    deposit: DepositArgs,
    /// A new file for the link, which is a secret
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Make this many, each with --amount: --out is a CSV file
    #[arg(long, value_name = "N", group = "handout", value_parser = value_parser!(u16).range(1..=MAX_LINKS as i64))]
    count: Option<u16>,
    /// Write the links as URLs of this claim page, in a CSV file with QR codes beside it as .html
    #[arg(long, value_name = "URL", group = "handout")]
    page: Option<PageUrl>,
    /// Take a --page that is not https, although anyone on a recipient's network can then take their link
    #[arg(long, requires = "page")]
    allow_http: bool,
    /// A heading for each QR code, of up to 80 characters; a rerun keeps it, and "" removes it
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
    pub fn run(self, session: &mut Session) -> Result<Output> {
        require!(
            self.allow_http || !self.page.as_ref().is_some_and(PageUrl::is_exposed),
            invalid!(
                "the page is not https, so anyone on a recipient's network could take their link"
            )
            .hint("name an https page, or pass --allow-http")
        );
        let contract = self.network.connect()?;
        let wallet = self.wallet.open(&contract)?;
        let mut maker = LinkMaker::open(&wallet, self.order(&contract)?)?;
        require!(
            self.title.is_none() || maker.order().sheet().is_some(),
            invalid!("--title is for the QR cards, and a card needs a page to open")
                .hint("pass --page")
        );
        let calls = console::while_busy("Looking for earlier links", || maker.remaining())?;
        let earlier = maker.escrows().len();
        if earlier > 0 {
            let links = console::counted(earlier, "link");
            let name = self.out.display();
            console::note(format_args!("an earlier run opened {links} of {name}"));
        }
        if calls.is_empty() {
            return finish(maker, &[]);
        }

        let what = describe(maker.order(), calls.len())?;
        let prepared = console::while_busy("Trying it", || maker.prepare(&calls))?;
        self.wallet.approve(&wallet, &prepared, &what)?;
        maker.commit(&prepared)?;
        let unfinished = format!(
            "{} holds the secrets, but not every escrow id: run this again to finish",
            self.out.display()
        );
        let delivered = self
            .wallet
            .deliver_from(&mut maker, session, &wallet, &prepared)
            .about(&unfinished)?;
        if !wallet.sends_directly() {
            console::note(format_args!("{unfinished}, once the calls have run"));
        }
        delivery::output(&wallet, &prepared, delivered, |receipts| {
            finish(maker, &receipts)
        })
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
}

fn describe(order: &Order, count: usize) -> Result<String> {
    let each = order.unit.show(order.amount);
    let deadline = order.deadline;
    Ok(match count {
        1 => format!("Lock {each} behind a new link until {deadline}"),
        _ => format!(
            "Lock {each} behind each of {count} new links until {deadline}: {} in all",
            order.unit.show(Amount::sum(vec![order.amount; count])?)
        ),
    })
}

fn finish(maker: LinkMaker, receipts: &[Receipt]) -> Result<Output> {
    let output = output(&maker, receipts)?;
    maker.finish()?;
    Ok(output)
}

fn output(maker: &LinkMaker, receipts: &[Receipt]) -> Result<Output> {
    let order = maker.order();
    let escrows = maker.escrows();
    if order.handout.is_none() {
        let output = Output::default()
            .optional("escrow", escrows.first().copied(), Output::number)
            .time("deadline", order.deadline)
            .text("file", order.out.display());
        return Ok(match receipts.first() {
            Some(receipt) => output.receipt(receipt),
            None => (output.json_only("transaction", ())).json_only("fee", ()),
        });
    }
    let sheet = order.sheet().map(|path| path.display().to_string());
    if sheet.is_none() {
        console::note(
            "these links are for pasting into a claim page: for QR cards, run this again with \
             --page",
        );
    }
    Ok(Output::default()
        .number("links", order.count())
        .token(&order.unit)
        .amount("each", order.amount, &order.unit)
        .text("escrows", EscrowIds::of_links(escrows))
        .time("deadline", order.deadline)
        .text("file", order.out.display())
        .optional("sheet", sheet, Output::text)
        .fee(fee(receipts)?))
}

fn fee(receipts: &[Receipt]) -> Result<Amount> {
    Amount::sum(receipts.iter().map(Receipt::fee))
}
