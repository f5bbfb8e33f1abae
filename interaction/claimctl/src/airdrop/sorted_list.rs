//! A list as an airdrop compares it: with what was funded, and with the vouchers that are out.

use std::path::Path;

use claims_list::List;
use claims_voucher::{Address, Amount, Result, invalid, voucher_file};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

/// What tells one list from another. The rows' order and the file's format play no part.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct ListId {
    pub fingerprint: String,
    pub total: Amount,
}

/// A list's rows, sorted by address.
pub(super) struct SortedList {
    pub rows: Vec<(Address, Amount)>,
    pub id: ListId,
}

/// How a list differs from the vouchers that are out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Growth {
    pub added: usize,
    pub raised: usize,
    /// Those who were added or raised, sorted.
    pub gainers: Vec<Address>,
}

impl ListId {
    pub fn of(list: &List) -> Self {
        SortedList::new(list).id
    }
}

impl SortedList {
    pub fn new(list: &List) -> Self {
        let mut rows: Vec<_> = (list.rows().iter().map(|row| (row.address, row.amount))).collect();
        rows.sort_unstable();
        let hash = rows.iter().fold(Sha256::new(), |hash, (address, amount)| {
            (hash.chain_update(address.0)).chain_update(amount.0.to_be_bytes::<32>())
        });
        let id = ListId {
            fingerprint: hex::encode(hash.finalize()),
            total: list.total(),
        };
        Self { rows, id }
    }

    /// Fails if the list gives anyone less than their voucher: that would stay valid, and be paid
    /// out of other people's tokens.
    pub fn growth_over(&self, vouchers: &Path, show: impl Fn(Amount) -> String) -> Result<Growth> {
        let (_, vouchers) = voucher_file::read(vouchers)?;
        let mut gains = vec![true; self.rows.len()];
        let (mut kept, mut raised, mut cuts, mut first_cut) = (0, 0, 0, None);
        for voucher in vouchers {
            let issued = voucher?.entitlement;
            let row = (self.rows).binary_search_by_key(&issued.recipient, |(address, _)| *address);
            let listed = row.map_or(Amount::ZERO, |index| self.rows[index].1);
            if let Ok(index) = row {
                gains[index] = listed > issued.total;
            }
            kept += 1;
            raised += usize::from(listed > issued.total);
            if listed < issued.total {
                cuts += 1;
                first_cut.get_or_insert((issued, listed));
            }
        }
        let Some((issued, listed)) = first_cut else {
            let added = self.rows.len().saturating_sub(kept);
            let rows = self.rows.iter().zip(gains);
            let gainers = rows.filter_map(|((address, _), gains)| gains.then_some(*address));
            return Ok(Growth {
                added,
                raised,
                gainers: gainers.collect(),
            });
        };
        Err(invalid!(
            "the list gives {cuts} of its recipients less than their vouchers, which stay valid: \
             {} has one for {}, and the list says {}. A list has everyone's total, earlier \
             amounts included, so put those rows back",
            issued.recipient,
            show(issued.total),
            show(listed)
        ))
    }
}

#[cfg(test)]
mod tests {
    use claims_list::Options;
    use claims_voucher::{Domain, Scope, Time, Voucher};

    use super::*;

    fn list(rows: &[(u8, u32)]) -> List {
        let line = |(byte, amount): &(u8, u32)| format!("{},{amount}\n", Address([*byte; 32]));
        let text: String = rows.iter().map(line).collect();
        List::from_bytes(text.as_bytes(), &Options::new(0)).unwrap()
    }

    fn growth(issued: &[(u8, u32)], listed: &[(u8, u32)]) -> Result<Growth> {
        let folder = tempfile::tempdir().unwrap();
        let (path, issued) = (folder.path().join("vouchers.jsonl"), list(issued));
        let scope = Scope {
            domain: Domain([1; 32]),
            escrow: 1,
            token: None,
        };
        let vouchers = (issued.entitlements(Time::NEVER)).map(|it| Voucher::new(scope.clone(), it));
        voucher_file::write(&path, vouchers, |_, _| Ok(()), |_| {}).unwrap();
        SortedList::new(&list(listed)).growth_over(&path, |amount| amount.to_string())
    }

    #[test]
    fn reordered_rows_are_the_same_list_and_swapped_amounts_are_not() {
        let id = |rows| SortedList::new(&list(rows)).id;
        assert_eq!(id(&[(1, 5), (2, 6)]), id(&[(2, 6), (1, 5)]));
        assert_ne!(id(&[(1, 5), (2, 6)]), id(&[(1, 6), (2, 5)]));
    }

    #[test]
    fn a_list_may_grow_but_take_from_nobody_even_if_its_total_rises() {
        let issued = [(1, 5), (2, 6)];
        let (added, raised) = (2, 1);
        let gainers = [2, 3, 4].map(|byte| Address([byte; 32])).to_vec();
        assert_eq!(
            growth(&issued, &[(4, 1), (2, 7), (1, 5), (3, 1)]).unwrap(),
            Growth {
                added,
                raised,
                gainers
            }
        );
        assert!(growth(&issued, &[(1, 4), (2, 60)]).is_err());
        assert!(growth(&issued, &[(2, 6), (3, 50)]).is_err());
    }
}
