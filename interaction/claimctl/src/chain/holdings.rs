//! What the contract holds and what it owes, at one block.

use std::collections::BTreeMap;

use super::{call::Call, contract::Contract, gateway::View};
use crate::{Amount, Error, Result, Token};

impl Contract {
    /// What it holds of one token, and what the ledger and all escrows owe in it.
    pub fn holds_and_owes(&self, token: &Token) -> Result<(Amount, Amount)> {
        let call = Call::new("getOwed").with(&token.id).with(token.nonce);
        let (mut debts, mut holdings) = (BTreeMap::new(), BTreeMap::new());
        let (mut wait, mut was_short) = (self.gateway().wait(), false);
        // The two reads may come from nodes that are a block apart, and a payout between them would
        // look like a shortfall. So a balance is compared only with the debt at its block: the one
        // read there, or one that was the same on both sides of it.
        loop {
            for _ in 0..2 {
                let View { parts, block } = self.gateway().view(self.address(), &call)?;
                let owes = Amount::from_bytes(&parts.map_err(Error::Refused)?.concat())?;
                debts.insert(block, owes);
                let (holds, block) = self.gateway().holding(self.address(), token)?;
                holdings.insert(block, holds);
            }
            let pair = holdings.iter().rev().find_map(|(block, holds)| {
                let (_, before) = debts.range(..=block).next_back()?;
                let (_, after) = debts.range(block..).next()?;
                (before == after).then_some((*holds, *after))
            });
            match pair {
                // A node names a token balance's block only after it has read the balance.
                Some((holds, owes)) if holds < owes && !was_short => {
                    was_short = true;
                    holdings.clear();
                }
                Some(pair) => return Ok(pair),
                // One more read, so that nodes which take turns swap roles.
                None => {
                    let (holds, block) = self.gateway().holding(self.address(), token)?;
                    holdings.insert(block, holds);
                }
            }
            if !wait.again() {
                return Err(Error::Gateway(format!(
                    "the gateway's nodes never showed what is held and what is owed in {token} at one block"
                )));
            }
        }
    }
}
