//! A campaign's folder while one run holds it: what earlier runs chose and paid, and what this one does.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use claims_chain::{Contract, Escrow, QUIETLY, RateLimit, Receipt, Terms, ask_each};
use claims_list::{List, Schedule};
use claims_voucher::{Address, Amount, Error, Result, Scheme, Time, invalid, require};

use super::arrival;
use super::bill::{Bill, Wanted};
use super::folder::{Folder, KEY, SITE, voucher_file};
use super::plan::{Choice, NONE, Origin};
use super::record::{AirdropRecord, PartKey, PartRecord, Route, key_of};
use super::sorted_list::ListId;
use super::vouchers::{Prover, try_sample};
use crate::issued::IssuedVouchers;

pub struct Campaign<'a> {
    pub(super) contract: &'a Contract,
    pub(super) folder: Folder,
    pub(super) record: Option<AirdropRecord>,
    /// Whether this run made the folder, and no payment has been approved since.
    is_untouched: bool,
    /// The nonce of each part's unsigned transaction that can still run, even if it is given up.
    pub(super) open_nonces: HashMap<PartKey, u64>,
}

/// The choices of the last payment that was approved, for a rerun that does not name them.
pub struct Choices {
    /// Nothing while no payment is in or on its way, as that deadline may have passed since.
    pub deadline: Option<Time>,
    /// Nothing if it is whoever paid, and that payment failed: then another wallet may pay.
    pub manager: Option<Option<Address>>,
    pub scheme: Scheme,
    pub schedule: Schedule,
    /// By the token's name.
    pub rate_limits: BTreeMap<String, RateLimit>,
}

/// An escrow whose vouchers are written.
#[derive(Clone, Debug)]
pub struct Issued {
    /// The escrow.
    pub escrow: Escrow,
    /// How many vouchers were tried on the chain: none if the contract is paused or the escrow closed.
    pub tried: usize,
    /// Whether the escrow holds too little for one of those, as it can after a theft.
    pub is_short: bool,
}

/// What has become of a payment that left.
pub enum Progress<'r> {
    /// By this receipt of its success.
    Arrived(&'r Receipt),
    /// It is with a safe's board. Its proposal is not looked up again: by the time that they sign, a
    /// gateway may have forgotten its transaction.
    Proposed,
    /// It will never arrive, so the next one is made anew.
    Failed,
}

impl<'a> Campaign<'a> {
    /// Reads the folder, if it exists. Nothing that it says is up to date before [`Self::settle`].
    pub fn open(contract: &'a Contract, folder: &Path) -> Result<Self> {
        let (folder, record) = Folder::open(folder)?;
        if let Some(record) = &record {
            require!(
                record.domain == contract.domain()? || !record.is_binding(),
                invalid!(
                    "the folder has an airdrop of another contract or network, {}",
                    record.contract
                )
                .hint("check --contract and --gateway, or choose another --out")
            );
        }
        Ok(Self {
            contract,
            folder,
            is_untouched: record.is_none(),
            record,
            open_nonces: HashMap::new(),
        })
    }

    /// Finds out what became of the last payments. Signed transactions are offered again and followed to
    /// their end, and the receipts of those that succeed come back. `lists` name whoever may have harvested.
    pub fn settle(&mut self, lists: &[&List]) -> Result<Vec<Receipt>> {
        let (contract, root) = (self.contract, self.folder.root().to_owned());
        let Some(record) = &mut self.record else {
            return Ok(Vec::new());
        };
        if record.domain != contract.domain()? {
            return Ok(Vec::new());
        }
        let files =
            Vec::from_iter((0..record.parts.len()).map(|place| voucher_file(&root, record, place)));
        let is_lone = lists.len() == 1 && !record.is_campaign();
        let recipients = |place: usize, id: &ListId| {
            let own = lists.iter().filter(|it| is_lone || it.total() == id.total);
            let mut all = Vec::from_iter(own.flat_map(|it| it.rows()).map(|row| row.address));
            let issued = files[place]
                .clone()
                .filter(|_| !is_lone)
                .map(|it| IssuedVouchers::read(&[it], QUIETLY));
            all.extend(issued.iter().flatten().flat_map(|it| it.recipients()));
            all.sort_unstable();
            all.dedup();
            all
        };
        let receipts = arrival::settle(contract, record, &recipients)?;
        self.folder.save(record)?;

        let mut used = HashMap::new();
        for part in &record.parts {
            let unsigned = match part.route() {
                Some(route @ Route::Unsigned { .. }) => route.slot(),
                _ => part.payment.as_ref().and_then(|it| it.given_up),
            };
            if let Some((sender, nonce)) = unsigned {
                let below = match used.get(&sender) {
                    Some(below) => *below,
                    None => *used
                        .entry(sender)
                        .or_insert(contract.gateway().account(sender)?.nonce),
                };
                self.open_nonces
                    .extend((nonce >= below).then(|| (key_of(&part.choices), nonce)));
            }
        }
        Ok(receipts)
    }

    /// The record, once tokens are in or on their way.
    pub(super) fn binding(&self) -> Option<&AirdropRecord> {
        self.record.as_ref().filter(|record| record.is_binding())
    }

    /// Who began it and when, once tokens are in or on their way.
    pub fn origin(&self) -> Option<Origin> {
        self.binding().map(|record| Origin {
            funder: record.funder,
            time: Time(record.began),
        })
    }

    /// If the folder pays one list from one escrow: the total that is paid in or on its way, and whether
    /// that is for `list`.
    pub fn lone_payment(&self, list: &List) -> Option<(Amount, bool)> {
        let part = &self.binding().filter(|it| !it.is_campaign())?.parts[0];
        let funded = part.funded.as_ref().map(|funded| &funded.list);
        let pending = part.payment.as_ref().filter(|it| it.route.is_some());
        let paid = pending.map(|it| &it.list).or(funded)?;
        Some((paid.total, paid.fingerprint == ListId::of(list).fingerprint))
    }

    /// Whether it has more than one escrow, rounds, or a list with schedules.
    pub fn is_campaign(&self) -> bool {
        self.binding().is_some_and(AirdropRecord::is_campaign)
    }

    /// Whether a payment that was approved has yet to arrive.
    pub fn awaits_a_payment(&self) -> bool {
        self.record.as_ref().is_some_and(|it| !it.is_paid_up())
    }

    /// What earlier runs chose. `round` may be one that has a schedule of its own.
    pub fn choices(&self, round: Option<&str>) -> Result<Option<Choices>> {
        let is_approved =
            |it: &&AirdropRecord| it.parts[0].payment.is_some() || it.parts[0].funded.is_some();
        let Some(record) = self.record.as_ref().filter(is_approved) else {
            return Ok(None);
        };
        let (first, mut rate_limits) = (&record.parts[0], BTreeMap::new());
        for part in record
            .parts
            .iter()
            .filter(|it| it.choice(Choice::RateLimit) != NONE)
        {
            let token = part.choice(Choice::Token).to_owned();
            if !rate_limits.contains_key(&token) {
                rate_limits.extend(self.terms_of(part)?.rate_limit.map(|it| (token, it)));
            }
        }
        // The manager's commands pass over an escrow that is cancelled.
        let mut terms = None;
        for funded in record.parts.iter().filter_map(|it| it.funded.as_ref()) {
            let escrow = self.contract.await_escrow(funded.escrow)?;
            if !escrow.cancelled {
                terms = Some(escrow.terms);
                break;
            }
        }
        let terms = terms.map_or_else(|| self.terms_of(first), Ok)?;
        let of_round = record
            .rounds
            .iter()
            .find(|it| Some(&*it.name) == round)
            .map(|it| it.schedule);
        Ok(Some(Choices {
            deadline: first
                .choice(Choice::Deadline)
                .parse()
                .ok()
                .filter(|_| record.is_binding()),
            manager: Some(terms.manager)
                .filter(|it| record.is_binding() || *it != Some(record.funder)),
            scheme: first.choice(Choice::Lock).parse()?,
            schedule: (of_round.or(record.schedule)).unwrap_or(terms.timing().into()),
            rate_limits,
        }))
    }

    fn terms_of(&self, part: &PartRecord) -> Result<Terms> {
        match (&part.funded, &part.payment) {
            (Some(funded), _) => Ok(self.contract.await_escrow(funded.escrow)?.terms),
            (_, Some(payment)) => Terms::of_arguments(&payment.terms),
            _ => Ok(Terms::default()),
        }
    }

    /// The signer key's file. A Merkle lock needs none.
    pub fn key_file(&self) -> PathBuf {
        self.folder.path(KEY)
    }

    /// Where the site belongs.
    pub fn site_folder(&self) -> PathBuf {
        self.folder.path(SITE)
    }

    /// Takes on a bill whose payments will leave by these routes, in its order. None may leave yet.
    pub fn approve(&mut self, bill: &Bill, routes: &[Route]) -> Result<()> {
        for (item, route) in bill.items.iter().zip(routes) {
            // The earlier file can still be signed, so only one of the two must be able to run.
            let own = bill.record.parts[item.place].route();
            let lone = self
                .binding()
                .filter(|_| !bill.record.is_campaign())
                .and_then(|it| it.parts[0].route());
            if let Some(earlier @ Route::Unsigned { sender, nonce, .. }) = own.or(lone) {
                require!(
                    route.slot() == earlier.slot(),
                    invalid!(
                        "an unsigned transaction of {sender}, with nonce {nonce}, may still pay \
                         this in"
                    )
                    .hint("go on with that sender, or pass --resend if it will never be sent")
                );
            }
        }
        self.record = Some(bill.record.clone());
        Ok(())
    }

    /// Records how the parts at these places are about to be paid. No payment may leave unless this succeeds.
    pub fn expect(&mut self, routes: impl IntoIterator<Item = (usize, Route)>) -> Result<()> {
        self.update(|record| {
            for (place, route) in routes {
                record.parts[place].set_route(Some(route));
            }
            Ok(())
        })?;
        self.is_untouched = false;
        Ok(())
    }

    /// Records what became of the payments of the parts at these places.
    pub fn note<'r>(
        &mut self,
        news: impl IntoIterator<Item = (usize, Progress<'r>)>,
    ) -> Result<()> {
        let contract = self.contract;
        self.update(|record| {
            for (place, progress) in news {
                let part = &mut record.parts[place];
                match progress {
                    Progress::Arrived(receipt) => arrival::receive(contract, part, receipt)?,
                    Progress::Proposed if matches!(part.route(), Some(Route::Proposing(_))) => {
                        part.set_route(Some(Route::Proposed));
                    }
                    Progress::Proposed => {}
                    Progress::Failed => part.set_route(None),
                }
            }
            Ok(())
        })
    }

    /// Records that no payment that is on its way will ever arrive.
    pub fn give_up(&mut self) -> Result<()> {
        match self.binding().map(|it| it.parts.len()) {
            Some(count) => self.note((0..count).map(|place| (place, Progress::Failed))),
            None => Ok(()),
        }
    }

    pub(super) fn update(
        &mut self,
        change: impl FnOnce(&mut AirdropRecord) -> Result<()>,
    ) -> Result<()> {
        let record = (self.record.as_mut()).ok_or_else(|| invalid!("the airdrop has not begun"))?;
        change(record)?;
        self.folder.save(record)
    }

    /// The places in the record of parts that are all funded.
    pub fn places(&self, parts: &[Wanted]) -> Result<Vec<usize>> {
        let places = self
            .record
            .as_ref()
            .map(|it| it.places(parts))
            .unwrap_or_default();
        let places = Option::<Vec<_>>::from_iter(places).filter(|it| it.len() == parts.len());
        places.ok_or_else(not_funded)
    }

    /// Writes the vouchers of each list, which must be funded at its place, and tries a sample on the chain.
    /// Each comes back with its file.
    pub fn issue(
        &mut self,
        lists: &[(usize, &List)],
        scheme: Scheme,
        mut progress: impl FnMut(usize),
    ) -> Result<Vec<(Issued, PathBuf)>> {
        let (contract, record) = (self.contract, self.record.as_ref().ok_or_else(not_funded)?);
        let escrows = ask_each(lists, "", QUIETLY, |(place, list)| {
            let funded = record.parts[*place].funded.as_ref();
            let funded = funded.filter(|it| it.list.fingerprint == ListId::of(list).fingerprint);
            contract.await_escrow(funded.ok_or_else(not_funded)?.escrow)
        })?;
        let (now, mut done, mut written) = (contract.now()?, 0, Vec::new());
        for ((place, list), escrow) in lists.iter().zip(escrows) {
            let out = voucher_file(self.folder.root(), record, *place).ok_or_else(not_funded)?;
            let prover = Prover::load(scheme, &self.key_file(), list)?;
            // One that was closed before the key was replaced must not hold up the others.
            let is_left =
                lists.len() > 1 && !escrow.is_open(now) && prover.index_in(&escrow).is_err();
            let mut sample = Vec::new();
            if !is_left {
                out.parent()
                    .map_or(Ok(()), fs::create_dir_all)
                    .map_err(Error::file(&out))?;
                sample = prover.write(contract, &escrow, list, &out, |count| {
                    progress(done + count)
                })?;
            }
            done += list.rows().len();
            written.push((escrow, out, sample));
        }
        self.update(|record| {
            for ((place, _), (_, out, _)) in lists.iter().zip(&written) {
                record.parts[*place].has_issued |= out.exists();
            }
            Ok(())
        })?;
        let (is_paused, now) = (contract.is_paused()?, contract.now()?);
        ask_each(&written, "", QUIETLY, |(escrow, out, sample)| {
            // Then the contract refuses before it looks at a proof.
            let sample = if is_paused || !escrow.is_open(now) {
                &[]
            } else {
                &sample[..]
            };
            let issued = Issued {
                is_short: try_sample(contract, sample)?,
                escrow: escrow.clone(),
                tried: sample.len(),
            };
            Ok((issued, out.clone()))
        })
    }
}

fn not_funded() -> Error {
    invalid!("this list is not funded yet")
}

impl Drop for Campaign<'_> {
    /// A first run that was declined, or refused on trial, leaves nothing behind.
    fn drop(&mut self) {
        if self.is_untouched && self.record.is_some() {
            self.folder.clear();
        }
    }
}
