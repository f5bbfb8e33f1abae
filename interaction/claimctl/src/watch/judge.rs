//! Comparing what an escrow did with what its vouchers allow.

use std::collections::BTreeMap;

use claims_chain::{Block, Books, Event, Standing, unlocked};
use claims_voucher::{Address, Amount, Denomination, Time, Vesting};

use super::alarm::{Alarm, Cause, Excess};
use super::look::Warning;
use super::state::WatchState;
use crate::issued::IssuedVouchers;

pub(super) struct Judge<'a> {
    pub issued: &'a IssuedVouchers,
    pub state: &'a WatchState,
    pub vesting: Option<Vesting>,
    pub unit: &'a Denomination,
    pub funder: Option<Address>,
}

/// One recipient's payments in one block.
#[derive(Default)]
struct Moves<'a> {
    paid: Amount,
    bounced: Amount,
    /// The largest payment, and its transaction.
    largest: (Amount, &'a str),
}

impl Judge<'_> {
    /// The most that the address may have had by `time`.
    pub fn allowed(&self, recipient: Address, time: Time) -> Amount {
        let total = self.issued.total(recipient).unwrap_or_default();
        let accepted = self.state.accepted.get(&recipient).copied();
        unlocked(self.vesting, total, time).max(accepted.unwrap_or_default())
    }

    /// Judges each recipient's totals in the books. `time` must be no earlier than the books' block.
    pub fn books(&self, books: &Books, time: Time) -> Vec<Alarm> {
        let judge = |(&recipient, standing): (_, &Standing)| {
            let block = books.block_of(recipient);
            let paid = self.paid(recipient, standing.harvested, time, block);
            paid.into_iter()
                .chain(self.queued(recipient, standing.queued, block))
        };
        books.standings.iter().flat_map(judge).collect()
    }

    /// The caps in the books that keep a recipient from some of its voucher.
    pub fn caps(&self, books: &Books) -> Vec<Warning> {
        let owed = (books.standings.iter())
            .filter(|(address, it)| Some(it.harvested) < self.issued.total(**address));
        owed.filter_map(|(address, it)| self.cap(*address, it.cap?))
            .collect()
    }

    /// What the events of these blocks warn of.
    pub fn warnings(&self, blocks: &[Block]) -> Vec<Warning> {
        let events = || blocks.iter().flat_map(|block| &block.events);
        // A cancellation's own refund is part of its alarm.
        let cancels = |hash: &String| events().any(|it| it.0 == Event::Cancelled && it.1 == *hash);
        let warning = |(event, hash): &(Event, String)| match *event {
            Event::CapSet(recipient, cap) => self.cap(recipient, cap),
            Event::DeadlineExtended(deadline) => {
                let message =
                    format!("the manager moved the deadline to {deadline}, and with it the refund");
                Some(Warning::new("extended", message))
            }
            Event::Refunded(to, amount) if Some(to) == self.funder && !cancels(hash) => {
                Some(Warning::new(
                    "refunded",
                    format!("{} went back to the funder", self.unit.show(amount)),
                ))
            }
            _ => None,
        };
        events().filter_map(warning).collect()
    }

    fn cap(&self, recipient: Address, cap: Amount) -> Option<Warning> {
        let total = self.issued.total(recipient).filter(|total| cap < *total)?;
        let cap_shown = self.unit.show(cap);
        let total = self.unit.show(total);
        (self.state.accepted_caps.get(&recipient) != Some(&cap)).then(|| Warning {
            cap: Some((recipient, cap)),
            ..Warning::new(
                "capped",
                format!(
                    "the manager capped {recipient} at {cap_shown}, and its voucher is for {total}"
                ),
            )
        })
    }

    /// Winds the `books` back through `blocks`, and judges each block by its own time. So it also finds
    /// what has since vested, bounced or left the queue.
    ///
    /// The amounts come from the state, and events are only taken off them: an event that a gateway
    /// repeats can't make an honest recipient look like a thief.
    ///
    /// Books that are ahead of the last of the blocks must come with their own time, `now`, and every
    /// block is then judged by that.
    pub fn rewind(&self, books: &mut Books, blocks: &[Block], now: Option<Time>) -> Vec<Alarm> {
        let mut alarms = Vec::new();
        for Block {
            number: block,
            time,
            events,
        } in blocks.iter().rev()
        {
            let mut moves = BTreeMap::<Address, Moves>::new();
            for (event, hash) in events {
                let alarm = match event {
                    Event::Harvested(recipient, amount) => {
                        let moves = moves.entry(*recipient).or_default();
                        moves.paid = moves.paid.saturating_add(*amount);
                        moves.largest = moves.largest.max((*amount, hash));
                        None
                    }
                    Event::Bounced(recipient, amount) => {
                        let moves = moves.entry(*recipient).or_default();
                        moves.bounced = moves.bounced.saturating_add(*amount);
                        None
                    }
                    Event::Queued(recipient, total) => self.queued(*recipient, *total, *block),
                    Event::ManagerSet(manager) => self.state.judge_manager(Some(*manager), *block),
                    Event::Upgraded(code_hash) => self.state.judge_code(code_hash, *block),
                    Event::Cancelled => self.state.cancelled(*block),
                    Event::Refunded(to, amount) if Some(*to) != self.funder => {
                        let message = format!(
                            "{} was refunded to {to}, which is not the funder",
                            self.unit.show(*amount)
                        );
                        Some(Alarm::new(Cause::Refunded, message, *block))
                    }
                    _ => None,
                };
                alarms.extend(alarm.map(|alarm| alarm.by(hash)));
            }
            for (recipient, moves) in moves {
                let Moves {
                    paid,
                    bounced,
                    largest: (mut most, hash),
                } = moves;
                if *block <= books.block_of(recipient) {
                    let harvested = &mut books.entry(recipient).harvested;
                    most = most.max(*harvested);
                    *harvested = harvested.saturating_add(bounced).saturating_sub(paid);
                }
                if paid > Amount::ZERO {
                    let alarm = self.paid(recipient, most, now.unwrap_or(*time), *block);
                    alarms.extend(alarm.map(|alarm| alarm.by(hash)));
                }
            }
        }
        alarms
    }

    fn paid(&self, recipient: Address, amount: Amount, time: Time, block: u64) -> Option<Alarm> {
        let allowed = self.allowed(recipient, time);
        (amount > allowed).then(|| self.excess(Cause::Paid, recipient, amount, allowed, block))
    }

    /// A queued harvest pays what has vested when it is released, so only its total is judged.
    fn queued(&self, recipient: Address, total: Amount, block: u64) -> Option<Alarm> {
        let allowed = self.issued.total(recipient).unwrap_or_default();
        (total > allowed).then(|| self.excess(Cause::Queued, recipient, total, allowed, block))
    }

    fn excess(
        &self,
        cause: Cause,
        recipient: Address,
        amount: Amount,
        allowed: Amount,
        block: u64,
    ) -> Alarm {
        let show = |amount| self.unit.show(amount);
        let deed = match cause {
            Cause::Queued => "has queued a total of",
            _ => "was paid",
        };
        let limit = match self.issued.total(recipient) {
            None => "it has no voucher".to_owned(),
            Some(total) if allowed < total => {
                format!("only {} of its {} had vested", show(allowed), show(total))
            }
            Some(total) => format!("its voucher is for {}", show(total)),
        };
        let message = format!("{recipient} {deed} {}, and {limit}", show(amount));
        Alarm {
            excess: Some(Excess {
                recipient: Some(recipient),
                amount,
                allowed,
            }),
            ..Alarm::new(cause, message, block)
        }
    }

    /// For books that lack addresses with no voucher: what has gone to those shows as a gap.
    pub fn gap(&self, accounted: Amount, block: u64) -> Option<Alarm> {
        let amount = self.state.accounted.saturating_sub(accounted);
        (amount > Amount::ZERO).then(|| {
            let message = format!(
                "{} was paid to addresses that have no voucher",
                self.unit.show(amount)
            );
            Alarm {
                excess: Some(Excess {
                    recipient: None,
                    amount,
                    allowed: Amount::ZERO,
                }),
                ..Alarm::new(Cause::Paid, message, block)
            }
        })
    }
}
