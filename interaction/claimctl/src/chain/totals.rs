//! Telling whether a listing of the storage lacks something, by the totals that the contract keeps.

use std::collections::HashMap;

use super::{
    books::saturated,
    codec::{self, Fields},
    storage::{Storage, escrow_key},
};
use crate::{Amount, Result};

impl Storage {
    /// Whether it has every escrow, and all that they owe in each token.
    pub(super) fn has_all_escrows(&self) -> bool {
        self.escrows_add_up().unwrap_or(false)
    }

    /// Whether it has every harvest from the escrow. Nothing, if no total tells: the escrow is older
    /// than storage format 2, or may have been refunded.
    pub(super) fn has_all_harvests(&self, id: u64) -> Option<bool> {
        let paid_in = saturated(self.get(&escrow_key("paidIn", id))?);
        let (_, balance) = self.holding(id).ok()?;
        let harvests = self.under::<32>(escrow_key("harvested", id));
        let is_whole = sum(harvests.map(|(_, it)| saturated(it)).chain([balance])) >= paid_in;
        (is_whole || balance > Amount::ZERO).then_some(is_whole)
    }

    /// Whether it has every claim that is not zero. After an upgrade from Itheum's contract the total
    /// can be too high, and then this can't be shown.
    pub(super) fn has_all_claims(&self) -> bool {
        let owed = || {
            let mut ledger = Fields(self.get(b"ledger").unwrap_or_default());
            let (_token, _is_paused) = (ledger.bytes()?, ledger.u8()?);
            ledger.bytes().map(saturated)
        };
        let listed = sum(self
            .under::<33>(b"claim".into())
            .map(|(_, it)| saturated(it)));
        owed().is_ok_and(|owed| listed >= owed)
    }

    fn escrows_add_up(&self) -> Result<bool> {
        let count = codec::number(self.get(b"lastEscrow").unwrap_or_default())?;
        let mut set_aside = HashMap::<&[u8], Vec<Amount>>::new();
        let listed: Vec<_> = self.under::<40>(b"setAside".into()).collect();
        for (key, amount) in &listed {
            set_aside
                .entry(&key[..8])
                .or_default()
                .push(saturated(amount));
        }
        let mut parts = HashMap::<&[u8], Vec<Amount>>::new();
        for id in 1..=count {
            if self.get(&escrow_key("locks", id)).is_none() {
                return Ok(false);
            }
            let (token, balance) = self.holding(id)?;
            let parts = parts.entry(token).or_default();
            parts.push(balance);
            parts.extend(set_aside.get(&id.to_be_bytes()[..]).into_iter().flatten());
        }
        let adds_up = |(token, parts): (&[u8], Vec<Amount>)| {
            let owed = self.get(&[b"owed", token].concat()).unwrap_or_default();
            sum(parts) == saturated(owed)
        };
        let has = |key: &str| self.get(key.as_bytes()).is_some();
        Ok(count > 0 && has("version") && has("domain") && parts.into_iter().all(adds_up))
    }

    /// An escrow's token and nonce, as they stand in a key, and its balance.
    fn holding(&self, id: u64) -> Result<(&[u8], Amount)> {
        let mut fields = Fields(self.get(&escrow_key("escrow", id)).unwrap_or_default());
        let (_funder, start) = (fields.address()?, fields.0);
        let (_token, _nonce) = (fields.bytes()?, fields.u64()?);
        let token = &start[..start.len() - fields.0.len()];
        Ok((token, saturated(fields.bytes()?)))
    }
}

/// Anyone can open escrows of any size in a token of their own, and that must not stop the reading.
fn sum(amounts: impl IntoIterator<Item = Amount>) -> Amount {
    amounts
        .into_iter()
        .fold(Amount::ZERO, Amount::saturating_add)
}
