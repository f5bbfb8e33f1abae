//! Finding one funder's escrows among everyone's.

use std::collections::HashMap;

use claims_voucher::{Address, Amount, Error, ErrorKind, Result, Token};

use super::{Call, Contract, Escrow, codec};
use crate::{QUIETLY, ask_each};

/// Reading this many takes about a fifth of the gas that a node gives a view.
const IDS_AT_ONCE: u64 = 1_000;

/// An escrow of the funder's.
pub struct Found {
    pub id: u64,
    pub token: Token,
    /// All that was ever paid in, if the contract says.
    pub paid_in: Option<Amount>,
}

impl Contract {
    /// The funder's escrows with an id above `after`, oldest first, as of the block `since` or later.
    pub fn find_escrows(&self, funder: Address, after: u64, since: u64) -> Result<Vec<Found>> {
        let (count, block) = match self.view_since(&Call::new("getEscrowCount"), since) {
            // The ledger's build has no escrows.
            Err(Error {
                kind: ErrorKind::Invalid,
                ..
            }) => return Ok(Vec::new()),
            answer => answer?,
        };
        let count = codec::number(&count)?;
        match self.scan(funder, after + 1, count, block)? {
            Some(found) => Ok(found),
            None => self.find_one_by_one(funder, after, count),
        }
    }

    /// As [`Self::paid_in`], for many escrows, most of which are this funder's.
    pub fn paid_into(&self, funder: Address, ids: &[u64]) -> Result<Vec<Option<Amount>>> {
        let first = ids.iter().copied().min().unwrap_or(0);
        let last = ids.iter().copied().max().unwrap_or(0);
        let mut known = HashMap::new();
        if ids.len() as u64 > (last - first) / IDS_AT_ONCE + 1 {
            let found = self.scan(funder, first, last, 0)?.into_iter().flatten();
            known.extend(found.map(|escrow| (escrow.id, escrow.paid_in)));
        }
        ask_each(ids, "", QUIETLY, |id| {
            known
                .get(id)
                .map_or_else(|| self.paid_in(*id), |paid_in| Ok(*paid_in))
        })
    }

    /// Nothing, for a contract from before the view.
    fn scan(
        &self,
        funder: Address,
        first: u64,
        last: u64,
        since: u64,
    ) -> Result<Option<Vec<Found>>> {
        let starts = Vec::from_iter((first..=last).step_by(IDS_AT_ONCE as usize));
        let pages = ask_each(&starts, "", QUIETLY, |&start| {
            let end = last.min(start + IDS_AT_ONCE - 1);
            let call = Call::new("findEscrows").with(funder).with(start).with(end);
            let (page, _) = self.view_since(&call, since)?;
            codec::all(&page).map(|rows| Vec::from_iter(rows.into_iter().map(Found::of)))
        });
        match pages {
            Err(error) if error.kind == ErrorKind::Invalid => Ok(None),
            pages => Ok(Some(pages?.into_iter().flatten().collect())),
        }
    }

    /// The same in full, at one more request for each that is the funder's.
    pub fn escrows_of(&self, funder: Address, after: u64) -> Result<Vec<Escrow>> {
        self.escrows_since(funder, after, 0)
    }

    pub fn escrows_since(&self, funder: Address, after: u64, since: u64) -> Result<Vec<Escrow>> {
        let found = self.find_escrows(funder, after, since)?;
        ask_each(&found, "", QUIETLY, |escrow| self.await_escrow(escrow.id))
    }

    /// For a contract from before the view, which takes a request for every escrow of anyone's.
    fn find_one_by_one(&self, funder: Address, after: u64, count: u64) -> Result<Vec<Found>> {
        let ids = Vec::from_iter(after + 1..=count);
        let found = ask_each(&ids, "", QUIETLY, |&id| {
            let escrow = self.await_escrow(id)?;
            Ok((escrow.funder == funder).then_some(Found {
                id,
                token: escrow.token,
                paid_in: None,
            }))
        })?;
        Ok(found.into_iter().flatten().collect())
    }
}

impl Found {
    fn of((id, token, paid_in): (u64, Token, Amount)) -> Self {
        Self {
            id,
            token,
            paid_in: Some(paid_in).filter(|amount| *amount > Amount::ZERO),
        }
    }
}
