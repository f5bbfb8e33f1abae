//! A file of addresses to leave out, such as marketplaces and a team.

use std::collections::BTreeSet;

use claims_voucher::{Address, Error, Result, invalid, quote, require};

use crate::context::Lookup;
use crate::herotag;
use crate::record::{Cell, Table};

/// Every address in it. A row with none must be a heading or a `#` comment, so that a mistyped
/// address leaves nobody in by mistake.
pub fn read(table: Table, lookup: &dyn Lookup) -> Result<BTreeSet<Address>> {
    let mut addresses = BTreeSet::new();
    for record in table.records {
        let record = record?;
        let in_row = |cause: Error| cause.about(format_args!("row {}", record.number));
        let text = record.joined();
        if text.trim().is_empty() || text.trim_start().starts_with('#') {
            continue;
        }
        let name = record.cells.iter().find(|cell| cell.resembles_herotag());
        let found = text.split(|c: char| !c.is_alphanumeric());
        let found: Vec<_> = found.filter(|word| Address::resembles(word)).collect();
        match (name, &found[..]) {
            (Some(name), []) => addresses.extend([resolve(name, lookup).map_err(in_row)?]),
            (None, []) => require!(
                addresses.is_empty()
                    && !text.contains("erd1")
                    && text.split(' ').all(|word| word.len() < 40),
                invalid!("row {} has no address", record.number)
                    .hint("delete it, or start it with #")
            ),
            _ => {
                for address in found {
                    addresses.insert(address.parse().map_err(in_row)?);
                }
            }
        }
    }
    require!(!addresses.is_empty(), "it has no address");
    Ok(addresses)
}

fn resolve(name: &Cell, lookup: &dyn Lookup) -> Result<Address> {
    let shown = quote(&name.text);
    let found = lookup.herotags(&[herotag::in_full(&name.text)?])?;
    (found.into_iter().flatten().next()).ok_or_else(|| invalid!("nobody has the herotag {shown}"))
}
