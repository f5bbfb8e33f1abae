//! Opening, funding, managing and refunding escrows.

use claims::errors::*;
use harness::*;

use super::{
    Model, Outcome,
    payout::{Source, require_payee},
    require,
};
use crate::{
    books::{EscrowBooks, PAST},
    step::Change,
};

pub(super) fn require_open(escrow: &Escrow) -> Outcome {
    require(!escrow.cancelled, CANCELLED)?;
    require(escrow.deadline != PAST, DEADLINE_PAST)
}

fn check_locks(Locks { threshold, list }: &Locks) -> Outcome {
    let repeated = (0..list.len()).any(|index| list[..index].contains(&list[index]));
    require(
        (1..=list.len()).contains(&usize::from(*threshold)),
        BAD_THRESHOLD,
    )?;
    require(!repeated, REPEATED_KEY)
}

fn check_terms(list: &[Term], deadline: u64) -> Outcome<Terms> {
    let mut terms = Terms::default();
    for &term in list {
        let repeated = match term {
            Term::Manager(manager) => terms.manager.replace(manager).is_some(),
            Term::StartsAt(time) => {
                require(time < deadline, STARTS_TOO_LATE)?;
                terms.starts_at.replace(time).is_some()
            }
            Term::Vesting(
                vesting @ Vesting {
                    start,
                    cliff,
                    end,
                    step,
                    ..
                },
            ) => {
                require(
                    [start, cliff, end, deadline - 1].is_sorted(),
                    VESTING_OUT_OF_ORDER,
                )?;
                require((1..=end - start).contains(&step), BAD_VESTING_STEP)?;
                terms.vesting.replace(vesting).is_some()
            }
            Term::RateLimit(limit) => {
                require((1..=limit.window).contains(&limit.delay), BAD_RATE_LIMIT)?;
                terms.rate_limit.replace(limit).is_some()
            }
        };
        require(!repeated, REPEATED_TERM)?;
    }
    require(
        terms.manager.is_some() || terms.rate_limit.is_none(),
        RATE_LIMIT_NEEDS_MANAGER,
    )?;
    Ok(terms)
}

impl Model {
    pub(super) fn escrow(&mut self, id: u64) -> Outcome<&mut EscrowBooks> {
        self.books.escrows.get_mut(&id).ok_or(UNKNOWN_ESCROW)
    }

    pub(super) fn open(
        &mut self,
        token: Token,
        paid: u128,
        deadline: u64,
        locks: &Locks,
        terms: &[Term],
    ) -> Outcome {
        require(deadline > self.now, DEADLINE_PAST)?;
        let escrow = Escrow {
            funder: self.caller,
            token,
            balance: paid,
            deadline,
            cancelled: false,
            terms: check_terms(terms, deadline)?,
            queue_generation: 0,
        };
        check_locks(locks)?;
        let id = self.books.escrows.len() as u64 + 1;
        self.books
            .escrows
            .insert(id, EscrowBooks::new(escrow, locks.clone()));
        self.receive(token, paid);
        self.events.extend([
            event!("escrowOpened", id, escrow),
            event!("locksSet", id, *locks),
        ]);
        Ok(())
    }

    pub(super) fn fund(&mut self, id: u64, token: Token, paid: u128) -> Outcome {
        let caller = self.caller;
        let escrow = &mut self.escrow(id)?.escrow;
        require(
            [Some(escrow.funder), escrow.terms.manager].contains(&Some(caller)),
            MISSING_ROLE,
        )?;
        require_open(escrow)?;
        require(token == escrow.token, WRONG_TOKEN)?;
        escrow.balance += paid;
        self.receive(token, paid);
        self.events.push(event!("escrowFunded", id, caller, paid));
        Ok(())
    }

    pub(super) fn refund(&mut self, id: u64, to: Option<Actor>) -> Outcome {
        let funder = self.escrow(id)?.escrow.funder;
        if let Some(to) = to {
            require(self.caller == funder, MISSING_ROLE)?;
            require_payee(to)?;
        }
        self.require_running()?;
        let books = self.escrow(id)?;
        require(!books.is_open(), DEADLINE_NOT_REACHED)?;
        require(books.queue.is_empty(), QUEUE_NOT_EMPTY)?;
        require(books.escrow.balance > 0, ESCROW_EMPTY)?;
        let to = to.unwrap_or(funder);
        require(self.reaches(to), CANNOT_PROMISE)?;
        require(self.pay_refund(id, to)?, UNDELIVERABLE)
    }

    fn pay_refund(&mut self, id: u64, to: Actor) -> Outcome<bool> {
        let escrow = &mut self.escrow(id)?.escrow;
        let (funder, amount) = (escrow.funder, std::mem::take(&mut escrow.balance));
        self.events
            .push(event!("escrowRefunded", id, funder, amount, to));
        Ok(self.pay(to, amount, Source::Refund { id }))
    }

    pub(super) fn manage(&mut self, id: u64, change: &Change) -> Outcome {
        let caller = self.caller;
        let books = self.escrow(id)?;
        require(books.escrow.terms.manager == Some(caller), MISSING_ROLE)?;
        require(!books.escrow.cancelled, CANCELLED)?;
        if let Change::Locks(_) | Change::Cancel = change {
            books.queue.clear();
            books.escrow.queue_generation += 1;
        }
        let event = match *change {
            Change::Locks(ref locks) => {
                check_locks(locks)?;
                books.locks = locks.clone();
                event!("locksSet", id, *locks)
            }
            Change::Cap(recipient, cap) => {
                books.account(recipient).cap = Some(cap);
                event!("capSet", id, recipient, cap)
            }
            Change::Deadline(deadline) => {
                require_open(&books.escrow)?;
                require(deadline > books.escrow.deadline, DEADLINE_NOT_LATER)?;
                books.escrow.deadline = deadline;
                event!("deadlineExtended", id, deadline)
            }
            Change::Manager(manager) => {
                books.escrow.terms.manager = Some(manager);
                event!("managerSet", id, manager)
            }
            Change::Cancel => {
                books.escrow.cancelled = true;
                event!("escrowCancelled", id)
            }
        };
        let escrow = books.escrow;
        self.events.push(event);
        if escrow.cancelled
            && escrow.balance > 0
            && !self.books.paused
            && self.reaches(escrow.funder)
            && !self.is_held_back(escrow.funder, escrow.token)
        {
            require(
                !self.stops_the_call(escrow.funder, escrow.token),
                UNDELIVERABLE,
            )?;
            self.pay_refund(id, escrow.funder)?;
        }
        Ok(())
    }
}
