//! An airdrop: from a list to a funded escrow and its vouchers, in steps that can be repeated.
//!
//! [`Airdrop::next`] says what is left to pay. The caller approves that, tells [`Airdrop::expect`]
//! before it leaves, and sends it. So whenever a run stops, the folder knows of every payment that
//! can reach the chain, and the next run follows that one and makes no other.

mod arrival;
mod options;
mod plan;
mod record;
mod sorted_list;
mod twin;
mod vouchers;

use std::path::{Path, PathBuf};

pub(crate) use self::options::{FolderOptions, airdrop_of_site, voucher_file_in};
pub(crate) use self::plan::Choice;
pub use self::plan::{Origin, Plan};
pub use self::record::Route;
use self::record::{AirdropRecord, Folder, Funded, KEY, PendingPayment, SITE, VERSION, VOUCHERS};
use self::sorted_list::{Growth, SortedList};
pub(crate) use self::twin::{Likeness, find_twin, is_twin, paid_in_for};
use self::vouchers::Prover;
use crate::chain::{Call, Contract, Escrow, Proposal, Receipt, Terms, schedule_in_words};
use crate::list::List;
use crate::{Amount, Error, Lock, Locks, Payment, Result, Scheme, Signer, Time, invalid, require};

/// An airdrop's folder and list, held by this run.
pub struct Airdrop<'a> {
    contract: &'a Contract,
    list: &'a List,
    sorted: SortedList,
    folder: Folder,
    record: Option<AirdropRecord>,
    /// Whether this run made the folder, and no payment has been approved since.
    is_untouched: bool,
    earlier_receipt: Option<Receipt>,
    /// The choices that this run leaves as the first run made them.
    kept: Vec<Choice>,
}

/// An airdrop whose vouchers are written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Issued {
    /// The escrow.
    pub escrow: Escrow,
    /// How many vouchers were tried on the chain: none if the contract is paused or the escrow closed.
    pub tried: usize,
    /// Whether the escrow holds too little for one of those, as it can after a theft.
    pub is_short: bool,
}

impl<'a> Airdrop<'a> {
    /// Reads the folder, if it exists, and finds out what became of its last payment. A signed
    /// transaction of an earlier run is offered again, and followed to its end.
    pub fn open(contract: &'a Contract, list: &'a List, folder: &Path) -> Result<Self> {
        let (mut folder, mut record) = Folder::open(folder)?;
        let (sorted, domain) = (SortedList::new(list), contract.domain()?);
        let mut earlier_receipt = None;
        if let Some(record) = &mut record {
            if record.domain == domain {
                earlier_receipt = arrival::settle(contract, record, &sorted)?;
                folder.save(record)?;
            }
            require!(
                record.domain == domain || !record.is_binding(),
                "the folder has an airdrop of another contract or network, {} [code: other-airdrop]",
                record.contract
            );
        }
        Ok(Self {
            contract,
            list,
            sorted,
            folder,
            is_untouched: record.is_none(),
            record,
            earlier_receipt,
            kept: Vec::new(),
        })
    }

    /// The receipt of an earlier run's transaction, if [`Self::open`] followed it to success.
    pub fn earlier_receipt(&self) -> Option<&Receipt> {
        self.earlier_receipt.as_ref()
    }

    /// Who began it and when, once tokens are in or on their way.
    pub fn origin(&self) -> Option<Origin> {
        let record = self.record.as_ref().filter(|record| record.is_binding())?;
        Some(Origin {
            funder: record.funder,
            time: Time(record.began),
        })
    }

    /// Fills in the choices that a rerun does not name, with those of the last payment that was approved.
    pub(crate) fn keep(&mut self, plan: &mut Plan, unnamed: Vec<Choice>) -> Result<()> {
        let is_approved = |it: &&AirdropRecord| it.payment.is_some() || it.funded.is_some();
        let Some(record) = self.record.as_ref().filter(is_approved) else {
            return Ok(());
        };
        if let Some(scheme) = record
            .choices
            .get(Choice::Lock.name())
            .filter(|_| unnamed.contains(&Choice::Lock))
        {
            plan.scheme = scheme.parse()?;
        }
        // Once the escrow is open, the terms are only compared. Until then they may be sent again.
        if let (Some(payment), None) = (&record.payment, &record.funded) {
            let mut terms = Terms::of_arguments(&payment.terms)?;
            // After a failure another wallet may pay, and the default manager is whoever does.
            if terms.manager == Some(record.funder) {
                terms.manager = Some(plan.origin.funder);
            }
            plan.take(&unnamed, &terms);
        }
        self.kept = unnamed;
        Ok(())
    }

    /// The total that is paid in or on its way, and whether that is for this very list.
    pub(crate) fn paid(&self) -> Option<(Amount, bool)> {
        let record = self.record.as_ref().filter(|record| record.is_binding())?;
        let funded = record.funded.as_ref().map(|funded| &funded.list);
        let pending = record.payment.as_ref().filter(|it| it.route.is_some());
        let list = pending.map(|it| &it.list).or(funded)?;
        Some((list.total, list.fingerprint == self.sorted.id.fingerprint))
    }

    /// The signer key's file. A Merkle lock needs none.
    pub fn key_file(&self) -> PathBuf {
        self.folder.path(KEY)
    }

    /// The vouchers' file.
    pub fn voucher_file(&self) -> PathBuf {
        self.folder.path(VOUCHERS)
    }

    /// Where the site belongs.
    pub fn site_folder(&self) -> PathBuf {
        self.folder.path(SITE)
    }

    /// Writes the vouchers of a list that is funded, and tries a sample of them on the chain.
    pub fn issue(&mut self, scheme: Scheme, progress: impl FnMut(usize)) -> Result<Issued> {
        let funded = (self
            .record
            .as_ref()
            .and_then(|record| record.funded.as_ref()))
        .filter(|funded| funded.list.fingerprint == self.sorted.id.fingerprint)
        .ok_or_else(|| invalid!("this list is not funded yet"))?;
        let escrow = self.contract.await_escrow(funded.escrow)?;
        let (prover, out) = (self.prover(scheme)?, self.voucher_file());
        let mut sample = prover.write(self.contract, &escrow, self.list, &out, progress)?;
        self.update(|record| {
            record.has_issued = true;
            Ok(())
        })?;
        // Then the contract refuses before it looks at a proof.
        if self.contract.is_paused()? || !escrow.is_open(self.contract.now()?) {
            sample.clear();
        }
        Ok(Issued {
            is_short: vouchers::try_sample(self.contract, &sample)?,
            escrow,
            tried: sample.len(),
        })
    }

    fn prover(&self, scheme: Scheme) -> Result<Prover> {
        Prover::load(scheme, &self.key_file(), self.list)
    }

    fn update(&mut self, change: impl FnOnce(&mut AirdropRecord) -> Result<()>) -> Result<()> {
        let record = (self.record.as_mut()).ok_or_else(|| invalid!("the airdrop has not begun"))?;
        change(record)?;
        self.folder.save(record)
    }

    /// What is left to do. A list that differs from the funded one needs `top_up`.
    pub fn next(&mut self, plan: &Plan, top_up: bool) -> Result<Step> {
        let Some(record) = self.record.clone().filter(AirdropRecord::is_binding) else {
            return self.opening(plan, self.contract.escrow_count()?);
        };
        let choices = plan.choices().into_iter();
        for (choice, value) in choices.filter(|(choice, _)| !self.kept.contains(choice)) {
            let name = choice.name();
            let was = record.choices.get(name).map_or("unknown", String::as_str);
            require!(
                was == value,
                "this airdrop began with another {name}, {was}, and these arguments give {value} \
                 [code: other-terms]"
            );
        }
        if self.awaits_signers(&record)? {
            return Ok(Step::AwaitSigners);
        }
        match record.funded.clone() {
            None => self.opening(plan, record.escrows_before),
            Some(funded) if funded.list.fingerprint == self.sorted.id.fingerprint => {
                Ok(Step::Issue)
            }
            Some(funded) => self.topping_up(plan, record, &funded, top_up),
        }
    }

    /// Records how the payment is about to leave. It must not leave unless this succeeds.
    pub fn expect(&mut self, due: &Due, route: Route) -> Result<()> {
        // The earlier file can still be signed, so only one of the two must be able to run.
        if let Some(Route::Unsigned { sender, nonce, .. }) = self.route() {
            require!(
                route.slot() == Some((*sender, *nonce)),
                "an unsigned transaction of {sender}, with nonce {nonce}, may still pay this in \
                 [code: unsigned-payment]"
            );
        }
        let mut record = due.record.clone();
        record.set_route(Some(route));
        self.folder.save(&record)?;
        (self.record, self.is_untouched) = (Some(record), false);
        Ok(())
    }

    /// Records that the payment has arrived, by this receipt of its success.
    pub fn receive(&mut self, receipt: &Receipt) -> Result<()> {
        let contract = self.contract;
        self.update(|record| arrival::receive(contract, record, receipt))
    }

    /// Records that the payment will never arrive, so that the next one is made anew.
    pub fn give_up(&mut self) -> Result<()> {
        match self.route() {
            Some(_) => self.reroute(None),
            None => Ok(()),
        }
    }

    /// Records that the payment is now with those who will sign it. A proposal is then not looked up
    /// again: by the time that they do, a gateway may have forgotten its transaction.
    pub fn handed_over(&mut self) -> Result<()> {
        match self.route() {
            Some(Route::Proposing(_)) => self.reroute(Some(Route::Proposed)),
            _ => Ok(()),
        }
    }

    fn reroute(&mut self, route: Option<Route>) -> Result<()> {
        self.update(|record| {
            record.set_route(route);
            Ok(())
        })
    }

    fn route(&self) -> Option<&Route> {
        self.record.as_ref()?.route()
    }

    /// Whether an earlier run's payment waits in a safe. It fails if that payment is elsewhere, and
    /// handing it over again could pay twice.
    fn awaits_signers(&self, record: &AirdropRecord) -> Result<bool> {
        let Some((payment, route)) = record.payment.as_ref().zip(record.route()) else {
            return Ok(false);
        };
        require!(
            payment.list == self.sorted.id,
            "the list has changed, and a payment for the earlier one was handed over to be signed \
             [code: changed-while-pending]"
        );
        let &Route::Unsigned {
            sender,
            nonce,
            is_proposal,
        } = route
        else {
            return Ok(true);
        };
        let is_used = self.contract.gateway().account(sender)?.nonce > nonce;
        if is_used && !is_proposal {
            return Err(Error::Gateway(format!(
                "{sender} has used nonce {nonce}, which the unsigned transaction had, but the payment has \
                 not arrived [code: not-arrived]"
            )));
        }
        Ok(is_used)
    }

    fn opening(&mut self, plan: &Plan, escrows_before: u64) -> Result<Step> {
        let mut record = AirdropRecord {
            version: VERSION,
            contract: self.contract.address(),
            domain: self.contract.domain()?,
            funder: plan.origin.funder,
            began: plan.origin.time.0,
            choices: (plan.choices().into_iter())
                .map(|(choice, value)| (choice.name().to_owned(), value))
                .collect(),
            escrows_before,
            funded: None,
            payment: None,
            has_issued: false,
        };
        // The record is written before the key. A key with no record beside it looks like an airdrop
        // whose record was lost, and the next run would refuse the folder.
        if self.record.is_none() {
            self.folder.save(&record)?;
            self.record = Some(record.clone());
        }
        if plan.scheme != Scheme::Merkle && !self.key_file().exists() {
            require!(
                self.route().is_none(),
                "{} is gone, and the unsigned transaction locks the tokens behind it [code: key-gone]",
                self.key_file().display()
            );
            Signer::create(&self.key_file(), plan.scheme)?;
        }
        let (lock, total) = (self.prover(plan.scheme)?.lock(), self.list.total());
        let locks = Locks::new(vec![lock.clone()], None)?;
        record.payment = Some(self.payment(plan, lock));
        let count = self.list.rows().len();
        let recipients = if count == 1 {
            "recipient"
        } else {
            "recipients"
        };
        // A first run speaks from its origin, so that `180d` reads as 180 days and not a few seconds less.
        let now = match self.origin() {
            Some(_) => self.contract.now()?,
            None => plan.origin.time,
        };
        let (shown, terms) = (plan.unit.show(total), plan.describe(total, now));
        Ok(Step::Pay(Box::new(Due {
            call: Call::open_escrow(paying(plan, total), plan.deadline, &locks, &plan.terms),
            summary: format!("Open an escrow with {shown} for {count} {recipients}{terms}"),
            record,
        })))
    }

    fn topping_up(
        &mut self,
        plan: &Plan,
        mut record: AirdropRecord,
        funded: &Funded,
        is_wanted: bool,
    ) -> Result<Step> {
        let (id, mut list) = (funded.escrow, self.sorted.id.clone());
        let changed = format!("the list has changed since escrow {id} was funded");
        require!(
            plan.scheme != Scheme::Merkle,
            "{changed}, and a Merkle lock fixes its list [code: fixed-list]"
        );
        let difference = list.total.saturating_sub(funded.list.total);
        let mut change = format!("{} more", plan.unit.show(difference));
        if let Some(Growth { added, raised }) = self.growth(plan, &record)? {
            change = format!("{change}, with {added} added and {raised} raised");
        }
        require!(
            is_wanted,
            "{changed}: it needs {change}. Nothing was sent [code: top-up]"
        );
        let prover = self.prover(plan.scheme)?;
        let escrow = self.contract.escrow(id)?;
        prover.index_in(&escrow)?;

        let (paid_in, _) = arrival::paid_in(self.contract, id, &self.sorted)?;
        require!(
            paid_in <= funded.list.total || paid_in == list.total,
            "escrow {id} has had {}, and this folder knows of {}, so there may be vouchers that it lacks \
             [code: stale-folder]",
            plan.unit.show(paid_in),
            plan.unit.show(funded.list.total)
        );
        if difference == Amount::ZERO || paid_in == list.total {
            list.total = list.total.max(funded.list.total);
            self.update(|record| {
                (record.funded, record.payment) = (Some(Funded { escrow: id, list }), None);
                Ok(())
            })?;
            return Ok(Step::Issue);
        }
        record.payment = Some(self.payment(plan, prover.lock()));
        let total = plan.unit.show(list.total);
        let schedule =
            schedule_in_words(&escrow.terms, list.total, &plan.unit, self.contract.now()?);
        Ok(Step::Pay(Box::new(Due {
            call: Call::fund_escrow(id, paying(plan, difference)),
            summary: format!("Top up escrow {id} to a total of {total}: {change}{schedule}"),
            record,
        })))
    }

    /// How the list differs from the vouchers, if any were written.
    fn growth(&self, plan: &Plan, record: &AirdropRecord) -> Result<Option<Growth>> {
        let vouchers = self.voucher_file();
        if vouchers.exists() {
            let show = |amount| plan.unit.show(amount);
            return self.sorted.growth_over(&vouchers, show).map(Some);
        }
        if record.has_issued {
            return Err(invalid!(
                "the list has changed, and {} is gone, so there is nothing to compare it with: run this \
                 once with the earlier list, which writes that file again",
                vouchers.display()
            ));
        }
        Ok(None)
    }

    fn payment(&self, plan: &Plan, lock: Lock) -> PendingPayment {
        PendingPayment {
            list: self.sorted.id.clone(),
            lock,
            token: plan.unit.token.to_string(),
            terms: plan.terms.encode().concat(),
            deadline: plan.deadline.0,
            route: None,
        }
    }
}

impl Drop for Airdrop<'_> {
    /// A first run that was declined, or refused on trial, leaves nothing behind.
    fn drop(&mut self) {
        if self.is_untouched && self.record.is_some() {
            self.folder.clear();
        }
    }
}

/// What an airdrop needs next.
pub enum Step {
    /// A payment.
    Pay(Box<Due>),
    /// A multisig's signers have yet to perform the payment.
    AwaitSigners,
    /// The escrow covers the list.
    Issue,
}

/// A payment that is due.
pub struct Due {
    /// It opens the escrow, or adds to it.
    pub call: Call,
    /// What it does, in words.
    pub summary: String,
    /// The record from when the payment may leave.
    record: AirdropRecord,
}

impl Due {
    /// Makes it the payment of a proposal that waits already, whose times may be another run's.
    pub(crate) fn adopt(&mut self, proposal: &Proposal) {
        if let Some((payment, opening)) = self.record.payment.as_mut().zip(proposal.call.opening())
        {
            (payment.deadline, payment.terms) =
                (opening.deadline.0, opening.terms.encode().concat());
        }
    }
}

fn paying(plan: &Plan, amount: Amount) -> Payment {
    let token = plan.unit.token.clone();
    Payment { token, amount }
}
