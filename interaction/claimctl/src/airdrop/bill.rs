//! What is left to pay: the list's parts, compared with the folder's and with the chain.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use claims_chain::{Call, Escrow, Proposal, QUIETLY, Terms, ask_each};
use claims_list::{List, Schedule, require_few_enough};
use claims_voucher::{
    Address, Amount, Error, Locks, Payment, Result, Scheme, Seconds, Signer, Time, in_doubt,
    invalid, require,
};

use super::campaign::Campaign;
use super::folder::voucher_file;
use super::plan::{Choice, Plan};
use super::record::{AirdropRecord, Funded, PartRecord, PendingPayment, Route, key_of};
use super::rounds::Round;
use super::sorted_list::{Growth, ListId, SortedList};
use super::vouchers::Prover;
use super::{stale, summary};

/// The choices that all of a campaign's escrows share.
pub(super) const SHARED: [Choice; 3] = [Choice::Deadline, Choice::Manager, Choice::Lock];

/// A run that began longer ago than this is not the one that is speaking.
const A_MOMENT: Seconds = Seconds(3_600);

/// One escrow, as this run wants it.
pub struct Wanted<'a> {
    pub plan: Plan,
    pub list: &'a List,
}

/// All that a run asks for.
pub struct Order<'a> {
    /// At least one.
    pub parts: &'a [Wanted<'a>],
    pub payer: Address,
    /// What relative times count from.
    pub now: Time,
    /// The choices that this run leaves as the first run made them.
    pub kept: &'a [Choice],
    /// What the list's empty cells took, if the folder has to keep that.
    pub schedule: Option<Schedule>,
    pub round: Option<&'a Round>,
    /// Whether the list may differ from the one that was paid.
    pub top_up: bool,
    /// Whether to pay although the same seems to have been paid.
    pub again: bool,
    /// Whether to pay contracts other than safes.
    pub allows_contracts: bool,
    /// Whether to leave aside what an escrow has had besides the folder's payments.
    pub accepts_surplus: bool,
}

pub enum Next {
    Pay(Box<Bill>),
    /// A multisig's signers have yet to perform some of the payments.
    AwaitSigners,
    /// The escrows cover the list.
    Issue,
}

/// The payments that are due.
pub struct Bill {
    pub items: Vec<Item>,
    /// What they do, in words.
    pub summary: String,
    /// The record from when they may leave.
    pub(super) record: AirdropRecord,
    /// How many escrows the contract had before any was looked at.
    pub(super) escrows_before: u64,
}

pub struct Item {
    /// Of its part in the record.
    pub place: usize,
    /// Of its part in the order.
    pub index: usize,
    pub call: Call,
    pub(super) amount: Amount,
    pub(super) top_up: Option<TopUp>,
}

/// The escrow that a payment adds to, as it stood when the bill was drawn up.
pub(super) struct TopUp {
    pub escrow: Escrow,
    pub paid_in: Amount,
    /// How its list has grown since any vouchers were written.
    pub growth: Option<Growth>,
}

/// A part whose escrow does not cover its list.
pub(super) struct Change {
    pub place: usize,
    pub index: usize,
    pub list: ListId,
    pub funded: Option<Funded>,
    pub growth: Option<Growth>,
}

impl Change {
    pub fn amount(&self) -> Amount {
        (self.list.total).saturating_sub(
            self.funded
                .as_ref()
                .map_or(Amount::ZERO, |it| it.list.total),
        )
    }
}

impl Bill {
    /// The escrows that the folder has.
    pub fn escrows(&self) -> BTreeSet<u64> {
        let funded = self
            .record
            .parts
            .iter()
            .filter_map(|part| part.funded.as_ref());
        funded.map(|funded| funded.escrow).collect()
    }

    /// Whether an earlier run wrote the item to a file that can still be signed.
    pub fn is_out(&self, item: &Item) -> bool {
        self.record.parts[item.place].route().is_some()
    }

    /// Makes an item the payment of a proposal that waits already, whose times may be another run's.
    pub fn adopt(&mut self, item: usize, proposal: &Proposal) {
        let payment = self.record.parts[self.items[item].place].payment.as_mut();
        if let Some((payment, opening)) = payment.zip(proposal.call.opening()) {
            (payment.deadline, payment.terms) =
                (opening.deadline.0, opening.terms.encode().concat());
        }
    }
}

impl AirdropRecord {
    /// Where each part is, if it is there. A lone part is the lone escrow's, whatever its terms.
    pub(super) fn places(&self, parts: &[Wanted]) -> Vec<Option<usize>> {
        if let ([_], [_]) = (&self.parts[..], parts) {
            return vec![Some(0)];
        }
        let places: HashMap<_, _> = self
            .parts
            .iter()
            .map(|it| key_of(&it.choices))
            .zip(0..)
            .collect();
        (parts
            .iter()
            .map(|it| places.get(&key_of(&it.plan.stored_choices())).copied()))
        .collect()
    }
}

impl Campaign<'_> {
    /// What is left to do.
    pub fn next(&mut self, order: &Order) -> Result<Next> {
        let is_first = self.binding().is_none();
        let mut record = self
            .binding()
            .cloned()
            .map_or_else(|| self.first_record(order), Ok)?;
        if order.round.is_none_or(Round::is_new) {
            record.schedule = order.schedule.or(record.schedule);
        }
        let escrows_before = self.contract.escrow_count()?;
        let (places, leaving) = self.assign(&mut record, order, escrows_before)?;
        let (mut changes, mut is_awaited, mut is_approved) = (Vec::new(), false, true);
        for (index, (wanted, place)) in order.parts.iter().zip(places.iter().copied()).enumerate() {
            let (part, list) = (&record.parts[place], ListId::of(wanted.list));
            if self.awaits_signers(part, &list)? {
                is_awaited = true;
            } else if part
                .funded
                .as_ref()
                .is_some_and(|it| it.list.fingerprint == list.fingerprint)
            {
                // A campaign is finished only when no payment is left, so a failed one that is no longer wanted goes.
                record.parts[place].payment = None;
            } else {
                let goes_on = part.funded.is_none() || order.parts.len() > 1;
                is_approved &= goes_on && part.payment.as_ref().is_some_and(|it| it.list == list);
                let (funded, growth) = (part.funded.clone(), self.growth(&record, place, wanted)?);
                changes.push(Change {
                    place,
                    index,
                    list,
                    funded,
                    growth,
                });
            }
        }
        require!(
            is_first || is_approved || order.top_up || order.round.is_some(),
            invalid!(
                "{}. Nothing was sent",
                summary::changes(order.parts, &changes)
            )
            .hint("pass --top-up to pay in that difference, or restore the list")
        );
        if is_first && self.record.is_none() {
            // The record is written before the key. A key with no record beside it looks like an airdrop
            // whose record was lost, and the next run would refuse the folder.
            self.folder.save(&record)?;
            self.record = Some(record.clone());
        }
        let items = match changes.is_empty() {
            true => Vec::new(),
            false => self.items(&mut record, order, &places, changes)?,
        };
        if let Some(round) = order.round {
            record.rounds = round.all().to_vec();
        }
        if items.is_empty() {
            self.save_round(order.round)?;
            self.update(|it| {
                *it = record;
                Ok(())
            })?;
            return Ok(if is_awaited {
                Next::AwaitSigners
            } else {
                Next::Issue
            });
        }
        // A first run speaks from its origin, so that `180d` reads as 180 days and not a few seconds less.
        let (mut now, is_new) = (
            self.contract.now()?,
            is_first || order.round.is_some_and(Round::is_new),
        );
        if is_new && now.since(order.now) < A_MOMENT {
            now = order.now;
        }
        self.require_time_to_claim(&record, order, &items, now)?;
        self.require_fit_payees(&record, order, &items, &leaving)?;
        Ok(Next::Pay(Box::new(Bill {
            summary: summary::bill(order, &items, now)?,
            items,
            record,
            escrows_before,
        })))
    }

    /// Writes what must be in the folder before [`Self::approve`], besides the record.
    pub fn save_round(&self, round: Option<&Round>) -> Result<()> {
        round.map_or(Ok(()), |it| it.save(&self.folder))
    }

    fn first_record(&self, order: &Order) -> Result<AirdropRecord> {
        let origin = order.parts[0].plan.origin;
        Ok(AirdropRecord {
            contract: self.contract.address(),
            domain: self.contract.domain()?,
            funder: origin.funder,
            began: origin.time.0,
            parts: Vec::new(),
            rounds: Vec::new(),
            schedule: None,
        })
    }

    /// The place of each part that is wanted. The record gains those that are new, and loses those that
    /// were never paid and are no longer wanted. The places of the closed escrows that leave the list now come
    /// back too.
    fn assign(
        &self,
        record: &mut AirdropRecord,
        order: &Order,
        escrows_before: u64,
    ) -> Result<(Vec<usize>, Vec<usize>)> {
        let wanted = BTreeSet::from_iter(record.places(order.parts).into_iter().flatten());
        let mut place = 0..;
        record.parts.retain(|part| {
            place.next().is_some_and(|it| wanted.contains(&it)) || part.is_binding()
        });
        let places = record.places(order.parts);
        if let Some(first) = record.parts.first() {
            require_same(first, &order.parts[0].plan, order, |it| {
                SHARED.contains(it) || places == [Some(0)]
            })?;
        }
        let (wanted, mut dropped) = (BTreeSet::from_iter(places.iter().flatten()), Vec::new());
        for (place, part) in record.parts.iter_mut().enumerate() {
            let was_dropped = std::mem::replace(&mut part.is_dropped, !wanted.contains(&place));
            if part.is_dropped && !was_dropped {
                self.require_closed(part)?;
                dropped.push(place);
                part.payment = None;
            }
        }

        let mut assigned = Vec::new();
        for (Wanted { plan, .. }, place) in order.parts.iter().zip(places) {
            match place.map(|it| &record.parts[it]) {
                Some(part) => require_same(part, plan, order, |it| *it == Choice::RateLimit)?,
                None => record.parts.push(PartRecord {
                    choices: plan.stored_choices(),
                    escrows_before,
                    ..PartRecord::default()
                }),
            }
            assigned.push(place.unwrap_or(record.parts.len() - 1));
        }
        require_few_enough(record.parts.len())?;
        Ok((assigned, dropped))
    }

    /// Only a closed escrow may leave the list.
    fn require_closed(&self, part: &PartRecord) -> Result<()> {
        let funded = part.funded.as_ref().filter(|_| part.route().is_none());
        let id = funded
            .ok_or_else(|| invalid!("{CHANGED_WHILE_PENDING}"))?
            .escrow;
        let (escrow, [token, start, vesting]) = (self.contract.escrow(id)?, key_of(&part.choices));
        require!(
            !escrow.is_open(self.contract.now()?),
            "the list has no row for escrow {id}, whose token is {token}, whose start is {start}, \
             and whose vesting is {vesting}. Its vouchers stay valid, so put those rows and their \
             schedule back, or close it with `claimctl escrow cancel {id}`"
        );
        Ok(())
    }

    /// Whether an earlier run's payment waits in a safe. It fails if that payment is elsewhere, and
    /// handing it over again could pay twice.
    fn awaits_signers(&self, part: &PartRecord, list: &ListId) -> Result<bool> {
        let Some((payment, route)) = part.payment.as_ref().zip(part.route()) else {
            return Ok(false);
        };
        require!(payment.list == *list, "{CHANGED_WHILE_PENDING}");
        let &Route::Unsigned {
            sender,
            nonce,
            is_proposal,
        } = route
        else {
            return Ok(true);
        };
        let is_known_open = self.open_nonces.contains_key(&key_of(&part.choices));
        let is_used = !is_known_open && self.contract.gateway().account(sender)?.nonce > nonce;
        if is_used && !is_proposal {
            return Err(in_doubt!(
                "{sender} has used nonce {nonce}, which the unsigned transaction had, but the \
                 payment has not arrived"
            )
            .hint(
                "if it is on its way, run this again in a minute. If it failed, or another \
                 transaction took the nonce, pass --resend",
            ));
        }
        Ok(is_used)
    }

    /// How the list differs from the part's vouchers, if any were written.
    fn growth(
        &self,
        record: &AirdropRecord,
        place: usize,
        wanted: &Wanted,
    ) -> Result<Option<Growth>> {
        let (part, Wanted { plan, list }) = (&record.parts[place], wanted);
        let Some((funded, vouchers)) =
            part.funded
                .as_ref()
                .zip(voucher_file(self.folder.root(), record, place))
        else {
            return Ok(None);
        };
        require!(
            plan.scheme != Scheme::Merkle,
            invalid!(
                "the list has changed since escrow {} was funded, and a Merkle lock fixes its list",
                funded.escrow
            )
            .hint(
                "restore that, and pay only the additions as another airdrop, with another --out"
            )
        );
        if vouchers.exists() {
            return SortedList::new(list)
                .growth_over(&vouchers, |amount| plan.unit.show(amount))
                .map(Some);
        }
        require!(
            !part.has_issued,
            invalid!(
                "the list has changed, and {} is gone, so there is nothing to compare it with",
                vouchers.display()
            )
            .hint("run this once with the earlier list, which writes that file again")
        );
        Ok(None)
    }

    /// The payments for these changes, which the record gets too.
    fn items(
        &self,
        record: &mut AirdropRecord,
        order: &Order,
        places: &[usize],
        mut changes: Vec<Change>,
    ) -> Result<Vec<Item>> {
        let (contract, key) = (&self.contract.sharing(), self.key_file());
        let scheme = order.parts[0].plan.scheme;
        provide_key(&key, scheme, record)?;
        let ids = Vec::from_iter(
            record
                .parts
                .iter()
                .filter_map(|it| Some(it.funded.as_ref()?.escrow)),
        );
        let escrows = ask_each(&ids, "", QUIETLY, |id| contract.await_escrow(*id))?;
        let mut deadline = order.parts[0].plan.deadline;
        let lock_of = |wanted: &Wanted| Ok(Prover::load(scheme, &key, wanted.list)?.lock());
        if let Some(first) = escrows.iter().find(|it| !it.cancelled).or(escrows.first()) {
            let newest = ids.iter().copied().max().unwrap_or(0);
            stale::require_unopened(contract, (record.funder, newest), &changes, order, lock_of)?;
            // A manager may have extended the campaign.
            deadline = deadline.max(first.deadline);
            // Otherwise the tokens would go in, and their vouchers could not be written.
            if scheme != Scheme::Merkle {
                let (prover, now) = (
                    Prover::load(scheme, &key, order.parts[0].list)?,
                    contract.now()?,
                );
                for escrow in escrows
                    .iter()
                    .filter(|it| it.is_open(now) || escrows.len() == 1)
                {
                    prover.index_in(escrow)?;
                }
            }
        }
        let escrows: HashMap<_, _> = escrows.into_iter().map(|it| (it.id, it)).collect();
        // Unsigned files that can still run keep their nonces, so that a file and its successor exclude each other.
        let nonce = |it: &Change| {
            self.open_nonces
                .get(&key_of(&record.parts[it.place].choices))
                .copied()
        };
        changes.sort_by_cached_key(|it| (nonce(it).unwrap_or(u64::MAX), it.place));
        // A round's site must not lack another round, whichever escrows that one paid.
        let compared = match order.round {
            Some(_) => Vec::from_iter(places.iter().copied().zip(0..)),
            None => Vec::from_iter(changes.iter().map(|it| (it.place, it.index))),
        };
        let covers = ask_each(&compared, "", QUIETLY, |(place, index)| {
            let part = &record.parts[*place];
            let funded = part.funded.as_ref().map(|it| &escrows[&it.escrow]);
            funded
                .map(|escrow| {
                    Ok((
                        *place,
                        stale::cover(contract, escrow, part, &order.parts[*index], order)?,
                    ))
                })
                .transpose()
        })?;
        let mut covered = BTreeSet::new();
        let mut paid_in = HashMap::new();
        for (place, cover) in covers.into_iter().flatten() {
            record.parts[place].surplus = cover.surplus;
            paid_in.insert(place, cover.paid_in);
            covered.extend(cover.is_enough.then_some(place));
        }

        let mut items = Vec::new();
        for change in changes {
            let (amount, place, index) = (change.amount(), change.place, change.index);
            let (mut list, funded, growth) = (change.list, change.funded, change.growth);
            let (part, plan) = (&mut record.parts[place], &order.parts[index].plan);
            if let Some(funded) = funded.as_ref().filter(|_| covered.contains(&place)) {
                list.total = list.total.max(funded.list.total);
                (part.funded, part.payment) = (
                    Some(Funded {
                        escrow: funded.escrow,
                        list,
                    }),
                    None,
                );
                continue;
            }
            let lock = lock_of(&order.parts[index])?;
            let payment = match part.payment.take().filter(|it| it.route.is_some()) {
                // Its unsigned file may be the one that runs, so the next is the same.
                Some(unsigned) if unsigned.lock == lock || funded.is_some() => unsigned,
                Some(_) => return Err(key_gone(&key)),
                None => PendingPayment {
                    list,
                    lock,
                    token: plan.unit.token.to_string(),
                    terms: plan.terms.encode().concat(),
                    deadline: deadline.0,
                    payer: Some(order.payer).filter(|it| *it != record.funder),
                    route: None,
                    given_up: None,
                },
            };
            let paying = Payment {
                token: plan.unit.token.clone(),
                amount,
            };
            let call = match &funded {
                Some(funded) => Call::fund_escrow(funded.escrow, paying),
                None => {
                    let locks = Locks::new(vec![payment.lock.clone()], None)?;
                    Call::open_escrow(
                        paying,
                        Time(payment.deadline),
                        &locks,
                        &Terms::of_arguments(&payment.terms)?,
                    )
                }
            };
            part.payment = Some(payment);
            let top_up = funded.map(|funded| TopUp {
                escrow: escrows[&funded.escrow].clone(),
                paid_in: paid_in[&place],
                growth,
            });
            items.push(Item {
                place,
                index,
                call,
                amount,
                top_up,
            });
        }
        Ok(items)
    }
}

const CHANGED_WHILE_PENDING: &str = "the list has changed, and a payment for the earlier one was \
                                     handed over to be signed . Once it has arrived, run this \
                                     again with --top-up; if it never will, with --resend";

/// Compares the choices that the run names, as far as they `count` here.
fn require_same(
    part: &PartRecord,
    plan: &Plan,
    order: &Order,
    counts: impl Fn(&Choice) -> bool,
) -> Result<()> {
    for (choice, value) in plan.choices() {
        let (name, was) = (choice.name(), part.choice(choice));
        require!(
            was == value || order.kept.contains(&choice) || !counts(&choice),
            invalid!(
                "this airdrop began with another {name}, {was}, and these arguments give {value}"
            )
            .hint("leave that option out. A manager can change an escrow with `claimctl escrow`")
        );
    }
    Ok(())
}

/// Makes the signer key, unless tokens are or may be behind one.
fn provide_key(key: &Path, scheme: Scheme, record: &AirdropRecord) -> Result<()> {
    if scheme == Scheme::Merkle || key.exists() || record.parts.iter().any(|it| it.funded.is_some())
    {
        return Ok(());
    }
    match record.is_binding() {
        true => Err(key_gone(key)),
        false => Signer::create(key, scheme).map(drop),
    }
}

fn key_gone(key: &Path) -> Error {
    invalid!(
        "{} is gone, and the unsigned transaction locks the tokens behind it",
        key.display()
    )
    .hint("put it back, or destroy that transaction and pass --resend")
}
