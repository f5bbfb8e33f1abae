//! The looks of a campaign's watches, as one.

use std::collections::BTreeMap;

use super::{Alarm, Cause, Look, News, Warning};

/// Escrows mostly share what they can't see.
const UNSEEN_NAMED: usize = 3;

#[derive(Default)]
pub struct Tally {
    block: u64,
    alarms: Vec<Alarm>,
    warnings: Vec<Warning>,
    /// For each escrow, the warnings of its last check. Those are about the contract, the time or a token.
    standing: BTreeMap<u64, Vec<Warning>>,
    unseen: BTreeMap<u64, Vec<String>>,
    unwatched: Option<String>,
    /// The escrows that have a new state, by its basis.
    pub made: BTreeMap<String, Vec<u64>>,
}

impl Tally {
    pub fn add(&mut self, news: News) {
        match news {
            News::Made(id, basis) => self.made.entry(basis).or_default().push(id),
            News::Found(id, look, standing) => {
                look.alarms.into_iter().for_each(|it| self.raise(it));
                look.warnings
                    .into_iter()
                    .for_each(|it| self.warn(id, it, &standing));
                self.block = self.block.max(look.block);
                self.standing.insert(id, standing);
            }
            News::Seen(id, unseen) => _ = self.unseen.insert(id, unseen),
            News::Unwatched(gap) => self.unwatched = gap,
            News::Block(block) => self.block = self.block.max(block.unwrap_or(0)),
            News::RoundEnded | News::Busy => {}
        }
    }

    fn raise(&mut self, mut alarm: Alarm) {
        if alarm.cause != Cause::Code {
            alarm.message = format!("escrow {}: {}", alarm.escrow, alarm.message);
        }
        self.alarms.push(alarm);
    }

    /// What several escrows share is told once.
    fn warn(&mut self, id: u64, mut warning: Warning, standing: &[Warning]) {
        if !standing.contains(&warning) {
            warning.message = format!("escrow {id}: {}", warning.message);
        } else if self
            .standing
            .iter()
            .any(|(other, all)| *other != id && all.contains(&warning))
        {
            return;
        }
        self.warnings.push(Warning {
            escrow: Some(id),
            ..warning
        });
    }

    pub fn has_alarm(&self) -> bool {
        !self.alarms.is_empty()
    }

    /// Whether every escrow has had a whole look, or is known to be unwatched.
    pub fn is_complete(&self) -> bool {
        self.unwatched.is_some()
            || !self.unseen.is_empty() && self.unseen.len() == self.standing.len()
    }

    /// What is not seen now, and what was found since the last time.
    pub fn take(&mut self) -> Look {
        let mut look = Look {
            block: self.block,
            warnings: std::mem::take(&mut self.warnings),
            is_conclusive: self.unwatched.is_none(),
            ..Look::default()
        };
        for what in self.unwatched.iter().chain(self.unseen.values().flatten()) {
            if look.unseen.len() < UNSEEN_NAMED {
                look.miss(what.clone());
            }
        }
        let mut by_escrow = BTreeMap::<_, Vec<_>>::new();
        for alarm in self.alarms.drain(..) {
            by_escrow
                .entry((alarm.cause != Cause::Code).then_some(alarm.escrow))
                .or_default()
                .push(alarm);
        }
        look.alarms = by_escrow
            .into_values()
            .flat_map(super::alarm::distinct)
            .collect();
        look.alarms.sort_by_key(|it| it.cause as u8);
        look
    }
}
