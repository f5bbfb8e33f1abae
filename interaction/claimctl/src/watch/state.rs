//! What a watch keeps across a restart.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use claims_chain::Escrow;
use claims_chain::store::RecordFile;
use claims_voucher::{Address, Amount, Domain, Locks, Result, Scope, invalid, require};
use serde::{Deserialize, Serialize};

use super::alarm::{Alarm, Cause};

const FORMAT_VERSION: u32 = 1;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct WatchState {
    version: u32,
    contract: Address,
    domain: Domain,
    escrow: u64,
    /// Every block up to this one has been judged.
    pub block: u64,
    /// The blocks up to this one are from long before the first watch. They need not be read if the
    /// gateway lists the whole books.
    pub may_skip_to: u64,
    /// Whether, up to `block`, addresses with no voucher were seen too.
    pub saw_everyone: bool,
    pub code_hash: String,
    pub manager: Option<Address>,
    locks: String,
    /// It rises also when locks are replaced and then put back.
    pub times_locks_replaced: u64,
    /// The balance plus what the known addresses had harvested. In an open escrow it can only grow.
    pub accounted: Amount,
    /// What addresses had taken when the operator accepted it.
    pub accepted: BTreeMap<Address, Amount>,
    /// Those whose caps it has warned of. A gateway that lists no storage is asked about each.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub capped: BTreeSet<Address>,
    /// The caps that the operator accepted.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub accepted_caps: BTreeMap<Address, Amount>,
    /// The causes that the operator accepted, of those that stand for good: a cancellation and a wipe.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub accepted_causes: Vec<String>,
}

/// A change that the operator is about to make.
#[derive(Clone)]
pub enum Change {
    Locks(Locks),
    Manager(Address),
    /// With the new code's hash, in hex.
    Code(String),
}

/// The changes that the operator has announced, each as what there is and what there will be. They
/// have a file of their own, because a running watch keeps writing its state.
#[derive(Default, Serialize, Deserialize)]
struct Announced {
    version: u32,
    /// How often the locks have been replaced so far, and the new ones.
    locks: Option<(u64, String)>,
    manager: Option<(Option<Address>, Address)>,
    code: Option<(String, String)>,
}

impl RecordFile for Announced {
    const VERSION: Option<u32> = Some(FORMAT_VERSION);
    const IF_DAMAGED: &str = ": delete it, and announce the change again";
}

impl RecordFile for WatchState {
    const VERSION: Option<u32> = Some(FORMAT_VERSION);
    const IF_DAMAGED: &str = "if it is a watch's state, restore it. Otherwise pass another --state";
}

impl WatchState {
    /// Takes the escrow and the code as they are at `block`.
    pub fn new(
        contract: Address,
        scope: &Scope,
        escrow: &Escrow,
        code_hash: String,
        block: u64,
    ) -> Self {
        Self {
            version: FORMAT_VERSION,
            contract,
            domain: scope.domain,
            escrow: escrow.id,
            block,
            may_skip_to: 0,
            saw_everyone: false,
            code_hash,
            manager: escrow.terms.manager,
            locks: in_words(&escrow.locks),
            times_locks_replaced: times_replaced(escrow),
            accounted: Amount::ZERO,
            accepted: BTreeMap::new(),
            capped: BTreeSet::new(),
            accepted_caps: BTreeMap::new(),
            accepted_causes: Vec::new(),
        }
    }

    /// Nothing, if there is no such file yet.
    pub fn read_for(path: &Path, contract: Address, scope: &Scope) -> Result<Option<Self>> {
        let Some(state) = Self::read(path)? else {
            return Ok(None);
        };
        require!(
            (state.contract, state.domain, state.escrow) == (contract, scope.domain, scope.escrow),
            invalid!(
                "{} is the state of another escrow or contract",
                path.display()
            )
            .hint("check --contract, or pass another --state")
        );
        Ok(Some(state))
    }

    /// Notes that these changes will raise no alarm, once. `path` is the state's.
    pub fn announce(&self, path: &Path, changes: Vec<Change>) -> Result<()> {
        let path = announced_beside(path);
        let mut announced = Announced::read(&path)?.unwrap_or_default();
        announced.version = FORMAT_VERSION;
        for change in changes {
            match change {
                Change::Locks(locks) => {
                    announced.locks =
                        Some((self.times_locks_replaced, in_words(&locks.as_stored())));
                }
                Change::Manager(manager) => announced.manager = Some((self.manager, manager)),
                Change::Code(hash) => announced.code = Some((self.code_hash.clone(), hash)),
            }
        }
        announced.write(&path)
    }

    /// Takes the escrow's locks and manager for the rightful ones, if the change to them was announced.
    pub fn adopt_escrow(&mut self, path: &Path, escrow: &Escrow) {
        let is_replaced_once = times_replaced(escrow) == self.times_locks_replaced + 1;
        if !is_replaced_once && escrow.terms.manager == self.manager {
            return;
        }
        let announced = Self::announced(path);
        let locks = in_words(&escrow.locks);
        if is_replaced_once && announced.locks == Some((self.times_locks_replaced, locks.clone())) {
            (self.times_locks_replaced, self.locks) = (times_replaced(escrow), locks);
        }
        if announced
            .manager
            .is_some_and(|(from, to)| (from, Some(to)) == (self.manager, escrow.terms.manager))
        {
            self.manager = escrow.terms.manager;
        }
    }

    /// Takes the code for the rightful one, if the change to it was announced.
    pub fn adopt_code(&mut self, path: &Path, hash: &str) {
        let is_announced = |(from, to): (String, String)| from == self.code_hash && to == hash;
        if hash != self.code_hash && Self::announced(path).code.is_some_and(is_announced) {
            self.code_hash = hash.to_owned();
        }
    }

    /// Whether a change is announced that this state has not seen made.
    pub fn awaits_a_change(&self, path: &Path) -> bool {
        let Announced {
            locks,
            manager,
            code,
            ..
        } = self.still_to_come(path);
        locks.is_some() || manager.is_some() || code.is_some()
    }

    /// Else, once a change had been undone, it could be made again with no alarm.
    pub fn forget_changes_made(&self, path: &Path) -> Result<()> {
        match announced_beside(path) {
            file if file.exists() => self.still_to_come(path).write(&file),
            _ => Ok(()),
        }
    }

    fn still_to_come(&self, path: &Path) -> Announced {
        let all = Self::announced(path);
        Announced {
            version: FORMAT_VERSION,
            locks: all
                .locks
                .filter(|(from, _)| *from == self.times_locks_replaced),
            manager: all.manager.filter(|(from, _)| *from == self.manager),
            code: all.code.filter(|(from, _)| *from == self.code_hash),
        }
    }

    /// A file that can't be read announces nothing, so that it can't hold back an alarm.
    fn announced(path: &Path) -> Announced {
        Announced::read(&announced_beside(path))
            .ok()
            .flatten()
            .unwrap_or_default()
    }

    /// An alarm of a cause that stands for good, unless the operator has accepted it.
    pub fn unless_accepted(&self, cause: Cause, message: &str, block: u64) -> Option<Alarm> {
        let is_accepted = self.accepted_causes.contains(&cause.to_string());
        (!is_accepted).then(|| Alarm::new(cause, message.to_owned(), block))
    }

    pub fn cancelled(&self, block: u64) -> Option<Alarm> {
        let message = "the manager cancelled the escrow, and what was left goes back to its funder";
        self.unless_accepted(Cause::Cancelled, message, block)
    }

    pub fn judge_code(&self, code_hash: &str, block: u64) -> Option<Alarm> {
        (code_hash != self.code_hash).then(|| {
            let message = format!(
                "the contract's code was changed from {} to {code_hash}",
                self.code_hash
            );
            Alarm::new(Cause::Code, message, block)
        })
    }

    pub fn judge_manager(&self, manager: Option<Address>, block: u64) -> Option<Alarm> {
        let name =
            |manager: Option<Address>| manager.map_or("nobody".to_owned(), |it| it.to_string());
        (manager != self.manager).then(|| {
            let before = name(self.manager);
            let after = name(manager);
            let message = format!("the manager was changed from {before} to {after}");
            Alarm::new(Cause::Manager, message, block)
        })
    }

    pub fn judge_locks(&self, escrow: &Escrow, block: u64) -> Option<Alarm> {
        let locks = in_words(&escrow.locks);
        (times_replaced(escrow) != self.times_locks_replaced || locks != self.locks).then(|| {
            let message = format!("the locks were replaced, and are now {locks}");
            Alarm::new(Cause::Locks, message, block)
        })
    }
}

/// The state file has this text, so it may not change.
fn in_words(locks: &Locks) -> String {
    let list: Vec<_> = locks.list.iter().map(ToString::to_string).collect();
    format!("{} of {}", locks.threshold, list.join(", "))
}

fn announced_beside(state: &Path) -> PathBuf {
    state.with_added_extension("announced")
}

/// Each `setLocks` starts a new queue, and so does a cancellation.
fn times_replaced(escrow: &Escrow) -> u64 {
    escrow
        .queue_generation
        .saturating_sub(escrow.cancelled.into())
}
