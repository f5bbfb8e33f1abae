//! Where a watch starts from: its file, the escrow's past, or what the operator accepts.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    time::Instant,
};

use super::{Alarm, Cause, Look, Watch, alarm, memory::Memory};
use crate::{
    Denomination, Error, Result, Scope,
    chain::{Contract, Progress},
    oversight::issued::Issued,
};

/// How far back a first watch reads blocks. All that is older and still stands is in the books.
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
            front: None,
            backlog: None,
            surveyed: Instant::now(),
            saw_whole: false,
            at_most: HashMap::new(),
        };
        Ok((watch, basis))
    }

    /// Looks until an alarm, or until no older block is left that the gateway gives.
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
        let mut memory = Memory::new(contract, scope, escrow, code_hash, self.seen_at);
        memory.saw_everyone = true;
        memory.accepted = self.memory.accepted.clone();
        // What bounced was never had, and must not be allowed from now on.
        for (taker, amount) in takers.into_iter().zip(amounts) {
            memory
                .accepted
                .insert(taker, amount.min(books.of(taker).harvested));
        }
        memory.write(&self.path)?;
        (self.memory, self.has_alarmed, self.front) = (memory, false, None);
        Ok(look)
    }

    /// The last look, with the alarms of all.
    fn looks(&mut self, progress: Progress, goes_on: impl Fn(&Look) -> bool) -> Result<Look> {
        let mut look = self.look(progress)?;
        let whole = look.blocks_behind as usize;
        while look.blocks_behind > 0 && goes_on(&look) {
            progress(
                "Reading older blocks",
                whole.saturating_sub(look.blocks_behind as usize),
                Some(whole),
            );
            let earlier = look.alarms;
            look = self.look(&|_, _, _| {})?;
            look.alarms = alarm::distinct([earlier, look.alarms].concat());
        }
        Ok(look)
    }
}

/// With where the manager and the code are taken from.
fn first_memory(contract: &Contract, scope: &Scope) -> Result<(Memory, String)> {
    contract.escrow_of(scope)?;
    let (code_hash, block) = contract.code_since(0)?;
    let (escrow, head) = contract.escrow_since(scope.escrow, block)?;
    let mut memory = Memory::new(contract.address(), scope, &escrow, code_hash, head);
    memory.times_locks_replaced = 0;
    memory.may_skip_to = head.saturating_sub(FIRST_BLOCKS);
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
