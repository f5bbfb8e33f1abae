//! Lists as an airdrop compares them, and as its folder keeps them.

use std::fs;
use std::path::{Path, PathBuf};

use claims_list::{List, Names, Row};
use claims_voucher::{
    Address, Amount, Error, Result, Timing, Token, files, invalid, require, sha256, voucher_file,
};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

const FOLDER: &str = "rows";
/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_SIGNS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// What the rows of one escrow have in common.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key {
    pub timing: Timing,
    pub token: Token,
}

/// What tells some rows from others. Their order and their file's format play no part.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RowsId {
    pub fingerprint: String,
    pub total: Amount,
}

/// The rows of a list that have one key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PartId {
    pub key: Key,
    pub rows: RowsId,
}

/// How rows differ from the vouchers that are out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Growth {
    pub added: usize,
    pub raised: usize,
    /// Those who were added or raised, sorted.
    pub gainers: Vec<Address>,
}

impl RowsId {
    pub fn of(list: &List) -> Self {
        let mut hash = Sha256::new();
        for (address, amount) in sorted(list) {
            hash.update(address.0);
            hash.update(amount.0.to_be_bytes::<32>());
        }
        Self {
            fingerprint: hex::encode(hash.finalize()),
            total: list.total(),
        }
    }
}

fn sorted(list: &List) -> Vec<(Address, Amount)> {
    let mut rows = Vec::from_iter(list.rows().iter().map(|row| (row.address, row.amount)));
    rows.sort_unstable();
    rows
}

pub fn list_of(amounts: impl IntoIterator<Item = (Address, Amount)>) -> Result<List> {
    let rows = amounts
        .into_iter()
        .zip(1..)
        .map(|((address, amount), number)| Row::new(number, address, amount));
    List::new(rows.collect())
}

/// The name comes from the rows, so a list that is never approved overwrites no other.
pub fn file_of(root: &Path, parts: &[PartId]) -> PathBuf {
    let fingerprints = String::from_iter(parts.iter().map(|part| part.rows.fingerprint.as_str()));
    root.join(FOLDER).join(format!(
        "{}.csv",
        hex::encode(&sha256(fingerprints.as_bytes())[..8])
    ))
}

/// Writes a list for each of the `parts`.
pub fn write(root: &Path, parts: &[PartId], lists: &[List], names: &Names) -> Result<()> {
    let path = file_of(root, parts);
    fs::create_dir_all(root.join(FOLDER)).map_err(Error::file(root))?;
    let fill = |out: &mut (dyn std::io::Write + Send)| {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(["part", "address", "amount_base_units", "name"])?;
        for (part, list) in lists.iter().enumerate() {
            for row in list.rows() {
                let name = names.of(row);
                let guard = if name.starts_with(FORMULA_SIGNS) {
                    "'"
                } else {
                    ""
                };
                table.write_record([
                    part.to_string(),
                    row.address.to_string(),
                    row.amount.to_string(),
                    format!("{guard}{name}"),
                ])?;
            }
        }
        table.flush()
    };
    files::write_private(&path, |out| fill(out).map_err(Error::file(&path)))
}

/// A list for each of the `parts`. Nothing, if the file is gone or no longer has just those rows.
pub fn read(root: &Path, parts: &[PartId]) -> Option<Vec<List>> {
    let mut rows = vec![Vec::new(); parts.len()];
    let mut table = csv::Reader::from_path(file_of(root, parts)).ok()?;
    for (record, number) in table.records().zip(2..) {
        let record = record.ok()?;
        let part: usize = record.get(0)?.parse().ok()?;
        let address = record.get(1)?.parse().ok()?;
        let amount = Amount::from_tokens(record.get(2)?, 0).ok()?;
        rows.get_mut(part)?.push(Row::new(number, address, amount));
    }
    let checked = |(rows, part): (Vec<Row>, &PartId)| {
        List::new(rows)
            .ok()
            .filter(|list| RowsId::of(list) == part.rows)
    };
    rows.into_iter().zip(parts).map(checked).collect()
}

/// Fails if the list gives anyone less than their voucher: that would stay valid, and be paid
/// out of other people's tokens.
pub fn growth(list: &List, vouchers: &Path, show: impl Fn(Amount) -> String) -> Result<Growth> {
    let rows = sorted(list);
    let mut gains = vec![true; rows.len()];
    let mut issued_count = 0;
    let mut raised = 0;
    let mut cuts = Vec::new();
    for voucher in voucher_file::read(vouchers)?.1 {
        let issued = voucher?.entitlement;
        let mut listed = Amount::ZERO;
        if let Ok(index) = rows.binary_search_by_key(&issued.recipient, |(address, _)| *address) {
            listed = rows[index].1;
            gains[index] = listed > issued.total;
        }
        issued_count += 1;
        raised += usize::from(listed > issued.total);
        if listed < issued.total {
            cuts.push((issued, listed));
        }
    }
    require!(
        cuts.is_empty(),
        invalid!(
            "the list gives {} of its recipients less than their vouchers, which stay valid: {} \
             has one for {}, and the list says {}",
            cuts.len(),
            cuts[0].0.recipient,
            show(cuts[0].0.total),
            show(cuts[0].1)
        )
        .hint("a list has everyone's total, earlier amounts included, so put those rows back")
    );
    let gainers = rows
        .iter()
        .zip(gains)
        .filter_map(|((address, _), gains)| gains.then_some(*address));
    Ok(Growth {
        added: rows.len().saturating_sub(issued_count),
        raised,
        gainers: gainers.collect(),
    })
}

#[cfg(test)]
mod tests {
    use claims_voucher::{Domain, Scope, Time, TokenId, Voucher};

    use super::*;

    fn list(rows: &[(u8, u128)]) -> List {
        list_of(
            rows.iter()
                .map(|(byte, amount)| (Address([*byte; 32]), Amount::from(*amount))),
        )
        .unwrap()
    }

    fn grown(issued: &[(u8, u128)], listed: &[(u8, u128)]) -> Result<Growth> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("vouchers.jsonl");
        let scope = Scope {
            domain: Domain([1; 32]),
            escrow: 1,
            token: None,
        };
        let issued = list(issued);
        let vouchers = issued
            .entitlements(Time::NEVER)
            .map(|entitlement| Voucher::new(scope.clone(), entitlement));
        voucher_file::write(&path, vouchers, |_, _| Ok(()), |_| {}).unwrap();
        growth(&list(listed), &path, |amount| amount.to_string())
    }

    #[test]
    fn reordered_rows_are_the_same_list_and_swapped_amounts_are_not() {
        let id = |rows| RowsId::of(&list(rows));
        assert_eq!(id(&[(1, 5), (2, 6)]), id(&[(2, 6), (1, 5)]));
        assert_ne!(id(&[(1, 5), (2, 6)]), id(&[(1, 6), (2, 5)]));
    }

    #[test]
    fn a_list_may_grow_but_take_from_nobody_even_if_its_total_rises() {
        let issued = [(1, 5), (2, 6)];
        let gainers = [2, 3, 4].map(|byte| Address([byte; 32])).to_vec();
        assert_eq!(
            grown(&issued, &[(4, 1), (2, 7), (1, 5), (3, 1)]).unwrap(),
            Growth {
                added: 2,
                raised: 1,
                gainers
            }
        );
        assert!(grown(&issued, &[(1, 4), (2, 60)]).is_err());
        assert!(grown(&issued, &[(2, 6), (3, 50)]).is_err());
    }

    #[test]
    fn stored_rows_come_back_whole_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let lists = [list(&[(2, 6), (1, 5)]), list(&[(1, 7)])];
        let key = Key {
            timing: Timing::default(),
            token: TokenId::egld().into(),
        };
        let parts = lists.each_ref().map(|list| PartId {
            key: key.clone(),
            rows: RowsId::of(list),
        });
        write(folder.path(), &parts, &lists, &Names::default()).unwrap();
        let amounts = |lists: &[List]| {
            Vec::from_iter(lists.iter().flat_map(|list| list.entitlements(Time::NEVER)))
        };
        assert_eq!(
            amounts(&read(folder.path(), &parts).unwrap()),
            amounts(&lists)
        );

        let path = file_of(folder.path(), &parts);
        let whole = fs::read_to_string(&path).unwrap();
        for damaged in [
            whole.replace(",7,", ",8,"),
            whole.replace("\n1,", "\n0,"),
            whole.replace("\n1,", "\n2,"),
            whole[..100].to_owned(),
        ] {
            fs::write(&path, damaged).unwrap();
            assert!(read(folder.path(), &parts).is_none());
        }
    }
}
