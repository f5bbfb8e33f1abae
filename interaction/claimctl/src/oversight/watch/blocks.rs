//! Reading blocks: forward as they come, and back over the time that nobody watched.

use std::collections::BTreeSet;

use super::{BLOCKS_PER_LOOK, Look, Watch, judge::add};
use crate::{
    Result,
    chain::{Event, Happenings, Progress},
};

impl Watch<'_> {
    /// Judges the blocks after `front`. True if they hold anything that the escrow did.
    pub(super) fn follow(
        &mut self,
        front: u64,
        head: u64,
        look: &mut Look,
        progress: Progress,
    ) -> Result<bool> {
        let Some(blocks) = self.read(front, head, look, progress) else {
            return Ok(false);
        };
        self.refresh(look, progress);
        let mut suspects = BTreeSet::new();
        for Happenings { time, events, .. } in &blocks {
            for (event, _) in events {
                if let Event::Paid(recipient, amount) = *event {
                    let sum = add(
                        self.at_most.get(&recipient).copied().unwrap_or_default(),
                        amount,
                    );
                    self.at_most.insert(recipient, sum);
                    if sum > self.judge().allowed(recipient, *time) {
                        suspects.insert(recipient);
                    }
                }
            }
        }
        // For each suspect, the blocks up to its answer are needed to take that answer back.
        let suspects = Vec::from_iter(suspects);
        let mut books = (self.contract).harvests(self.id(), &suspects, head, progress)?;
        let Some(later) = self.read(head, books.block, look, progress) else {
            return Ok(false);
        };
        self.note_harvests(&books);
        for blocks in [&later, &blocks] {
            look.alarms.extend(self.judge().rewind(&mut books, blocks));
        }
        self.front = Some(front.max(head));
        Ok(blocks.iter().any(|block| !block.events.is_empty()))
    }

    /// Judges the newest blocks of the backlog.
    pub(super) fn work_back(&mut self, look: &mut Look, progress: Progress) {
        let Some((mut books, mut newest)) = self.backlog.take() else {
            return;
        };
        let rest = (newest.saturating_sub(BLOCKS_PER_LOOK)).max(self.memory.block);
        if let Some(blocks) = self.read(rest, newest, look, progress) {
            look.alarms.extend(self.judge().rewind(&mut books, &blocks));
            newest = rest;
            look.blocks_behind = rest - self.memory.block;
        }
        self.backlog = (newest > self.memory.block).then_some((books, newest));
    }

    /// The blocks above `after`, unless the gateway keeps one back.
    fn read(
        &self,
        after: u64,
        last: u64,
        look: &mut Look,
        progress: Progress,
    ) -> Option<Vec<Happenings>> {
        let blocks = (self.contract).happenings(self.id(), after + 1..=last, progress);
        let unseen = |error| {
            let judged = self.memory.block;
            look.unseen
                .push(format!("some blocks after {judged}: {error}"));
        };
        blocks.map_err(unseen).ok()
    }
}
