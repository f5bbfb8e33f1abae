//! `airdrop`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use claims_chain::{Contract, Delivery, Prepared, Receipt, Session, Wallet};
use claims_list::When;
use claims_voucher::{Amount, ErrorKind, Result, Scheme, Token, counted};
use clap::Args;
use clap::builder::{
    NonEmptyStringValueParser, PossibleValuesParser, Resettable, TypedValueParser,
};

use super::publish;
use crate::airdrop::{
    self, Bill, Checks, Folder, FolderOptions, Issued, ListRequest, Listed, NamedTerms, Overrides,
    Overview, Payments, Record, Wanted, recipients,
};
use crate::cli::args::{Kept, ListArgs, NetworkArgs, SiteArgs, TermsArgs, WalletArgs};
use crate::cli::console::Meter;
use crate::cli::lookup::Answers;
use crate::cli::output::Output;
use crate::cli::{args, console, delivery};
use crate::escrow_ids::in_ranges;
use crate::site::Site;

/// The most notes about what else a safe has paid.
const LIKENESSES_SHOWN: usize = 5;
const IF_IT_STOPS: &str = "If a run stops and asks for them";

#[derive(Args)]
#[command(
    after_help = "Examples:\n  \
        claimctl airdrop list.xlsx --token REWARD-a1b2c3 --deadline 90d --out spring \
        --gateway URL --contract erd1… --pem wallet.pem\n  \
        claimctl airdrop holders.csv --count --split GEM-a1b2c3=1000 --split EGLD=5 --deadline 90d --out holders\n  \
        claimctl airdrop week-2.csv --round week-2 --out rewards",
    mut_arg("manager", |arg| arg.help(
        "Who may replace the locks, cap a recipient, extend or cancel [default: the sender]"
    )),
    mut_arg("rate_limit", |arg| arg.requires(Resettable::Reset).requires_all(["window", "delay"]).help(
        "The most that an escrow pays without delay in any window; for several tokens, repeat it as TOKEN=AMOUNT"
    )),
    mut_args(args::with_any_part_of_a_schedule)
)]
pub struct RunAirdrop {
    /// EGLD, a token's id, or a collection's id and nonce as in THING-a1b2c3-01 [default: each row's own]
    #[arg(long)]
    token: Option<Token>,
    /// When claims stop and the rest can be refunded: 2027-01-31, or from now, as in 90d or 2y
    #[arg(long, value_name = "TIME")]
    deadline: Option<When>,
    /// The folder for the key, the vouchers and the site; a rerun goes on from what it holds
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The list has one round's amounts, which are added to the totals; a name is paid once
    #[arg(long, value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    round: Option<String>,
    /// The list was edited since it was approved: pay in the difference
    #[arg(long)]
    top_up: bool,
    /// Have no manager and no key, so that the escrow can't be changed or cancelled
    #[arg(long, conflicts_with_all = ["manager", "rate_limit"])]
    sealed: bool,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
    #[command(flatten)]
    terms: TermsArgs,
    /// A new signer key (bls is cheaper to harvest), or merkle, which fixes the list and has no key
    /// [default: ed25519, or merkle with --multisig or --sealed]
    #[arg(long, help_heading = "Terms", value_parser = schemes())]
    scheme: Option<Scheme>,
    #[command(flatten)]
    site: SiteArgs,
    #[command(flatten)]
    list: ListArgs,
    /// Pay anew: the unsigned transaction or the proposal of an earlier run will never arrive
    #[arg(long, help_heading = IF_IT_STOPS)]
    resend: bool,
    /// An escrow has had more than this folder paid in, by `escrow fund`: leave that aside, and pay in full
    #[arg(long, help_heading = IF_IT_STOPS)]
    accept_surplus: bool,
    /// The token's decimals, if the network does not know them
    #[arg(long, value_name = "N", help_heading = IF_IT_STOPS, value_parser = args::decimals())]
    decimals: Option<u8>,
}

fn schemes() -> impl TypedValueParser<Value = Scheme> {
    PossibleValuesParser::new(["ed25519", "bls", "merkle"]).try_map(|name| name.parse::<Scheme>())
}

impl RunAirdrop {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        // All that can be refused is refused before anything is paid.
        let contract = self.network.connect()?.sharing();
        let (mut folder, mut record) = Folder::open(&self.out)?;
        let mut options = FolderOptions::load(&self.out)?;
        options.site = self.site.over(&options.site)?;
        let mut site = args::site_of(&options.site, &self.network, &contract)?;
        Site::require_replaceable(&folder.site())?;
        let wallet = self.wallet.open(&contract)?;
        if let Some(record) = &mut record {
            self.settle(session, &wallet, &folder, record)?;
        }
        let listed = self.read_list(&contract, record.as_ref())?;
        let mut bill = airdrop::plan(
            &wallet,
            &folder,
            record.as_ref(),
            &listed,
            &self.named_terms(&listed)?,
            self.overrides(),
        )?;
        // Two members of a safe may begin one airdrop at different times, and either can finish it.
        let wallet = wallet.minding_schedules(bill.record.escrows.len() > 1);
        if contract.is_paused()? {
            console::note("the contract is paused: nobody can claim until its owner unpauses it");
        }

        let prepared = (!bill.items.is_empty())
            .then(|| self.approve(&wallet, &mut bill))
            .transpose()?;
        bill.save(&mut folder)?;
        options.save(&self.out)?;
        let mut receipts = Vec::new();
        if let Some(prepared) = prepared {
            match self.pay(session, &wallet, &folder, &mut bill, &prepared)? {
                Delivery::Sent(sent) => receipts = sent,
                waiting => {
                    let output =
                        delivery::output(&wallet, &prepared, waiting, |_| Ok(Output::default()))?;
                    console::note("once all has arrived, run the same command again to go on");
                    return Ok(output.failing(airdrop::race(&wallet, &bill)));
                }
            }
        }
        if !bill.record.is_paid_up() {
            console::note(
                "run this again once the safe has performed the proposal; if it was discarded, or \
                 failed, add --resend",
            );
            return Ok(Output::default().text("state", "proposed"));
        }

        let issued = airdrop::issue(&contract, &folder, &mut bill, &Meter::default().progress())?;
        let own_files = Overview::read(&self.out)?.voucher_files();
        site.unchanged.extend(own_files.iter().cloned());
        for issued in &issued {
            site.unchanged.remove(&issued.file);
        }
        publish::write(
            &site,
            &contract,
            &[own_files, options.site.more_vouchers].concat(),
            &folder.site(),
        )?;
        output(&bill, &issued, &folder, &receipts)
    }

    /// Finds out what became of any earlier payment.
    fn settle(
        &self,
        session: &mut Session,
        wallet: &Wallet,
        folder: &Folder,
        record: &mut Record,
    ) -> Result<()> {
        let receipts = console::while_busy("Looking for an earlier payment", || {
            airdrop::settle(wallet.contract(), folder, record)
        })?;
        receipts.iter().for_each(|receipt| session.note(receipt));
        match &receipts[..] {
            [] => {}
            [only] => console::note(format_args!(
                "transaction {} of an earlier run has succeeded",
                only.hash()
            )),
            all => console::note(format_args!(
                "{} of an earlier run have succeeded",
                counted(all.len(), "transaction")
            )),
        }
        if self.resend {
            airdrop::give_up(wallet, folder, record)?;
        }
        Ok(())
    }

    fn read_list(&self, contract: &Contract, record: Option<&Record>) -> Result<Listed> {
        let request = ListRequest {
            path: &self.list.list,
            round: self.round.as_deref(),
            token: self.token.as_ref(),
            decimals: self.decimals,
            options: &self.list.options,
            schedule: self.terms.schedule.given(),
            keeps_options: !self.site.unset.contains(&Kept::ListOptions),
            keeps_schedule: !self.site.unset.contains(&Kept::EscrowTerms),
            lookup: &Answers::new(Some(contract.gateway())),
        };
        let listed = console::while_busy("Reading the list", || {
            Listed::read(contract, &self.out, record, &request)
        })?;
        if let Some(reading) = &listed.reading {
            listed.kept_note().iter().for_each(console::note);
            args::show_notes(reading, &listed.lists);
        }
        if listed.place.is_none() {
            let timings = Vec::from_iter(listed.record.parts.iter().map(|part| part.key.timing));
            self.terms.schedule.review(&timings, listed.record.began)?;
        }
        Ok(listed)
    }

    fn named_terms(&self, listed: &Listed) -> Result<NamedTerms> {
        self.terms
            .require_limits_of(&Vec::from_iter(listed.units.iter().map(|unit| &unit.token)))?;
        let mut rate_limits = BTreeMap::new();
        for unit in &listed.units {
            rate_limits.extend(
                self.terms
                    .limit(unit)?
                    .map(|limit| (unit.token.clone(), limit)),
            );
        }
        Ok(NamedTerms {
            deadline: self.deadline.map(|when| when.from(listed.record.began)),
            manager: self.terms.manager,
            is_sealed: self.sealed,
            scheme: self.scheme,
            rate_limits,
            keeps_others: !self.site.unset.contains(&Kept::EscrowTerms),
        })
    }

    fn overrides(&self) -> Overrides {
        Overrides {
            top_up: self.top_up,
            again: self.wallet.again,
            allows_contracts: self.list.allow_contracts,
            accepts_surplus: self.accept_surplus,
        }
    }

    /// Tries the payments, and asks.
    fn approve(&self, wallet: &Wallet, bill: &mut Bill) -> Result<Prepared> {
        let checks = console::while_busy("Looking for an earlier payment", || {
            Checks::before_asking(wallet, bill)
        })?;
        checks
            .likenesses
            .iter()
            .take(LIKENESSES_SHOWN)
            .for_each(console::note);
        let calls = bill.calls();
        let mut what = airdrop::summary(bill)?;
        if wallet.is_proposer()
            && calls
                .iter()
                .filter_map(|call| call.new_locks())
                .any(|locks| locks.opens_with_one_key())
        {
            what += "\nYou alone will have the signer key, so you could take all of this without \
                     the safe's other members. Without --scheme there is no key, and they can \
                     check the list.";
        }
        let prepared = console::while_busy("Trying it", || wallet.prepare(&calls))?;
        self.wallet.approve(wallet, &prepared, &what)?;
        console::while_busy("Looking once more", || {
            checks.before_sending(bill, &prepared)
        })?;
        Ok(prepared)
    }

    fn pay(
        &self,
        session: &mut Session,
        wallet: &Wallet,
        folder: &Folder,
        bill: &mut Bill,
        prepared: &Prepared,
    ) -> Result<Delivery> {
        let mut payments = Payments {
            contract: wallet.contract().address(),
            folder,
            places: bill.places(),
            record: &mut bill.record,
        };
        let delivered = self
            .wallet
            .deliver_from(&mut payments, session, wallet, prepared);
        if delivered.as_ref().is_err_and(|error| {
            error.kind != ErrorKind::Refused || session.last_success().is_some()
        }) {
            console::note("run the same command again to go on: it will not pay twice");
        }
        delivered
    }
}

/// It tells of the escrows that this list concerns.
fn output(bill: &Bill, issued: &[Issued], folder: &Folder, receipts: &[Receipt]) -> Result<Output> {
    let own = &issued[..bill.parts.len()];
    let of_escrow = |(part, issued): (&Wanted, &Issued)| {
        Output::default()
            .number("escrow", issued.escrow.id)
            .number("recipients", part.list.rows().len())
            .token(&part.unit)
            .amount("total", part.list.total(), &part.unit)
            .time("deadline", issued.escrow.deadline)
            .text("vouchers", issued.file.display())
            .into_json()
    };
    let of_token = |unit: &_, same: &[&Wanted]| {
        let total = Amount::sum(same.iter().map(|part| part.list.total()))?;
        Ok(Output::default()
            .amount("total", total, unit)
            .number("recipients", recipients(same.iter().copied())))
    };
    let key = (bill.record.terms.scheme != Scheme::Merkle).then(|| folder.key_file());
    let short = "the site is written, but an escrow holds too little for some of its vouchers: \
                 see `claimctl watch`";
    Ok(Output::default()
        .text("state", "published")
        .field(
            "escrows",
            in_ranges(own.iter().map(|issued| issued.escrow.id)),
            Vec::from_iter(bill.parts.iter().zip(own).map(of_escrow)),
        )
        .number("recipients", recipients(bill.parts.iter()))
        .by_token("totals", &bill.parts, |part| &part.unit, of_token)?
        .optional(
            "deadline",
            own.iter().map(|issued| issued.escrow.deadline).min(),
            Output::time,
        )
        .number(
            "tried",
            issued.iter().map(|issued| issued.tried).sum::<usize>(),
        )
        .optional("key", key.as_ref().map(|key| key.display()), Output::text)
        .text("site", folder.site().display())
        .json_only(
            "transactions",
            Vec::from_iter(receipts.iter().map(Receipt::hash)),
        )
        .failing(
            issued
                .iter()
                .any(|issued| issued.is_short)
                .then(|| short.to_owned()),
        ))
}
