//! Where a list starts, and which column holds what.

use std::str::FromStr;

use super::record::{Cell, HEAD_ROWS, Record, Separator};
use crate::{
    ClaimType, Error, Result,
    amount::is_digits,
    error::{invalid, quote, require},
};

/// Header names, in lower case and without spaces, punctuation or a unit in brackets.
const ADDRESS_NAMES: &str = "address addresses addr wallet wallets walletaddress recipient recipients \
    recipientaddress receiver receiveraddress account accountaddress beneficiary destination to holder \
    owner user useraddress erd erdaddress bech32 multiversxaddress elrondaddress adresse adresa dirección";
const AMOUNT_NAMES: &str = "amount amounts amt value total totalamount quantity qty tokens tokenamount \
    balance sum payout payment reward rewards rewardamount allocation airdrop airdropamount claim \
    claimamount amountbaseunits baseunits betrag montant suma cantidad importe";
const TYPE_NAMES: &str = "type claimtype";

const FIX: &str = "name the columns address and amount in a header, or pass --columns";

/// What a column holds. It parses from `address`, `amount`, `type` or `skip`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// The recipient.
    Address,
    /// Whole tokens.
    Amount,
    /// The claim type.
    Type,
    /// Anything else.
    Skip,
}

impl FromStr for Column {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            "address" => Ok(Self::Address),
            "amount" => Ok(Self::Amount),
            "type" => Ok(Self::Type),
            "skip" => Ok(Self::Skip),
            _ => Err(invalid!(
                "{} is not a column: write address, amount, type or skip",
                quote(text)
            )),
        }
    }
}

#[derive(Debug)]
pub struct Layout {
    pub address: usize,
    pub amount: usize,
    pub claim_type: Option<usize>,
    /// Whether the header says that the amounts are base units already.
    pub in_base_units: bool,
    /// How many of the head's records are titles.
    pub titles: usize,
    /// How many of the head's records come before the first recipient: the titles and any header.
    pub start: usize,
    /// For each column, whether it has a name. Empty if the layout was inferred from the cells.
    named: Vec<bool>,
}

impl Layout {
    /// Finds the layout in the first non-empty records.
    pub fn find(head: &[Record], columns: Option<&[Column]>) -> Result<Self> {
        require!(!head.is_empty(), "the list is empty");
        let sample = (head
            .iter()
            .position(|record| record.has_address() && record.has_number()))
        .or_else(|| head.iter().position(Record::has_address))
        .ok_or_else(|| {
            invalid!(
                "the list has no recipient: no address (erd1…) is in its first {HEAD_ROWS} rows"
            )
        })?;
        let header = head[..sample].iter().rposition(is_header);
        // Without a header, a row that may be a mistyped recipient is no title: it gets checked.
        let is_title = |record: &&Record| {
            !record.has_address() && (record.filled() == 1 || !record.has_number())
        };
        let titles = header.unwrap_or_else(|| head.iter().take_while(is_title).count());
        let start = titles + usize::from(header.is_some());
        let header = header.map(|index| &head[index]);

        let layout = match (columns, header) {
            (Some(columns), _) => Self::given(columns)?,
            (None, Some(header)) => Self::from_header(header, &head[sample])?,
            (None, None) => {
                if let Some(above) = head[..start].last().filter(|record| record.filled() > 1) {
                    return Err(invalid!(
                        "row {} has no column named amount: {FIX}",
                        above.number
                    ));
                }
                Self::inferred(&head[sample])?
            }
        };
        let in_base_units = (header.and_then(|header| header.cell(layout.amount)))
            .is_some_and(|cell| letters(&cell.text).contains("baseunits"));
        Ok(Self {
            in_base_units,
            titles,
            start,
            ..layout
        })
    }

    fn new(address: usize, amount: usize, claim_type: Option<usize>, named: Vec<bool>) -> Self {
        Self {
            address,
            amount,
            claim_type,
            named,
            in_base_units: false,
            titles: 0,
            start: 0,
        }
    }

    fn given(columns: &[Column]) -> Result<Self> {
        let find = |wanted| {
            (0..columns.len())
                .filter(|index| columns[*index] == wanted)
                .collect::<Vec<_>>()
        };
        match (
            &find(Column::Address)[..],
            &find(Column::Amount)[..],
            &find(Column::Type)[..],
        ) {
            ([address], [amount], types @ ([] | [_])) => Ok(Self::new(
                *address,
                *amount,
                types.first().copied(),
                vec![true; columns.len()],
            )),
            _ => Err(invalid!(
                "the columns must have one address, one amount and at most one type"
            )),
        }
    }

    fn from_header(header: &Record, sample: &Record) -> Result<Self> {
        let called = |names| header.columns(|cell| is_called(cell, names));
        let mut addresses = called(ADDRESS_NAMES);
        // "Recipient" may be a person's name beside "Wallet", so the cells have a say.
        if addresses.is_empty() {
            addresses = sample.columns(Cell::resembles_address);
        } else if addresses.len() > 1 {
            addresses.retain(|column| sample.cell(*column).is_some_and(Cell::resembles_address));
        }
        let mut amounts = header.columns(|cell| letters(&cell.text) == "amount");
        if amounts.is_empty() {
            amounts = called(AMOUNT_NAMES);
        }
        Ok(Self::new(
            exactly_one(&addresses, "address", header)?,
            exactly_one(&amounts, "amount", header)?,
            at_most_one(&called(TYPE_NAMES), "claim type", header)?,
            header.cells.iter().map(|cell| !cell.is_empty()).collect(),
        ))
    }

    fn inferred(sample: &Record) -> Result<Self> {
        let types = sample
            .columns(|cell| !cell.resembles_number() && ClaimType::spelled(&cell.text).is_some());
        Ok(Self::new(
            exactly_one(&sample.columns(Cell::resembles_address), "address", sample)?,
            exactly_one(&sample.columns(Cell::resembles_number), "amount", sample)?,
            at_most_one(&types, "claim type", sample)?,
            Vec::new(),
        ))
    }

    /// Refuses a record whose cells may not be where the layout expects them.
    pub fn require_fit(&self, record: &Record, separator: Separator) -> Result<()> {
        let swallowed = |cell: &Cell| {
            cell.text
                .split('\n')
                .skip(1)
                .any(|line| line.to_lowercase().contains("erd1"))
        };
        require!(
            separator == Separator::Grid || !record.cells.iter().any(swallowed),
            "a quotation mark is left open, and takes in the rows below"
        );
        let is_long = record.cells.len() > self.named.len();
        let next = self.amount + 1;
        require!(
            separator != Separator::Comma
                || (!is_long && self.named.get(next) == Some(&true))
                || !record
                    .cell(next)
                    .is_some_and(|cell| is_digits(&cell.text.replace('.', ""))),
            "a comma may have split the amount in two: put it in quotes, or {FIX}"
        );
        if self.named.is_empty() {
            let used = [Some(self.address), Some(self.amount), self.claim_type];
            let matters = |cell: &Cell| {
                cell.resembles_address()
                    || cell.resembles_number()
                    || ClaimType::spelled(&cell.text).is_some()
            };
            require!(
                record
                    .columns(matters)
                    .into_iter()
                    .all(|column| used.contains(&Some(column))),
                "its columns differ from the first recipient's: {FIX}"
            );
        } else if separator != Separator::Grid && is_long {
            require!(
                record.cells[self.named.len()..].iter().all(Cell::is_empty),
                "it has {} cells for {} columns: put quotes around any cell that holds the separator",
                record.cells.len(),
                self.named.len()
            );
        }
        Ok(())
    }
}

fn is_header(record: &Record) -> bool {
    record.filled() > 1 && !record.has_address() && record.cells.iter().any(|cell| is_called(cell, AMOUNT_NAMES))
        // "Total, 1500" above the table is a title.
        && (!record.has_number() || record.cells.iter().any(|cell| is_called(cell, ADDRESS_NAMES)))
}

fn is_called(cell: &Cell, names: &str) -> bool {
    let name = letters(cell.text.split(['(', '[']).next().unwrap_or_default());
    names.split_whitespace().any(|known| known == name)
}

fn letters(text: &str) -> String {
    text.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn at_most_one(columns: &[usize], what: &str, record: &Record) -> Result<Option<usize>> {
    if let [first, second, ..] = columns {
        let (row, first, second) = (record.number, first + 1, second + 1);
        return Err(invalid!(
            "row {row}: columns {first} and {second} could both be the {what}: {FIX}"
        ));
    }
    Ok(columns.first().copied())
}

fn exactly_one(columns: &[usize], what: &str, record: &Record) -> Result<usize> {
    at_most_one(columns, what, record)?.ok_or_else(|| {
        invalid!(
            "row {}: no column holds the {what}: separate the cells with commas, semicolons or tabs, and {FIX}",
            record.number
        )
    })
}
