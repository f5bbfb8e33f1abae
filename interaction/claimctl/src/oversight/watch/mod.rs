//! Watching an escrow for a stolen key, and for changes to who controls it.
//!
//! A watch has two sources. A survey of the books shows all that stands, however old. The blocks
//! show each new harvest for one request, and what has been undone since. So it follows new blocks
//! from its first moment, and meanwhile makes a survey and works back to where it last stopped.

mod alarm;
mod blocks;
mod judge;
mod memory;
mod start;
mod survey;

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

pub use self::alarm::{Alarm, Cause, Excess};
use self::{blocks::Reading, judge::Judge, memory::Memory, survey::Unlisted};
use super::issued::Issued;
use crate::{
    Denomination, Result,
    chain::{Contract, Escrow, Progress, Vesting},
};

/// With more new blocks than these, a watch goes on from the newest, so that the rest delay no alarm.
const FAR_BEHIND: u64 = 100;
/// A gateway may lose a block's logs, so the books have the last word this often.
const SURVEY_EVERY: Duration = Duration::from_secs(600);

/// What one look found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Look {
    /// The newest block of the contract's shard that it saw.
    pub block: u64,
    /// Empty if all that it saw is well.
    pub alarms: Vec<Alarm>,
    /// What it could not see, and why.
    pub unseen: Vec<String>,
    /// How many older blocks further looks will read.
    pub blocks_behind: u64,
    /// Whether it can tell that no excess stands. What is unseen may then only hide one that was undone.
    pub is_conclusive: bool,
}

impl Look {
    fn miss(&mut self, what: String) {
        if !self.unseen.contains(&what) {
            self.unseen.push(what);
        }
    }
}

/// A watch over one escrow.
pub struct Watch<'a> {
    contract: &'a Contract,
    issued: Issued,
    path: PathBuf,
    memory: Memory,
    /// After an alarm the file stays as it is, so that a restart raises it again.
    has_alarmed: bool,
    /// The escrow as last seen, and in which block.
    escrow: Option<Escrow>,
    seen_at: u64,
    /// These two are set when the escrow is first seen.
    unit: Denomination,
    vesting: Option<Vesting>,
    reading: Reading,
    /// Whether an alarm must wait until the look is complete.
    is_thorough: bool,
    /// When it last asked for the whole books.
    surveyed: Instant,
    /// Whether the books that it last judged were whole.
    saw_whole: bool,
}

impl Watch<'_> {
    /// Judges what is new, and some of what happened while nobody watched. After an error, look again.
    pub fn look(&mut self, progress: Progress) -> Result<Look> {
        let (mut look, before) = (Look::default(), self.memory.clone());
        match self.inspect(&mut look, progress) {
            Err(error) if look.alarms.is_empty() => return Err(error),
            Err(error) => look.unseen.push(error.to_string()),
            Ok(()) => {}
        }
        look.alarms = alarm::distinct(look.alarms);
        self.has_alarmed |= !look.alarms.is_empty();
        if !self.has_alarmed && self.memory != before {
            self.memory.write(&self.path)?;
        }
        Ok(look)
    }

    fn inspect(&mut self, look: &mut Look, progress: Progress) -> Result<()> {
        let (escrow, recorded) = self.glance(look, progress)?;
        let is_due = |(_, by): &(u64, u64)| self.reading.is_withheld || *by <= self.reading.front;
        if !self.reading.knows_all {
            self.reading.surveyed_ahead =
                self.survey(&escrow, Unlisted::AskForEach, look, progress)?;
        } else if self.reading.unexplained.iter().any(is_due) {
            let head = self.seen_at;
            self.survey(&escrow, Unlisted::AskForEach, look, progress)?;
            self.reading.unexplained.retain(|(_, by)| *by > head);
        } else if self.surveyed.elapsed() > SURVEY_EVERY {
            self.survey(&escrow, Unlisted::Skip, look, progress)?;
        }
        self.work_back(look, progress)?;

        let reading = &self.reading;
        if reading.knows_all && !reading.is_waiting() && reading.back <= self.memory.block {
            self.memory.block = self.memory.block.max(reading.front);
        }
        let is_followed = self.memory.saw_everyone && self.memory.block >= recorded;
        look.is_conclusive = self.saw_whole || is_followed;
        if !self.memory.saw_everyone {
            look.unseen.push(
                "what addresses with no voucher were paid before the first look: the gateway does not \
                 list the contract's storage"
                    .to_owned(),
            );
        }
        Ok(())
    }

    /// Judges the escrow as it is, and the blocks that have been recorded since the last glance.
    /// Returns the escrow, and the newest of those blocks.
    fn glance(&mut self, look: &mut Look, progress: Progress) -> Result<(Escrow, u64)> {
        let seen_at = self.seen_at;
        let seen = self.contract.escrow_since(self.id(), seen_at);
        // Other code may not answer the view at all.
        if self.escrow.is_none() || !matches!(seen, Ok((_, head)) if head == seen_at) {
            let head = seen.as_ref().map_or(seen_at, |(_, head)| *head);
            let (code_hash, block) = self.contract.code_since(head)?;
            look.alarms
                .extend(self.memory.judge_code(&code_hash, block));
        }
        let (escrow, head) = seen?;
        look.block = head;
        look.alarms.extend(self.memory.judge_locks(&escrow, head));
        look.alarms
            .extend(self.memory.judge_manager(escrow.terms.manager, head));

        let recorded = match head > self.reading.front {
            true => head.min(self.contract.recorded()?),
            false => head,
        };
        let stock = |escrow: &Escrow| (escrow.balance, escrow.queue_length);
        match &self.escrow {
            None => {
                self.unit = self.contract.gateway().denomination(&escrow.token)?;
                self.vesting = escrow.terms.vesting;
                self.reading.jump_to(recorded);
            }
            Some(_) if recorded > self.reading.front + FAR_BEHIND => {
                // One survey spares many questions, unless it takes a question for each recipient.
                if self.saw_whole || self.memory.block < self.reading.front {
                    self.reading = Reading::default();
                }
                self.reading.jump_to(recorded);
            }
            Some(before) if stock(before) != stock(&escrow) => {
                self.reading.unexplained.push((seen_at, head));
            }
            Some(_) => {}
        }
        (self.escrow, self.seen_at) = (Some(escrow.clone()), head);
        self.follow(recorded, look, progress)?;
        Ok((escrow, recorded))
    }

    fn is_in_a_hurry(&self, look: &Look) -> bool {
        !self.is_thorough && !look.alarms.is_empty()
    }

    /// Comes after the chain is read, as a voucher is in its file before anyone can harvest it.
    fn refresh(&mut self, look: &mut Look, progress: Progress) {
        if let Err(error) = self.issued.refresh(progress) {
            look.miss(format!("new vouchers: {error}"));
        }
    }

    fn id(&self) -> u64 {
        self.issued.scope().escrow
    }

    fn judge(&self) -> Judge<'_> {
        Judge {
            issued: &self.issued,
            memory: &self.memory,
            vesting: self.vesting,
            unit: &self.unit,
        }
    }
}
