//! Watching an escrow for a stolen key, and for changes to who controls it.
//!
//! A watch has two sources. A survey of the books shows all that stands, however old. The blocks
//! show each new harvest for one request, and what has been undone since. So it starts with a
//! survey, follows new blocks from there, and meanwhile works back to where it last stopped.

mod alarm;
mod blocks;
mod judge;
mod memory;
mod start;
mod survey;

use std::{
    collections::HashMap,
    path::PathBuf,
    time::{Duration, Instant},
};

pub use self::alarm::{Alarm, Cause, Excess};
use self::{judge::Judge, memory::Memory};
use super::issued::Issued;
use crate::{
    Address, Amount, Denomination, Result,
    chain::{Books, Contract, Escrow, Progress, Vesting},
};

/// The most blocks that a look reads in each direction, so that a long way back delays no alarm.
const BLOCKS_PER_LOOK: u64 = 200;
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
    /// The newest block whose events are judged, or left to the backlog. None before a survey.
    front: Option<u64>,
    /// The books as of the newest block that is not judged yet, and that block.
    backlog: Option<(Books, u64)>,
    /// When it last asked for the whole books.
    surveyed: Instant,
    /// Whether the books that it last judged were whole.
    saw_whole: bool,
    /// No less than what each address has harvested, so that honest harvests need no request.
    at_most: HashMap<Address, Amount>,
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
        let seen_at = self.seen_at;
        let seen = self.contract.escrow_since(self.id(), seen_at);
        // Other code may not answer the view at all.
        if self.front.is_none() || !matches!(seen, Ok((_, head)) if head == seen_at) {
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

        let stock = |escrow: &Escrow| (escrow.balance, escrow.queue_length);
        let has_moved = self.escrow.as_ref().map(stock) != Some(stock(&escrow));
        if self.escrow.is_none() {
            self.unit = self.contract.gateway().denomination(&escrow.token)?;
            self.vesting = escrow.terms.vesting;
        }
        // Asking for each recipient can take longer than the blocks that it would skip.
        let is_far = |front: u64| head > front + BLOCKS_PER_LOOK;
        match (self.front).filter(|front| !(is_far(*front) && self.saw_whole)) {
            None => {
                let books = self.survey(&escrow, head, look, progress)?;
                // Answers to views are of many blocks, and none is older than the head.
                self.front = Some(if books.is_whole { books.block } else { head });
                self.backlog = Some((books.clone(), books.block));
            }
            Some(front) => {
                let is_explained = self.follow(front, head, look, progress)?;
                if self.front.is_some_and(is_far) {
                    self.front = None;
                } else if has_moved && !is_explained {
                    self.survey(&escrow, head, look, progress)?;
                } else if self.surveyed.elapsed() > SURVEY_EVERY {
                    self.survey_whole(&escrow, head, look, progress)?;
                }
            }
        }
        (self.escrow, self.seen_at) = (Some(escrow), head);
        self.work_back(look, progress);

        if let (None, Some(front)) = (&self.backlog, self.front) {
            self.memory.block = self.memory.block.max(front);
        }
        let is_followed = self.memory.saw_everyone && self.memory.block >= head;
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

    /// Comes after the chain is read, as a voucher is in its file before anyone can harvest it.
    fn refresh(&mut self, look: &mut Look, progress: Progress) {
        if let Err(error) = self.issued.refresh(progress) {
            look.unseen.push(format!("new vouchers: {error}"));
        }
    }

    fn note_harvests(&mut self, books: &Books) {
        let harvests =
            (books.positions.iter()).map(|(address, position)| (*address, position.harvested));
        self.at_most.extend(harvests);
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
