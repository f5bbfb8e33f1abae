//! Turns records into a list. Every record below the header becomes a row or a problem.

use rayon::slice::ParallelSliceMut;

use super::{
    DecimalMark, List, MAX_ROWS, Options, Row,
    layout::Layout,
    number::{self, Number, Reading},
    record::{Cell, HEAD_ROWS, Kind, Record, Separator},
};
use crate::{
    Address, Amount, ClaimType, Error, Problem, Result,
    error::{invalid, quote, require},
};

pub fn list(
    records: impl Iterator<Item = Result<Record>>,
    separator: Separator,
    options: &Options,
) -> Result<List> {
    let mut records =
        records.filter(|record| !record.as_ref().is_ok_and(|record| record.filled() == 0));
    let head: Vec<Record> = records.by_ref().take(HEAD_ROWS).collect::<Result<_>>()?;
    let layout = Layout::find(&head, options.columns.as_deref())?;

    let mut checker = Checker::new(&layout, separator, options);
    checker.note_layout(&head);
    for (count, record) in head
        .into_iter()
        .skip(layout.start)
        .map(Ok)
        .chain(records)
        .enumerate()
    {
        require!(
            count < MAX_ROWS,
            "the list is over the limit of {MAX_ROWS} rows: split it"
        );
        checker.add(&record?);
    }
    checker.finish()
}

/// The list's decimal mark, and the row that showed it unless the user gave it.
#[derive(Clone, Copy)]
struct KnownMark {
    mark: DecimalMark,
    shown_by: Option<u32>,
}

/// An amount such as `1,234`, which waits until the whole list has shown its decimal mark.
struct Waiting {
    number: u32,
    /// Its place among the rows, if the rest of its record was good.
    index: Option<usize>,
    text: Box<str>,
}

struct Checker<'a> {
    layout: &'a Layout,
    separator: Separator,
    options: &'a Options,
    decimals: u8,
    mark: Option<KnownMark>,
    waiting: Vec<Waiting>,
    rows: Vec<Row>,
    problems: Vec<Problem>,
    notes: Vec<String>,
}

impl<'a> Checker<'a> {
    fn new(layout: &'a Layout, separator: Separator, options: &'a Options) -> Self {
        Self {
            layout,
            separator,
            options,
            decimals: if layout.in_base_units {
                0
            } else {
                options.decimals
            },
            mark: options.decimal_mark.map(|mark| KnownMark {
                mark,
                shown_by: None,
            }),
            waiting: Vec::new(),
            rows: Vec::new(),
            problems: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn note_layout(&mut self, head: &[Record]) {
        for title in &head[..self.layout.titles] {
            self.notes
                .push(format!("row {} was skipped as a title", title.number));
        }
        if self.layout.in_base_units {
            self.notes
                .push("the amounts were read as base units, as the header says".to_owned());
        }
    }

    /// Keeps a good value, and files the problem with a bad one.
    fn keep<T>(&mut self, row: u32, result: Result<T>) -> Option<T> {
        result
            .map_err(|cause| {
                self.problems.push(Problem {
                    row,
                    cause: cause.to_string(),
                })
            })
            .ok()
    }

    fn add(&mut self, record: &Record) {
        let number = record.number;
        if self
            .keep(number, self.layout.require_fit(record, self.separator))
            .is_none()
        {
            return;
        }
        let address = self.keep(number, self.address(record));
        let claim_type = self.keep(number, self.claim_type(record));
        let index = address.and(claim_type).map(|_| self.rows.len());
        let amount = self.amount(record, index);
        // A row with a bad amount is kept too, so that this run also finds its repeats.
        let amount = self.keep(number, amount).unwrap_or_default();
        if let Some((address, claim_type)) = address.zip(claim_type) {
            self.rows.push(Row {
                number,
                address,
                claim_type,
                amount,
            });
        }
    }

    fn address(&self, record: &Record) -> Result<Address> {
        let is_total = || {
            record
                .cells
                .iter()
                .any(|cell| ["total", "sum"].contains(&&*cell.text.to_lowercase()))
        };
        require!(
            record.has_address() || !is_total(),
            "it looks like a row of totals: delete it"
        );
        let address: Address = usable(record, self.layout.address, "address")?
            .text
            .parse()?;
        require!(
            address.0 != [0; 32],
            "nobody can harvest from the zero address"
        );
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

    /// The amount, or zero for one that must wait.
    fn amount(&mut self, record: &Record, index: Option<usize>) -> Result<Amount> {
        let cell = usable(record, self.layout.amount, "amount")?;
        let amount = number::read(cell).and_then(|reading| match reading {
            Reading::Certain(number) => number.amount(self.decimals),
            Reading::Under(mark, number) => self.amount_under(mark, &number, record.number),
            Reading::Ambiguous => {
                self.waiting.push(Waiting {
                    number: record.number,
                    index,
                    text: cell.text.as_str().into(),
                });
                Ok(Amount::ZERO)
            }
        });
        amount.map_err(|predicate| Error::Invalid(number::explain(&cell.text, predicate)))
    }

    fn amount_under(&mut self, mark: DecimalMark, number: &Number, row: u32) -> Result<Amount> {
        match *self.mark.get_or_insert(KnownMark {
            mark,
            shown_by: Some(row),
        }) {
            known if known.mark == mark => number.amount(self.decimals),
            KnownMark {
                mark,
                shown_by: Some(row),
            } => Err(invalid!("does not fit the decimal {mark} of row {row}")),
            KnownMark {
                mark,
                shown_by: None,
            } => Err(invalid!("does not fit a decimal {mark}")),
        }
    }

    /// The mark for the amounts that wait, with a note unless the user gave it.
    fn settled_mark(&mut self) -> Option<DecimalMark> {
        let first = self.waiting.first()?;
        // Where commas separate the cells, 1.125 is how every program writes a fraction. 1.500 is
        // not: only a spreadsheet's formatting keeps those zeros, and they may be thousands.
        let is_plain =
            |waiting: &Waiting| waiting.text.contains('.') && !waiting.text.ends_with('0');
        let (mark, reason) = match self.mark {
            Some(KnownMark {
                mark,
                shown_by: None,
            }) => return Some(mark),
            Some(KnownMark {
                mark,
                shown_by: Some(row),
            }) => (mark, format!("as row {row} shows")),
            None if self.separator == Separator::Comma && self.waiting.iter().all(is_plain) => (
                DecimalMark::Point,
                "as commas separate the cells".to_owned(),
            ),
            None => return None,
        };
        let (text, row) = (quote(&first.text), first.number);
        self.notes.push(format!(
            "the decimal mark is a {mark}, {reason}; it decides amounts like {text} in row {row}"
        ));
        Some(mark)
    }

    fn settle_waiting(&mut self) {
        let mark = self.settled_mark();
        for Waiting {
            number,
            index,
            text,
        } in std::mem::take(&mut self.waiting)
        {
            let amount = mark
                .and_then(|mark| number::parse(&text, mark))
                .ok_or_else(|| {
                    invalid!("is ambiguous, as its separator could mark decimals or thousands: pass --decimal-mark")
                })
                .and_then(|number| number.amount(self.decimals))
                .map_err(|predicate| Error::Invalid(number::explain(&text, predicate)));
            if let Some((amount, index)) = self.keep(number, amount).zip(index) {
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
                    "{} repeats row {}: remove one, or pass --sum",
                    row.address, same[0].number
                ),
            }));
        }
        rows.dedup_by_key(|row| recipient(row));
        rows.par_sort_unstable_by_key(|row| row.number);
        if rows.len() < before {
            self.notes.push(format!(
                "repeated rows added to their recipient's first row: {}",
                before - rows.len()
            ));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<List> {
        self.settle_waiting();
        self.settle_repeats()?;
        if !self.problems.is_empty() {
            self.problems.sort_by_key(|problem| problem.row);
            return Err(Error::Rows(self.problems));
        }
        Ok(List {
            total: Amount::sum(self.rows.iter().map(|row| row.amount))?,
            has_types: self.type_column().is_some()
                || self.options.claim_type != ClaimType::default(),
            rows: self.rows,
            notes: self.notes,
        })
    }
}

fn usable<'a>(record: &'a Record, column: usize, what: &str) -> Result<&'a Cell> {
    let cell = record
        .cell(column)
        .ok_or_else(|| invalid!("the {what} is missing"))?;
    require!(cell.kind != Kind::Unusable, "the {what} is {}", cell.text);
    Ok(cell)
}
