//! `airdrop`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use clap::builder::{PossibleValuesParser, Resettable, TypedValueParser as _};

use super::publish;
use super::publish::SiteArgs;
use crate::airdrop::{Airdrop, Due, Origin, Plan, Route, Step};
use crate::chain::{Receipt, Session, Wallet};
use crate::cli::args::{ListArgs, NetworkArgs, TermsArgs, WalletArgs, When};
use crate::cli::output::Output;
use crate::cli::{args, console, delivery};
use crate::site::Site;
use crate::{Error, Scheme, Token};

#[derive(Args)]
#[command(
    after_help = "Example:\n  \
        claimctl airdrop list.xlsx --token REWARD-a1b2c3 --deadline 90d --out spring \
        --gateway URL --contract erd1… --pem wallet.pem",
    mut_arg("manager", |arg| arg.help(
        "Who may replace the locks, cap a recipient, extend or cancel [default: the sender]"
    )),
    mut_arg("rate_limit", |arg| arg.requires(Resettable::Reset).requires_all(["window", "delay"]))
)]
pub struct RunAirdrop {
    /// EGLD, a token's id, or a collection's id and nonce as in THING-a1b2c3-01
    #[arg(long)]
    token: Token,
    /// When claims stop and the rest can be refunded: 2027-01-31, or from now, as in 90d
    #[arg(long, value_name = "TIME")]
    deadline: When,
    /// The folder for the key, the vouchers and the site; a rerun goes on from what it holds
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The lock: a new signer key (bls is cheaper to harvest), or merkle, which fixes the list and has no key
    #[arg(long, default_value = "ed25519", value_parser =
        PossibleValuesParser::new(["ed25519", "bls", "merkle"]).try_map(|name| name.parse::<Scheme>()))]
    scheme: Scheme,
    /// Have no manager, so that the escrow can't be changed or cancelled
    #[arg(long, conflicts_with_all = ["manager", "rate_limit"])]
    sealed: bool,
    /// Take a list with people added or amounts raised, and pay in the difference
    #[arg(long)]
    top_up: bool,
    /// Pay anew: the unsigned transaction or the proposal of an earlier run will never arrive
    #[arg(long)]
    resend: bool,
    /// The token's decimals, if the network does not know them
    #[arg(long, value_name = "N", value_parser = args::decimals())]
    decimals: Option<u8>,
    #[command(flatten)]
    list: ListArgs,
    #[command(flatten)]
    terms: TermsArgs,
    #[command(flatten)]
    site: SiteArgs,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl RunAirdrop {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        // All that can be refused is refused before anything is paid.
        let contract = self.network.connect()?;
        let site = self.site.site(&self.network)?;
        let unit = (contract.gateway().denomination(&self.token)?).stated(self.decimals)?;
        let list = self.list.read_for(&unit, contract.address(), None)?;
        let wallet = self.wallet.open(&contract)?;
        let mut airdrop = console::while_busy("Looking for an earlier payment", || {
            Airdrop::open(&contract, &list, &self.out)
        })?;
        if let Some(receipt) = airdrop.earlier_receipt() {
            session.note(receipt);
            let hash = receipt.hash();
            console::note(format_args!(
                "transaction {hash} of an earlier run has succeeded"
            ));
        }
        let (vouchers, folder) = (airdrop.voucher_file(), airdrop.site_folder());
        Site::require_replaceable(&folder)?;
        if self.resend {
            airdrop.give_up()?;
        }

        let origin = airdrop.origin().unwrap_or(Origin {
            funder: wallet.address(),
            time: contract.now()?,
        });
        let mut terms = self.terms.terms(origin.time, unit.known_decimals()?)?;
        terms.manager = terms.manager.or((!self.sealed).then_some(origin.funder));
        let plan = Plan {
            origin,
            unit,
            deadline: self.deadline.from(origin.time),
            terms,
            scheme: self.scheme,
        };
        if contract.is_paused()? {
            console::warn("the contract is paused: nobody can claim until its owner unpauses it");
        }
        let receipt = match airdrop.next(&plan, self.top_up)? {
            Step::Pay(due) => match self.pay(session, &mut airdrop, &wallet, &due)? {
                ControlFlow::Continue(receipt) => Some(receipt),
                ControlFlow::Break(waiting) => return Ok(waiting),
            },
            Step::Issue => None,
            Step::AwaitSigners => {
                console::note(
                    "run this again once the multisig has performed the proposal; \
                     if it was discarded, or failed, add --resend",
                );
                return Ok(Output::default().text("state", "proposed"));
            }
        };

        let bar = console::progress("Writing vouchers", Some(list.rows().len()));
        let issued = airdrop.issue(self.scheme, |done| bar.set_position(done as u64))?;
        drop(bar);
        if issued.is_short {
            console::warn("the escrow holds too little for some vouchers: see `claimctl watch`");
        }
        publish::write(&site, &contract, std::slice::from_ref(&vouchers), &folder)?;
        let key = (self.scheme != Scheme::Merkle).then(|| airdrop.key_file().display().to_string());
        Ok(Output::default()
            .text("state", "published")
            .number("escrow", issued.escrow.id)
            .number("recipients", list.rows().len())
            .token(&plan.unit)
            .amount("total", list.total(), &plan.unit)
            .time("deadline", issued.escrow.deadline)
            .number("tried", issued.tried)
            .optional("key", key, Output::text)
            .text("vouchers", vouchers.display())
            .text("site", folder.display())
            .optional(
                "transaction",
                receipt.as_ref().map(Receipt::hash),
                Output::text,
            ))
    }

    /// Breaks with the command's output if the payment is left waiting for signatures.
    fn pay(
        &self,
        session: &mut Session,
        airdrop: &mut Airdrop,
        wallet: &Wallet,
        due: &Due,
    ) -> Result<ControlFlow<Output, Receipt>> {
        let call = std::slice::from_ref(&due.call);
        let prepared = self.wallet.approve(wallet, call, &due.summary, None)?;
        airdrop.expect(
            due,
            Route::of(prepared.transactions.first(), wallet.is_proposer()),
        )?;
        let mut receipt = None;
        let delivered = self.wallet.deliver(session, wallet, &prepared, |_| {});
        let output = delivered.map_err(Into::into).and_then(|delivered| {
            delivery::output(wallet, &prepared, delivered, |receipts| {
                receipt = Some(delivery::succeeded(wallet, receipts)?);
                Ok(Output::default())
            })
        });
        match (output, receipt) {
            (Ok(_), Some(receipt)) => {
                airdrop.receive(&receipt)?;
                Ok(ControlFlow::Continue(receipt))
            }
            (Ok(waiting), None) => {
                airdrop.handed_over()?;
                console::note("once the payment has arrived, run the same command again to go on");
                Ok(ControlFlow::Break(waiting))
            }
            (Err(error), _) => {
                let is_refusal = matches!(error.downcast_ref(), Some(Error::Refused(_)));
                match is_refusal && session.last_success().is_none() {
                    true => airdrop.give_up()?,
                    false => {
                        console::note("run the same command again to go on: it will not pay twice")
                    }
                }
                Err(error)
            }
        }
    }
}
