//! `airdrop`.

mod list;

use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use clap::builder::{PossibleValuesParser, Resettable, TypedValueParser as _};

use self::list::Reading;
use super::publish;
use super::publish::{Kept, SiteArgs};
use crate::airdrop::{
    Airdrop, Choice, Due, FolderOptions, Likeness, Origin, Plan, Route, Step, find_twin, is_twin,
};
use crate::chain::{Prepared, Receipt, Session, Wallet};
use crate::cli::args::{ListArgs, NetworkArgs, TermsArgs, WalletArgs, When};
use crate::cli::output::Output;
use crate::cli::{args, console, delivery};
use crate::list::List;
use crate::site::Site;
use crate::{Denomination, Error, Locks, Scheme, Token};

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
    /// The lock: a new signer key (bls is cheaper to harvest), or merkle, which fixes the list and has no key [default: ed25519]
    #[arg(long, value_parser =
        PossibleValuesParser::new(["ed25519", "bls", "merkle"]).try_map(|name| name.parse::<Scheme>()))]
    scheme: Option<Scheme>,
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
        let mut options = FolderOptions::load(&self.out)?;
        options.site = self.site.over(&options.site)?;
        let site = publish::site(&options.site, &self.network)?;
        let mut unit = (contract.gateway().denomination(&self.token)?).stated(self.decimals)?;
        unit.decimals = unit.decimals.or(options.decimals);
        let reading = Reading {
            named: &self.list,
            unit: &unit,
            contract: contract.address(),
            folder: &self.out,
        };
        if self.site.unset.contains(&Kept::ListOptions) {
            options.list.clear();
        }
        let list = reading.read(&mut options, self.top_up)?;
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
        reading.settle(&airdrop, &list, &mut options)?;
        let plan = self.plan(&mut airdrop, &wallet, unit)?;
        if airdrop.origin().is_none() {
            self.terms.review(&plan.terms, plan.origin.time)?;
        }
        if contract.is_paused()? {
            console::warn("the contract is paused: nobody can claim until its owner unpauses it");
        }
        let receipt = match airdrop.next(&plan, self.top_up)? {
            Step::Pay(mut due) => {
                let prepared = self.approve(&wallet, &mut due, &list);
                let prepared =
                    prepared.map_err(|it| args::explain_lack(it, &list, &wallet, &self.token))?;
                options.save(&self.out)?;
                match self.pay(session, &mut airdrop, &wallet, &due, &prepared)? {
                    ControlFlow::Continue(receipt) => Some(receipt),
                    ControlFlow::Break(waiting) => return Ok(waiting),
                }
            }
            Step::Issue => options.save(&self.out).map(|()| None)?,
            Step::AwaitSigners => {
                options.save(&self.out)?;
                console::note(
                    "run this again once the multisig has performed the proposal; \
             if it was discarded, or failed, add --resend",
                );
                return Ok(Output::default().text("state", "proposed"));
            }
        };

        let bar = console::progress("Writing vouchers", Some(list.rows().len()));
        let issued = airdrop.issue(plan.scheme, |done| bar.set_position(done as u64))?;
        drop(bar);
        if issued.is_short {
            console::warn("the escrow holds too little for some vouchers: see `claimctl watch`");
        }
        let files = [vec![vouchers.clone()], options.site.more_vouchers].concat();
        publish::write(&site, &contract, &files, &folder)?;
        let key = (plan.scheme != Scheme::Merkle).then(|| airdrop.key_file().display().to_string());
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

    fn plan(&self, airdrop: &mut Airdrop, wallet: &Wallet, unit: Denomination) -> Result<Plan> {
        let origin = airdrop.origin().unwrap_or(Origin {
            funder: wallet.address(),
            time: wallet.contract().now()?,
        });
        let mut terms = self.terms.terms(origin.time, unit.known_decimals()?)?;
        terms.manager = terms.manager.or((!self.sealed).then_some(origin.funder));
        let mut plan = Plan {
            origin,
            unit,
            deadline: self.deadline.from(origin.time),
            terms,
            scheme: self.scheme.unwrap_or(Scheme::Ed25519),
        };
        let unnamed = (self
            .terms
            .unnamed()
            .filter(|it| *it != Choice::Manager || !self.sealed))
        .chain(self.scheme.is_none().then_some(Choice::Lock));
        if !self.site.unset.contains(&Kept::Terms) {
            airdrop.keep(&mut plan, unnamed.collect())?;
        }
        Ok(plan)
    }

    /// Tries the payment, and asks. A safe is not asked to pay what it seems to have been asked already.
    fn approve(&self, wallet: &Wallet, due: &mut Due, list: &List) -> Result<Prepared> {
        let mut what = due.summary.clone();
        if wallet.is_proposer() && !self.wallet.again {
            let twin = console::while_busy("Looking in the safe", || twin_in(wallet, due, list))?;
            match twin {
                Likeness::Twin(twin) => bail!(
                    "{twin}. Nothing was proposed. If another member began this airdrop, their folder goes on \
         with it, and `claimctl proposals LIST` checks their proposal. If this is another payment, \
         pass --again"
                ),
                Likeness::Possible(others) => delivery::warn_of_others(&others),
                Likeness::None => {}
            }
        }
        let has_key = |locks: Locks| locks.opens_with_one_key();
        if wallet.is_proposer() && due.call.new_locks().is_some_and(has_key) {
            what += "\nYou alone will have the signer key, so you could take all of this without the safe's other \
                 members. With --scheme merkle there is no key, and they can check the list.";
        }
        let prepared =
            (self.wallet).approve(wallet, std::slice::from_ref(&due.call), &what, None)?;
        prepared.waiting.iter().for_each(|it| due.adopt(it));
        Ok(prepared)
    }

    /// Breaks with the command's output if the payment is left waiting for signatures.
    fn pay(
        &self,
        session: &mut Session,
        airdrop: &mut Airdrop,
        wallet: &Wallet,
        due: &Due,
        prepared: &Prepared,
    ) -> Result<ControlFlow<Output, Receipt>> {
        airdrop.expect(
            due,
            Route::of(prepared.transactions.first(), wallet.is_proposer()),
        )?;
        let mut receipt = None;
        let delivered = self.wallet.deliver(session, wallet, prepared, |_| {});
        let output = delivered.map_err(Into::into).and_then(|delivered| {
            delivery::output(wallet, prepared, delivered, |receipts| {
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
                // Two members can both find the safe empty, and then both propose.
                if !self.wallet.again && wallet.sender().has_key() && wallet.is_proposer() {
                    let waiting = wallet.waiting().unwrap_or_default();
                    let twins = waiting.iter().filter(|it| is_twin(&due.call, &it.call));
                    if let ids @ [_, _, ..] = &Vec::from_iter(twins.map(|it| it.id))[..] {
                        console::warn(format_args!(
                            "the actions {ids:?} all seem to pay for this airdrop: the board must perform only one, and discard the others"
                        ));
                    }
                }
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

/// What the safe has that looks like this payment, but for this very proposal.
fn twin_in(wallet: &Wallet, due: &Due, list: &List) -> crate::Result<Likeness> {
    let waiting = wallet.waiting()?;
    let own = waiting
        .iter()
        .position(|it| it.call.purpose() == due.call.purpose());
    let others = waiting
        .iter()
        .enumerate()
        .filter(|(index, _)| Some(*index) != own);
    let others: Vec<_> = others.map(|(_, it)| it).collect();
    find_twin(
        wallet.contract(),
        wallet.address(),
        &others,
        &due.call,
        list,
    )
}
