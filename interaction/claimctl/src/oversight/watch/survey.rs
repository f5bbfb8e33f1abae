//! Judging all that stands in an escrow's books.

use std::time::Instant;

use super::{Look, Watch, judge::add};
use crate::{
    Address, Result,
    chain::{Books, Escrow, Progress},
};

impl Watch<'_> {
    /// As of `head` or later. If the gateway lists no books, it asks for each known address.
    pub(super) fn survey(
        &mut self,
        escrow: &Escrow,
        head: u64,
        look: &mut Look,
        progress: Progress,
    ) -> Result<Books> {
        if let Some(books) = self.survey_whole(escrow, head, look, progress)? {
            return Ok(books);
        }
        self.refresh(look, progress);
        let books = (self.contract).partial_books(escrow, &self.known(), head, progress)?;
        self.judge_books(escrow, &books, look, progress)?;
        Ok(books)
    }

    /// Nothing, if the gateway lists no books.
    pub(super) fn survey_whole(
        &mut self,
        escrow: &Escrow,
        head: u64,
        look: &mut Look,
        progress: Progress,
    ) -> Result<Option<Books>> {
        self.surveyed = Instant::now();
        let Some(books) = self.contract.whole_books(escrow.id, head, progress)? else {
            return Ok(None);
        };
        self.judge_books(escrow, &books, look, progress)?;
        self.memory.saw_everyone = true;
        self.memory.block = self.memory.block.max(self.memory.may_skip_to);
        Ok(Some(books))
    }

    fn judge_books(
        &mut self,
        escrow: &Escrow,
        books: &Books,
        look: &mut Look,
        progress: Progress,
    ) -> Result<()> {
        // Who was known when the books were asked for. A newer voucher's address is not in them.
        let known = self.known();
        self.refresh(look, progress);
        let time = self.contract.time_since(books.block)?;
        look.alarms.extend(self.judge().books(books, time));
        self.note_harvests(books);
        self.saw_whole = books.is_whole;

        // The sum holds only if nothing moved while its parts were read.
        let (after, _) = self.contract.escrow_since(escrow.id, books.block)?;
        if after.balance == escrow.balance && after.is_open(time) {
            let accounted =
                (known.iter()).fold(escrow.balance, |sum, it| add(sum, books.of(*it).harvested));
            if !books.is_whole {
                look.alarms.extend(self.judge().gap(accounted, books.block));
            }
            self.memory.accounted = accounted;
        }
        Ok(())
    }

    /// The addresses that have a voucher, or whose excess was accepted.
    fn known(&self) -> Vec<Address> {
        let accepted = (self.memory.accepted.keys()).filter(|it| self.issued.total(**it).is_none());
        self.issued
            .recipients()
            .iter()
            .chain(accepted)
            .copied()
            .collect()
    }
}
