//! Where a watch starts from: its file, the escrow's past, or what the operator accepts.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::{Alarm, Cause, Look, Watch, alarm, blocks::Reading, memory::Memory};
use crate::{
    Denomination, Error, Result, Scope,
    chain::{Contract, Progress},
    oversight::issued::Issued,
};

/// How far back a first watch reads blocks: the longer of these two. All that is older and still
/// stands is in the books.
const FIRST_SPAN: Duration = Duration::from_secs(3_600);
const FIRST_BLOCKS: u64 = 1000;

impl<'a> Watch<'a> {
    /// The usual place of an escrow's state, beside a file of its vouchers.
    pub fn state_beside(vouchers: &Path, scope: &Scope) -> PathBuf {
        let contract = hex::encode(&scope.domain.0[..4]);
        vouchers.with_file_name(format!("watch-{contract}-{}.json", scope.escrow))
    }

    /// Goes on from the state at `path`, or makes it. In that case it also says, in a sentence,
    /// what it takes as the escrow's rightful manager and code.
    pub fn start(
        contract: &'a Contract,
        issued: Issued,
        path: PathBuf,
    ) -> Result<(Self, Option<String>)> {
        let scope = issued.scope();
        let mut basis = None;
        let memory = match Memory::read(&path, contract.address(), scope)? {
            Some(memory) => memory,
            None => {
                let (memory, source) = first_memory(contract, scope)?;
                memory.write(&path)?;
                let manager = memory
                    .manager
                    .map_or("no manager".to_owned(), |it| format!("the manager {it}"));
                basis = Some(format!(
                    "expecting {manager} and the code {}, {source}",
                    memory.code_hash
                ));
                memory
            }
        };
        let watch = Self {
            contract,
            issued,
            path,
            has_alarmed: false,
            seen_at: memory.block,
            memory,
            escrow: None,
            unit: Denomination::egld(),
            vesting: None,
            reading: Reading::default(),
            is_thorough: false,
            surveyed: Instant::now(),
            saw_whole: false,
        };
        Ok((watch, basis))
    }

    /// Looks until an alarm, or until no older block is left that the gateway gives within its patience.
    pub fn catch_up(&mut self, progress: Progress) -> Result<Look> {
        self.looks(progress, |look| look.alarms.is_empty())
    }

    /// Takes all that has happened as the operator's will, and returns it. Later looks raise an
    /// alarm only for more, and for an excess that still waits in the queue.
    pub fn accept(&mut self, progress: Progress) -> Result<Look> {
        // The code is read first, so that no later change is accepted unseen.
        let (code_hash, _) = self.contract.code_since(self.seen_at)?;
        let look = self.looks(progress, |_| true)?;
        let Some(escrow) = &self.escrow else {
            return Err(Error::Gateway(look.unseen.join("; ")));
        };
        let paid = |alarm: &Alarm| {
            let excess = alarm.excess.filter(|_| alarm.cause == Cause::Paid)?;
            Some((excess.recipient?, excess.amount))
        };
        let (takers, amounts): (Vec<_>, Vec<_>) = look.alarms.iter().filter_map(paid).unzip();
        let books = (self.contract).harvests(escrow.id, &takers, self.seen_at, progress)?;

        let (contract, scope) = (self.contract.address(), self.issued.scope());
        // Blocks that were not recorded yet are left to the next watch.
        let block = self.seen_at.min(self.contract.recorded()?);
        let mut memory = Memory::new(contract, scope, escrow, code_hash, block);
        memory.saw_everyone = true;
        memory.accepted = self.memory.accepted.clone();
        // What bounced was never had, and must not be allowed from now on.
        for (taker, amount) in takers.into_iter().zip(amounts) {
            memory
                .accepted
                .insert(taker, amount.min(books.of(taker).harvested));
        }
        memory.write(&self.path)?;
        (self.memory, self.has_alarmed) = (memory, false);
        (self.escrow, self.reading) = (None, Reading::default());
        Ok(look)
    }

    /// The last look, with the alarms of all.
    fn looks(&mut self, progress: Progress, goes_on: impl Fn(&Look) -> bool) -> Result<Look> {
        self.is_thorough = true;
        let look = self.look_until_caught_up(progress, goes_on);
        self.is_thorough = false;
        look
    }

    fn look_until_caught_up(
        &mut self,
        progress: Progress,
        goes_on: impl Fn(&Look) -> bool,
    ) -> Result<Look> {
        let mut look = self.look(progress)?;
        let (whole, head) = (look.blocks_behind as usize, look.block);
        let mut wait = self.contract.gateway().wait();
        while goes_on(&look) {
            if look.blocks_behind > 0 {
                let done = whole.saturating_sub(look.blocks_behind as usize);
                progress("Reading older blocks", done, Some(whole));
            } else if self.awaits_records(head) {
                wait.again();
            } else {
                break;
            }
            if wait.is_over() {
                look.miss(format!(
                    "some blocks after {}: --timeout ran out before they were read. Raise it, or leave \
                     them to a watch that keeps running",
                    self.memory.block
                ));
                break;
            }
            let earlier = look.alarms;
            look = self.look(&|_, _, _| {})?;
            look.alarms = alarm::distinct([earlier, look.alarms].concat());
        }
        Ok(look)
    }

    /// Whether blocks up to `head`, or up to the survey, are unread only because they are so new.
    fn awaits_records(&self, head: u64) -> bool {
        let last = (self.reading.surveyed_ahead.as_ref()).map_or(head, |books| books.block);
        self.reading.front < last && !self.reading.is_withheld
    }
}

/// With where the manager and the code are taken from.
fn first_memory(contract: &Contract, scope: &Scope) -> Result<(Memory, String)> {
    contract.escrow_of(scope)?;
    let (code_hash, block) = contract.code_since(0)?;
    let (escrow, head) = contract.escrow_since(scope.escrow, block)?;
    let mut memory = Memory::new(contract.address(), scope, &escrow, code_hash, head);
    memory.times_locks_replaced = 0;
    memory.may_skip_to =
        head.saturating_sub(FIRST_BLOCKS.max(contract.gateway().network.blocks_in(FIRST_SPAN)));
    let origin = contract.origin(escrow.id, head)?;
    if let Some(then) = origin.then {
        (memory.manager, memory.code_hash) = then;
    }
    memory.block = origin.block - u64::from(origin.is_opening);
    memory.saw_everyone = origin.is_opening;
    let source = match origin.is_opening {
        true => "as when the escrow was opened".to_owned(),
        false => format!(
            "as in block {}, the oldest whose state the gateway keeps",
            origin.block
        ),
    };
    Ok((memory, source))
}
