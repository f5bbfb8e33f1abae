//! `airdrop`.

mod crossing;
mod list;
mod outcome;
mod payment;

use std::ops::ControlFlow;
use std::path::PathBuf;

use claims_chain::{Contract, Session, Terms};
use claims_list::{Part, Schedule, Source, When};
use claims_voucher::{Result, Scheme, Time, invalid, require};
use clap::Args;
use clap::builder::{
    NonEmptyStringValueParser, PossibleValuesParser, Resettable, TypedValueParser as _,
};

use self::list::Reading;
use self::payment::Payer;
use super::publish;
use crate::airdrop::{
    Campaign, Choice, Choices, FolderOptions, Next, Order, Origin, Overview, Plan, Round, Wanted,
};
use crate::cli::args::{
    CampaignArgs, Kept, ListArgs, NetworkArgs, Reader, Sheet, SiteArgs, TermsArgs, WalletArgs,
};
use crate::cli::output::Output;
use crate::cli::{args, console};
use crate::site::Site;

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
    #[command(flatten)]
    campaign: CampaignArgs,
    /// When claims stop and the rest can be refunded: 2027-01-31, or from now, as in 90d or 2y
    #[arg(long, value_name = "TIME")]
    deadline: Option<When>,
    /// The folder for the key, the vouchers and the site; a rerun goes on from what it holds
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The list has one round's amounts, which are added to the totals; a name is paid once
    #[arg(long, value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    round: Option<String>,
    /// The lock: a new signer key (bls is cheaper to harvest), or merkle, which fixes the list and has no key [default: ed25519, or merkle with --multisig or --sealed]
    #[arg(long, value_parser =
        PossibleValuesParser::new(["ed25519", "bls", "merkle"]).try_map(|name| name.parse::<Scheme>()))]
    scheme: Option<Scheme>,
    /// Have no manager and no key, so that the escrow can't be changed or cancelled
    #[arg(long, conflicts_with_all = ["manager", "rate_limit"])]
    sealed: bool,
    /// Take a list with people added or amounts raised, and pay in the difference
    #[arg(long)]
    top_up: bool,
    /// Pay anew: the unsigned transaction or the proposal of an earlier run will never arrive
    #[arg(long)]
    resend: bool,
    /// An escrow has had more than this folder paid in, by `escrow fund`: leave that aside, and pay in full
    #[arg(long)]
    accept_surplus: bool,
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

/// A list as this run reads it, and what it was read with.
struct Listed {
    sheet: Sheet,
    /// What earlier runs chose.
    kept: Option<Choices>,
    /// What its empty cells took, in dates.
    schedule: Schedule,
    /// What its lengths count from.
    now: Time,
}

impl RunAirdrop {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        // All that can be refused is refused before anything is paid.
        let contract = self.network.connect()?.sharing();
        let mut options = FolderOptions::load(&self.out)?;
        options.site = self.site.over(&options.site)?;
        let site = args::site_of(&options.site, &self.network, &contract)?;
        let mut campaign = Campaign::open(&contract, &self.out)?;
        let folder = campaign.site_folder();
        Site::require_replaceable(&folder)?;
        let Listed {
            mut sheet,
            kept,
            schedule,
            now,
        } = self.read(session, &contract, &mut campaign, &mut options)?;
        let wallet = self.wallet.open(&contract)?;
        let origin = campaign.origin().unwrap_or(Origin {
            funder: wallet.address(),
            time: now,
        });
        let timings = Vec::from_iter(sheet.parts.iter().map(|it| it.timing));
        self.terms
            .require_limits_of(&Vec::from_iter(sheet.parts.iter().map(|it| &it.unit.token)))?;
        let (round, parts) =
            self.totals(&campaign, std::mem::take(&mut sheet.parts), (now, schedule))?;
        if campaign.origin().is_none() || round.as_ref().is_some_and(Round::is_new) {
            self.terms.schedule.review(&timings, now)?;
        }
        let deadline = self.deadline(origin, now, kept.as_ref())?;
        let parts = (parts
            .iter()
            .map(|it| self.wanted(it, origin, deadline, kept.as_ref())))
        .collect::<Result<Vec<_>>>()?;
        let scheme = parts[0].plan.scheme;
        require!(
            round.is_none() || scheme != Scheme::Merkle,
            invalid!(
                "rounds need a signer key, since a Merkle lock fixes its list. Whoever has that \
                 key can take all that is in the escrows, also if they are sealed or a safe's"
            )
            .hint("to have one, pass --scheme ed25519")
        );
        if contract.is_paused()? {
            console::note("the contract is paused: nobody can claim until its owner unpauses it");
        }

        let is_later_round =
            (self.round.as_deref()).is_some_and(|name| !campaign.begins_with(name));
        let order = Order {
            parts: &parts,
            payer: wallet.address(),
            now,
            kept: &kept
                .map(|_| self.unnamed(sheet.has_schedules(), is_later_round))
                .unwrap_or_default(),
            schedule: (parts.len() > 1 || round.is_some() || sheet.has_schedules())
                .then_some(schedule),
            round: round.as_ref(),
            top_up: self.top_up,
            again: self.wallet.again,
            allows_contracts: self.list.allow_contracts,
            accepts_surplus: self.accept_surplus,
        };
        let payer = Payer {
            args: &self.wallet,
            wallet: wallet.minding_schedules(parts.len() > 1),
            order: &order,
        };
        let receipts = match campaign.next(&order)? {
            Next::Pay(mut bill) => {
                let prepared = payer.approve(&mut bill)?;
                options.save(&self.out)?;
                campaign.save_round(order.round)?;
                match payer.pay(session, &mut campaign, &bill, &prepared)? {
                    ControlFlow::Continue(receipts) => receipts,
                    ControlFlow::Break(waiting) => return Ok(waiting),
                }
            }
            Next::Issue => options.save(&self.out).map(|()| Vec::new())?,
            Next::AwaitSigners => {
                options.save(&self.out)?;
                return Ok(outcome::awaiting());
            }
        };
        if campaign.awaits_a_payment() {
            return Ok(outcome::awaiting());
        }

        let lists = Vec::from_iter(
            campaign
                .places(&parts)?
                .into_iter()
                .zip(parts.iter().map(|it| it.list)),
        );
        let bar = console::progress(
            "Writing vouchers",
            Some(parts.iter().map(|it| it.list.rows().len()).sum()),
        );
        let issued = campaign.issue(&lists, scheme, |done| bar.set_position(done as u64))?;
        drop(bar);
        let files = [
            Overview::read(&self.out)?.voucher_files(),
            options.site.more_vouchers,
        ]
        .concat();
        publish::write(&site, &contract, &files, &folder)?;
        let key = (scheme != Scheme::Merkle).then(|| campaign.key_file());
        let output = outcome::published(&parts, &issued, key.as_deref(), &folder, &receipts)?;
        let is_short = issued.iter().any(|(issued, _)| issued.is_short);
        let short = "the site is written, but an escrow holds too little for some of its \
                     vouchers: see `claimctl watch`";
        Ok(output.failing(is_short.then(|| short.to_owned())))
    }

    /// Reads the list, and finds out what became of any earlier payment.
    fn read(
        &self,
        session: &mut Session,
        contract: &Contract,
        campaign: &mut Campaign,
        options: &mut FolderOptions,
    ) -> Result<Listed> {
        if self.site.unset.contains(&Kept::ListOptions) {
            options.list.clear();
            self.round
                .iter()
                .for_each(|it| _ = options.rounds.insert(it.clone(), Default::default()));
        }
        let reading = Reading {
            source: Source::open(&self.list.list)?,
            list: &self.list,
            campaign: &self.campaign,
            folder: &self.out,
            is_top_up: self.top_up,
            round: self.round.as_deref(),
        };
        let read = |campaign: &Campaign| -> Result<_> {
            let round = self.round.as_deref();
            let began = round.map_or(campaign.origin().map(|it| it.time), |it| {
                campaign.round_began(it)
            });
            let now = began.map_or_else(|| contract.now(), Ok)?;
            let kept = campaign
                .choices(round)?
                .filter(|_| !self.site.unset.contains(&Kept::EscrowTerms));
            let given = self.terms.schedule.given().in_dates(now);
            let schedule = kept.as_ref().map_or(given, |it| given.or(it.schedule));
            let mut reader =
                Reader::new(contract.gateway(), Some(contract.address()), schedule, now);
            (reader.decimals, reader.herotags) =
                ([self.decimals, options.decimals], options.herotags.clone());
            // Only a release that read no schedules left a folder with no decimals.
            reader.reads_schedules =
                options.decimals.is_some() || campaign.origin().is_none() || campaign.is_campaign();
            Ok((
                reading.read(&reader, options, campaign)?,
                kept,
                schedule,
                now,
            ))
        };
        let (was_begun, mut first) = (campaign.origin().is_some(), read(campaign)?);
        let lists = Vec::from_iter(first.0.sheet.parts.iter().map(|it| &it.list));
        let receipts =
            console::while_busy("Looking for an earlier payment", || campaign.settle(&lists))?;
        receipts.iter().for_each(|it| _ = session.note(it));
        match &receipts[..] {
            [] => {}
            [only] => console::note(format_args!(
                "transaction {} of an earlier run has succeeded",
                only.hash()
            )),
            all => console::note(format_args!(
                "{} transactions of an earlier run have succeeded",
                all.len()
            )),
        }
        // A safe may still have some of a campaign's proposals, which are known by their times.
        let keeps_times = self.wallet.multisig.is_some()
            && campaign.is_campaign()
            && !self.site.unset.contains(&Kept::EscrowTerms);
        if self.resend {
            campaign.give_up()?;
        }
        // Lengths count from the first run that paid, and it has turned out to be another.
        if was_begun != campaign.origin().is_some() && !(was_begun && keeps_times) {
            first = read(campaign)?;
        }
        let (read, kept, schedule, now) = first;
        Ok(Listed {
            sheet: reading.settle(campaign, read, options)?,
            kept,
            schedule,
            now,
        })
    }

    /// What everyone is owed, which for a round includes the other rounds.
    fn totals(
        &self,
        campaign: &Campaign,
        parts: Vec<Part>,
        read_with: (Time, Schedule),
    ) -> Result<(Option<Round>, Vec<Part>)> {
        let Some(name) = &self.round else {
            return Ok((campaign.require_no_rounds().map(|()| None)?, parts));
        };
        let (round, totals) =
            campaign.with_round(name, parts, read_with, [self.wallet.again, self.resend])?;
        Ok((Some(round), totals))
    }

    /// A length counts from the first run, or for a round from its own, which was `now`.
    fn deadline(&self, origin: Origin, now: Time, kept: Option<&Choices>) -> Result<Time> {
        let began = if self.round.is_some() {
            now
        } else {
            origin.time
        };
        let named = self.deadline.map(|when| when.from(began));
        named
            .or(kept.and_then(|kept| kept.deadline))
            .ok_or_else(|| {
                invalid!("say when claims stop").hint("pass --deadline, as in --deadline 90d")
            })
    }

    fn wanted<'a>(
        &self,
        part: &'a Part,
        origin: Origin,
        deadline: Time,
        kept: Option<&Choices>,
    ) -> Result<Wanted<'a>> {
        let Part { unit, timing, list } = part;
        // A key would let one person undo the seal, or act without the safe's other members.
        let wants_no_key = self.sealed || self.wallet.multisig.is_some();
        let usual_scheme = if wants_no_key {
            Scheme::Merkle
        } else {
            Scheme::Ed25519
        };
        let manager = match self.terms.manager {
            None if !self.sealed => kept
                .and_then(|it| it.manager)
                .unwrap_or(Some(origin.funder)),
            named => named,
        };
        let rate_limit = match self.terms.rate_limit.is_empty() {
            true => kept.and_then(|it| it.rate_limits.get(&unit.token.to_string()).copied()),
            false => self.terms.limit(unit)?,
        };
        let plan = Plan {
            origin,
            unit: unit.clone(),
            deadline,
            terms: Terms {
                manager,
                rate_limit,
                ..Terms::default()
            }
            .with_timing(*timing),
            scheme: self
                .scheme
                .or(kept.map(|it| it.scheme))
                .unwrap_or(usual_scheme),
        };
        Ok(Wanted { plan, list })
    }

    /// The choices that neither the options nor the list make, and that are therefore not compared.
    /// A later round's deadline is its own.
    fn unnamed(&self, has_schedules: bool, is_later_round: bool) -> Vec<Choice> {
        let (terms, schedule) = (&self.terms, self.terms.schedule.given());
        let named = [
            (Choice::Deadline, !is_later_round),
            (Choice::Manager, terms.manager.is_some() || self.sealed),
            (Choice::Start, schedule.unlock.is_some() || has_schedules),
            (Choice::Vesting, schedule.vests() || has_schedules),
            (Choice::RateLimit, !terms.rate_limit.is_empty()),
        ];
        named
            .into_iter()
            .filter_map(|(choice, is_named)| (!is_named).then_some(choice))
            .collect()
    }
}
