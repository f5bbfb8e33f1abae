//! Every balance, rebuilt from the events alone.

use std::collections::BTreeMap;

use harness::*;

use crate::books::Books;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Entry {
    Claim(Actor, u128),
    Balance(u64),
    Harvested(u64, Actor),
    SetAside(u64, Actor),
}

#[derive(Default)]
pub struct Indexer(BTreeMap<Entry, i128>);

impl Indexer {
    pub fn get(&self, entry: Entry) -> i128 {
        self.0.get(&entry).copied().unwrap_or(0)
    }

    pub fn apply(&mut self, event: &Event) {
        let claim = |at| Entry::Claim(event.actor(at), event.number(at + 1));
        let amount = |at| event.number(at) as i128;
        let id = || event.number(0) as u64;
        let balance = || Entry::Balance(id());
        let harvested = || Entry::Harvested(id(), event.actor(1));
        let set_aside = || Entry::SetAside(id(), event.actor(1));
        let changes = match event.name.as_str() {
            "claimAdded" => vec![(claim(1), amount(3))],
            "claimRemoved" | "claimCollected" => vec![(claim(0), -amount(2))],
            "escrowOpened" => vec![(
                balance(),
                Escrow::from_topic(&event.topics[1]).balance as i128,
            )],
            "escrowFunded" | "refundBounced" => vec![(balance(), amount(2))],
            "escrowRefunded" => vec![(balance(), -amount(2))],
            "escrowHarvested" => vec![(balance(), -amount(2)), (harvested(), amount(2))],
            "harvestBounced" => vec![(balance(), amount(2)), (harvested(), -amount(2))],
            "harvestSetAside" => vec![(set_aside(), amount(2))],
            "setAsideHarvested" => vec![(set_aside(), -amount(2))],
            _ => Vec::new(),
        };
        for (entry, change) in changes {
            *self.0.entry(entry).or_default() += change;
        }
    }

    /// The first entry for which the books say something else.
    pub fn difference(&self, books: &Books) -> Option<Entry> {
        let mut entries = Vec::new();
        for (&address, claims) in &books.claims {
            let claims = (0..).zip(claims);
            entries.extend(
                claims.map(|(claim_type, claim)| (Entry::Claim(address, claim_type), claim.0)),
            );
        }
        for (&id, books) in &books.escrows {
            entries.push((Entry::Balance(id), books.escrow.balance));
            for (&actor, account) in &books.accounts {
                entries.push((Entry::Harvested(id, actor), account.harvested));
                entries.push((Entry::SetAside(id, actor), account.set_aside));
            }
        }
        let mut entries = entries.into_iter();
        entries.find_map(|(entry, amount)| (self.get(entry) != amount as i128).then_some(entry))
    }
}
