//! Everyone's totals: the sum of the folder's lists, for each token and schedule.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use claims_list::List;
use claims_voucher::{Address, Amount, Result, invalid, require};

use super::listed::{Listed, name_of};
use super::record::Record;
use super::rows::{self, Key, RowsId};

/// The totals of these keys, as far as any list has them. `listed` is one of the record's lists, and of the
/// others only those with such a key are read.
pub fn totals<'a>(
    root: &Path,
    record: &Record,
    listed: &'a Listed,
    keys: &BTreeSet<&Key>,
) -> Result<BTreeMap<Key, (Cow<'a, List>, RowsId)>> {
    let mut sums = BTreeMap::<Key, BTreeMap<Address, Amount>>::new();
    for other in record
        .lists
        .iter()
        .filter(|list| list.round != listed.record.round)
    {
        let file = rows::file_of(root, &other.parts);
        let unknown = || {
            invalid!(
                "{} is gone or was changed, so what {} paid is unknown",
                file.display(),
                name_of(other)
            )
            .hint("restore it, or run that list again")
        };
        // Its vouchers may have to be written again, and that must not fail once this list is paid.
        require!(listed.place.is_some() || file.exists(), unknown());
        if !other.parts.iter().any(|part| keys.contains(&part.key)) {
            continue;
        }
        let lists = rows::read(root, &other.parts).ok_or_else(unknown)?;
        for (part, list) in other
            .parts
            .iter()
            .zip(&lists)
            .filter(|(part, _)| keys.contains(&part.key))
        {
            add(sums.entry(part.key.clone()).or_default(), list)?;
        }
    }

    let mut totals = BTreeMap::new();
    for (part, list) in listed
        .record
        .parts
        .iter()
        .zip(&listed.lists)
        .filter(|(part, _)| keys.contains(&part.key))
    {
        match sums.get_mut(&part.key) {
            Some(sum) => add(sum, list)?,
            None => drop(totals.insert(part.key.clone(), (Cow::Borrowed(list), part.rows.clone()))),
        }
    }
    for (key, sum) in sums {
        let list = rows::list_of(sum)?;
        let id = RowsId::of(&list);
        totals.insert(key, (Cow::Owned(list), id));
    }
    Ok(totals)
}

fn add(sum: &mut BTreeMap<Address, Amount>, list: &List) -> Result<()> {
    for row in list.rows() {
        let total = sum.entry(row.address).or_default();
        *total = Amount::sum([*total, row.amount])?;
    }
    Ok(())
}
