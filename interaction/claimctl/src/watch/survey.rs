//! Judging all that stands in an escrow's books.
//!
//! Reading them can take minutes. So another thread does it, while the watch goes on with the blocks.

use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use claims_chain::{Books, Escrow, Progress, QUIETLY, ask_each};
use claims_voucher::{Address, Result, in_doubt};

use super::look::Unlisted;
use super::{Look, Watch};

const BETWEEN_GLANCES: Duration = Duration::from_millis(500);

enum News {
    Progress(&'static str, usize, Option<usize>),
    Done(Result<Option<Books>>),
}

impl Watch<'_> {
    /// Judges the books as of the block `since` or later. It returns nothing if it skipped them, or stopped reading
    /// because of an alarm.
    pub(super) fn survey(
        &mut self,
        escrow: &Escrow,
        (unlisted, since): (Unlisted, u64),
        look: &mut Look,
        progress: Progress,
    ) -> Result<Option<Books>> {
        self.surveyed = Instant::now();
        self.refresh(look, progress);
        // If the books are read address by address, they will lack one whose voucher is issued
        // meanwhile.
        let known = self.known();
        let Some(books) = self.read_books(escrow, &known, (unlisted, since), look, progress)?
        else {
            return Ok(None);
        };
        self.refresh(look, progress);
        let time = self.contract.time_since(books.block)?;
        look.alarms.extend(self.judge().books(&books, time));
        look.warnings.extend(self.judge().caps(&books));
        if !books.is_whole {
            let capped = Vec::from_iter(self.state.capped.clone());
            let mut theirs = Books::default();
            let contract = self.contract;
            let standings = ask_each(&capped, "", QUIETLY, |it| contract.standing(escrow, *it))?;
            theirs.standings.extend(capped.into_iter().zip(standings));
            look.warnings.extend(self.judge().caps(&theirs));
        }
        self.reading.note_survey(&books);
        self.saw_whole = books.is_whole;
        if books.is_whole {
            self.state.saw_everyone = true;
            self.state.block = self.state.block.max(self.state.may_skip_to);
        }

        // The sum holds only if nothing moved while its parts were read.
        let (after, _) = self.contract.escrow_since(escrow.id, books.block)?;
        if after.balance == escrow.balance && after.is_open(time) {
            let accounted = (known.iter()).fold(escrow.balance, |sum, it| {
                sum.saturating_add(books.of(*it).harvested)
            });
            if !books.is_whole {
                look.alarms.extend(self.judge().gap(accounted, books.block));
            }
            self.state.accounted = accounted;
        }
        Ok(Some(books))
    }

    fn read_books(
        &mut self,
        escrow: &Escrow,
        known: &[Address],
        (unlisted, head): (Unlisted, u64),
        look: &mut Look,
        progress: Progress,
    ) -> Result<Option<Books>> {
        // Once this is dropped the thread's requests fail, which leaves the gateway free for
        // whatever the operator does about an alarm.
        let is_wanted = Arc::new(());
        let contract = self.contract.for_as_long_as(&is_wanted);
        let escrow = escrow.clone();
        let known = known.to_vec();
        let (sender, news) = mpsc::channel();
        thread::spawn(move || {
            let progress = |what, done, of| drop(sender.send(News::Progress(what, done, of)));
            let books = match Books::whole(&contract, &escrow, &known, head, &progress) {
                Ok(None) if unlisted == Unlisted::AskForEach => {
                    Books::partial(&contract, &escrow, &known, head, &progress).map(Some)
                }
                listed => listed,
            };
            sender.send(News::Done(books)).ok();
        });

        let mut until = Instant::now() + BETWEEN_GLANCES;
        loop {
            match news.recv_timeout(until.saturating_duration_since(Instant::now())) {
                Ok(News::Done(books)) => return books,
                Ok(News::Progress(what, done, of)) => progress(what, done, of),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(in_doubt!("the books could not be read"));
                }
                Err(RecvTimeoutError::Timeout) if self.is_in_a_hurry(look) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {
                    // An error is ignored here. If it lasts, the next look reports it.
                    if self.glance(look, QUIETLY).is_ok() && !self.is_in_a_hurry(look) {
                        self.work_back(look, QUIETLY).ok();
                    }
                    until = Instant::now() + BETWEEN_GLANCES;
                }
            }
        }
    }

    /// The addresses that have a voucher, or whose excess was accepted.
    fn known(&self) -> Vec<Address> {
        let accepted = (self.state.accepted.keys()).filter(|it| self.issued.total(**it).is_none());
        self.issued
            .recipients()
            .iter()
            .chain(accepted)
            .copied()
            .collect()
    }
}
