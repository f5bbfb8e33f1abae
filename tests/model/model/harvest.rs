//! Vouchers, the terms that they pass, and the queue.

use claims::errors::*;
use harness::*;

use super::{
    Model, Outcome,
    escrow::require_open,
    payout::{Source, require_payee},
    require,
};
use crate::step::Offer;

pub fn vested(terms: &Terms, total: u128, now: u64) -> u128 {
    let Some(Vesting {
        upfront,
        start,
        cliff,
        end,
        step,
    }) = terms.vesting
    else {
        return total;
    };
    let (share, whole) = (upfront.0, 10u128.pow(upfront.1 as u32));
    // In two parts, since the whole product may not fit.
    let upfront = total / whole * share + total % whole * share / whole;
    match now {
        _ if now < start => 0,
        _ if now < cliff => upfront,
        _ if now < end => {
            let accrued = (now - start) / step * step;
            upfront + (total - upfront) * u128::from(accrued) / u128::from(end - start)
        }
        _ => total,
    }
}

impl Model {
    /// False if the payee is seen to refuse the tokens.
    pub(super) fn harvest(&mut self, offer: &Offer, to: Actor) -> Outcome<bool> {
        let Statement {
            id,
            recipient,
            total,
            expiry,
            ..
        } = offer.claimed;
        let now = self.now;
        self.escrow(id)?;
        self.require_running()?;
        require_payee(to)?;
        let books = self.escrow(id)?;
        let set_aside = std::mem::take(&mut books.account(recipient).set_aside);
        if set_aside > 0 {
            self.events
                .push(event!("setAsideHarvested", id, recipient, set_aside, to));
            return self.send_harvest(to, set_aside, Source::Award { id, recipient });
        }

        require_open(&books.escrow)?;
        require(total > 0, ZERO_AMOUNT)?;
        require(!(1..=now).contains(&expiry), VOUCHER_EXPIRED)?;
        require(
            offer.signers.len() <= books.locks.list.len(),
            TOO_MANY_PROOFS,
        )?;
        let opened = offer.opens(&books.locks).ok_or(BAD_SIGNATURE)?;
        require(opened >= books.locks.threshold.into(), TOO_FEW_PROOFS)?;
        let terms = books.escrow.terms;
        require(terms.starts_at <= Some(now), NOT_STARTED)?;

        let balance = books.escrow.balance;
        let amount = self.due(id, recipient, total)?;
        require(amount <= balance, ESCROW_SHORT)?;
        match terms.rate_limit {
            Some(limit) if !self.spend(id, limit, amount) => {
                let queue = &mut self.escrow(id)?.queue;
                let waits =
                    |entry: &QueueEntry| entry.recipient == recipient && entry.total >= total;
                require(!queue.iter().any(waits), ALREADY_QUEUED)?;
                let number = queue.first().map_or(1, |first| first.number) + queue.len() as u32;
                queue.push(QueueEntry {
                    number,
                    recipient,
                    destination: to,
                    total,
                    due: now + limit.delay,
                });
                self.events
                    .push(event!("harvestQueued", id, recipient, total, to));
                Ok(true)
            }
            _ => {
                self.book_harvest(id, recipient, amount, to)?;
                self.send_harvest(to, amount, Source::Harvest { id, recipient })
            }
        }
    }

    pub(super) fn release(&mut self, id: u64, count: usize) -> Outcome {
        self.require_running()?;
        require(count > 0, EMPTY_BATCH)?;
        let now = self.now;
        let queue = &mut self.escrow(id)?.queue;
        let due = queue
            .iter()
            .take(count)
            .filter(|entry| entry.due <= now)
            .count();
        require(due > 0, NOTHING_DUE)?;
        for QueueEntry {
            recipient,
            destination,
            total,
            ..
        } in queue.drain(..due).collect::<Vec<_>>()
        {
            self.events
                .push(event!("harvestReleased", id, recipient, total));
            let balance = self.escrow(id)?.escrow.balance;
            let amount = self.due(id, recipient, total).unwrap_or(0).min(balance);
            if amount > 0 {
                self.book_harvest(id, recipient, amount, destination)?;
                let source = Source::Award { id, recipient };
                if self.is_held_back(destination, self.token_of(&source)) {
                    self.undo(source, amount);
                } else {
                    self.send_harvest(destination, amount, source)?;
                }
            }
        }
        Ok(())
    }

    fn due(&self, id: u64, recipient: Actor, total: u128) -> Outcome<u128> {
        let books = &self.books.escrows[&id];
        let account = books.accounts[&recipient];
        let limits = [
            (total, ALREADY_HARVESTED),
            (vested(&books.escrow.terms, total, self.now), NOT_VESTED),
            (account.cap.unwrap_or(total), CAP_REACHED),
        ];
        let (lowest, cause) = limits.into_iter().min_by_key(|&(limit, _)| limit).unwrap();
        require(lowest > account.harvested, cause)?;
        Ok(lowest - account.harvested)
    }

    /// Counts a payment against the allowance if it fits. At most two batches count at a time.
    fn spend(&mut self, id: u64, limit: RateLimit, amount: u128) -> bool {
        let batches = self.spent.entry(id).or_default();
        batches.retain(|&(_, lapses)| lapses > self.now);
        if batches.iter().map(|&(spent, _)| spent).sum::<u128>() + amount > limit.allowance {
            return false;
        }
        let joined = if batches.len() == 2 {
            batches.remove(1).0
        } else {
            0
        };
        batches.push((joined + amount, self.now + limit.window));
        true
    }

    fn book_harvest(&mut self, id: u64, recipient: Actor, amount: u128, to: Actor) -> Outcome {
        let books = self.escrow(id)?;
        books.escrow.balance -= amount;
        books.account(recipient).harvested += amount;
        self.events
            .push(event!("escrowHarvested", id, recipient, amount, to));
        Ok(())
    }

    /// Only in a wallet's call may a payee be passed over.
    fn send_harvest(&mut self, to: Actor, amount: u128, source: Source) -> Outcome<bool> {
        require(self.reaches(to), CANNOT_PROMISE)?;
        require(
            !self.stops_the_call(to, self.token_of(&source)),
            UNDELIVERABLE,
        )?;
        let sent = self.pay(to, amount, source);
        require(sent || !self.caller.is_contract(), UNDELIVERABLE)?;
        Ok(sent)
    }
}
