//! The journal of unfinished links, which lies beside their file.

use std::collections::BTreeMap;

use claims_chain::Intent;
use claims_voucher::{Address, Amount, Result, Time, invalid, require};
use serde::{Deserialize, Serialize};

use super::handout::Order;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Unfinished {
    pub funder: Address,
    token: String,
    amount: Amount,
    pub deadline: Time,
    /// No link's escrow has this id or a lower one.
    pub escrows_before: u64,
    /// By each link's place in its file, from 0.
    #[serde(default)]
    pub intents: BTreeMap<usize, Intent>,
    /// Whether any link may have left this machine.
    #[serde(alias = "isProposed")]
    pub has_left: bool,
    /// The heading of the cards.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// Links that release 0146d0a began have no terms. They must go on with the same calls, or a
    /// proposal that waits in a safe would be made again.
    #[serde(default)]
    pub is_marked: bool,
    /// Releases up to d6e44e2 kept only each transaction's nonce, oldest first.
    #[serde(default, skip_serializing)]
    tries: Vec<Try>,
}

#[derive(Clone, Deserialize)]
struct Try {
    place: usize,
    nonce: u64,
}

impl Unfinished {
    pub fn new(funder: Address, order: &Order) -> Self {
        Self {
            funder,
            token: order.unit.token.to_string(),
            amount: order.amount,
            deadline: order.deadline,
            escrows_before: 0,
            intents: BTreeMap::new(),
            has_left: false,
            title: None,
            is_marked: true,
            tries: Vec::new(),
        }
    }

    /// A transaction of which only the nonce is known holds that nonce, as an unsigned one does.
    pub fn migrated(mut self) -> Self {
        for Try { place, nonce } in std::mem::take(&mut self.tries) {
            self.intents.insert(
                place,
                Intent::Unsigned {
                    sender: self.funder,
                    nonce,
                    is_proposal: false,
                },
            );
            self.has_left = true;
        }
        self
    }

    pub fn require_of(&self, funder: Address, order: &Order) -> Result<()> {
        let is_same_payment = self.funder == funder
            && self.token == order.unit.token.to_string()
            && self.amount == order.amount;
        require!(
            is_same_payment && (order.is_deadline_relative || self.deadline == order.deadline),
            invalid!(
                "{} has unfinished links of {} base units of {} from {} until {}",
                order.out.display(),
                self.amount,
                self.token,
                self.funder,
                self.deadline
            )
            .hint("run that command again, or choose a new name")
        );
        Ok(())
    }
}
