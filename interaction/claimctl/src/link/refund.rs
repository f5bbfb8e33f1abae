//! Taking back what links hold after their deadline.

use super::Link;
use crate::{
    Amount, Result,
    chain::{Contract, Escrow},
    error::require,
};

/// What has become of some links.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Leftovers {
    /// The escrows that have closed with tokens in them.
    pub due: Vec<Escrow>,
    /// The escrows that can still be redeemed.
    pub open: Vec<Escrow>,
    /// How many were redeemed or refunded.
    pub empty: usize,
    /// How many have no escrow id, as their making was not finished.
    pub unfinished: usize,
}

impl Leftovers {
    /// Looks up each link's escrow.
    pub fn of(links: &[Link], contract: &Contract) -> Result<Self> {
        let (now, mut found) = (contract.now()?, Self::default());
        for link in links {
            require!(
                link.contract == contract.address(),
                "a link is for the contract {}: check --contract",
                link.contract
            );
            match (link.escrow > 0)
                .then(|| link.escrow_in(contract))
                .transpose()?
            {
                None => found.unfinished += 1,
                Some(escrow) if escrow.balance == Amount::ZERO => found.empty += 1,
                Some(escrow) if escrow.is_open(now) => found.open.push(escrow),
                Some(escrow) => found.due.push(escrow),
            }
        }
        Ok(found)
    }
}
