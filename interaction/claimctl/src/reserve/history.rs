//! What the contract's batch keys say about earlier runs. This is the only record that is kept.

use std::collections::{BTreeMap, BTreeSet};

use claims_chain::Contract;
use claims_voucher::{Result, refused};

use super::batch::Run;

/// The accepted batches of every run under one label.
pub struct History {
    own: Run,
    keys_read: usize,
    runs: BTreeMap<Run, BTreeSet<u32>>,
    /// Whether this very list has a batch under another label.
    has_another_label: bool,
}

impl History {
    pub fn new(own: Run) -> Self {
        Self {
            own,
            keys_read: 0,
            runs: BTreeMap::new(),
            has_another_label: false,
        }
    }

    /// Reads the keys that are new, and says whether any has this label.
    pub fn update(&mut self, contract: &Contract) -> Result<bool> {
        let mut has_grown = false;
        let keys = contract.batch_keys(self.keys_read)?;
        self.keys_read += keys.len();
        for (run, index) in keys.iter().filter_map(|key| Run::of_key(key)) {
            if run.label == self.own.label {
                has_grown |= self.runs.entry(run).or_default().insert(index);
            } else if run.fingerprint == self.own.fingerprint {
                self.has_another_label = true;
            }
        }
        Ok(has_grown)
    }

    pub fn has(&self, index: u32) -> bool {
        self.runs
            .get(&self.own)
            .is_some_and(|accepted| accepted.contains(&index))
    }

    /// How many of this run's batches are in the ledger.
    pub fn accepted(&self) -> usize {
        self.runs.get(&self.own).map_or(0, BTreeSet::len)
    }

    /// Refuses a list whose label is on another that waits in a safe, under these ids and keys.
    pub fn require_no_rival<'a>(
        &self,
        mut waiting: impl Iterator<Item = (u32, &'a [u8])>,
    ) -> Result<()> {
        let is_rival = |key| {
            Run::of_key(key).is_some_and(|(run, _)| run.label == self.own.label && run != self.own)
        };
        match waiting.find(|(_, key)| is_rival(key)) {
            Some((id, _)) => Err(refused!(
                "the list was edited: it differs from the one in the safe's action {id}. Discard \
                 that list's actions first"
            )
            .hint("if this list is unrelated, give it a new --label")),
            None => Ok(()),
        }
    }

    /// Refuses to begin a list that may be an edited copy of an earlier one. A run that has begun
    /// may always finish, so that two which began at once don't block each other.
    pub fn require_no_clash(&self, label: Option<&str>) -> Result<()> {
        if self.accepted() > 0 {
            return Ok(());
        }
        if let Some((run, accepted)) = self
            .runs
            .iter()
            .find(|(run, accepted)| accepted.len() < run.batches as usize)
        {
            return Err(refused!(
                "the list was edited: it differs from a half-sent one, which has {} of its {} \
                 batches in the ledger. Finish that list as it was, with the same options, then \
                 reserve only the difference",
                accepted.len(),
                run.batches
            )
            .hint("if this list is unrelated, give it a new --label"));
        }
        if !self.runs.is_empty() {
            let named = label.map_or("with no label".to_owned(), |it| {
                format!("under the label {it:?}")
            });
            return Err(refused!(
                "a different list was reserved in full {named}. If this one is an edited copy, \
                 reserve only the difference"
            )
            .hint("either way, give it a new --label"));
        }
        if label.is_none() && self.has_another_label {
            return Err(refused!(
                "this list was reserved before, under a label, and would now be paid a second time"
            )
            .hint(
                "to finish that payment, give the same label, and for another payment a new one",
            ));
        }
        Ok(())
    }
}
