//! Reading blocks: forward as their results are recorded, and back over the time that nobody watched.
//!
//! A block shows who was paid. The amounts come from the books, which are wound back to that block by
//! undoing the events since. Under Supernova the books are newer than the last block that can be read,
//! so judging may have to wait for more blocks.

use std::collections::BTreeSet;
use std::thread;
use std::time::{Duration, Instant};

use claims_chain::{Block, Books, Event, Progress};
use claims_voucher::{Amount, Result};

use super::{Look, Watch};

/// How long older blocks may keep a watch from the new ones, and how many it asks for at a time.
const TIME_FOR_OLDER: Duration = Duration::from_millis(500);
const OLDER_AT_ONCE: u64 = 17;
/// The node that is asked for a block may be a little behind the one that said it was recorded.
const TRIES: u32 = 4;
const BETWEEN_TRIES: Duration = Duration::from_millis(400);

impl Watch<'_> {
    /// Judges the new blocks up to `last`.
    pub(super) fn follow(&mut self, last: u64, look: &mut Look, progress: Progress) -> Result<()> {
        let blocks = self.read(self.reading.front, last, look, progress);
        self.reading.is_withheld = blocks.is_none();
        let Some(blocks) = blocks else {
            return Ok(());
        };
        // A cap that is set again is news again.
        for (event, _) in blocks.iter().flat_map(|block| &block.events) {
            if let Event::CapSet(recipient, _) = *event {
                self.told
                    .retain(|it| it.cap.is_none_or(|(capped, _)| capped != recipient));
            }
        }
        self.judge_blocks(&blocks, look, progress)?;
        let reading = &mut self.reading;
        let has_event = |after, by| blocks.iter().any(|it| after < it.number && it.number <= by);
        reading
            .unexplained
            .retain(|&(after, by)| !has_event(after, by));
        reading.front = reading.front.max(last);
        reading.kept.extend(blocks);
        self.take_books_back(look);
        Ok(())
    }

    /// Judges older blocks for a short while, the newest first.
    pub(super) fn work_back(&mut self, look: &mut Look, progress: Progress) -> Result<()> {
        let start = Instant::now();
        self.take_books_back(look);
        while self.reading.back > self.state.block && start.elapsed() < TIME_FOR_OLDER {
            let newest = self.reading.back;
            let rest = newest.saturating_sub(OLDER_AT_ONCE).max(self.state.block);
            let Some(blocks) = self.read(rest, newest, look, progress) else {
                look.blocks_behind = 0;
                return Ok(());
            };
            match self.reading.surveyed_at_back.take() {
                Some(mut books) => {
                    look.warnings.extend(self.judge().warnings(&blocks));
                    look.alarms
                        .extend(self.judge().rewind(&mut books, &blocks, None));
                    self.reading.surveyed_at_back = Some(books);
                }
                None => {
                    // The survey that is under way will show their totals, and needs no request for each
                    // recipient.
                    if self.reading.knows_all && self.reading.surveyed_ahead.is_none() {
                        self.judge_blocks(&blocks, look, progress)?;
                    } else {
                        self.judge_events(&blocks, look, progress);
                    }
                    self.reading.kept.splice(..0, blocks);
                }
            }
            self.reading.back = rest;
            self.take_books_back(look);
        }
        look.blocks_behind = self.reading.back.saturating_sub(self.state.block);
        Ok(())
    }

    /// Judges what the events show by themselves, such as one payment that is above its voucher.
    fn judge_events(&mut self, blocks: &[Block], look: &mut Look, progress: Progress) {
        self.refresh(look, progress);
        look.alarms
            .extend(self.judge().rewind(&mut Books::default(), blocks, None));
        look.warnings.extend(self.judge().warnings(blocks));
    }

    /// Also asks about each recipient who may have had too much in all.
    fn judge_blocks(
        &mut self,
        blocks: &[Block],
        look: &mut Look,
        progress: Progress,
    ) -> Result<()> {
        self.judge_events(blocks, look, progress);
        let mut suspects = BTreeSet::new();
        for Block { time, events, .. } in blocks {
            for (event, _) in events {
                if let Event::Harvested(recipient, amount) = *event {
                    let before = self.reading.at_most.get(&recipient).copied();
                    let before = before.or(self.reading.knows_all.then_some(Amount::ZERO));
                    let sum = before.map(|before| before.saturating_add(amount));
                    self.reading.at_most.extend(sum.map(|sum| (recipient, sum)));
                    if sum.is_none_or(|sum| sum > self.judge().allowed(recipient, *time)) {
                        suspects.insert(recipient);
                    }
                }
            }
        }
        if suspects.is_empty() || self.is_in_a_hurry(look) {
            return Ok(());
        }
        let suspects = Vec::from_iter(suspects);
        let books = Books::harvests(self.contract, self.id(), &suspects, self.seen_at, progress)?;
        let harvests = books
            .standings
            .iter()
            .map(|(address, it)| (*address, it.harvested));
        self.reading.at_most.extend(harvests);
        // What is too much even by the present time is an alarm at once, without waiting for blocks.
        let now = self.contract.time_since(books.block)?;
        let alarms = self.judge().rewind(&mut books.clone(), blocks, Some(now));
        self.reading.suspects.push(books);
        look.alarms.extend(alarms);
        Ok(())
    }

    /// For each set of books whose block has now been read, winds it back through the kept blocks and
    /// judges those.
    fn take_books_back(&mut self, look: &mut Look) {
        let front = self.reading.front;
        let is_reached = |books: &mut Books| books.block <= front;
        let suspects: Vec<_> = self.reading.suspects.extract_if(.., is_reached).collect();
        let mut surveyed = self.reading.surveyed_ahead.take_if(is_reached);
        for mut books in suspects {
            look.alarms
                .extend(self.judge().rewind(&mut books, &self.reading.kept, None));
        }
        if let Some(books) = &mut surveyed {
            look.alarms
                .extend(self.judge().rewind(books, &self.reading.kept, None));
            self.reading.surveyed_at_back = surveyed;
        }
        let reading = &mut self.reading;
        let may_ask_again = reading.surveyed_at_back.is_none() && reading.back > self.state.block;
        if reading.knows_all && !reading.is_waiting() && !may_ask_again {
            reading.kept.clear();
        }
    }

    /// The blocks above `after` that have events, unless the gateway keeps one back.
    fn read(
        &mut self,
        after: u64,
        last: u64,
        look: &mut Look,
        progress: Progress,
    ) -> Option<Vec<Block>> {
        // One bad answer must not pass for a closed route, which can start a view for every recipient.
        let is_closed = !self.reading.has_blocks && self.reading.has_failed;
        let mut tries_left = if is_closed { 1 } else { TRIES };
        loop {
            tries_left -= 1;
            match Block::read_all(self.contract, self.id(), after + 1..=last, progress) {
                Ok(mut blocks) => {
                    self.reading.has_blocks |= !blocks.is_empty();
                    blocks.retain(|block| !block.events.is_empty());
                    return Some(blocks);
                }
                Err(_) if tries_left > 0 => thread::sleep(BETWEEN_TRIES),
                Err(error) => {
                    self.reading.has_failed = true;
                    look.miss(format!("some blocks after {}: {error}", self.state.block));
                    return None;
                }
            }
        }
    }
}
