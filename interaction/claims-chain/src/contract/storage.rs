//! A contract's storage, as a gateway lists it.
//!
//! A gateway may offer it in pages, in one answer, or not at all. A node gives up on the one answer
//! after ten seconds, so pages come first. A newer node may also cut that answer into pages, and a
//! proxy may drop the marker that says so. So a key that a listing lacks is not known to be empty,
//! until the totals that the contract keeps show that nothing is missing.

use std::collections::{BTreeMap, HashMap};

use claims_voucher::{Address, Amount, Many, Result, Token};
use serde::Deserialize;
use serde_json::{Value, json};

use super::codec::{self, unexpected};
use super::escrow::StoredEscrow;
use crate::{BlockInfo, Gateway, Progress};

const KEYS_PER_PAGE: usize = 20_000;
const READING: &str = "Reading the contract's storage";

pub struct Storage {
    pub block: u64,
    /// Whether it came in pages, up to one that said it was the last.
    pub reached_last_page: bool,
    pairs: BTreeMap<Vec<u8>, Vec<u8>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Listing {
    pairs: Option<HashMap<String, String>>,
    /// Asks for the next page. The last page has none, or an empty one.
    #[serde(default, alias = "newIteratorState")]
    iterator_state: Value,
    #[serde(default)]
    block_info: BlockInfo,
}

impl Storage {
    /// Nothing, if the gateway will not list it.
    pub fn list(gateway: &Gateway, address: Address, progress: Progress) -> Option<Self> {
        let iterated = Self::of_pages(progress, |state| {
            let state = state.unwrap_or(json!([]));
            let body =
                json!({"address": address, "numKeys": KEYS_PER_PAGE, "iteratorState": state});
            gateway.probe("address/iterate-keys", Some(&body))
        });
        let listed = || {
            Self::of_pages(progress, |state| {
                let body = state.map(|state| json!({"iteratorState": state}));
                gateway.probe(&format!("address/{address}/keys"), body.as_ref())
            })
        };
        // Without a listing, every address takes a request, so one failed request must not end it.
        (iterated.or_else(|_| listed()).or_else(|_| listed())).ok()
    }

    /// `ask` gets nothing for the first page, and then each page's marker.
    fn of_pages(
        progress: Progress,
        ask: impl Fn(Option<Value>) -> Result<Listing>,
    ) -> Result<Self> {
        progress(READING, 0, None);
        let mut page = ask(None)?;
        // The iterator stays in the first page's block, whatever block the later ones name.
        let mut storage = Self {
            block: page.block_info.nonce,
            reached_last_page: page.has_next(),
            pairs: BTreeMap::new(),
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
        (self.pairs.range(prefix.clone()..))
            .map_while(move |(key, value)| Some((key.strip_prefix(&prefix[..])?, &value[..])))
            .filter_map(|(rest, value)| Some((rest.try_into().ok()?, value)))
    }

    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        self.pairs.get(key).map(Vec::as_slice)
    }

    /// Whether the gateway is known not to have cut the listing short. A node from before Supernova
    /// never does.
    pub fn is_uncut(&self, gateway: &Gateway, address: Address) -> Result<bool> {
        Ok(self.reached_last_page || gateway.height(address)?.run_ahead.is_none())
    }

    /// Whether it has every escrow, and all that they owe in each token.
    pub(super) fn has_all_escrows(&self) -> bool {
        self.escrows_add_up().unwrap_or(false)
    }

    /// Whether it has every harvest from the escrow. Nothing, if no total tells: the escrow is older
    /// than storage format 2, or may have been refunded.
    pub(super) fn has_all_harvests(&self, id: u64) -> Option<bool> {
        let paid_in = Amount::saturated(self.get(&escrow_key("paidIn", id))?);
        let (_, balance) = self.holding(id).ok()?;
        let harvests = self.under::<32>(escrow_key("harvested", id));
        let is_whole = sum(harvests
            .map(|(_, it)| Amount::saturated(it))
            .chain([balance]))
            >= paid_in;
        (is_whole || balance > Amount::ZERO).then_some(is_whole)
    }

    /// Whether it has every claim that is not zero. After an upgrade from Itheum's contract the total
    /// can be too high, and then this can't be shown.
    pub(super) fn has_all_claims(&self) -> bool {
        let owed = || {
            let ledger =
                codec::first::<(Many<u8>, u8, Amount)>(self.get(b"ledger").unwrap_or_default());
            ledger.map(|(_token, _is_paused, owed)| owed)
        };
        let listed = sum(self
            .under::<33>(b"claim".into())
            .map(|(_, it)| Amount::saturated(it)));
        owed().is_ok_and(|owed| listed >= owed)
    }

    fn escrows_add_up(&self) -> Result<bool> {
        let mut set_aside = HashMap::<u64, Amount>::new();
        for (key, amount) in self.under::<40>(b"setAside".into()) {
            let total = set_aside.entry(codec::first(&key)?).or_default();
            *total = total.saturating_add(Amount::saturated(amount));
        }
        let count = codec::number(self.get(b"lastEscrow").unwrap_or_default())?;
        let mut by_token = HashMap::<Token, Amount>::new();
        for id in 1..=count {
            if self.get(&escrow_key("locks", id)).is_none() {
                return Ok(false);
            }
            let (token, balance) = self.holding(id)?;
            let total = by_token.entry(token).or_default();
            *total = sum([*total, balance, set_aside.remove(&id).unwrap_or_default()]);
        }
        let adds_up = |(token, total): (Token, Amount)| {
            total
                == Amount::saturated(
                    self.get(&codec::encode(&(b"owed", token)))
                        .unwrap_or_default(),
                )
        };
        let has = |key: &str| self.get(key.as_bytes()).is_some();
        Ok(count > 0 && has("version") && has("domain") && by_token.into_iter().all(adds_up))
    }

    /// An escrow's token and its balance.
    pub(super) fn holding(&self, id: u64) -> Result<(Token, Amount)> {
        let stored: StoredEscrow =
            codec::first(self.get(&escrow_key("escrow", id)).unwrap_or_default())?;
        Ok((stored.token, stored.balance))
    }
}

impl Listing {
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

/// Anyone can open escrows of any size in a token of their own, and that must not stop the reading.
fn sum(amounts: impl IntoIterator<Item = Amount>) -> Amount {
    amounts
        .into_iter()
        .fold(Amount::ZERO, Amount::saturating_add)
}
