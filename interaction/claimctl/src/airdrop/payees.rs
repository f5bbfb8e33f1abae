//! People whom a payment would not reach, or would reach twice.

use std::collections::BTreeSet;

use claims_chain::{Books, QUIETLY, require_no_contracts};
use claims_list::List;
use claims_voucher::{Address, Amount, Denomination, Result, invalid, require, some_of};

use super::bill::{Item, Order};
use super::campaign::Campaign;
use super::folder::voucher_file;
use super::record::AirdropRecord;
use crate::issued::IssuedVouchers;

impl Campaign<'_> {
    /// Refuses payments for people who can't be paid as the list says. `leaving` are the places of the
    /// parts that leave the list in this run.
    pub(super) fn require_fit_payees(
        &self,
        record: &AirdropRecord,
        order: &Order,
        items: &[Item],
        leaving: &[usize],
    ) -> Result<()> {
        let list_of = |item: &Item| order.parts[item.index].list;
        if !order.allows_contracts {
            let gainers = items.iter().flat_map(|item| gainers(item, list_of(item)));
            require_no_contracts(self.contract.gateway(), gainers.map(|it| it.0))?;
        }
        for item in items {
            self.require_uncapped(item, list_of(item), &order.parts[item.index].plan.unit)?;
        }
        if order.again {
            return Ok(());
        }
        let dropped = (0..record.parts.len()).filter(|place| record.parts[*place].is_dropped);
        for place in dropped {
            // Rows that were taken out in an earlier run may come back with another date, in a new escrow.
            let may_replace = |item: &&Item| {
                leaving.contains(&place) || item.top_up.is_none() && order.round.is_none()
            };
            let successors = Vec::from_iter(items.iter().filter(may_replace));
            self.require_unpaid_by(record, place, order, &successors)?;
        }
        Ok(())
    }

    /// A cap limits a recipient's total, so whatever is added above it would never be paid.
    fn require_uncapped(&self, item: &Item, list: &List, unit: &Denomination) -> Result<()> {
        let Some(top_up) = &item.top_up else {
            return Ok(());
        };
        let addresses = Vec::from_iter(gainers(item, list).map(|(address, _)| address));
        let books = Books::caps(self.contract, &top_up.escrow, &addresses, QUIETLY)?;
        let capped = Vec::from_iter(gainers(item, list).filter_map(|(address, total)| {
            let cap = books.of(address).cap.filter(|cap| *cap < total)?;
            let (cap, total) = (unit.show(cap), unit.show(total));
            Some(format!(
                "{address} is capped at {cap}, and would be owed {total}"
            ))
        }));
        require!(
            capped.is_empty(),
            invalid!(
                "escrow {} would never pay these people what the list adds:{}",
                top_up.escrow.id,
                some_of(capped.iter())
            )
            .hint(
                "take them off this list, and pay what they should still get as another airdrop. \
                 If a cap is no longer meant, the manager can raise it to their whole total with \
                 `claimctl escrow cap`"
            )
        );
        Ok(())
    }

    /// The rows that replace those of a closed escrow may be the same grants, which it has paid already.
    fn require_unpaid_by(
        &self,
        record: &AirdropRecord,
        place: usize,
        order: &Order,
        successors: &[&Item],
    ) -> Result<()> {
        let Some(funded) = record.parts[place]
            .funded
            .as_ref()
            .filter(|_| !successors.is_empty())
        else {
            return Ok(());
        };
        let escrow = self.contract.escrow(funded.escrow)?;
        let mut gainers_of_token = BTreeSet::new();
        for item in successors {
            let wanted = &order.parts[item.index];
            if wanted.plan.unit.token == escrow.token {
                gainers_of_token.extend(gainers(item, wanted.list).map(|(address, _)| address));
            }
        }
        if gainers_of_token.is_empty() {
            return Ok(());
        }
        let file = voucher_file(self.folder.root(), record, place);
        if let Some(issued) = file.and_then(|file| IssuedVouchers::read(&[file], QUIETLY).ok()) {
            gainers_of_token.retain(|address| issued.total(*address).is_some());
        }
        let suspects = Vec::from_iter(gainers_of_token);
        let books = Books::harvests_of(self.contract, &escrow, &suspects, QUIETLY)?;
        let unit = self.contract.gateway().denomination(&escrow.token)?;
        let paid = Vec::from_iter(suspects.iter().filter_map(|address| {
            let harvested = books.of(*address).harvested;
            (harvested > Amount::ZERO)
                .then(|| format!("{address} has had {}", unit.show(harvested)))
        }));
        require!(
            paid.is_empty(),
            invalid!(
                "escrow {} has left the list, and the list would pay these people again:{}",
                escrow.id,
                some_of(paid.iter())
            )
            .hint(
                "delete the rows that they have had in full. Only if the list is to pay them on \
                 top of that, pass --again"
            )
        );
        Ok(())
    }
}

/// Those who get more by this payment, with their totals.
fn gainers<'a>(item: &'a Item, list: &'a List) -> impl Iterator<Item = (Address, Amount)> + 'a {
    let growth = item
        .top_up
        .as_ref()
        .and_then(|top_up| top_up.growth.as_ref());
    let gains = move |address: &Address| {
        growth.is_none_or(|growth| growth.gainers.binary_search(address).is_ok())
    };
    let rows = list.rows().iter().map(|row| (row.address, row.amount));
    rows.filter(move |(address, _)| gains(address))
}
