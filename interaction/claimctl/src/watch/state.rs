//! What a watch keeps across a restart.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::alarm::{Alarm, Cause};
use crate::chain::Escrow;
use crate::store::RecordFile;
use crate::{Address, Amount, Domain, Result, Scope, require};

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
}

impl RecordFile for WatchState {
    const VERSION: Option<u32> = Some(FORMAT_VERSION);
    const IF_DAMAGED: &str = ", or is not a state of a watch [code: damaged-state]";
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
            locks: locks_of(escrow),
            times_locks_replaced: times_replaced(escrow),
            accounted: Amount::ZERO,
            accepted: BTreeMap::new(),
        }
    }

    /// Nothing, if there is no such file yet.
    pub fn read_for(path: &Path, contract: Address, scope: &Scope) -> Result<Option<Self>> {
        let Some(state) = Self::read(path)? else {
            return Ok(None);
        };
        require!(
            (state.contract, state.domain, state.escrow) == (contract, scope.domain, scope.escrow),
            "{} is the state of another escrow or contract [code: other-state]",
            path.display()
        );
        Ok(Some(state))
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
            let (before, after) = (name(self.manager), name(manager));
            let message = format!("the manager was changed from {before} to {after}");
            Alarm::new(Cause::Manager, message, block)
        })
    }

    pub fn judge_locks(&self, escrow: &Escrow, block: u64) -> Option<Alarm> {
        let locks = locks_of(escrow);
        (times_replaced(escrow) != self.times_locks_replaced || locks != self.locks).then(|| {
            let message = format!("the locks were replaced, and are now {locks}");
            Alarm::new(Cause::Locks, message, block)
        })
    }
}

fn locks_of(escrow: &Escrow) -> String {
    let list: Vec<_> = escrow.locks.list.iter().map(ToString::to_string).collect();
    format!("{} of {}", escrow.locks.threshold, list.join(", "))
}

/// Each `setLocks` starts a new queue, and so does a cancellation.
fn times_replaced(escrow: &Escrow) -> u64 {
    escrow
        .queue_generation
        .saturating_sub(escrow.cancelled.into())
}
