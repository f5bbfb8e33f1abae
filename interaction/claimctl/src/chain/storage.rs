//! A contract's storage, as a gateway lists it.
//!
//! A gateway may offer it in pages, in one answer, or not at all. A node gives up on the one answer
//! after ten seconds, so pages come first. A newer node may also cut that answer into pages, and a
//! proxy may drop the marker that says so. So a key that a listing lacks is not known to be empty.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Contract, Progress, account::BlockInfo, codec::unexpected};
use crate::{Address, Result, chain::Gateway};

const KEYS_PER_PAGE: usize = 20_000;
const READING: &str = "Reading the contract's storage";

pub(super) struct Storage {
    pub block: u64,
    /// Whether it came in pages, up to one that said it was the last.
    pub reached_last_page: bool,
    pairs: HashMap<Vec<u8>, Vec<u8>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Page {
    pairs: Option<HashMap<String, String>>,
    /// Asks for the next page. The last page has none, or an empty one.
    #[serde(default, alias = "newIteratorState")]
    iterator_state: Value,
    #[serde(default)]
    block_info: BlockInfo,
}

impl Contract {
    /// Nothing, if the gateway will not list it.
    pub(super) fn storage(&self, progress: Progress) -> Option<Storage> {
        let (gateway, address) = (self.gateway(), self.address());
        let iterated = Storage::of_pages(progress, |state| {
            let state = state.unwrap_or(json!([]));
            let body =
                json!({"address": address, "numKeys": KEYS_PER_PAGE, "iteratorState": state});
            gateway.probe("address/iterate-keys", Some(&body))
        });
        let listed = || {
            Storage::of_pages(progress, |state| {
                let body = state.map(|state| json!({"iteratorState": state}));
                gateway.probe(&format!("address/{address}/keys"), body.as_ref())
            })
        };
        // What follows a failure here is slow, so one bad moment should not decide it.
        (iterated.or_else(|_| listed()).or_else(|_| listed())).ok()
    }
}

impl Gateway {
    /// The value of one key of an account's storage, which is empty if it has none.
    pub(crate) fn stored(&self, address: Address, key: &[u8]) -> Result<Vec<u8>> {
        #[derive(Deserialize)]
        struct Data {
            #[serde(with = "hex")]
            value: Vec<u8>,
        }

        let route = format!("address/{address}/key/{}", hex::encode(key));
        self.get(&route).map(|Data { value }| value)
    }
}

impl Storage {
    /// `ask` gets nothing for the first page, and then each page's marker.
    fn of_pages(progress: Progress, ask: impl Fn(Option<Value>) -> Result<Page>) -> Result<Self> {
        progress(READING, 0, None);
        let mut page = ask(None)?;
        // The iterator stays in the first page's block, whatever block the later ones name.
        let mut storage = Self {
            block: page.block_info.nonce,
            reached_last_page: page.has_next(),
            pairs: HashMap::new(),
        };
        loop {
            for (key, value) in page.pairs.take().into_iter().flatten() {
                let pair = hex::decode(key).ok().zip(hex::decode(value).ok());
                storage.pairs.extend([pair.ok_or_else(unexpected)?]);
            }
            if !page.has_next() {
                break;
            }
            progress(READING, storage.pairs.len(), None);
            page = ask(Some(page.iterator_state))?;
        }
        // A node that has pages switched off, as it ships, answers with an empty last page.
        if storage.pairs.is_empty() {
            return Err(unexpected());
        }
        Ok(storage)
    }

    /// The values whose key is `prefix` and exactly `N` more bytes, with those bytes.
    pub fn under<const N: usize>(&self, prefix: Vec<u8>) -> impl Iterator<Item = ([u8; N], &[u8])> {
        self.pairs.iter().filter_map(move |(key, value)| {
            Some((key.strip_prefix(&prefix[..])?.try_into().ok()?, &value[..]))
        })
    }

    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        self.pairs.get(key).map(Vec::as_slice)
    }
}

impl Page {
    fn has_next(&self) -> bool {
        match &self.iterator_state {
            Value::Null => false,
            Value::Array(state) => !state.is_empty(),
            state => state != "",
        }
    }
}

/// The start of a storage key that belongs to one escrow.
pub(super) fn escrow_key(name: &str, id: u64) -> Vec<u8> {
    [name.as_bytes(), &id.to_be_bytes()].concat()
}
