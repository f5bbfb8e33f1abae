//! A contract's whole storage, as of one block.
//!
//! A gateway may offer it in pages, in one answer, or not at all. A node gives up on the one answer
//! after ten seconds, so pages come first.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::json;

use super::{Contract, Progress, account::BlockInfo, codec::unexpected};
use crate::Result;

const KEYS_PER_PAGE: usize = 20_000;
const READING: &str = "Reading the contract's storage";

pub(super) struct Storage {
    pub block: u64,
    pairs: Vec<(Vec<u8>, Vec<u8>)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Page {
    pairs: HashMap<String, String>,
    new_iterator_state: Option<Vec<String>>,
    block_info: BlockInfo,
}

impl Contract {
    /// Nothing, if the gateway will not list it.
    pub(super) fn storage(&self, progress: Progress) -> Option<Storage> {
        progress(READING, 0, None);
        let route = format!("address/{}/keys", self.address());
        let at_once = || Storage::of(self.gateway().probe(&route, None)?);
        // What follows a failure here is slow, so one bad moment should not decide it.
        (self.storage_in_pages(progress).ok())
            .or_else(|| at_once().ok())
            .or_else(|| at_once().ok())
    }

    fn storage_in_pages(&self, progress: Progress) -> Result<Storage> {
        let page = |state: Vec<String>| {
            let body = json!({"address": self.address(), "numKeys": KEYS_PER_PAGE, "iteratorState": state});
            let mut page: Page = self.gateway().probe("address/iterate-keys", Some(&body))?;
            let state = page.new_iterator_state.take().unwrap_or_default();
            Storage::of(page).map(|part| (part, state))
        };
        // The iterator stays in the first page's block, whatever block the later ones name.
        let (mut storage, mut state) = page(Vec::new())?;
        while !state.is_empty() {
            progress(READING, storage.pairs.len(), None);
            let (part, next) = page(state)?;
            storage.pairs.extend(part.pairs);
            state = next;
        }
        Ok(storage)
    }
}

impl Storage {
    fn of(page: Page) -> Result<Self> {
        // A node that has pages switched off, as it ships, answers with an empty last page.
        if page.pairs.is_empty() {
            return Err(unexpected());
        }
        let pairs = (page.pairs.into_iter())
            .map(|(key, value)| hex::decode(key).ok().zip(hex::decode(value).ok()));
        Ok(Self {
            block: page.block_info.nonce,
            pairs: pairs.collect::<Option<_>>().ok_or_else(unexpected)?,
        })
    }

    /// The values whose key is `prefix` and exactly `N` more bytes, with those bytes.
    pub fn under<const N: usize>(&self, prefix: Vec<u8>) -> impl Iterator<Item = ([u8; N], &[u8])> {
        self.pairs.iter().filter_map(move |(key, value)| {
            Some((key.strip_prefix(&prefix[..])?.try_into().ok()?, &value[..]))
        })
    }

    pub fn get(&self, key: Vec<u8>) -> Option<&[u8]> {
        self.under(key).next().map(|([], value)| value)
    }
}

/// The start of a storage key that belongs to one escrow.
pub(super) fn escrow_key(name: &str, id: u64) -> Vec<u8> {
    [name.as_bytes(), &id.to_be_bytes()].concat()
}
