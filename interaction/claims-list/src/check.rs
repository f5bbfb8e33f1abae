//! Turns records into a list. Every record below the header becomes a row or a problem, unless the
//! user asked for its kind to be skipped, and then it is counted.

use std::collections::{BTreeSet, HashMap};

use claims_voucher::{
    Address, Amount, ClaimType, Denomination, Error, ErrorKind, Problem, Result, Timing, TokenId,
    invalid, quote, require,
};
use rayon::slice::ParallelSliceMut;
use ruint::aliases::U256;

use super::amounts::{AmountReader, share_out};
use super::campaign::{Context, Lookup, Sorter};
use super::columns::unit::Statement;
use super::columns::{HOLDING, Layout, OtherColumns, UnreadColumns, unit};
use super::herotag::{Herotags, NOT_LOOKED_UP};
use super::options::{Amounts, HiddenRows, MAX_ROWS, Options, Unit};
use super::record::{Cell, HEAD_ROWS, Kind, Record, Table};
use super::{List, Row, herotag, number};

/// How many records' herotags are looked up together.
const AT_ONCE: usize = 256;

/// A list, and with a `context` what each of its parts is.
pub type Checked = (List, Vec<(Denomination, Timing)>);

pub fn list(table: Table, options: &Options, context: Option<&Context>) -> Result<Checked> {
    match options.amounts {
        Amounts::Each(amount) | Amounts::Split(amount) => require!(
            amount != Amount::ZERO,
            "the amount for each row, or to share out, must be more than zero"
        ),
        Amounts::Listed => require!(
            !options.count,
            invalid!("rows that are only counted have no amounts")
                .hint("pass --each AMOUNT for each row, or --split TOTAL")
        ),
    }
    let mut records =
        (table.records).filter(|record| !record.as_ref().is_ok_and(|record| record.filled() == 0));
    let mut head: Vec<Record> = records.by_ref().take(HEAD_ROWS).collect::<Result<_>>()?;
    let herotags = context.and_then(|_| Herotags::find(&head, table.separator, options));
    let mark = |record: &mut Record| herotags.iter().for_each(|it| it.mark(record));
    head.iter_mut().for_each(mark);
    let honoured = context.map(|it| it.honoured(options)).unwrap_or_default();
    let layout = Layout::find(&head, table.separator, options, honoured)?;
    let (titles, body) = (&head[..layout.titles], &head[layout.start..]);
    let sorter = context
        .map(|it| Sorter::new(&layout, it, options))
        .transpose()?;
    let others = OtherColumns::find(&layout, body, options)?;
    let statements = others.statements(titles, table.sheet)?;
    let unit = unit::decide(&statements, options)?;

    let mut checker = Checker {
        layout: &layout,
        unread: UnreadColumns::new(&layout, &others, options),
        others,
        options,
        sorter,
        statements,
        stated_for: HashMap::new(),
        herotags: HashMap::new(),
        amounts: AmountReader::new(unit, options),
        rows: Vec::new(),
        problems: Vec::new(),
        doubts: layout.doubts(&head),
        notes: (titles.iter())
            .map(|title| format!("row {} was skipped as a title", title.number))
            .collect(),
        zeros: 0,
        hidden: 0,
        excluded: 0,
    };
    let (mut records, mut count) = (body.iter().cloned().map(Ok).chain(records), 0);
    loop {
        let mut some = records.by_ref().take(AT_ONCE).collect::<Result<Vec<_>>>()?;
        count += some.len();
        require!(
            count <= MAX_ROWS,
            "the list is over the limit of {MAX_ROWS} rows: split it"
        );
        if some.is_empty() {
            return checker.finish(unit);
        }
        if let Some(context) = context {
            some.iter_mut().for_each(mark);
            checker.look_up(&some, context.lookup)?;
        }
        some.iter().try_for_each(|record| checker.add(record))?;
    }
}

struct Checker<'a> {
    layout: &'a Layout,
    others: OtherColumns<'a>,
    options: &'a Options,
    sorter: Option<Sorter<'a>>,
    /// What the list says about its amounts' unit, and for each token that a row names, why that does not fit it.
    statements: Vec<Statement>,
    stated_for: HashMap<TokenId, Option<String>>,
    herotags: HashMap<String, Option<Address>>,
    amounts: AmountReader<'a>,
    rows: Vec<Row>,
    problems: Vec<Problem>,
    doubts: Vec<(u32, String)>,
    unread: UnreadColumns<'a>,
    notes: Vec<String>,
    zeros: usize,
    hidden: usize,
    excluded: usize,
}

impl Checker<'_> {
    /// Keeps a good value, and files the problem with a bad one.
    fn keep<T>(&mut self, row: u32, result: Result<T>) -> Option<T> {
        let file = |cause: Error| {
            let cause = cause.to_string();
            self.problems.push(Problem {
                hint: None,
                row,
                cause,
            });
        };
        result.map_err(file).ok()
    }

    fn look_up(&mut self, records: &[Record], lookup: &dyn Lookup) -> Result<()> {
        let cells = records.iter().filter_map(|it| it.cell(self.layout.address));
        let names = cells
            .filter(|it| it.kind == Kind::Herotag)
            .filter_map(|it| herotag::in_full(&it.text).ok());
        let names = BTreeSet::from_iter(names.filter(|it| !self.herotags.contains_key(it)));
        let names = Vec::from_iter(names);
        let found = lookup.herotags(&names)?;
        self.herotags.extend(names.into_iter().zip(found));
        Ok(())
    }

    /// It fails only for a cause that is not the row's.
    fn add(&mut self, record: &Record) -> Result<()> {
        let number = record.number;
        if record.is_hidden {
            self.hidden += 1;
            match self.options.hidden_rows {
                Some(HiddenRows::Skip) => return Ok(()),
                Some(HiddenRows::Pay) => {}
                None => {
                    _ = self.keep::<()>(
                        number,
                        Err(invalid!("it is hidden, filtered out or struck out")
                            .hint("pass --hidden-rows pay or skip")),
                    )
                }
            }
        }
        if self.keep(number, self.layout.require_fit(record)).is_none() {
            return Ok(());
        }
        let address = self.address(record);
        if let Some(address) = address.as_ref().ok().filter(|it| self.is_excluded(**it)) {
            // If another row has its NFT too, the snapshot does not say whose that is.
            self.others.note_nft(record, *address);
            self.excluded += 1;
            return Ok(());
        }
        let address = self.keep(number, address.and_then(|it| self.require_payable(it)));
        let claim_type = self.keep(number, self.claim_type(record));
        let (paid, is_nft) = match self.token(record) {
            Ok(token) => token.unzip(),
            Err(cause) if cause.kind == ErrorKind::Invalid => {
                self.keep::<()>(number, Err(cause));
                return Ok(());
            }
            Err(error) => return Err(error),
        };
        let amount = self.amount(record, paid.as_ref(), is_nft == Some(true));
        if self.options.skip_zero && matches!(amount, Ok(Some(Amount::ZERO))) {
            self.zeros += 1;
            return Ok(());
        }
        // A row with a bad amount is kept too, so that this run also finds its repeats.
        let amount = self.keep(number, amount).flatten().unwrap_or_default();
        if let Some((address, claim_type)) = address.zip(claim_type) {
            self.keep(number, self.others.require_agreement(record, paid.as_ref()));
            self.others.note_nft(record, address);
            let mut doubts = self.unread.doubts(record);
            if address.is_for_burning() && !self.options.allow_burn {
                doubts.push(format!(
                    "{address} is a burn address, and nobody could ever have its tokens: delete \
                     the row, or pass --allow-burn"
                ));
            }
            self.doubts
                .extend(doubts.into_iter().map(|cause| (number, cause)));
            let sorted = self.sorter.as_mut().zip(paid);
            self.rows.push(Row {
                number,
                address,
                claim_type,
                amount,
                part: sorted.map_or(Ok(0), |(sorter, paid)| sorter.place(record, &paid))?,
            });
        }
        Ok(())
    }

    fn address(&self, record: &Record) -> Result<Address> {
        let is_total = |cell: &Cell| ["total", "sum"].contains(&&*cell.text.to_lowercase());
        require!(
            record.has_address() && !record.cell(self.layout.address).is_some_and(is_total)
                || !record.cells.iter().any(is_total),
            invalid!("it looks like a row of totals").hint("delete it")
        );
        let cell = usable(record, self.layout.address, "address")?;
        if cell.kind == Kind::Herotag {
            let found = self.herotags.get(&herotag::in_full(&cell.text)?);
            return (found.copied().flatten())
                .ok_or_else(|| invalid!("nobody has the herotag {}", quote(&cell.text)));
        }
        require!(
            !herotag::resembles(&cell.text),
            "{} {NOT_LOOKED_UP}",
            quote(&cell.text)
        );
        cell.text.parse()
    }

    fn is_excluded(&self, address: Address) -> bool {
        self.options.excluded.contains(&address)
            || self.options.exclude_contracts && address.is_contract()
    }

    fn require_payable(&self, address: Address) -> Result<Address> {
        address.require_payable()?;
        require!(
            Some(address) != self.options.contract,
            "{address} is the contract itself, which can't pay itself"
        );
        Ok(address)
    }

    /// In a campaign, what the row is paid in, and whether that is an NFT.
    fn token(&mut self, record: &Record) -> Result<Option<(Denomination, bool)>> {
        let Some(sorter) = &mut self.sorter else {
            return Ok(None);
        };
        let (paid, is_nft) = sorter.token(record)?;
        // A heading such as "Amount (EGLD)" must fit every row's token.
        let misfit = (self.stated_for.entry(paid.token.id.clone())).or_insert_with(|| {
            let (token, decimals) = (Some(paid.token.clone()), paid.decimals.unwrap_or(0));
            let options = Options {
                token,
                decimals,
                ..self.options.clone()
            };
            unit::decide(&self.statements, &options)
                .err()
                .map(|it| it.to_string())
        });
        misfit
            .clone()
            .map_or(Ok(Some((paid, is_nft))), |it| Err(invalid!("{it}")))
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
    fn amount(
        &mut self,
        record: &Record,
        paid: Option<&Denomination>,
        is_nft: bool,
    ) -> Result<Option<Amount>> {
        let is_empty = |column: Option<usize>| column.and_then(|it| record.cell(it)).is_none();
        let cell = match (self.layout.amount, self.options.amounts) {
            (None, Amounts::Each(each)) => return Ok(Some(each)),
            (column, _) if self.options.count || is_nft && is_empty(column) => {
                return Ok(Some(1.into()));
            }
            (column, _) => usable(record, column.unwrap_or(usize::MAX), "amount")?,
        };
        let digits = cell.text.trim_matches(|c: char| !c.is_ascii_digit());
        let amount = match self.options.amounts {
            // Beside `Each` the column is what a row holds, and all that matters is whether it does.
            Amounts::Each(_) if cell.resembles_quantity() && number::is_zero(digits) => {
                Some(Amount::ZERO)
            }
            Amounts::Each(each) => Some(each),
            _ => self.amounts.read(cell, record.number, paid)?,
        };
        require!(
            amount != Some(Amount::ZERO) || self.options.skip_zero,
            "{}",
            number::explain(&cell.text, "is zero: delete the row, or pass --skip-zero")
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

    /// An export's pages can overlap.
    fn settle_nfts(&mut self) {
        if self.options.count || self.options.once {
            let (repeats, before) = (self.others.take_repeated_nfts(), self.rows.len());
            self.rows.retain(|row| !repeats.contains(&row.number));
            self.count(
                "rows that repeat a holder's NFT, and were not counted",
                before - self.rows.len(),
            );
        }
        if self.options.count && !self.options.once && !self.others.has_nfts() {
            self.notes.push(
                "no column has the NFTs' ids, so one that is listed twice would count twice"
                    .to_owned(),
            );
        }
        self.doubts.extend(self.others.doubts());
    }

    /// Refuses each repeat, drops it, or adds it to the recipient's first row.
    fn settle_repeats(&mut self) -> Result<()> {
        let rows = &mut self.rows;
        let recipient = |row: &Row| (row.address, row.claim_type, row.part);
        rows.par_sort_unstable_by_key(|row| (recipient(row), row.number));
        let before = rows.len();
        for same in rows.chunk_by_mut(|a, b| recipient(a) == recipient(b)) {
            if self.options.once {
                let others = same.iter().filter(|row| row.amount != same[0].amount);
                self.problems.extend(others.map(|row| Problem {
                    hint: None,
                    row: row.number,
                    cause: format!(
                        "{} has another number in row {}, and only one is to count: delete one",
                        row.address, same[0].number
                    ),
                }));
                continue;
            }
            if self.options.sum_repeats || self.options.count {
                same[0].amount = Amount::sum(same.iter().map(|row| row.amount))?;
                continue;
            }
            self.problems.extend(same[1..].iter().map(|row| Problem {
                hint: None,
                row: row.number,
                cause: format!(
                    "{} repeats row {}: remove one, or pass --sum to add them up, or --once to \
                     pay one",
                    row.address, same[0].number
                ),
            }));
        }
        rows.dedup_by_key(|row| recipient(row));
        rows.par_sort_unstable_by_key(|row| row.number);
        let added = before - rows.len();
        match self.options.once {
            true => self.count("repeated rows left out", added),
            false => self.count("repeated rows added to their recipient's first row", added),
        }
        Ok(())
    }

    fn settle_shares(&mut self, total: Amount) -> Result<()> {
        share_out(total, &mut self.rows)?;
        for row in self.rows.extract_if(.., |row| row.amount == Amount::ZERO) {
            self.zeros += 1;
            if !self.options.skip_zero {
                self.problems.push(Problem {
                    hint: None,
                    row: row.number,
                    cause: "its share is less than one base unit: delete the row, or pass \
                            --skip-zero"
                        .to_owned(),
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

    fn finish(mut self, unit: Unit) -> Result<Checked> {
        self.settle_nfts();
        let doubts = std::mem::take(&mut self.doubts).into_iter();
        let mut doubts: Vec<_> = doubts
            .map(|(row, cause)| Problem {
                hint: None,
                row,
                cause,
            })
            .collect();
        doubts.sort_by_key(|doubt| doubt.row);
        self.settle_waiting();
        if let Some(sorter) = &mut self.sorter {
            sorter.settle(&mut self.rows, &mut self.problems, &mut self.notes)?;
        }
        self.settle_repeats()?;
        (self.problems).extend(
            self.sorter
                .iter()
                .flat_map(|it| it.nfts_given_twice(&self.rows)),
        );
        if let (Amounts::Split(total), []) = (self.options.amounts, &self.problems[..]) {
            self.settle_shares(total)?;
        }
        if !self.problems.is_empty() {
            self.problems.extend(doubts);
            self.problems.sort_by_key(|problem| problem.row);
            return Err(Error::of_rows(self.problems));
        }
        require!(!self.rows.is_empty(), "every row of the list was skipped");
        self.count("rows skipped because they get nothing", self.zeros);
        if self.options.exclude_contracts || !self.options.excluded.is_empty() {
            self.notes
                .push(format!("rows that were excluded: {}", self.excluded));
        }
        match self.options.hidden_rows {
            Some(HiddenRows::Skip) => self.count("hidden rows skipped", self.hidden),
            _ => self.count("hidden rows read", self.hidden),
        }
        if self.may_be_base_units(unit) {
            doubts.push(Problem {
                hint: None,
                row: self.rows[0].number,
                cause: "the amounts are large whole numbers, as balances in base units are, and \
                        nothing says what they count. If they are whole tokens or base units, \
                        pass --unit tokens or --unit base-units. If they are weights, pass \
                        --split TOTAL. Otherwise convert them"
                    .to_owned(),
            });
        }
        let list = List {
            total: Amount::sum(self.rows.iter().map(|row| row.amount))?,
            has_types: self.type_column().is_some()
                || self.options.claim_type != ClaimType::default(),
            has_schedules: self.layout.has_schedules(),
            origin: self.layout.origin(unit, self.options),
            rows: self.rows,
            notes: self.notes,
            doubts,
        };
        Ok((
            list,
            self.sorter.map(Sorter::into_parts).unwrap_or_default(),
        ))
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
