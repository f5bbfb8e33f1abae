//! Turns records into a list. Every record below the header becomes a row or a problem, unless the
//! user asked for its kind to be skipped, and then it is counted.

use rayon::slice::ParallelSliceMut;
use ruint::aliases::U256;

use super::amounts::{AmountReader, share_out};
use super::columns::{HEROTAG, HOLDING, Layout, OtherColumns, UnreadColumns, is_herotag, unit};
use super::options::{Amounts, HiddenRows, MAX_ROWS, Options, Unit};
use super::record::{Cell, HEAD_ROWS, Kind, Record, Table};
use super::{List, Row, number};
use crate::error::quote;
use crate::{Address, Amount, ClaimType, Error, Problem, Result, invalid, require};

pub fn list(table: Table, options: &Options) -> Result<List> {
    if let Amounts::Each(amount) | Amounts::Split(amount) = options.amounts {
        require!(
            amount != Amount::ZERO,
            "the amount for each row, or to share out, must be more than zero"
        );
    }
    let mut records =
        (table.records).filter(|record| !record.as_ref().is_ok_and(|record| record.filled() == 0));
    let head: Vec<Record> = records.by_ref().take(HEAD_ROWS).collect::<Result<_>>()?;
    let layout = Layout::find(&head, table.separator, options)?;
    let (titles, body) = (&head[..layout.titles], &head[layout.start..]);
    let others = OtherColumns::find(&layout, body, options)?;
    let unit = unit::decide(&others.statements(titles, table.sheet)?, options)?;

    let mut checker = Checker {
        layout: &layout,
        unread: UnreadColumns::new(&layout, &others, options),
        others,
        options,
        amounts: AmountReader::new(unit, options),
        rows: Vec::new(),
        problems: Vec::new(),
        doubts: layout.doubts(&head),
        notes: (titles.iter())
            .map(|title| format!("row {} was skipped as a title", title.number))
            .collect(),
        zeros: 0,
        hidden: 0,
    };
    for (count, record) in body.iter().cloned().map(Ok).chain(records).enumerate() {
        require!(
            count < MAX_ROWS,
            "the list is over the limit of {MAX_ROWS} rows: split it"
        );
        checker.add(&record?);
    }
    checker.finish(unit)
}

struct Checker<'a> {
    layout: &'a Layout,
    others: OtherColumns<'a>,
    options: &'a Options,
    amounts: AmountReader<'a>,
    rows: Vec<Row>,
    problems: Vec<Problem>,
    doubts: Vec<(u32, String)>,
    unread: UnreadColumns<'a>,
    notes: Vec<String>,
    zeros: usize,
    hidden: usize,
}

impl Checker<'_> {
    /// Keeps a good value, and files the problem with a bad one.
    fn keep<T>(&mut self, row: u32, result: Result<T>) -> Option<T> {
        let file = |cause: Error| {
            let cause = cause.to_string();
            self.problems.push(Problem { row, cause });
        };
        result.map_err(file).ok()
    }

    fn add(&mut self, record: &Record) {
        let number = record.number;
        if record.is_hidden {
            self.hidden += 1;
            match self.options.hidden_rows {
                Some(HiddenRows::Skip) => return,
                Some(HiddenRows::Pay) => {}
                None => {
                    _ = self.keep::<()>(
                        number,
                        Err(invalid!(
                            "it is hidden, filtered out or struck out [code: hidden-row]"
                        )),
                    )
                }
            }
        }
        if self.keep(number, self.layout.require_fit(record)).is_none() {
            return;
        }
        let address = self.keep(number, self.address(record));
        let claim_type = self.keep(number, self.claim_type(record));
        let amount = self.amount(record);
        if self.options.skip_zero && matches!(amount, Ok(Some(Amount::ZERO))) {
            self.zeros += 1;
            return;
        }
        // A row with a bad amount is kept too, so that this run also finds its repeats.
        let amount = self.keep(number, amount).flatten().unwrap_or_default();
        if let Some((address, claim_type)) = address.zip(claim_type) {
            self.keep(number, self.others.require_agreement(record));
            self.others.note_nft(record, address);
            let mut doubts = self.unread.doubts(record);
            if address.is_for_burning() && !self.options.allow_burn {
                doubts.push(format!("{address} is a burn address, and nobody could ever have its tokens [code: burn]"));
            }
            self.doubts
                .extend(doubts.into_iter().map(|cause| (number, cause)));
            self.rows.push(Row {
                number,
                address,
                claim_type,
                amount,
            });
        }
    }

    fn address(&self, record: &Record) -> Result<Address> {
        let is_total = |cell: &Cell| ["total", "sum"].contains(&&*cell.text.to_lowercase());
        require!(
            record.has_address() || !record.cells.iter().any(is_total),
            "it looks like a row of totals: delete it"
        );
        let cell = usable(record, self.layout.address, "address")?;
        require!(!is_herotag(&cell.text), "{} {HEROTAG}", quote(&cell.text));
        let address: Address = cell.text.parse()?;
        address.require_payable()?;
        require!(
            Some(address) != self.options.contract,
            "{address} is the contract itself, which can't pay itself"
        );
        Ok(address)
    }

    fn type_column(&self) -> Option<usize> {
        self.layout
            .claim_type
            .filter(|_| !self.options.ignore_types)
    }

    fn claim_type(&self, record: &Record) -> Result<ClaimType> {
        let cell = self.type_column().and_then(|column| record.cell(column));
        cell.map_or(Ok(self.options.claim_type), |cell| cell.text.parse())
    }

    /// The amount or the weight, or nothing for one that must wait.
    fn amount(&mut self, record: &Record) -> Result<Option<Amount>> {
        let cell = match (self.layout.amount, self.options.amounts) {
            (None, Amounts::Each(each)) => return Ok(Some(each)),
            (column, _) => usable(record, column.unwrap_or(usize::MAX), "amount")?,
        };
        let digits = cell.text.trim_matches(|c: char| !c.is_ascii_digit());
        let amount = match self.options.amounts {
            // Beside `Each` the column is what a row holds, and all that matters is whether it does.
            Amounts::Each(_) if cell.resembles_quantity() && number::is_zero(digits) => {
                Some(Amount::ZERO)
            }
            Amounts::Each(each) => Some(each),
            _ => self.amounts.read(cell, record.number)?,
        };
        require!(
            amount != Some(Amount::ZERO) || self.options.skip_zero,
            "{}",
            number::explain(&cell.text, "is zero [code: zero]")
        );
        Ok(amount)
    }

    fn settle_waiting(&mut self) {
        for (number, amount) in self.amounts.settle(self.layout.separator, &mut self.notes) {
            let index = self.rows.binary_search_by_key(&number, |row| row.number);
            if let Some((amount, index)) = self.keep(number, amount).zip(index.ok()) {
                self.rows[index].amount = amount;
            }
        }
    }

    /// Refuses each repeat, or adds it to the recipient's first row.
    fn settle_repeats(&mut self) -> Result<()> {
        let rows = &mut self.rows;
        let recipient = |row: &Row| (row.address, row.claim_type);
        rows.par_sort_unstable_by_key(|row| (recipient(row), row.number));
        let before = rows.len();
        for same in rows.chunk_by_mut(|a, b| recipient(a) == recipient(b)) {
            if self.options.sum_repeats {
                same[0].amount = Amount::sum(same.iter().map(|row| row.amount))?;
                continue;
            }
            self.problems.extend(same[1..].iter().map(|row| Problem {
                row: row.number,
                cause: format!(
                    "{} repeats row {} [code: repeated]",
                    row.address, same[0].number
                ),
            }));
        }
        rows.dedup_by_key(|row| recipient(row));
        rows.par_sort_unstable_by_key(|row| row.number);
        let added = before - rows.len();
        self.count("repeated rows added to their recipient's first row", added);
        Ok(())
    }

    fn settle_shares(&mut self, total: Amount) -> Result<()> {
        share_out(total, &mut self.rows)?;
        for row in self.rows.extract_if(.., |row| row.amount == Amount::ZERO) {
            self.zeros += 1;
            if !self.options.skip_zero {
                self.problems.push(Problem {
                    row: row.number,
                    cause: "its share is less than one base unit [code: zero]".to_owned(),
                });
            }
        }
        Ok(())
    }

    fn count(&mut self, what: &str, rows: usize) {
        if rows > 0 {
            self.notes.push(format!("{what}: {rows}"));
        }
    }

    /// Whether the amounts look like balances as the API gives them, and are taken for whole tokens.
    fn may_be_base_units(&self, unit: Unit) -> bool {
        let Options {
            decimals, amounts, ..
        } = *self.options;
        let heading = self
            .layout
            .amount
            .map_or("", |column| self.layout.heading(column));
        let token = U256::from(10).pow(U256::from(decimals));
        // Read as base units, a holder would have at least one whole token.
        let is_large = |row: &Row| row.amount.0 / token >= token;
        (amounts, unit, self.options.unit) == (Amounts::Listed, Unit::Tokens, None)
            && decimals >= 3
            && self.rows.iter().all(|row| (row.amount.0 % token).is_zero())
            && self.rows.iter().any(is_large)
            && (HOLDING.occurs_in(heading) || decimals >= 12)
    }

    fn finish(mut self, unit: Unit) -> Result<List> {
        self.doubts.extend(self.others.doubts());
        let doubts = std::mem::take(&mut self.doubts).into_iter();
        let mut doubts: Vec<_> = doubts.map(|(row, cause)| Problem { row, cause }).collect();
        doubts.sort_by_key(|doubt| doubt.row);
        self.settle_waiting();
        self.settle_repeats()?;
        if let (Amounts::Split(total), []) = (self.options.amounts, &self.problems[..]) {
            self.settle_shares(total)?;
        }
        if !self.problems.is_empty() {
            self.problems.extend(doubts);
            self.problems.sort_by_key(|problem| problem.row);
            return Err(Error::Rows(self.problems));
        }
        require!(!self.rows.is_empty(), "every row of the list was skipped");
        self.count("rows skipped because they get nothing", self.zeros);
        match self.options.hidden_rows {
            Some(HiddenRows::Skip) => self.count("hidden rows skipped", self.hidden),
            _ => self.count("hidden rows read", self.hidden),
        }
        Ok(List {
            total: Amount::sum(self.rows.iter().map(|row| row.amount))?,
            has_types: self.type_column().is_some()
                || self.options.claim_type != ClaimType::default(),
            may_be_base_units: self.may_be_base_units(unit),
            origin: self.layout.origin(unit, self.options),
            rows: self.rows,
            notes: self.notes,
            doubts,
        })
    }
}

fn usable<'a>(record: &'a Record, column: usize, what: &str) -> Result<&'a Cell> {
    let cell = record
        .cell(column)
        .ok_or_else(|| invalid!("the {what} is missing"))?;
    require!(cell.kind != Kind::Date, "the {what} is a date");
    require!(cell.kind != Kind::Unusable, "the {what} is {}", cell.text);
    Ok(cell)
}
