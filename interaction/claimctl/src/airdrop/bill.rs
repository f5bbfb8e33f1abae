//! What a run is to pay.

use std::borrow::Cow;
use std::fs;
use std::path::PathBuf;

use claims_chain::{Call, Escrow};
use claims_list::List;
use claims_voucher::{Address, Amount, Denomination, Result, Time, files};
use zeroize::Zeroizing;

use super::folder::Folder;
use super::listed::Listed;
use super::record::{EscrowRecord, Record};
use super::rows::{Growth, Key, RowsId};

/// What the operator has allowed, each by an option of its own.
#[derive(Clone, Copy)]
pub struct Overrides {
    /// The list may differ from the one that was approved.
    pub top_up: bool,
    /// To pay although the same seems to have been paid.
    pub again: bool,
    /// To pay contracts other than safes.
    pub allows_contracts: bool,
    /// To leave aside what an escrow has had besides the folder's payments.
    pub accepts_surplus: bool,
}

pub struct Bill<'a> {
    pub listed: &'a Listed,
    pub overrides: Overrides,
    /// The folder's record from when the bill is approved.
    pub record: Record,
    /// The escrows that the list concerns, by their keys.
    pub parts: Vec<Wanted<'a>>,
    /// The payments that are due.
    pub items: Vec<Item>,
    pub payer: Address,
    /// Until when the list is to be open.
    pub deadline: Time,
    pub now: Time,
    /// How many escrows the contract had before any was looked at.
    pub(super) escrows_before: u64,
    /// The text of a signer key that is not in the folder yet.
    pub(super) new_key: Option<Zeroizing<String>>,
    /// The file of rows that the folder no longer needs then.
    pub(super) outdated: Option<PathBuf>,
}

/// One escrow, with everyone's totals from all of the folder's lists.
pub struct Wanted<'a> {
    pub key: Key,
    pub unit: Denomination,
    pub list: Cow<'a, List>,
    pub(super) rows: RowsId,
    /// Of its escrow in the record.
    pub(super) place: usize,
    /// How the totals have grown since any vouchers were written.
    pub(super) growth: Option<Growth>,
}

pub struct Item {
    /// Of its part in the bill.
    pub(super) index: usize,
    pub call: Call,
    pub(super) amount: Amount,
    pub(super) top_up: Option<TopUp>,
}

/// The escrow that a payment adds to, as it stood when the bill was drawn up.
pub(super) struct TopUp {
    pub escrow: Escrow,
    pub paid_in: Amount,
}

impl Bill<'_> {
    pub fn calls(&self) -> Vec<Call> {
        self.items.iter().map(|item| item.call.clone()).collect()
    }

    /// The place of each item's escrow in the record.
    pub fn places(&self) -> Vec<usize> {
        self.items
            .iter()
            .map(|item| self.parts[item.index].place)
            .collect()
    }

    pub(super) fn escrow_of(&self, item: &Item) -> &EscrowRecord {
        &self.record.escrows[self.parts[item.index].place]
    }

    /// Puts all that the bill rests on in the folder. No payment may leave before this.
    pub fn save(&self, folder: &mut Folder) -> Result<()> {
        folder.create()?;
        self.listed.save(folder.root())?;
        // A key with no record beside it would look like an airdrop whose record was lost.
        folder.save(&self.record)?;
        if let Some(text) = &self.new_key {
            files::create_secret(&folder.key_file(), text.as_bytes())?;
        }
        if let Some(file) = &self.outdated {
            fs::remove_file(file).ok();
        }
        Ok(())
    }
}

impl Wanted<'_> {
    /// Those who get more by its payment, with their totals.
    pub(super) fn gainers(&self) -> impl Iterator<Item = (Address, Amount)> {
        let gains = |address: &Address| {
            self.growth
                .as_ref()
                .is_none_or(|growth| growth.gainers.binary_search(address).is_ok())
        };
        let rows = self.list.rows().iter().map(|row| (row.address, row.amount));
        rows.filter(move |(address, _)| gains(address))
    }
}

/// How many different addresses the parts have.
pub fn recipients<'a>(parts: impl Iterator<Item = &'a Wanted<'a>>) -> usize {
    let mut all = Vec::from_iter(
        parts
            .flat_map(|part| part.list.rows())
            .map(|row| &row.address),
    );
    all.sort_unstable();
    all.dedup();
    all.len()
}
