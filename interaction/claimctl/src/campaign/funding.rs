//! What an airdrop still has to pay in, and the record of paying it.

use super::{
    airdrop::Airdrop,
    arrival,
    plan::Plan,
    record::{self, Funded, Payment, Record, Route},
    roll::Growth,
};
use crate::{
    Amount, Error, Lock, Locks, Result, Scheme, Signer,
    chain::{Call, Receipt},
    error::{invalid, require},
};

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
    record: Record,
}

impl Airdrop<'_> {
    /// What is left to do. A list that differs from the funded one needs `top_up`.
    pub fn next(&mut self, plan: &Plan, top_up: bool) -> Result<Step> {
        let Some(record) = self.record.clone().filter(Record::is_binding) else {
            return self.opening(plan, self.contract.escrow_count()?);
        };
        for (name, value) in plan.choices() {
            let was = record.choices.get(name).map_or("unknown", String::as_str);
            require!(
                was == value,
                "this airdrop began with another {name}, {was}, and these arguments give {value}. Run it \
                 with the first arguments, or choose another --out for a new one. A manager can change an \
                 escrow with `claimctl escrow`"
            );
        }
        if self.awaits_signers(&record)? {
            return Ok(Step::AwaitSigners);
        }
        match record.funded.clone() {
            None => self.opening(plan, record.escrows_before),
            Some(funded) if funded.list.fingerprint == self.roll.edition.fingerprint => {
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
                "an unsigned transaction of {sender}, with nonce {nonce}, may still pay this in: go on \
                 with that sender, or pass --resend if it will never be sent"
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

    /// Fails if a payment of an earlier run is neither with a multisig nor safe to hand over again.
    fn awaits_signers(&self, record: &Record) -> Result<bool> {
        let Some((payment, route)) = record.payment.as_ref().zip(record.route()) else {
            return Ok(false);
        };
        require!(
            payment.list == self.roll.edition,
            "the list has changed, and a payment for the earlier one was handed over to be signed. Once it \
             has arrived, run this again with --top-up; if it never will, with --resend"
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
                 not arrived. If it is on its way, run this again in a minute. If it failed, or another \
                 transaction took the nonce, pass --resend"
            )));
        }
        Ok(is_used)
    }

    fn opening(&mut self, plan: &Plan, escrows_before: u64) -> Result<Step> {
        let mut record = Record {
            version: record::VERSION,
            contract: self.contract.address(),
            domain: self.contract.domain()?,
            funder: plan.origin.funder,
            began: plan.origin.time.0,
            choices: (plan.choices().into_iter())
                .map(|(name, value)| (name.to_owned(), value))
                .collect(),
            escrows_before,
            funded: None,
            payment: None,
            has_issued: false,
        };
        // The record comes before the key, as a key without one looks like an airdrop that lost it.
        if self.record.is_none() {
            self.folder.save(&record)?;
            self.record = Some(record.clone());
        }
        if plan.scheme != Scheme::Merkle && !self.key_file().exists() {
            require!(
                self.route().is_none(),
                "{} is gone, and the unsigned transaction locks the tokens behind it: put it back, or \
                 destroy that transaction and pass --resend",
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
        let (shown, terms) = (plan.unit.show(total), plan.describe());
        Ok(Step::Pay(Box::new(Due {
            call: Call::open_escrow(paying(plan, total), plan.deadline, &locks, &plan.terms),
            summary: format!("Open an escrow with {shown} for {count} {recipients}\n{terms}"),
            record,
        })))
    }

    fn topping_up(
        &mut self,
        plan: &Plan,
        mut record: Record,
        funded: &Funded,
        is_wanted: bool,
    ) -> Result<Step> {
        let (id, mut list) = (funded.escrow, self.roll.edition.clone());
        let changed = format!("the list has changed since escrow {id} was funded");
        require!(
            plan.scheme != Scheme::Merkle,
            "{changed}, and a Merkle lock fixes its list: restore that, and pay the additions as another \
             airdrop, with another --out"
        );
        let difference = list.total.saturating_sub(funded.list.total);
        let mut change = format!("{} more", plan.unit.show(difference));
        if let Some(Growth { added, raised }) = self.growth(plan, &record)? {
            change = format!("{change}, with {added} added and {raised} raised");
        }
        require!(
            is_wanted,
            "{changed}: it needs {change}. Nothing was sent. Pass --top-up to pay in that difference, \
             or restore the list, or choose another --out for a separate airdrop"
        );
        let prover = self.prover(plan.scheme)?;
        prover.index_in(&self.contract.escrow(id)?)?;

        let paid_in = arrival::paid_in(self.contract, id, &self.roll)?;
        require!(
            paid_in <= funded.list.total || paid_in == list.total,
            "escrow {id} has had {}, and this folder knows of {}, so there may be vouchers that it lacks: \
             use its newest copy. If the rest came by `escrow fund`, give a list with the escrow's total, \
             or choose another --out for the additions",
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
        Ok(Step::Pay(Box::new(Due {
            call: Call::fund_escrow(id, paying(plan, difference)),
            summary: format!("Top up escrow {id} to a total of {total}: {change}"),
            record,
        })))
    }

    /// How the list differs from the vouchers, if any were written.
    fn growth(&self, plan: &Plan, record: &Record) -> Result<Option<Growth>> {
        let vouchers = self.voucher_file();
        if vouchers.exists() {
            let show = |amount| plan.unit.show(amount);
            return self.roll.growth_over(&vouchers, show).map(Some);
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

    fn payment(&self, plan: &Plan, lock: Lock) -> Payment {
        Payment {
            list: self.roll.edition.clone(),
            lock,
            token: plan.unit.token.to_string(),
            terms: plan.terms.encode().concat(),
            deadline: plan.deadline.0,
            route: None,
        }
    }
}

fn paying(plan: &Plan, amount: Amount) -> crate::Payment {
    let token = plan.unit.token.clone();
    crate::Payment { token, amount }
}
