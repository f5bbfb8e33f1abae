//! What the journal of unfinished links says.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Order;
use crate::{Address, Amount, Result, Time, chain::Transaction, error::require};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Progress {
    pub funder: Address,
    token: String,
    amount: Amount,
    pub deadline: u64,
    /// No link's escrow has this id or a lower one.
    pub escrows_before: u64,
    /// Every transaction that may have left this machine, oldest first.
    pub tries: Vec<Try>,
    /// Whether they may have gone to a safe instead, where they hold no nonce.
    pub is_proposed: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Try {
    /// The link's place in its file, from 0.
    pub place: usize,
    pub nonce: u64,
    /// Not known of a transaction that is signed elsewhere.
    pub hash: Option<String>,
}

impl Progress {
    pub fn new(funder: Address, order: &Order) -> Self {
        Self {
            funder,
            token: order.unit.token.to_string(),
            amount: order.amount,
            deadline: order.deadline.0,
            escrows_before: 0,
            tries: Vec::new(),
            is_proposed: false,
        }
    }

    pub fn require_of(&self, funder: Address, order: &Order) -> Result<()> {
        let asked = Self::new(funder, order);
        require!(
            (self.funder, &self.token, self.amount) == (funder, &asked.token, asked.amount)
                && (order.is_deadline_relative || self.deadline == asked.deadline),
            "{} has unfinished links of {} base units of {} from {} until {}: \
             run that command again, or choose a new name",
            order.out.display(),
            self.amount,
            self.token,
            self.funder,
            Time(self.deadline)
        );
        Ok(())
    }

    /// The places of the links that hold the nonces from this one up, in their order.
    pub fn holders(&self, nonce: u64) -> Vec<usize> {
        let live = self.tries.iter().filter(|it| it.nonce >= nonce);
        let by_nonce: BTreeMap<_, _> = live.map(|it| (it.nonce, it.place)).collect();
        by_nonce.into_values().collect()
    }

    /// Whether these links, sent in turn from this nonce, each keep any nonce that they hold.
    pub fn allows(&self, places: &[usize], nonce: u64) -> bool {
        let mut live = self.tries.iter().filter(|it| it.nonce >= nonce);
        live.all(|it| places.get((it.nonce - nonce) as usize) == Some(&it.place))
    }

    /// Notes a transaction for each place.
    pub fn add(&mut self, places: &[usize], transactions: &[Transaction]) {
        let new = places.iter().zip(transactions).map(|(&place, it)| Try {
            place,
            nonce: it.nonce(),
            hash: it.is_signed().then(|| it.hash().to_owned()),
        });
        self.tries.extend(new);
    }
}

#[test]
fn a_link_whose_transaction_may_still_run_keeps_its_nonce() {
    let tries = [(0, 10), (1, 11), (2, 12), (2, 12), (0, 13)];
    let progress = Progress {
        funder: Address([1; 32]),
        token: String::new(),
        amount: Amount::ZERO,
        deadline: 0,
        escrows_before: 0,
        is_proposed: false,
        tries: (tries.iter())
            .map(|&(place, nonce)| Try {
                place,
                nonce,
                hash: None,
            })
            .collect(),
    };
    assert_eq!(progress.holders(12), [2, 0]);
    assert!(progress.allows(&[2, 0, 1], 12));
    assert!(!progress.allows(&[0, 2], 12));
    // As a node that is behind would have it.
    assert!(!progress.allows(&progress.holders(9), 9));
}
